#include "frequency_polish.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "numbers.hpp"

namespace wavecore {
namespace {

constexpr int max_trials = 200;
constexpr double cost_tolerance = 1e-6;

}  // namespace

FrequencyPolish::FrequencyPolish(Arena& arena, std::size_t extrema, std::size_t frequencies)
    : count_(frequencies),
      size_(2 * frequencies + 1),
      derivatives_(padded(size_ + 1)),
      stride_(derivatives_ + padded(frequencies)),
      times_(arena.take(extrema)),
      design_(arena.take(2 * extrema * stride_)),
      normal_(arena.take((size_ + 1 + frequencies) * stride_)),
      amplitudes_(arena.take(size_ + simd::widest)),
      trial_(arena.take(frequencies)),
      damped_(arena.take(frequencies * padded(frequencies + 1))),
      step_(arena.take(frequencies)) {}

simd::Basis FrequencyPolish::basis() const {
  return {count_, trial_, two_pi * std::sqrt(options_.alpha)};
}

/// The least cost at the trial frequencies: |y|^2 - |R^-T A^T y|^2.
double FrequencyPolish::evaluate() {
  const simd::Kernels& kernels = simd::kernels();
  const std::size_t extrema = extrema_.size();
  kernels.wave_rows(basis(), times_, extrema, design_, stride_);
  for (std::size_t i = 0; i < extrema; ++i) {
    design_[2 * i * stride_ + size_] = extrema_.heights[i];
    design_[(2 * i + 1) * stride_ + size_] = 0;
  }
  kernels.multiply({size_, size_ + 1, 2 * extrema, design_, 1, signed_size(stride_), design_,
                    stride_, normal_, stride_, simd::Mode::assign, true});
  // The floor keeps merged frequencies solvable when there is no penalty.
  const double ridge = std::max(options_.penalty, 1e-11 * real(extrema));
  for (std::size_t i = 0; i + 1 < size_; ++i) normal_[i * stride_ + i] += ridge;
  kernels.factor({normal_, size_, stride_}, 0, size_, size_ + 1);
  double explained = 0;
  for (std::size_t i = 0; i < size_; ++i) {
    amplitudes_[i] = normal_[i * stride_ + size_];
    explained += square(amplitudes_[i]);
  }
  return std::max(0.0, energy_ - explained);
}

/// Leaves the descent direction in row `size_` of the derivative columns, and the Gauss-Newton
/// matrix below it, for the trial that was last evaluated.
void FrequencyPolish::linearize() {
  const simd::Kernels& kernels = simd::kernels();
  const simd::Triangle factor{normal_, size_, stride_};
  const std::size_t rows = 2 * extrema_.size();
  const std::ptrdiff_t down = signed_size(stride_);
  kernels.solve_upper(factor, amplitudes_);
  kernels.wave_derivatives(basis(), times_, extrema_.size(), amplitudes_, design_, stride_,
                           derivatives_);
  const double* jacobian = design_ + derivatives_;
  double* coupling = normal_ + derivatives_;
  double* descent = coupling + size_ * stride_;
  double* curvature = descent + stride_;
  kernels.multiply(
      {size_ + 1, count_, rows, design_, 1, down, jacobian, stride_, coupling, stride_});
  kernels.multiply({count_, count_, rows, jacobian, 1, down, jacobian, stride_, curvature, stride_,
                    simd::Mode::assign, true});
  kernels.solve_columns(factor, derivatives_, derivatives_ + count_);
  kernels.multiply({1, count_, size_, normal_ + size_, 0, down, coupling, stride_, descent, stride_,
                    simd::Mode::subtract});
  kernels.multiply({count_, count_, size_, coupling, 1, down, coupling, stride_, curvature, stride_,
                    simd::Mode::subtract, true});
}

/// Sets the trial to a damped step from `hertz`, and returns the fall in cost that it promises.
double FrequencyPolish::propose(const double* hertz, double damping) {
  const simd::Kernels& kernels = simd::kernels();
  const double* descent = normal_ + size_ * stride_ + derivatives_;
  const double* curvature = descent + stride_;
  const std::size_t stride = padded(count_ + 1);
  double mean = 0;
  for (std::size_t i = 0; i < count_; ++i) mean += curvature[i * stride_ + i] / real(count_);
  const auto shift = [&](std::size_t i) {
    return damping * (std::abs(curvature[i * stride_ + i]) + 0.01 * std::abs(mean));
  };
  for (std::size_t i = 0; i < count_; ++i) {
    double* row = damped_ + i * stride;
    std::copy(curvature + i * stride_ + i, curvature + i * stride_ + count_, row + i);
    // A frequency that presses on the edge of the band is dropped by a negative pivot.
    const bool held = descent[i] > 0 ? hertz[i] >= options_.highest : hertz[i] <= options_.lowest;
    row[i] = held ? -1 : row[i] + shift(i);
    row[count_] = descent[i];
  }
  const simd::Triangle factor{damped_, count_, stride};
  kernels.factor(factor, 0, count_, count_ + 1);
  for (std::size_t i = 0; i < count_; ++i) step_[i] = damped_[i * stride + count_];
  kernels.solve_upper(factor, step_);
  double promise = 0;
  for (std::size_t i = 0; i < count_; ++i) {
    promise += step_[i] * (descent[i] + shift(i) * step_[i]);
    trial_[i] = std::clamp(hertz[i] + step_[i], options_.lowest, options_.highest);
  }
  return promise;
}

double FrequencyPolish::run(Extrema extrema, const FrequencyOptions& options, Team& team,
                            std::size_t worker, double* hertz) {
  extrema_ = extrema;
  options_ = options;
  const double centre = std::midpoint(extrema.times.front(), extrema.times.back());
  for (std::size_t i = 0; i < extrema.size(); ++i) times_[i] = extrema.times[i] - centre;
  energy_ = simd::kernels().dot(extrema.heights.data(), extrema.heights.data(), extrema.size());
  if (!std::isfinite(energy_)) return energy_;
  std::fill_n(design_, 2 * extrema.size() * stride_, 0.0);
  std::fill_n(damped_, count_ * padded(count_ + 1), 0.0);
  std::fill_n(amplitudes_, size_ + simd::widest, 0.0);
  std::fill_n(trial_, padded(count_), 0.0);
  std::copy_n(hertz, count_, trial_);

  double cost = evaluate(), damping = 0.01, growth = 2;
  linearize();
  for (int trial = 0; trial < max_trials && !team.stopped(worker); ++trial) {
    const double promise = propose(hertz, damping);
    if (!(promise > 1e-15 * energy_)) break;  // nothing left but rounding error
    const double fall = cost - evaluate();
    if (fall > 0) {
      cost -= fall;
      std::copy_n(trial_, count_, hertz);
    }
    if (std::max(promise, std::abs(fall)) < cost_tolerance * cost) break;  // converged
    if (fall > 0) {
      // Nielsen's rule: the better the promise was kept, the less damping.
      const double kept = 2 * fall / promise - 1;
      damping *= std::max(1.0 / 3, 1 - kept * kept * kept);
      growth = 2;
      linearize();
    } else {
      damping *= growth;
      growth *= 2;
    }
  }
  return cost;
}

}  // namespace wavecore
