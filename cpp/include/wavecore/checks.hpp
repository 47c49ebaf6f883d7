#pragma once

#include <span>

#include "wavecore/views.hpp"

// The tests that the kernels apply to their inputs, for a caller that wants to name a fault first.

namespace wavecore {

bool all_finite(std::span<const Real> values);

/// Whether each value is finite, and above the one before.
bool increasing(std::span<const Real> values);

/// Whether there is at least one extremum, and each has a finite height and a later time.
bool valid(Extrema extrema);

}  // namespace wavecore
