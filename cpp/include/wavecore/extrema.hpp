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

/// The same search, over a record that grows.
class ExtremaFinder {
 public:
  ExtremaFinder() = default;
  /// Takes the mean level and the dead band from `elevation`.
  ExtremaFinder(std::span<const double> elevation, double sample_rate);

  /// Goes on from where it stopped, until the record ends or the arrays are full. They hold `found`
  /// extrema already; returns the new count.
  std::size_t advance(std::span<const double> elevation, std::span<double> times,
                      std::span<double> heights, std::size_t found);

  double level() const { return level_; }

 private:
  double sample_rate_ = 1;
  double level_ = 0;
  double half_width_ = 0;
  double side_ = 0;       ///< +1 above the band, -1 below, 0 until it is first left after a gap
  bool crossed_ = false;  ///< whether this half cycle began with a crossing
  std::size_t begin_ = 0;
  std::size_t extreme_ = 0;
  std::size_t next_ = 0;
};

/// The mean time between extrema, leaving out gaps: steps over five times the plain mean.
double typical_spacing(std::span<const double> times);

}  // namespace wavecore
