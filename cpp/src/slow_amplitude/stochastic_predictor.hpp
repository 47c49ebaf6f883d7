#pragma once

#include <cstddef>
#include <span>

#include "base/arena.hpp"
#include "field/conditioning.hpp"
#include "wavecore/stochastic.hpp"

namespace wavecore {

/// Writes the covariance of the model's smooth part at the lags `first`, `first + 1` and so on.
void smooth_covariance(const StochasticModel& model, double first, std::span<double> result);

/// Writes the latest steps of channel 0, newest first, in standard deviations about `level`.
void load_steps(const StochasticModel& model, const Signals& signals, double level,
                std::span<double> steps);

/// How many steps the latest sample lies after the centre of the latest step.
inline double step_lag(const StochasticModel& model) { return (1 - 1 / double(model.stride)) / 2; }

/// All of a forecast that depends on the model alone. Call `start`, and then `step` until it
/// returns false. Step h of the forecast is the sample that comes h strides after the latest.
class StochasticWeights {
 public:
  static constexpr std::size_t max_calls = Conditioner::max_steps + 1;

  /// It serves forecasts of up to `steps_ahead` steps.
  StochasticWeights(Arena& arena, std::size_t steps_ahead);

  void start(const StochasticModel& model);
  bool step();

 private:
  friend class StochasticPredictor;

  void follow_errors();

  StochasticModel model_;
  Conditioner conditioner_;
  std::span<double> variance_;  ///< Of each step's error, when nothing is missing.
  std::span<double> cross_;     ///< The covariance of a sample with a step, by lag.
  std::span<double> response_;  ///< Each step's response to one innovation.
  bool conditioned_ = false;
};

/// Forecasts with any weights of the same size.
class StochasticPredictor {
 public:
  StochasticPredictor(Arena& arena, std::size_t steps_ahead);

  /// `result` points into the weights and into this object.
  Status forecast(const StochasticWeights& weights, const Signals& signals,
                  const ForecastSetting& setting, const ForecastArrays& arrays, Forecast& result);

 private:
  double variance_at(const StochasticWeights& weights, std::size_t step) const;
  double extrapolate(const StochasticWeights& weights, std::span<double> mean) const;
  std::size_t spread(const StochasticWeights& weights, double scale,
                     std::span<double> deviation) const;
  JointErrors correlations(const StochasticWeights& weights, std::size_t leads,
                           std::size_t gap) const;

  Posterior posterior_;
  double* solved_;  ///< K^-1 x, for the covariance K of the window x.
  double* errors_;  ///< The latest one-step errors.
};

}  // namespace wavecore
