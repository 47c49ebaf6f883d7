#include "slow_amplitude/levenberg_marquardt.hpp"

#include <algorithm>
#include <cmath>

#include "base/numbers.hpp"
#include "simd/kernels.hpp"

namespace wavecore {
namespace {

constexpr int max_trials = 200;
constexpr double cost_tolerance = 1e-6;
/// A step that gains less than this share of the cost switches to the exact Hessian, which
/// converges faster near a minimum but can be indefinite far from one.
constexpr double slow_decrease = 0.01;

}  // namespace

LevenbergMarquardt::LevenbergMarquardt(Arena& arena, std::size_t extrema, std::size_t frequencies)
    : count_(frequencies),
      stride_(padded(frequencies + 1)),
      cost_(arena, extrema, frequencies),
      trial_(arena.take(frequencies)),
      damped_(arena.take(frequencies * stride_)),
      step_(arena.take(frequencies)) {}

/// Sets the trial to a damped step from `hertz`, and returns the predicted decrease in the cost.
/// There is none if the damped curvature is not positive.
std::optional<double> LevenbergMarquardt::propose(const double* hertz,
                                                  const FrequencyOptions& options, double damping) {
  const simd::Kernels& kernels = simd::kernels();
  const double* descent = cost_.descent();
  const auto diagonal = [&](std::size_t i) { return std::abs(cost_.curvature(i)[i]); };
  double sum = 0;
  for (std::size_t i = 0; i < count_; ++i) sum += diagonal(i);
  const double floor = 0.01 * sum / real(count_);
  const auto shift = [&](std::size_t i) { return damping * (diagonal(i) + floor); };
  // A frequency that presses on the edge of the band is dropped by a negative pivot.
  const auto at_bound = [&](std::size_t i) {
    return descent[i] > 0 ? hertz[i] >= options.highest : hertz[i] <= options.lowest;
  };
  std::fill_n(damped_, count_ * stride_, 0.0);
  for (std::size_t i = 0; i < count_; ++i) {
    double* row = damped_ + i * stride_;
    std::copy(cost_.curvature(i) + i, cost_.curvature(i) + count_, row + i);
    row[i] = at_bound(i) ? -1 : row[i] + shift(i);
    row[count_] = descent[i];
  }
  const simd::Triangle factor{damped_, count_, stride_};
  kernels.factor(factor, 0, count_, count_ + 1);
  for (std::size_t i = 0; i < count_; ++i) {
    if (damped_[i * stride_ + i] == 0 && !at_bound(i)) return std::nullopt;
    step_[i] = damped_[i * stride_ + count_];
  }
  kernels.solve_upper(factor, step_);
  double predicted = 0;
  for (std::size_t i = 0; i < count_; ++i) {
    predicted += step_[i] * (descent[i] + shift(i) * step_[i]);
    trial_[i] = std::clamp(hertz[i] + step_[i], options.lowest, options.highest);
  }
  return predicted;
}

double LevenbergMarquardt::run(Extrema extrema, const FrequencyOptions& options, Team& team,
                               std::size_t worker, double* hertz) {
  const double energy = cost_.start(extrema, options);
  if (!std::isfinite(energy)) return energy;
  double cost = cost_.evaluate(hertz), damping = 0.01, growth = 2;
  cost_.differentiate(false);
  for (int trial = 0; trial < max_trials && !team.stopped(worker); ++trial) {
    const std::optional<double> predicted = propose(hertz, options, damping);
    if (!predicted) {
      damping *= 4;
      continue;
    }
    if (!(*predicted > 1e-15 * energy)) break;  // Only rounding error is left.
    const double decrease = cost - cost_.evaluate(trial_);
    if (decrease > 0) {
      cost -= decrease;
      std::copy_n(trial_, count_, hertz);
    }
    if (std::max(*predicted, std::abs(decrease)) < cost_tolerance * cost) break;
    if (decrease > 0) {
      // Nielsen's rule: the nearer the decrease is to the prediction, the less damping.
      const double agreement = 2 * decrease / *predicted - 1;
      damping *= std::max(1.0 / 3, 1 - agreement * agreement * agreement);
      growth = 2;
      cost_.differentiate(decrease < slow_decrease * cost);
    } else {
      damping *= growth;
      growth *= 2;
    }
  }
  return cost;
}

}  // namespace wavecore
