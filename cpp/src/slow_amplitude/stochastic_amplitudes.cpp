// The amplitude u_n(t) has the covariance share M(t - s) cos(2 pi f_n s) with the step at time s,
// where M is Matern's correlation, and v_n has the same with the sine. With K = R^T R for the
// covariance of the steps x that are present, and c for such a column, the amplitude has the mean
// (R^-T c) . (R^-T x) and the variance share - |R^-T c|^2.

#include <algorithm>
#include <cmath>

#include "base/numbers.hpp"
#include "forecaster/drift.hpp"
#include "simd/kernels.hpp"
#include "slow_amplitude/stochastic_predictor.hpp"
#include "wavecore/checks.hpp"

namespace wavecore {
namespace {

/// One window of steps, factored, from which the amplitudes at any time near it follow.
class AmplitudeWindow {
 public:
  AmplitudeWindow(Arena& arena, std::size_t frequencies, std::size_t window)
      : columns_(2 * frequencies + 1),
        right_(padded(window + 1)),
        stride_(right_ + padded(columns_)),
        steps_(arena.take_span(window)),
        covariance_(arena.take_span(window)),
        times_(arena.take(window)),
        waves_(arena.take(window * columns_)),
        system_(arena.take(window * stride_)) {}

  /// Takes the window that ends with the latest of `signals`, whose time is `end` in steps.
  void load(const StochasticModel& model, const Signals& signals, double end) {
    now_ = Present(model.input, signals, model.shape.peak_period);
    end_ = end;
    load_steps(model, signals, now_.level, steps_);
    smooth_covariance(model, 0, covariance_);
    covariance_[0] += model.noise;
    count_ = 0;
    for (std::size_t k = 0; k < steps_.size(); ++k) {
      if (!std::isfinite(steps_[k])) continue;
      double* row = system_ + count_ * stride_;
      std::fill_n(row, stride_, 0.0);
      std::size_t column = count_;
      for (std::size_t older = k; older < steps_.size(); ++older) {
        if (std::isfinite(steps_[older])) row[column++] = covariance_[older - k];
      }
      row[column] = steps_[k];
      times_[count_] = end - step_lag(model) - real(k);
      write_waves(model, times_[count_], waves_ + count_ * columns_);
      ++count_;
    }
    simd::kernels().factor(triangle(), 0, count_, count_ + 1);
  }

  /// `level` is what the amplitudes are about. `deviation` may be empty.
  void evaluate(const StochasticModel& model, double time, double level, std::span<double> mean,
                std::span<double> deviation) const {
    const std::size_t frequencies = model.frequencies;
    for (std::size_t i = 0; i < count_; ++i) {
      double* cross = system_ + i * stride_ + right_;
      const double* waves = waves_ + i * columns_;
      for (std::size_t n = 0; n <= frequencies; ++n) {
        const double lag = model.table[n].decay * std::abs(time - times_[i]);
        const double smooth = model.table[n].share * (1 + lag + lag * lag / 3) * std::exp(-lag);
        cross[n] = smooth * waves[n];
        if (n > 0) cross[frequencies + n] = smooth * waves[frequencies + n];
      }
    }
    simd::kernels().solve_columns(triangle(), right_, right_ + columns_);
    for (std::size_t j = 0; j < columns_; ++j) {
      double sum = 0, variance = model.table[j > frequencies ? j - frequencies : j].share;
      for (std::size_t i = 0; i < count_; ++i) {
        const double* row = system_ + i * stride_;
        sum += row[right_ + j] * row[count_];
        variance -= square(row[right_ + j]);
      }
      mean[j] = model.input.deviation * sum;
      if (deviation.empty()) continue;
      deviation[j] = model.input.deviation * now_.growth * std::sqrt(std::max(variance, 0.0));
    }
    // A forecast holds the level, but in the past u0 carries the tide.
    const double tide = model.input.slope * real(model.stride) * std::min(time - end_, 0.0);
    mean[0] += now_.level + tide - level;
  }

 private:
  simd::Triangle triangle() const { return {system_, count_, stride_}; }

  static void write_waves(const StochasticModel& model, double time, double* row) {
    row[0] = 1;
    for (std::size_t n = 1; n <= model.frequencies; ++n) {
      row[n] = std::cos(two_pi * model.table[n].frequency * time);
      row[model.frequencies + n] = std::sin(two_pi * model.table[n].frequency * time);
    }
  }

  std::size_t columns_, right_, stride_;
  std::span<double> steps_;
  std::span<double> covariance_;
  double* times_;   ///< Of the steps that are present.
  double* waves_;   ///< For each of them: 1, the cosines and the sines.
  double* system_;  ///< [K | x], and from column `right_` on the covariances c.
  std::size_t count_ = 0;
  Present now_;
  double end_ = 0;
};

}  // namespace

std::size_t stochastic_amplitudes_workspace(std::size_t frequencies, std::size_t window) {
  return measure<AmplitudeWindow>(frequencies, window);
}

Status stochastic_amplitudes(const StochasticModel& model, const Signals& signals,
                             const AmplitudeTimes& when, const Execution& execution,
                             Workspace workspace, AmplitudeArrays& result) {
  const auto has_shape = [&](MatrixView<double> table) {
    return table.rows == when.times.size() && table.columns == 2 * model.frequencies + 1;
  };
  const bool has_deviation = result.deviation.data != nullptr;
  if (!model.valid() || signals.channels.empty() || when.window < 8 || !all_finite(when.times) ||
      result.frequencies.size() != model.frequencies || !has_shape(result.mean) ||
      (has_deviation && !has_shape(result.deviation))) {
    return Status::invalid_argument;
  }
  Arena arena(workspace);
  AmplitudeWindow window(arena, model.frequencies, when.window);
  if (!arena.fits()) return Status::too_little_memory;

  const double step_rate = when.sample_rate / real(model.stride),
               end = when.last_sample * step_rate;
  for (std::size_t n = 0; n < model.frequencies; ++n) {
    result.frequencies[n] = model.table[n + 1].frequency * step_rate;
  }
  result.level = Present(model.input, signals, model.shape.peak_period).level;
  // Windows start a quarter of their length apart, and a time takes the one that is centred on it.
  const std::size_t hop = when.window / 4, held = signals.count / model.stride;
  const std::size_t most_hops = divide_up(held - std::min(held, when.window), hop);
  std::size_t loaded = most_hops + 1;
  for (std::size_t i = 0; i < when.times.size(); ++i) {
    if (execution.interrupted != nullptr && execution.interrupted(execution.context)) {
      return Status::interrupted;
    }
    const double time = when.times[i] * step_rate;
    const std::size_t hops =
        whole(std::clamp((end - time) / real(hop) - 1.5, 0.0, real(most_hops)));
    if (hops != loaded) {
      window.load(model, signals.before(hops * hop * model.stride), end - real(hops * hop));
      loaded = hops;
    }
    window.evaluate(model, time, result.level, result.mean[i],
                    has_deviation ? result.deviation[i] : std::span<double>());
    if (!all_finite(result.mean[i])) return Status::not_finite;
  }
  return Status::ok;
}

}  // namespace wavecore
