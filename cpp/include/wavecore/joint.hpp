#pragma once

// The joint Gaussian distribution of a forecast. Nothing here allocates.
//
// A forecast's errors are a linear function of independent unit normal numbers, called shocks.
// Several outputs are forecast jointly when their errors are functions of the same shocks.

#include <cstddef>
#include <limits>
#include <span>

#include "wavecore/status.hpp"
#include "wavecore/views.hpp"

namespace wavecore {

/// Any matrix F for which F F^T is the covariance of the errors at a model's steps. Step 0 is the
/// origin. The strides let it be a slice of one factor for several outputs, in either orientation.
struct Loadings {
  const Real* data = nullptr;
  std::size_t steps = 0;
  std::size_t shocks = 0;
  std::size_t step_stride = 0;
  std::size_t shock_stride = 1;

  Real at(std::size_t step, std::size_t shock) const {
    return data[step * step_stride + shock * shock_stride];
  }
};

/// The errors of one output, at the origin and at each sample after it.
///
/// At the model's steps the error is the sum of two parts, either of which may be empty:
///
/// - Impulse responses. Each row of `responses` is the response to one source, which emits a shock
///   at every step, beginning `gap` steps before the origin.
/// - `factor`, which can describe any covariance.
///
/// That sum is interpolated to the samples between the steps and scaled to `deviation`, so the two
/// parts only set correlations. If `offset` is not empty, one more shock adds that shape.
///
/// Outputs share the shocks of their factors column by column, and those of the sources that have
/// the same number. Outputs that share a source must have the same `gap` and `stride`.
struct JointErrors {
  MatrixView<const Real> responses{};  ///< (sources, at least `steps()`)
  std::size_t gap = 0;
  std::size_t stride = 1;             ///< samples in one step
  std::span<const Real> deviation{};  ///< one for each lead
  std::span<const Real> offset{};     ///< empty, or one for each lead
  Loadings factor{};                  ///< empty, or with more steps than `steps_ahead()`
  Real origin_deviation = 0;          ///< zero where the last sample was measured
  std::size_t first_source = 0;       ///< the number of the source in row 0 of `responses`

  std::size_t leads() const { return deviation.size(); }
  std::size_t steps_ahead() const { return (leads() + stride - 1) / stride; }
  /// The steps at which a source emits a shock.
  std::size_t steps() const { return gap + steps_ahead(); }
  bool valid() const;

  /// The same errors, for the first `count` leads.
  JointErrors first(std::size_t count) const {
    JointErrors result = *this;
    result.deviation = deviation.first(count);
    result.offset = offset.first(offset.empty() ? 0 : count);
    return result;
  }
};

/// The forecast of one output, with all that its probabilities need.
struct Outlook {
  std::span<const Real> past{};  ///< the latest period or so of samples, oldest first
  std::span<const Real> mean{};  ///< one for each lead
  JointErrors errors{};
  Real level = 0;  ///< the mean level now
  /// The estimate at the last sample, whose error is `errors.origin_deviation`.
  Real origin = std::numeric_limits<Real>::quiet_NaN();

  bool valid() const { return errors.valid() && mean.size() == errors.leads(); }
};

/// Fills the (leads, leads) covariance of the errors.
Status covariance(const JointErrors& errors, MatrixView<Real> result);

/// Fills, for each lead, the standard deviation of the error's slope per sample. The slope is that
/// of the polynomial through the errors up to four samples to each side.
Status slope_deviation(const JointErrors& errors, std::span<Real> result);

}  // namespace wavecore
