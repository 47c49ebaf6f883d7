#pragma once

#include <cmath>
#include <cstddef>
#include <span>

#include "wavecore/amplitudes.hpp"
#include "wavecore/frequencies.hpp"
#include "wavecore/slow_dynamics.hpp"
#include "wavecore/slow_schedule.hpp"

namespace wavecore {

/// The settings of the paper's slow-amplitude model. Those left at their defaults follow the
/// spacing of the extrema. The stochastic dynamics have no settings, and ignore the rest.
struct SlowOptions {
  /// A stream's fit keeps 448 extrema, and an autoregression needs twice its order.
  static constexpr std::size_t max_order = 200;

  Dynamics dynamics = Dynamics::dmd;
  Schedule schedule = Schedule::paper;
  std::size_t order = 0;  ///< The lags of each autoregression. 0 stands for the default.
  double epsilon = 0;     ///< 0 stands for the default.
  double alpha = -1;      ///< A negative value stands for the default.
  double penalty = FrequencyOptions{}.penalty;
  double lowest = 0;  ///< The band, in hertz. Two zeros stand for the default.
  double highest = 0;

  bool has_band() const { return highest > 0; }

  bool valid() const {
    return dynamics >= Dynamics::dmd && dynamics <= Dynamics::stochastic &&
           schedule >= Schedule::paper && schedule <= Schedule::latest && order <= max_order &&
           epsilon >= 0 && penalty >= 0 && lowest >= 0 &&
           (lowest < highest || (lowest == 0 && highest == 0)) &&
           std::isfinite(epsilon + alpha + penalty + highest);
  }

  /// These settings with their defaults filled in, for extrema that lie `spacing` seconds apart.
  FrequencyOptions frequency_options(double spacing) const;
  AmplitudeOptions amplitude_options(double spacing, std::size_t frequencies) const;

  bool operator==(const SlowOptions&) const = default;
};

/// The caller's memory for a model's N frequencies, in hertz, and its amplitudes at some times.
struct AmplitudeArrays {
  std::span<double> frequencies;
  MatrixView<double> mean;       ///< (times, 2 N + 1), in the columns u0, u1..uN, v1..vN.
  MatrixView<double> deviation;  ///< Like `mean`, or without data. It is NaN if the model has none.
  double level = 0;              ///< It receives the mean level, which the amplitudes leave out.
};

}  // namespace wavecore
