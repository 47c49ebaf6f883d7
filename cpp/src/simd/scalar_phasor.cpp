#include "simd/scalar_phasor.hpp"

#ifndef WAVECORE_SCALAR
#define WAVECORE_SCALAR
#define WAVECORE_ACCUMULATORS 1
#endif
#include "simd/pack.hpp"

namespace wavecore {

CosAndSin scalar_phasor(Real turns) {
  const simd::Phasor result = simd::phasor(turns);
  return {result.cos, result.sin};
}

}  // namespace wavecore
