#include "wavecore/forecast.hpp"

#include <algorithm>
#include <cmath>

#include "base/numbers.hpp"

namespace wavecore {
namespace {

/// The peak periods that a fit must have seen. With fewer, its stated errors are themselves unsure.
constexpr Real trusted_periods = 20;
/// A record that is shorter than a wave shows only the sensor's noise, whose period is a few
/// samples. So a period counts as at least these seconds, and a fit needs these samples.
constexpr Real least_period = 0.5_r;
constexpr Real trusted_samples = 128;

/// A sea whose deviation has grown by this factor since the fit is no longer the fitted sea.
constexpr Real foreign_growth = 1.8_r;

/// After a wake or an artefact the model can still follow the wave in hand, but no later one,
/// unless a gauge up-wave has seen it. So the forecast fades to the level, and its errors to the
/// present motion's, between a quarter and three quarters of a peak period.
void fade(const ForecastArrays& arrays, Forecast& forecast) {
  const Real level = forecast.outlook.level, period = forecast.sea.shape.peak_period;
  Real motion = 0;
  for (const Real sample : forecast.outlook.past) {
    if (std::isfinite(sample))
      motion += square(sample - level) / real(forecast.outlook.past.size());
  }
  motion = std::max(motion, square(forecast.sea.hs / 4));
  for (std::size_t i = 0; i < arrays.mean.size(); ++i) {
    const Real lost = std::clamp(2 * real(i + 1) / period - 0.5_r, 0.0_r, 1.0_r);
    const Real variance = square(arrays.deviation[i]);
    arrays.mean[i] += lost * (level - arrays.mean[i]);
    arrays.deviation[i] = std::sqrt(variance + square(lost) * std::max(motion - variance, 0.0_r));
  }
  forecast.useful_leads = std::min(forecast.useful_leads, whole(0.75_r * period));
}

}  // namespace

Readiness Forecast::status(Delivery delivery) const {
  if (!available || reasons.has(Reason::short_history)) {
    return delivery == Delivery::stream ? Readiness::warming_up : Readiness::degraded;
  }
  return reasons.any() ? Readiness::degraded : Readiness::good;
}

std::size_t past_samples(Real peak_period) { return whole(peak_period) + 5; }

std::span<const Real> copy_past(const Signals& signals, Real peak_period, Real datum,
                                std::span<Real> past) {
  const std::size_t count = std::min({past_samples(peak_period), past.size(), signals.count});
  for (std::size_t i = 0; i < count; ++i) past[i] = signals.at(0, count - 1 - i) + datum;
  return past.first(count);
}

bool short_history(Real samples, Real peak_period, const ForecastSetting& setting) {
  const Real period = std::max(peak_period, least_period * setting.sample_rate);
  const Real needed = std::max(trusted_periods * period, trusted_samples);
  // A stream whose history cannot hold that many periods must still finish warming up.
  return samples < std::min(needed, real(setting.max_history) / 2);
}

bool short_history(const WaveModel& model, const ForecastSetting& setting) {
  return model.member_count > 0 &&
         short_history(real(model.samples) * real(model.stride), model.shape.peak_period, setting);
}

Forecast unavailable_forecast(const ForecastSetting& setting, const ForecastArrays& arrays) {
  std::ranges::fill(arrays.mean, not_a_number);
  std::ranges::fill(arrays.deviation, not_a_number);
  Forecast result;
  result.outlook.mean = arrays.mean;
  result.outlook.level = not_a_number;
  result.outlook.errors.deviation = result.deviation = arrays.deviation;
  result.sea = {
      not_a_number, {not_a_number, not_a_number, not_a_number}, setting.sample_rate, setting.depth};
  result.reasons.set(Reason::short_history);
  result.age = setting.target.age;
  return result;
}

Status assemble_forecast(WavePredictor& predictor, const WaveModel& model, const Signals& signals,
                         const ForecastSetting& setting, const ForecastArrays& arrays,
                         Forecast& result) {
  WaveForecast predicted;
  predicted.mean = arrays.mean;
  predicted.deviation = arrays.deviation;
  predicted.samples = setting.samples;
  predicted.failed_channels = setting.failed_channels;
  if (const Status status = predictor.forecast(model, signals, predicted); status != Status::ok) {
    result = unavailable_forecast(setting, arrays);
    return status;
  }
  for (Real& mean : arrays.mean) mean += setting.datum;

  result = {};
  result.outlook.past = copy_past(signals, model.shape.peak_period, setting.datum, arrays.past);
  result.outlook.mean = arrays.mean;
  result.outlook.errors = predicted.errors;
  result.outlook.level = predicted.level + setting.datum;
  result.outlook.origin = predicted.origin + setting.datum;
  result.deviation = arrays.deviation;
  result.sea = {4 * predicted.sea_deviation, model.shape, setting.sample_rate, setting.depth};
  result.useful_leads = predicted.useful_leads;
  result.available = true;
  result.set_aside = predicted.set_aside | (setting.failed_channels & ~1U);
  result.reasons = predicted.reasons;
  result.reasons.set(Reason::short_history, short_history(model, setting));
  const Real fitted_deviation = model.inputs[0].deviation;
  const Real growth = fitted_deviation > 0 ? predicted.sea_deviation / fitted_deviation : 1;
  predicted.error_level.slow /= square(growth);  // The deviation has this factor already.
  heed_errors(predicted.error_level, arrays.deviation, result);
  const bool is_upset = result.reasons.has(Reason::large_errors) || growth > foreign_growth;
  if (is_upset && !predicted.sees_up_wave) fade(arrays, result);
  heed_sensor(setting.target, arrays.deviation, result);
  return Status::ok;
}

void adopt_mean(std::span<const Real> mean, std::span<Real> offset, std::span<Real> deviation,
                Forecast& forecast) {
  for (std::size_t i = 0; i < mean.size(); ++i) offset[i] = mean[i] - forecast.outlook.mean[i];
  forecast.useful_leads = widen(forecast.deviation, offset, forecast.sea.hs, deviation);
  forecast.reasons.set(Reason::no_skill, forecast.useful_leads == 0);
  forecast.outlook.mean = mean;
  forecast.outlook.errors.offset = offset;
  forecast.deviation = deviation;
}

}  // namespace wavecore
