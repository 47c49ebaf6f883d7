#pragma once

// The slow-amplitude model with amplitudes that are smooth random processes:
//
//     z(t) = level + u0(t) + sum over n of u_n(t) cos(2 pi f_n t) + v_n(t) sin(2 pi f_n t) + noise.
//
// The amplitudes are independent and Gaussian, with Matern's covariance of order 5/2. Time is
// counted in steps, each of which is the mean of `stride` samples. Nothing here allocates.

#include <array>
#include <cstddef>
#include <span>

#include "wavecore/forecast.hpp"
#include "wavecore/slow_options.hpp"

namespace wavecore {

/// One frequency with its two amplitudes. It adds this to the covariance at a lag of k steps:
///
///     share (1 + decay k + (decay k)^2 / 3) exp(-decay k) cos(2 pi frequency k).
struct Component {
  double frequency = 0;  ///< In cycles a step.
  double decay = 1;      ///< Per step.
  double share = 0;      ///< The variance of each amplitude, over that of the sea.
};

/// A fitted model. A constant signal has a deviation of zero.
struct StochasticModel {
  /// A forecast is conditioned on this many steps, which is at least five peak periods.
  static constexpr std::size_t forecast_window = 160;
  /// An amplitude in the past is conditioned on this many steps around it.
  static constexpr std::size_t smoothing_window = 384;

  /// The first has the frequency zero, and stands for u0.
  std::span<const Component> components() const { return {table.data(), frequencies + 1}; }
  /// Whether the numbers are such as a fit gives. Check a model that comes from outside.
  bool valid() const;

  SeaShape shape;
  Input input;  ///< The level, its slope and the sea's standard deviation.
  std::size_t stride = 1;
  std::size_t samples = 0;  ///< The good samples that were fitted.
  double noise = 1;         ///< The white noise of a step, as a share of the sea's variance.
  double roughness = 0;     ///< The same for what a sample has beyond its step's mean and trend.
  std::size_t frequencies = 0;
  std::array<Component, max_frequencies + 1> table;
};

std::size_t stochastic_fit_workspace(std::size_t frequencies);

/// Fits channel 0 by the Whittle likelihood. It takes the latest 4096 steps at most, and of those
/// only the part that resembles the present sea. `max_period` is the longest wave, in samples.
Status fit_stochastic(const Signals& signals, std::size_t frequencies, double max_period,
                      Workspace workspace, StochasticModel& model);

std::size_t stochastic_forecast_workspace(const StochasticModel& model, std::size_t leads);

/// Forecasts channel 0. The joint errors of `result` point into the workspace.
Status forecast_stochastic(const StochasticModel& model, const Signals& signals,
                           const ForecastSetting& setting, const ForecastArrays& arrays,
                           Workspace workspace, Forecast& result);

/// When the amplitudes are wanted. Their phases are 2 pi f t, on the clock of `times`.
struct AmplitudeTimes {
  std::span<const double> times;  ///< In seconds. Rising times are the fastest.
  double last_sample = 0;         ///< The time of the latest sample.
  double sample_rate = 1;
  std::size_t window = StochasticModel::forecast_window;  ///< The steps to condition on.
};

std::size_t stochastic_amplitudes_workspace(std::size_t frequencies, std::size_t window);

/// The conditional mean and deviation of each amplitude, given the steps nearest to each time.
Status stochastic_amplitudes(const StochasticModel& model, const Signals& signals,
                             const AmplitudeTimes& when, const Execution& execution,
                             Workspace workspace, AmplitudeArrays& result);

}  // namespace wavecore
