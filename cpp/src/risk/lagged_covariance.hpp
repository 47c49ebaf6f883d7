#pragma once

// Covariances of a forecast's errors, one diagonal of their matrix at a time and with no workspace.
// Point 0 is the origin, and point i is i samples after it.

#include <array>
#include <cstddef>

#include "wavecore/joint.hpp"

namespace wavecore {

/// A point's error, before scaling, is (1 - share) of the error at `step` plus `share` of the next.
struct Interpolation {
  Interpolation(const JointErrors& errors, std::size_t point);

  std::size_t step = 0;
  Real share = 0;
};

/// The covariance of the unscaled errors at two points that are `lag` samples apart.
class UnscaledCovariance {
 public:
  UnscaledCovariance(const JointErrors& errors, std::size_t lag);

  /// Between `point` and `point + lag`. The points of successive calls must not decrease.
  Real at(std::size_t point);

 private:
  /// A running sum along one diagonal of the covariance between steps.
  struct Diagonal {
    std::size_t terms = 0;
    Real sum = 0;
  };

  Real between_steps(std::size_t a, std::size_t b);

  const JointErrors& errors_;
  std::size_t lag_;
  std::size_t least_distance_;  ///< in steps, of the first diagonal
  std::array<Diagonal, 5> diagonals_{};
};

/// The factor that brings a point's unscaled error, of this variance, to its stated deviation.
Real error_scale(const JointErrors& errors, std::size_t point, Real unscaled_variance);

/// The same covariance for the errors as stated: scaled, and with their offset.
class LaggedCovariance {
 public:
  LaggedCovariance(const JointErrors& errors, std::size_t lag)
      : errors_(errors), lag_(lag), shared_(errors, lag), early_(errors, 0), late_(errors, 0) {}

  /// Between `point` and `point + lag`. The points of successive calls must not decrease.
  Real at(std::size_t point);

 private:
  const JointErrors& errors_;
  std::size_t lag_;
  UnscaledCovariance shared_, early_, late_;
};

inline Real offset_at(const JointErrors& errors, std::size_t point) {
  return point == 0 || errors.offset.empty() ? 0 : errors.offset[point - 1];
}

inline Real deviation_at(const JointErrors& errors, std::size_t point) {
  return point == 0 ? errors.origin_deviation : errors.deviation[point - 1];
}

inline Real variance_at(const JointErrors& errors, std::size_t point) {
  const Real deviation = deviation_at(errors, point), offset = offset_at(errors, point);
  return deviation * deviation + offset * offset;
}

}  // namespace wavecore
