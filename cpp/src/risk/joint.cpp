#include "wavecore/joint.hpp"

#include <algorithm>
#include <cmath>

#include "base/numbers.hpp"
#include "risk/lagged_covariance.hpp"

namespace wavecore {
namespace {

/// A slope is taken from up to this many samples on each side.
constexpr std::ptrdiff_t slope_reach = 4;

/// The weight of point `k` in the slope at point 0 of the polynomial through points `first` to
/// `last`, which is the derivative of Lagrange's basis polynomial.
Real slope_weight(std::ptrdiff_t k, std::ptrdiff_t first, std::ptrdiff_t last) {
  Real sum = 0, product = 1;
  for (std::ptrdiff_t m = first; m <= last; ++m) {
    if (m == k) continue;
    sum += 1 / static_cast<Real>(k - m);
    product *= static_cast<Real>(m == 0 ? 1 : -m) / static_cast<Real>(k - m);
  }
  return k == 0 ? sum : product;
}

}  // namespace

bool JointErrors::valid() const {
  return stride > 0 && leads() > 0 && (responses.rows == 0 || responses.columns >= steps()) &&
         (factor.shocks == 0 || factor.steps > steps_ahead()) &&
         (offset.empty() || offset.size() == leads());
}

Status covariance(const JointErrors& errors, MatrixView<Real> result) {
  const std::size_t leads = errors.leads();
  if (!errors.valid() || result.rows != leads || result.columns != leads) {
    return Status::invalid_argument;
  }
  // The diagonal holds each lead's scale until the rest is filled.
  UnscaledCovariance variances(errors, 0);
  for (std::size_t i = 0; i < leads; ++i) {
    result[i][i] = error_scale(errors, i + 1, variances.at(i + 1));
  }
  for (std::size_t lag = 1; lag < leads; ++lag) {
    UnscaledCovariance diagonal(errors, lag);
    for (std::size_t i = 0, j = lag; j < leads; ++i, ++j) {
      result[i][j] = result[j][i] = diagonal.at(i + 1) * result[i][i] * result[j][j] +
                                    offset_at(errors, i + 1) * offset_at(errors, j + 1);
    }
  }
  for (std::size_t i = 0; i < leads; ++i) result[i][i] = variance_at(errors, i + 1);
  return Status::ok;
}

Status slope_deviation(const JointErrors& errors, std::span<Real> result) {
  if (!errors.valid() || result.size() != errors.leads()) return Status::invalid_argument;
  const auto leads = static_cast<std::ptrdiff_t>(errors.leads());
  // Measured samples have no error. Where the origin is only estimated, the slope starts from it.
  const std::ptrdiff_t earliest = errors.origin_deviation > 0 ? 0 : -slope_reach;
  // The variance is the sum over j and k of w[j] w[k] C[j][k], taken one pair (j, k) at a time.
  std::ranges::fill(result, 0);
  for (std::ptrdiff_t j = -slope_reach; j <= slope_reach; ++j) {
    for (std::ptrdiff_t k = j; k <= slope_reach; ++k) {
      LaggedCovariance diagonal(errors, static_cast<std::size_t>(k - j));
      for (std::ptrdiff_t point = std::max<std::ptrdiff_t>(1, -j);
           point <= std::min(leads, leads - k); ++point) {
        const std::ptrdiff_t first = std::max(-slope_reach, earliest - point);
        const std::ptrdiff_t last = std::min(slope_reach, leads - point);
        const Real weight = slope_weight(j, first, last) * slope_weight(k, first, last);
        result[static_cast<std::size_t>(point - 1)] +=
            (j == k ? weight : 2 * weight) * diagonal.at(static_cast<std::size_t>(point + j));
      }
    }
  }
  for (Real& value : result) value = std::sqrt(std::max<Real>(value, 0));
  return Status::ok;
}

}  // namespace wavecore
