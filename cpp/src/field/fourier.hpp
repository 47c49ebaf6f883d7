#pragma once

// From samples with gaps to the Fourier coefficients that a Whittle likelihood is made of.

#include <cmath>
#include <cstddef>
#include <span>

#include "base/arena.hpp"
#include "wavecore/views.hpp"

namespace wavecore {

/// Writes the means of the latest `count` blocks of `stride` samples of one channel, newest first
/// and `spacing` apart. A block with at least half of its samples takes the centre of the line
/// through them. Any other block, and one that is older than the signals, is NaN.
void block_means(const Signals& signals, std::size_t channel, std::size_t stride, std::size_t count,
                 Real* result, std::ptrdiff_t spacing);

/// The magnitude of a block mean's response at a frequency in cycles a sample. Its phase is that of
/// a delay of (stride - 1) / 2 samples.
Real block_gain(Real frequency, std::size_t stride);

/// The factor by which one round of the fit multiplies the weight of a basis function b, where
/// `observed` is the sum of b |H^H R^-1 Z|^2 and `expected` that of b H^H R^-1 H. An exponent of
/// one half is sure to raise the likelihood, and one of 1 can oscillate.
inline Real whittle_factor(Real observed, Real expected) {
  return expected > 0 ? std::pow(observed / expected, 0.8_r) : 1;
}

/// The tapered Fourier transform of a series with gaps.
///
/// The linear trend is removed, and gaps are bridged by an autoregression from both sides. The
/// coefficients are scaled so that |Z|^2 estimates the one-sided density per cycle a step.
class FourierTransform {
 public:
  struct Summary {
    std::size_t present = 0;  ///< The number of values that were not NaN.
    Real level = 0;           ///< Their mean.
    Real variance = 0;        ///< Their variance about the trend.
  };

  FourierTransform(Arena& arena, std::size_t max_count);

  /// Where the caller writes the series, oldest first.
  Real* series() const { return series_; }
  /// Transforms the first `count` values of the series. With no variance, there is no transform.
  Summary transform(std::size_t count);

  /// Coefficient j, up to `length() / 2`, is at j / `length()` cycles a step.
  std::size_t length() const { return length_; }
  Real real_part(std::size_t j) const { return real_[j]; }
  Real imaginary_part(std::size_t j) const { return imaginary_[j]; }
  Real power(std::size_t j) const { return real_[j] * real_[j] + imaginary_[j] * imaginary_[j]; }

 private:
  void bridge_gaps(std::size_t count);
  void taper(std::size_t count);
  void butterflies();

  Real *series_, *real_, *imaginary_;
  std::size_t length_ = 0;
};

}  // namespace wavecore
