#include "slow_amplitude/frequency_polish.hpp"

#include <algorithm>
#include <cmath>

#include "base/numbers.hpp"

namespace wavecore {
namespace {

constexpr int max_trials = 200;
constexpr double cost_tolerance = 1e-6;
constexpr double slow_fall = 0.01;  // of the cost, in one step

}  // namespace

FrequencyPolish::FrequencyPolish(Arena& arena, std::size_t extrema, std::size_t frequencies)
    : count_(frequencies),
      stride_(padded(frequencies + 1)),
      cost_(arena, extrema, frequencies),
      trial_(arena.take(frequencies)),
      damped_(arena.take(frequencies * stride_)),
      step_(arena.take(frequencies)) {}

/// Sets the trial to a damped step from `hertz`, and returns the fall in cost that it promises.
/// There is none if the damped curvature is not positive.
std::optional<double> FrequencyPolish::propose(const double* hertz, const FrequencyOptions& options,
                                               double damping) {
  const simd::Kernels& kernels = simd::kernels();
  const double* descent = cost_.descent();
  const auto diagonal = [&](std::size_t i) { return std::abs(cost_.curvature(i)[i]); };
  double sum = 0;
  for (std::size_t i = 0; i < count_; ++i) sum += diagonal(i);
  const double floor = 0.01 * sum / real(count_);
  const auto shift = [&](std::size_t i) { return damping * (diagonal(i) + floor); };
  // A frequency that presses on the edge of the band is dropped by a negative pivot.
  const auto held = [&](std::size_t i) {
    return descent[i] > 0 ? hertz[i] >= options.highest : hertz[i] <= options.lowest;
  };
  std::fill_n(damped_, count_ * stride_, 0.0);
  for (std::size_t i = 0; i < count_; ++i) {
    double* row = damped_ + i * stride_;
    std::copy(cost_.curvature(i) + i, cost_.curvature(i) + count_, row + i);
    row[i] = held(i) ? -1 : row[i] + shift(i);
    row[count_] = descent[i];
  }
  const simd::Triangle factor{damped_, count_, stride_};
  kernels.factor(factor, 0, count_, count_ + 1);
  for (std::size_t i = 0; i < count_; ++i) {
    if (damped_[i * stride_ + i] == 0 && !held(i)) return std::nullopt;
    step_[i] = damped_[i * stride_ + count_];
  }
  kernels.solve_upper(factor, step_);
  double promise = 0;
  for (std::size_t i = 0; i < count_; ++i) {
    promise += step_[i] * (descent[i] + shift(i) * step_[i]);
    trial_[i] = std::clamp(hertz[i] + step_[i], options.lowest, options.highest);
  }
  return promise;
}

double FrequencyPolish::run(Extrema extrema, const FrequencyOptions& options, Team& team,
                            std::size_t worker, double* hertz) {
  const double energy = cost_.start(extrema, options);
  if (!std::isfinite(energy)) return energy;
  double cost = cost_.evaluate(hertz), damping = 0.01, growth = 2;
  cost_.differentiate(false);
  for (int trial = 0; trial < max_trials && !team.stopped(worker); ++trial) {
    const std::optional<double> promise = propose(hertz, options, damping);
    if (!promise) {
      damping *= 4;
      continue;
    }
    if (!(*promise > 1e-15 * energy)) break;  // nothing left but rounding error
    const double fall = cost - cost_.evaluate(trial_);
    if (fall > 0) {
      cost -= fall;
      std::copy_n(trial_, count_, hertz);
    }
    if (std::max(*promise, std::abs(fall)) < cost_tolerance * cost) break;  // converged
    if (fall > 0) {
      // Nielsen's rule: the better the promise was kept, the less damping.
      const double kept = 2 * fall / *promise - 1;
      damping *= std::max(1.0 / 3, 1 - kept * kept * kept);
      growth = 2;
      cost_.differentiate(fall < slow_fall * cost);
    } else {
      damping *= growth;
      growth *= 2;
    }
  }
  return cost;
}

}  // namespace wavecore
