#pragma once

#include <cstddef>

#include "base/arena.hpp"
#include "simd/kernels.hpp"
#include "wavecore/frequencies.hpp"

namespace wavecore {

/// Builds a start by adding frequencies one at a time, each the point of a fine grid that lowers
/// the cost most given those before it (orthogonal least squares).
///
/// The grid is even, so the product of any two columns lies in a table by their sum and difference.
/// Once that is made, no step looks at the extrema.
class GreedyStart {
 public:
  /// The grid's size grows with the time span, so a start uses at most this many extrema.
  static constexpr std::size_t max_extrema = 256;
  static constexpr std::size_t variants = 4;

  GreedyStart(Arena& arena, std::size_t extrema, std::size_t frequencies);

  /// Each `variant` shifts the grid a little further, and opens with the next highest peak.
  void run(Extrema extrema, const FrequencyOptions& options, std::size_t variant, double* hertz);

 private:
  void tabulate(Extrema extrema, double first, double step);
  void begin(Extrema extrema);
  void choose(std::size_t count, std::size_t point);
  std::size_t best_point(std::size_t points, std::size_t skipped_peaks) const;

  std::size_t count_;  ///< the number of frequencies
  std::size_t max_points_;
  std::size_t stride_;
  double* times_;
  double* state_;
  double* means_;
  double* differences_;
  double* sums_;
  double* chosen_;
  // These are over the columns so far: the constant, then the cos and sin of each chosen point.
  double* inverse_;   ///< the inverse of their Gram matrix
  double* products_;  ///< two rows: their products with the next point's columns
  double* weights_;   ///< two rows: the orthonormal vectors that those columns add

  simd::OrthogonalLeastSquares candidates_{};
  double penalty_ = 0;
};

}  // namespace wavecore
