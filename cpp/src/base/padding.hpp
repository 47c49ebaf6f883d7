#pragma once

#include <cstddef>

namespace wavecore {
namespace simd {

/// The number of lanes in a vector of the widest instruction set.
inline constexpr std::size_t widest = 8;

}  // namespace simd

/// Rounds a row up to whole vectors of the widest instruction set.
constexpr std::size_t padded(std::size_t count) {
  return (count + simd::widest - 1) / simd::widest * simd::widest;
}

}  // namespace wavecore
