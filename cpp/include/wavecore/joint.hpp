#pragma once

#include <cstddef>
#include <cstdint>
#include <span>

#include "wavecore/status.hpp"
#include "wavecore/views.hpp"

namespace wavecore {

/// The joint Gaussian distribution of a forecast's errors.
///
/// Independent unit shocks arrive at each model step, one for each row of `responses`, beginning
/// `gap` steps before the origin. Their summed effect is interpolated to the samples between steps
/// and scaled to `deviation`. If `offset` is not empty, one more shock adds that shape.
struct JointErrors {
  MatrixView<const Real> responses;  ///< (sources, at least `steps()`)
  std::size_t gap = 0;
  std::size_t stride = 1;
  std::span<const Real> deviation;  ///< for each lead
  std::span<const Real> offset;

  std::size_t leads() const { return deviation.size(); }
  std::size_t steps() const { return gap + (leads() + stride - 1) / stride; }
  bool valid() const;

  /// The same errors, for fewer leads.
  JointErrors first(std::size_t count) const {
    return {responses, gap, stride, deviation.first(count),
            offset.first(offset.empty() ? 0 : count)};
  }

  /// The responses after `a` and after `b` steps, multiplied and summed over the sources.
  Real product(std::size_t a, std::size_t b) const {
    Real sum = 0;
    for (std::size_t s = 0; s < responses.rows; ++s) sum += responses[s][a] * responses[s][b];
    return sum;
  }
};

std::size_t covariance_workspace(std::size_t steps, std::size_t leads);

/// Fills the (leads, leads) covariance. Does not allocate.
Status covariance(const JointErrors& errors, Workspace workspace, MatrixView<Real> result);

/// Draws errors a block of paths at a time. A seed gives the same paths, to rounding, on any CPU
/// and for any number of leads.
/// Does not allocate.
class ErrorSampler {
 public:
  static constexpr std::size_t block = 8;

  static std::size_t workspace(std::size_t steps, std::size_t leads);

  /// `errors` must be valid, and `memory` hold `workspace(errors.steps(), errors.leads())` doubles.
  ErrorSampler(const JointErrors& errors, std::uint64_t seed, Workspace memory);

  /// The next (leads, block) errors, valid until the next call.
  MatrixView<const Real> next();

 private:
  void draw(std::size_t source, std::size_t rows);

  JointErrors errors_;
  std::uint64_t seed_;
  std::uint64_t blocks_ = 0;
  Real* scale_ = nullptr;
  Real* shocks_ = nullptr;
  Real* stepped_ = nullptr;
  Real* paths_ = nullptr;
  Real* response_ = nullptr;
};

}  // namespace wavecore
