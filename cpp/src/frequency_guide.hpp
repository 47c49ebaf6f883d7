#pragma once

#include <cstddef>

#include "arena.hpp"
#include "wavecore/frequencies.hpp"

namespace wavecore {

/// Builds a start by adding frequencies one at a time, each the point of a fine grid that lowers
/// the cost most given those before it (orthogonal least squares).
class FrequencyGuide {
 public:
  /// The grid's size grows with the time span, so the guide sees at most this many extrema.
  static constexpr std::size_t max_extrema = 256;
  static constexpr std::size_t variants = 4;

  FrequencyGuide(Arena& arena, std::size_t extrema, std::size_t frequencies);

  /// Each `variant` shifts the grid a little further, and opens with the next highest peak.
  void run(Extrema extrema, const FrequencyOptions& options, std::size_t variant, double* hertz);

 private:
  void begin(Extrema extrema);
  void scan(const double* vectors);
  void project_out(std::size_t first);
  void orthonormalize(std::size_t index, double penalty);
  std::size_t best_point(std::size_t skipped_peaks);

  std::size_t count_;
  std::size_t max_points_;
  double* times_;
  double* heights_;     ///< as one vector of value and slope entries
  double* directions_;  ///< orthonormal vectors that span the columns chosen so far
  double* phasors_;
  double* scanned_;
  double* remaining_;  ///< for each point: cc, cs, ss, cy, sy of what its columns still add
  double* gains_;
  double* rows_;

  simd::Scan grid_{};
  double penalty_ = 0;
};

}  // namespace wavecore
