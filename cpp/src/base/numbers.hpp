#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <limits>
#include <numbers>
#include <span>

#include "wavecore/views.hpp"

namespace wavecore {

inline constexpr Real two_pi = 2 * std::numbers::pi_v<Real>;
inline constexpr Real not_a_number = std::numeric_limits<Real>::quiet_NaN();

constexpr Real square(Real value) { return value * value; }
constexpr Real real(std::size_t count) { return static_cast<Real>(count); }

/// The whole part of `value`, which must be finite and not negative.
constexpr std::size_t whole(Real value) { return static_cast<std::size_t>(value); }

constexpr std::size_t divide_up(std::size_t count, std::size_t size) {
  return (count + size - 1) / size;
}

}  // namespace wavecore
