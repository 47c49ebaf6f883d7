#pragma once

#include <cstddef>
#include <cstdint>
#include <limits>
#include <span>

#include "wavecore/reasons.hpp"
#include "wavecore/risk.hpp"
#include "wavecore/status.hpp"
#include "wavecore/watch.hpp"
#include "wavecore/wave_predictor.hpp"

// The one place that assembles a forecast and decides its status, in batch and in the stream.

namespace wavecore {

/// A forecast's status. The numbers are fixed, because the C interface returns them.
enum class Readiness : int { warming_up = 0, good = 1, degraded = 2 };

/// Whether more samples are on their way. Only a stream can be warming up.
enum class Delivery { batch, stream };

/// The forecast of one output. It points into the arrays that it was assembled in.
struct Forecast {
  /// The status that follows from `available` and `reasons`.
  Readiness status(Delivery delivery) const;

  Outlook outlook;
  std::span<const Real> deviation;  ///< It includes the outlook's offset, if there is one.
  SeaState sea;
  std::size_t useful_leads = 0;
  Reasons reasons;
  std::uint64_t set_aside = 0;  ///< Bit c is set if the model has channel c and does without it.
  std::uint64_t age = 0;        ///< The samples since the last good one.
  bool available = false;       ///< If false, the mean, the deviation and the sea are NaN.
};

/// The caller's memory for a forecast.
struct ForecastArrays {
  std::span<Real> mean;       ///< One value for each sample ahead.
  std::span<Real> deviation;  ///< As long as `mean`.
  std::span<Real> past;       ///< Room for the latest samples; see `past_samples`.
};

/// What a forecast needs to know that the samples do not tell.
struct ForecastSetting {
  Real sample_rate = 0;
  Real depth = 0;  ///< 0 stands for deep water.
  Real datum = 0;  ///< It is added to the samples, and restores level jumps that were taken out.
  /// The most samples that a fit can be given.
  std::size_t max_history = std::numeric_limits<std::size_t>::max();
  /// The number of samples that a stream has taken. With 0, no errors are kept between forecasts.
  std::uint64_t samples = 0;
  SensorHealth target{};              ///< That of channel 0.
  std::uint32_t failed_channels = 0;  ///< Bit c is set if the sensor of channel c has collapsed.
};

/// How many of the latest samples a forecast carries, so that a wave under way can be measured.
std::size_t past_samples(Real peak_period);
/// Copies those samples of channel 0 into `past`, as far as it has room, and returns them.
std::span<const Real> copy_past(const Signals& signals, Real peak_period, Real datum,
                                std::span<Real> past);

/// Whether a fit to `samples` has seen too few waves to be trusted. The period is in samples.
bool short_history(Real samples, Real peak_period, const ForecastSetting& setting);
/// The same for the default forecaster. A constant signal has no waves to wait for.
bool short_history(const WaveModel& model, const ForecastSetting& setting);

/// The forecast of a model that is not fitted yet. It fills the mean and the deviation with NaN.
Forecast unavailable_forecast(const ForecastSetting& setting, const ForecastArrays& arrays);

/// Forecasts channel 0 with the default forecaster. After a failure, `result` is not available.
Status assemble_forecast(WavePredictor& predictor, const WaveModel& model, const Signals& signals,
                         const ForecastSetting& setting, const ForecastArrays& arrays,
                         Forecast& result);

/// Gives `forecast` the mean of a model that has no errors of its own. The errors grow by the
/// distance between the two means. `offset` and `deviation` receive one value for each lead.
void adopt_mean(std::span<const Real> mean, std::span<Real> offset, std::span<Real> deviation,
                Forecast& forecast);

}  // namespace wavecore
