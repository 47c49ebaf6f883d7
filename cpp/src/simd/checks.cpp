#include "wavecore/checks.hpp"

#include <algorithm>
#include <cmath>
#include <functional>

#include "simd/kernels.hpp"

namespace wavecore {

bool all_finite(std::span<const Real> values) {
  return std::isfinite(simd::kernels().largest(values.data(), values.size()));
}

bool increasing(std::span<const Real> values) {
  return all_finite(values) &&
         std::ranges::adjacent_find(values, std::greater_equal<>()) == values.end();
}

bool valid(Extrema extrema) {
  return extrema.size() > 0 && extrema.size() == extrema.heights.size() &&
         increasing(extrema.times) && all_finite(extrema.heights);
}

}  // namespace wavecore
