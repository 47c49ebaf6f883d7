#include "slow_amplitude/frequency_cost.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "base/numbers.hpp"
#include "simd/kernels.hpp"

namespace wavecore {

FrequencyCost::FrequencyCost(Arena& arena, std::size_t extrema, std::size_t frequencies)
    : count_(frequencies),
      size_(2 * frequencies + 1),
      width_(padded(frequencies)),
      row_stride_(std::max(padded(size_ + 1), 2 * width_)),
      stride_(row_stride_ + 2 * width_),
      times_(arena.take(extrema)),
      hertz_(arena.take(frequencies)),
      rows_(arena.take(extrema * row_stride_)),
      jacobian_(arena.take(2 * extrema * width_)),
      normal_(arena.take(size_ * stride_)),
      amplitudes_(arena.take(size_)),
      u_(arena.take(frequencies)),
      v_(arena.take(frequencies)),
      fit_(arena.take(2 * extrema)),
      weights_(arena.take(4 * extrema)),
      moments_(arena.take(4 * row_stride_)),
      descent_(arena.take(frequencies)),
      curvature_(arena.take(frequencies * width_)) {}

double FrequencyCost::start(Extrema extrema, const FrequencyOptions& options) {
  extrema_ = extrema;
  slope_weight_ = two_pi * std::sqrt(options.alpha);
  // The floor keeps merged frequencies solvable when there is no penalty.
  ridge_ = std::max(options.penalty, 1e-11 * real(extrema.size()));
  const double centre = std::midpoint(extrema.times.front(), extrema.times.back());
  for (std::size_t i = 0; i < extrema.size(); ++i) times_[i] = extrema.times[i] - centre;
  std::fill_n(rows_, extrema.size() * row_stride_, 0.0);
  std::fill_n(jacobian_, 2 * extrema.size() * width_, 0.0);
  std::fill_n(normal_, size_ * stride_, 0.0);
  for (double* row : {hertz_, u_, v_}) std::fill_n(row, width_, 0.0);
  const double* heights = extrema.heights.data();
  height_sum_ = std::accumulate(heights, heights + extrema.size(), 0.0);
  return sum_of_squares_ = simd::kernels().dot(heights, heights, extrema.size());
}

/// The slope of cos is -slope_scale sin, and that of sin is slope_scale cos.
void FrequencyCost::add_slopes_to_gram() const {
  const std::size_t n = count_;
  for (std::size_t j = 0; j < n; ++j) {
    double *cos = normal_ + j * stride_, *sin = normal_ + (n + j) * stride_ + n;
    const double weight = slope_weight_ * slope_scale(j);
    for (std::size_t k = j; k < n; ++k) {
      const double slope_scales = weight * hertz_[k], cos_cos = cos[k], sin_sin = sin[k];
      double &cos_sin = cos[n + k], &sin_cos = normal_[k * stride_ + n + j];
      const double one = cos_sin, other = sin_cos;
      cos[k] = cos_cos + slope_scales * sin_sin;
      sin[k] = sin_sin + slope_scales * cos_cos;
      cos_sin = one - slope_scales * other;
      sin_cos = other - slope_scales * one;
    }
  }
}

/// With y the heights, A the model's columns, and R the Cholesky factor of their penalised Gram
/// matrix, the cost at the best amplitudes is |y|^2 - |R^-T A^T y|^2.
double FrequencyCost::evaluate(const double* hertz) {
  const simd::Kernels& kernels = simd::kernels();
  const std::size_t extrema = extrema_.size(), waves = 2 * count_;
  const std::ptrdiff_t down = signed_size(row_stride_);
  std::copy_n(hertz, count_, hertz_);
  kernels.wave_rows(basis(), times_, extrema, rows_, row_stride_);
  for (std::size_t i = 0; i < extrema; ++i) {
    rows_[i * row_stride_ + waves] = 1;
    rows_[i * row_stride_ + size_] = extrema_.heights[i];
  }
  // The last two columns are taken as rows, or they would cost a whole vector in every tile.
  kernels.multiply({waves, waves, extrema, rows_, 1, down, rows_, row_stride_, normal_, stride_,
                    simd::Mode::assign, true});
  kernels.multiply(
      {2, waves, extrema, rows_ + waves, 1, down, rows_, row_stride_, moments_, row_stride_});
  add_slopes_to_gram();
  // Padding is cleared, or it would be factored over and over until it is subnormal.
  for (std::size_t i = 0; i < waves; ++i) {
    double* row = normal_ + i * stride_;
    std::fill_n(row + waves, simd::widest, 0.0);
    row[i] += ridge_;
    row[waves] = moments_[i];
    row[size_] = moments_[row_stride_ + i];
  }
  double* constant = normal_ + waves * stride_;
  std::fill_n(constant, row_stride_, 0.0);
  constant[waves] = real(extrema);
  constant[size_] = height_sum_;
  kernels.factor({normal_, size_, stride_}, 0, size_, size_ + 1);
  double explained = 0;
  for (std::size_t i = 0; i < size_; ++i) {
    amplitudes_[i] = normal_[i * stride_ + size_];
    explained += square(amplitudes_[i]);
  }
  return std::max(0.0, sum_of_squares_ - explained);
}

/// The residuals' products with the first and second derivatives of each column by its frequency
/// are all sums of cos and sin, under four sets of weights.
void FrequencyCost::correlate_residuals() const {
  for (std::size_t i = 0; i < extrema_.size(); ++i) {
    const double value = extrema_.heights[i] - amplitudes_[size_ - 1] - fit_[2 * i];
    const double slope = -fit_[2 * i + 1], angle = two_pi * times_[i];
    double* weights = weights_ + 4 * i;
    weights[0] = value * angle + slope * slope_weight_;
    weights[1] = slope * angle;
    weights[2] = (weights[0] + slope * slope_weight_) * angle;
    weights[3] = weights[1] * angle;
  }
  simd::kernels().multiply(
      {4, 2 * count_, extrema_.size(), weights_, 1, 4, rows_, row_stride_, moments_, row_stride_});
}

/// Puts the products of each column with the Jacobian beside the factor.
void FrequencyCost::couple() const {
  double* coupling = normal_ + row_stride_;
  simd::kernels().multiply({size_, width_ + count_, extrema_.size(), rows_, 1,
                            signed_size(row_stride_), jacobian_, 2 * width_, coupling, stride_});
  for (std::size_t j = 0; j < count_; ++j) {
    double* __restrict cos = coupling + j * stride_;
    double* __restrict sin = coupling + (count_ + j) * stride_;
    const double weight = slope_scale(j);
    for (std::size_t k = 0; k < count_; ++k) cos[k] -= weight * sin[width_ + k];
    for (std::size_t k = 0; k < count_; ++k) sin[k] += weight * cos[width_ + k];
  }
}

void FrequencyCost::differentiate(bool exact) {
  const simd::Kernels& kernels = simd::kernels();
  const simd::Triangle factor{normal_, size_, stride_};
  const std::size_t n = count_, extrema = extrema_.size();
  kernels.solve_upper(factor, amplitudes_);
  std::copy_n(amplitudes_, n, u_);
  std::copy_n(amplitudes_ + n, n, v_);
  kernels.wave_derivatives(basis(), times_, extrema, rows_, row_stride_, u_, v_, fit_, jacobian_);
  kernels.multiply({n, n, 2 * extrema, jacobian_, 1, signed_size(width_), jacobian_, width_,
                    curvature_, width_, simd::Mode::assign, true});
  correlate_residuals();
  couple();
  double* coupling = normal_ + row_stride_;
  for (std::size_t k = 0; k < n; ++k) {
    const auto cos = [&](std::size_t set) { return moments_[set * row_stride_ + k]; };
    const auto sin = [&](std::size_t set) { return moments_[set * row_stride_ + n + k]; };
    const double by_u = -sin(0) - slope_scale(k) * cos(1), by_v = cos(0) - slope_scale(k) * sin(1);
    descent_[k] = u_[k] * by_u + v_[k] * by_v;
    if (!exact) continue;
    coupling[k * stride_ + k] -= by_u;
    coupling[(n + k) * stride_ + k] -= by_v;
    curvature_[k * width_ + k] +=
        u_[k] * (cos(2) - slope_scale(k) * sin(3)) + v_[k] * (sin(2) + slope_scale(k) * cos(3));
  }
  kernels.solve_columns(factor, row_stride_, row_stride_ + n);
  kernels.multiply({n, n, size_, coupling, 1, signed_size(stride_), coupling, stride_, curvature_,
                    width_, simd::Mode::subtract, true});
}

}  // namespace wavecore
