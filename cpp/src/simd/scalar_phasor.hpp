#pragma once

#include "wavecore/real.hpp"

namespace wavecore {

struct CosAndSin {
  Real cos, sin;
};

/// The cosine and the sine of 2 pi `turns`, by the kernels' own series. The C library's would add
/// 4 KB to a firmware, most of it to reduce huge angles.
CosAndSin scalar_phasor(Real turns);

}  // namespace wavecore
