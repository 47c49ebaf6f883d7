#include "field/predictor.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "base/numbers.hpp"
#include "field/fourier.hpp"

namespace wavecore {
namespace {

/// The most sensors that large errors can set aside, which is two buoys with three signals each.
/// Each takes another conditioning, and if more disagree it is the sea that has changed.
constexpr std::size_t most_outliers = 6;
/// An error counts against a sensor up to this many deviations, so that a fault has to last. One
/// rogue wave must not remove the very sensor that has seen it.
constexpr Real largest_error = 4.5_r;
/// The latest steps whose errors are watched. Older ones would weigh little.
constexpr std::size_t watched = 64;
static_assert(watched <= watched_steps);

}  // namespace

std::uint64_t failed_sensors(std::span<const SensorHealth> health) {
  std::uint64_t bits = 0;
  for (std::size_t i = 0; i < health.size(); ++i) bits |= std::uint64_t{health[i].failed()} << i;
  return std::ranges::all_of(health, &SensorHealth::failed) ? 0 : bits;
}

FieldPredictor::FieldPredictor(Arena& arena, const ConditioningSize& size, std::size_t leads,
                               std::size_t past)
    : leads_(leads),
      past_(past),
      posterior_(arena, size),
      levels_(arena.take(size.signals)),
      means_(arena.take(size.targets * leads)),
      deviations_(arena.take(size.targets * leads)),
      pasts_(arena.take(size.targets * past)),
      errors_(arena.take(watched * (padded(size.signals) + 1))) {}

ForecastArrays FieldPredictor::arrays(std::size_t target) const {
  return {.mean = {means_ + target * leads_, leads_},
          .deviation = {deviations_ + target * leads_, leads_},
          .past = {pasts_ + target * past_, past_}};
}

/// Writes each signal's steps, less its level. Parabolic weights keep the waves out of the level,
/// and the fitted level stands in where less than half of the window is present.
void FieldPredictor::load_window() {
  const std::size_t m = filter_->members().size(), lags = filter_->conditioner().size().lags;
  Real* const window = posterior_.window();
  for (std::size_t i = 0; i < m; ++i) {
    const std::size_t sensor = filter_->members()[i];
    const Signals& source = is_set_aside(sensor) ? Signals{} : samples_.signals;
    block_means(source, sensor, filter_->model().stride, lags, window + i, signed_size(m));
    const Real fitted = filter_->model().levels[sensor];
    Real sum = 0, total = 0;
    std::size_t present = 0;
    for (std::size_t k = 0; k < lags; ++k) {
      if (std::isnan(window[k * m + i])) continue;
      const Real weight = real((k + 1) * (lags - k));
      sum += weight * (window[k * m + i] - fitted);
      total += weight;
      ++present;
    }
    const bool enough = 2 * present >= lags || real(present) * filter_->model().peak >= 2;
    levels_[i] = fitted + (enough ? sum / total : 0);
    for (std::size_t k = 0; k < lags; ++k) window[k * m + i] -= levels_[i];
  }
}

/// Notes what the window lacks. The gaps of some sensors are no reason for doubt, since the errors
/// account for them exactly.
void FieldPredictor::judge_window() {
  const FieldModel& model = filter_->model();
  const std::size_t m = filter_->members().size(), lags = filter_->conditioner().size().lags;
  const auto rank = [&](std::size_t sensor) {
    return std::pair(is_set_aside(sensor), samples_.health[sensor].age);
  };
  freshest_ = filter_->members()[0];
  for (const std::uint32_t sensor : filter_->members()) {
    if (rank(sensor) < rank(freshest_)) freshest_ = sensor;
    const bool silent =
        samples_.health[sensor].age >= std::min(lags * model.stride, samples_.signals.count);
    reasons_.set(Reason::missing_channel, m > 1 && silent && !is_set_aside(sensor));
  }
  const Real* window = posterior_.window();
  const auto is_missing = [](Real value) { return std::isnan(value); };
  for (std::size_t k = 0; k < std::min(whole(1 / model.peak), lags); ++k) {
    reasons_.set(Reason::gap, std::all_of(window + k * m, window + (k + 1) * m, is_missing));
  }
}

/// Judges each signal's one-step errors. Returns the signal that fails worst, or else their number.
std::size_t FieldPredictor::watch_errors() {
  const ConditioningSize& size = filter_->conditioner().size();
  const std::size_t m = size.signals, row = padded(m),
                    count = std::min(watched, size.one_step_count());
  posterior_.one_step_errors(count, errors_);
  Real* const own = errors_ + watched * row;
  std::size_t worst = m;
  Real worst_level = 0, fast = 0, slow = 0, used = 0;
  for (std::size_t i = 0; i < m; ++i) {
    if (is_set_aside(filter_->members()[i])) continue;
    for (std::size_t age = 0; age < count; ++age) own[age] = errors_[(count - 1 - age) * row + i];
    const ErrorLevel level = judge_errors({own, count});
    fast += level.fast;
    slow += level.slow;
    used += 1;
    if (!level.failed() || level.slow <= worst_level) continue;
    for (Real& error : std::span(own, count))
      error = std::clamp(error, -largest_error, largest_error);
    if (judge_errors({own, count}).failed()) {
      worst = i;
      worst_level = level.slow;
    }
  }
  error_level_ = used > 0 ? ErrorLevel{fast / used, slow / used} : ErrorLevel{};
  return worst;
}

/// Fills the target's samples from its steps: the mean by cubics, and the deviation by lines.
void FieldPredictor::interpolate(std::size_t target, Real level) const {
  const std::size_t stride = filter_->model().stride,
                    targets = filter_->conditioner().size().targets;
  const ForecastArrays result = arrays(target);
  const auto mean = [&](std::size_t step) { return posterior_.mean()[step * targets + target]; };
  const auto deviation = [&](std::size_t step) {
    return std::sqrt(posterior_.variance()[step * targets + target]);
  };
  for (std::size_t lead = 0, step = 0; lead < leads_; ++step) {
    const Real from = deviation(step), to = deviation(step + 1);
    const std::size_t first = step > 0 ? step - 1 : 0;
    for (std::size_t sample = 1; sample <= stride && lead < leads_; ++sample, ++lead) {
      const Real share = real(sample) / real(stride), x = real(step - first) + share;
      result.deviation[lead] = from + share * (to - from);
      result.mean[lead] =
          level +
          (sample == stride
               ? mean(step + 1)
               : (x - 2) * (x - 3) * (3 * x * mean(first + 1) - (x - 1) * mean(first)) / 6 +
                     x * (x - 1) * ((x - 2) * mean(first + 3) - 3 * (x - 3) * mean(first + 2)) / 6);
    }
  }
}

Forecast FieldPredictor::assemble(std::size_t target) const {
  const FieldModel& model = filter_->model();
  const ConditioningSize& size = filter_->conditioner().size();
  const TargetSummary& summary = filter_->target(target);
  const std::size_t sensor = summary.sensor;
  const bool measured = sensor < filter_->layout().sensors.size();
  const Real shift = measured && !samples_.shifts.empty() ? samples_.shifts[sensor] : 0;
  Real level = measured ? model.levels[sensor] + shift : 0;
  for (std::size_t i = 0; i < size.signals; ++i) {
    if (filter_->members()[i] == sensor) level = levels_[i] + shift;
  }
  interpolate(target, level);

  const ForecastArrays room = arrays(target);
  const std::span<Real> past = room.past.first(
      std::min({past_samples(summary.shape.peak_period), past_, samples_.signals.count}));
  for (std::size_t age = 0; age < past.size(); ++age) {
    past[past.size() - 1 - age] =
        measured && !is_set_aside(sensor) ? samples_.signals.at(sensor, age) + shift : not_a_number;
  }
  const bool has_origin = !past.empty() && !std::isnan(past.back());

  Forecast result;
  result.outlook = {
      .past = past,
      .mean = room.mean,
      .errors = {.stride = model.stride,
                 .deviation = room.deviation,
                 .factor = posterior_.loadings(target),
                 .origin_deviation = has_origin ? 0 : std::sqrt(posterior_.variance()[target])},
      .level = level,
      .origin = has_origin ? past.back() : level + posterior_.mean()[target]};
  result.deviation = room.deviation;
  result.sea = {4 * std::sqrt(summary.variance), summary.shape, model.sample_rate,
                filter_->layout().depth};
  std::size_t useful = size.steps - 1;
  while (useful > 0 && posterior_.variance()[useful * size.targets + target] >=
                           (1 - useful_skill) * summary.variance) {
    --useful;
  }
  result.useful_leads = useful * model.stride;
  result.available = true;
  result.set_aside = ~std::uint64_t{0} >> (FieldLayout::max_sensors - samples_.health.size());
  for (const std::uint32_t member : filter_->members()) {
    if (!is_set_aside(member)) result.set_aside ^= std::uint64_t{1} << member;
  }
  result.reasons = reasons_;
  result.reasons.set(
      Reason::short_history,
      short_history(real(model.samples), real(model.stride) / model.peak, samples_.setting));
  result.reasons.set(Reason::down_wave, summary.down_wave);
  result.reasons.set(Reason::no_skill, useful == 0);
  heed_doubts(target, result);
  return result;
}

/// Widens the forecast for large errors, and adds what the sensors' health says of it.
void FieldPredictor::heed_doubts(std::size_t target, Forecast& result) const {
  const FieldModel& model = filter_->model();
  const TargetSummary& summary = filter_->target(target);
  const std::size_t sensor = summary.sensor;
  const bool measured = sensor < filter_->layout().sensors.size();
  const ForecastArrays room = arrays(target);
  heed_errors(error_level_, room.deviation, result);
  if (error_level_.failed() && !measured) {
    // The mean may have nothing to do with the waves, and is then an error in its own right.
    for (std::size_t i = 0; i < leads_; ++i) {
      room.deviation[i] =
          std::sqrt(std::max(square(room.deviation[i]), summary.variance) + square(room.mean[i]));
    }
    result.outlook.errors.origin_deviation =
        std::sqrt(summary.variance + square(result.outlook.origin));
    result.useful_leads = 0;
  }
  // The deviation that a sensor had before it collapsed is in its own unit, and not the target's.
  SensorHealth health = samples_.health[freshest_];
  if (freshest_ != sensor && health.collapsed) {
    health.former_deviation *= std::sqrt(summary.variance / model.variances[freshest_]);
  }
  heed_sensor(health, room.deviation, result);
}

void FieldPredictor::condition(const FieldFilter& filter, const FieldSamples& samples) {
  filter_ = &filter;
  samples_ = samples;
  const std::size_t m = filter.members().size();
  const std::uint64_t failed = failed_sensors(samples.health);
  const auto attempt = [&] {
    reasons_ = {};
    load_window();
    judge_window();
    posterior_.update(filter.conditioner());
    return watch_errors();
  };
  set_aside_ = failed;
  std::size_t worst = attempt();
  // A faulty sensor spoils the predictions of its neighbours, so only the worst goes at a time.
  for (std::size_t left = std::min(most_outliers, (m - 1) / 2); worst < m && left > 0; --left) {
    set_aside_ |= std::uint64_t{1} << filter.members()[worst];
    worst = attempt();
  }
  if (worst < m && set_aside_ != failed) {
    set_aside_ = failed;
    attempt();
  }
  reasons_.set(Reason::large_errors, worst < m);
}

}  // namespace wavecore
