#pragma once

#include <cstddef>
#include <span>

namespace wavecore {

/// Finds one crest or trough in each whole half cycle between crossings of the mean level.
///
/// A crossing counts once the signal has left a dead band that is wider than its noise. Each
/// extremum is the vertex of a parabola fitted round the extreme sample, and none is formed across
/// a NaN. `times` (seconds from the first sample) and `heights` (about the mean) need room for
/// `elevation.size()` values. Returns how many were found. Does not allocate.
std::size_t find_extrema(std::span<const double> elevation, double sample_rate,
                         std::span<double> times, std::span<double> heights);

/// The mean time between extrema, leaving out gaps: steps over five times the plain mean.
double typical_spacing(std::span<const double> times);

}  // namespace wavecore
