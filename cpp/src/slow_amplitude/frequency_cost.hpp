#pragma once

#include <cstddef>

#include "base/arena.hpp"
#include "simd/kernels.hpp"
#include "wavecore/frequencies.hpp"

namespace wavecore {

/// The cost of the frequency fit as a function of the frequencies alone, with its derivatives.
///
/// The amplitudes enter linearly, so they are solved exactly and projected out (variable
/// projection). A slope's row is its value's row turned by a quarter cycle and scaled, so only the
/// values' rows are ever formed.
class FrequencyCost {
 public:
  FrequencyCost(Arena& arena, std::size_t extrema, std::size_t frequencies);

  /// Returns the heights' sum of squares.
  double start(Extrema extrema, const FrequencyOptions& options);

  /// Returns the least cost at these frequencies.
  double evaluate(const double* hertz);

  /// Sets `descent` and `curvature`, which are half of the negative gradient and of the Hessian,
  /// for the frequencies that were last evaluated. The curvature is Gauss and Newton's in Kaufman's
  /// form, or with `exact` the true one, which may be indefinite.
  void differentiate(bool exact);

  const double* descent() const { return descent_; }
  /// Only the part on and above the diagonal is set.
  const double* curvature(std::size_t row) const { return curvature_ + row * width_; }

 private:
  simd::Basis basis() const { return {count_, hertz_, slope_weight_}; }
  double slope_scale(std::size_t k) const { return slope_weight_ * hertz_[k]; }
  void add_slopes_to_gram() const;
  void correlate_residuals() const;
  void couple() const;

  std::size_t count_;       ///< the number of frequencies
  std::size_t size_;        ///< the number of amplitudes
  std::size_t width_;       ///< the padded length of a row of frequencies
  std::size_t row_stride_;  ///< the stride of `rows_` and `moments_`
  std::size_t stride_;      ///< the stride of `normal_`
  double* times_;
  double* hertz_;
  double* rows_;      ///< [cos | sin | 1 | height] at each extremum
  double* jacobian_;  ///< two rows for each extremum: of the value, and of the slope
  double* normal_;    ///< [Gram matrix | right-hand side | padding | products with those two]
  double* amplitudes_;
  double* u_;
  double* v_;
  double* fit_;
  double* weights_;
  double* moments_;  ///< four rows of sums of [cos | sin]
  double* descent_;
  double* curvature_;

  Extrema extrema_;
  double slope_weight_ = 0;
  double ridge_ = 0;
  double height_sum_ = 0;
  double sum_of_squares_ = 0;
};

}  // namespace wavecore
