#pragma once

#include <cstddef>
#include <cstdint>
#include <span>

#include "base/arena.hpp"
#include "field/conditioning.hpp"
#include "field/filter.hpp"
#include "wavecore/forecast.hpp"
#include "wavecore/watch.hpp"

namespace wavecore {

/// What a forecast of a field is made from.
struct FieldSamples {
  Signals signals;
  std::span<const SensorHealth> health;  ///< One for each sensor.
  std::span<const Real> shifts{};  ///< Empty, or what to add to each signal to get its readings.
  ForecastSetting setting;
};

/// A bit for each sensor that has failed, or none if all have, since nothing could replace them.
std::uint64_t failed_sensors(std::span<const SensorHealth> health);

/// Applies a filter to the latest samples, and assembles the forecast of each target.
class FieldPredictor {
 public:
  /// It serves any filter within `size`. `past` is the room for each target's latest samples.
  FieldPredictor(Arena& arena, const ConditioningSize& size, std::size_t leads, std::size_t past);

  /// Conditions on the latest samples, without any sensor that has failed or disagrees.
  void condition(const FieldFilter& filter, const FieldSamples& samples);
  /// One target's forecast after `condition`. It points into this object and into the filter.
  Forecast assemble(std::size_t target) const;
  ForecastArrays arrays(std::size_t target) const;

 private:
  void load_window();
  void judge_window();
  std::size_t watch_errors();
  bool is_set_aside(std::size_t sensor) const { return ((set_aside_ >> sensor) & 1U) != 0; }
  void interpolate(std::size_t target, Real level) const;
  void heed_doubts(std::size_t target, Forecast& result) const;

  std::size_t leads_, past_;
  Posterior posterior_;
  Real* levels_;  ///< The mean of each of the filter's signals over the window.
  Real *means_, *deviations_, *pasts_;
  Real* errors_;  ///< The one-step errors of all signals, and then those of one.

  // What holds for every target of the latest forecast.
  const FieldFilter* filter_ = nullptr;
  FieldSamples samples_;
  Reasons reasons_;
  std::uint64_t set_aside_ = 0;  ///< A bit for each sensor that it does without.
  ErrorLevel error_level_;       ///< The mean over the other sensors.
  std::size_t freshest_ = 0;     ///< The sensor with the latest good sample.
};

}  // namespace wavecore
