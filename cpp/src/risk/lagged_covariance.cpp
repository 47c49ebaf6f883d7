#include "risk/lagged_covariance.hpp"

#include <algorithm>
#include <cmath>

#include "base/numbers.hpp"

namespace wavecore {

Interpolation::Interpolation(const JointErrors& errors, std::size_t point) {
  // Where no shock comes before the origin, its error moves with that of the first lead.
  if (point == 0 && (errors.gap > 0 || errors.factor.shocks > 0)) return;
  const std::size_t lead = std::max<std::size_t>(point, 1) - 1;
  step = lead / errors.stride;
  share = real(lead % errors.stride + 1) / real(errors.stride);
}

UnscaledCovariance::UnscaledCovariance(const JointErrors& errors, std::size_t lag)
    : errors_(errors),
      lag_(lag),
      least_distance_(std::max<std::size_t>(lag / errors.stride, 2) - 2) {}

/// With responses r and factor F, this is the sum of r[m] r[m + b - a] over the shocks that come
/// before step a, plus F[a] . F[b]. The last term stays out of the running sum, since the next call
/// may ask for the step before.
Real UnscaledCovariance::between_steps(std::size_t a, std::size_t b) {
  const std::size_t distance = std::max(a, b) - std::min(a, b);
  const std::size_t terms = errors_.gap + std::min(a, b);
  const MatrixView<const Real> responses = errors_.responses;
  const auto term = [&](std::size_t m) {
    Real sum = 0;
    for (std::size_t s = 0; s < responses.rows; ++s) {
      sum += responses[s][m] * responses[s][m + distance];
    }
    return sum;
  };
  Diagonal& diagonal = diagonals_[distance - least_distance_];
  while (diagonal.terms + 1 < terms) diagonal.sum += term(diagonal.terms++);
  Real result = diagonal.sum + (diagonal.terms < terms ? term(diagonal.terms) : 0);
  const Loadings& factor = errors_.factor;
  for (std::size_t k = 0; k < factor.shocks; ++k) result += factor.at(a, k) * factor.at(b, k);
  return result;
}

Real UnscaledCovariance::at(std::size_t point) {
  const Interpolation early(errors_, point), late(errors_, point + lag_);
  Real result = 0;
  for (std::size_t i = 0; i < 2; ++i) {
    for (std::size_t j = 0; j < 2; ++j) {
      const Real weight =
          (i == 1 ? early.share : 1 - early.share) * (j == 1 ? late.share : 1 - late.share);
      if (weight > 0) result += weight * between_steps(early.step + i, late.step + j);
    }
  }
  return result;
}

Real error_scale(const JointErrors& errors, std::size_t point, Real unscaled_variance) {
  return unscaled_variance > 0 ? deviation_at(errors, point) / std::sqrt(unscaled_variance) : 0;
}

Real LaggedCovariance::at(std::size_t point) {
  const std::size_t later = point + lag_;
  return shared_.at(point) * error_scale(errors_, point, early_.at(point)) *
             error_scale(errors_, later, late_.at(later)) +
         offset_at(errors_, point) * offset_at(errors_, later);
}

}  // namespace wavecore
