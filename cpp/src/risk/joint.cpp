#include "wavecore/joint.hpp"

#include <algorithm>
#include <cmath>

#include "base/numbers.hpp"
#include "risk/lagged_covariance.hpp"

namespace wavecore {
namespace {

constexpr std::size_t slope_points = 5;

/// The weight of point `k` in the slope at point `at` of the polynomial through points 0 to
/// `count - 1`: the derivative of Lagrange's basis polynomial.
Real slope_weight(std::size_t k, std::size_t at, std::size_t count) {
  Real sum = 0, product = 1;
  for (std::size_t m = 0; m < count; ++m) {
    if (m == k) continue;
    sum += 1 / (real(k) - real(m));
    product *= (m == at ? 1 : real(at) - real(m)) / (real(k) - real(m));
  }
  return k == at ? sum : product;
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
  const std::size_t leads = errors.leads(), count = std::min(slope_points, leads + 1);
  if (!errors.valid() || result.size() != leads) return Status::invalid_argument;
  // The variance is the sum over j and k of w[j] w[k] C[j][k], taken one pair (j, k) at a time.
  std::ranges::fill(result, 0);
  for (std::size_t j = 0; j < count; ++j) {
    for (std::size_t k = j; k < count; ++k) {
      LaggedCovariance diagonal(errors, k - j);
      for (std::size_t point = 1; point <= leads; ++point) {
        const std::size_t first = std::min(point - std::min(point, count / 2), leads + 1 - count);
        result[point - 1] += real(j == k ? 1 : 2) * slope_weight(j, point - first, count) *
                             slope_weight(k, point - first, count) * diagonal.at(first + j);
      }
    }
  }
  for (Real& value : result) value = std::sqrt(std::max<Real>(value, 0));
  return Status::ok;
}

}  // namespace wavecore
