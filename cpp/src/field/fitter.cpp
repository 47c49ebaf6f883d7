#include "field/fitter.hpp"

#include <algorithm>
#include <cmath>

#include "base/numbers.hpp"
#include "simd/kernels.hpp"

namespace wavecore {
namespace {

/// A step is the most whole samples that leave this many in a peak period.
constexpr Real steps_per_period = 16;
/// The survey covers this many of the longest periods.
constexpr Real survey_periods = 30;
/// More rounds follow the chance details of one record. One sensor starts close to its answer.
constexpr std::size_t array_rounds = 14, single_rounds = 4;
/// The calls over which a pass through the sensors is spread, and a round of an array.
constexpr std::size_t calls_per_pass = 4, calls_per_round = 2;
/// A sensor needs this share of the steps to take part.
constexpr Real least_presence = 0.2_r;
/// A sensor is blind to waves that depth or direction shrinks to below this share in power.
constexpr Real least_visibility = 1e-3_r;
/// In an array, noise starts at no less than this share of each density, since it grows slowly.
constexpr Real first_noise_share = 0.1_r;
/// Degrees of spread, for a direction that is stated without one.
constexpr Real assumed_spread = 25;

}  // namespace

constinit const std::size_t FieldFitter::max_calls =
    2 * calls_per_pass + array_rounds * calls_per_round;

std::size_t fitted_bumps(const FieldLayout& layout) {
  return layout.senses_direction() && std::isnan(layout.spread) ? FieldModel::max_fitted_bumps : 1;
}

FieldModel blank_field_model(Arena& arena, const FieldLayout& layout) {
  const std::size_t sensors = layout.sensors.size(), knots = FieldModel::max_fitted_knots;
  return {.knots = arena.take(knots),
          .waves = arena.take(knots * fitted_bumps(layout)),
          .noise = arena.take(sensors * knots),
          .levels = arena.take(sensors),
          .variances = arena.take(sensors),
          .fine_variances = arena.take(sensors)};
}

void copy_field_model(const FieldModel& from, std::size_t sensors, FieldModel& to) {
  const FieldModel room = to;
  to = from;
  for (Real* FieldModel::* array :
       {&FieldModel::knots, &FieldModel::waves, &FieldModel::noise, &FieldModel::levels,
        &FieldModel::variances, &FieldModel::fine_variances}) {
    to.*array = room.*array;
  }
  const std::array sources = from.arrays(sensors), destinations = to.arrays(sensors);
  for (std::size_t i = 0; i < sources.size(); ++i)
    std::ranges::copy(sources[i], destinations[i].begin());
}

FieldFitter::FieldFitter(Arena& arena, const FieldLayout& layout, const FieldFitOptions& options)
    : options_(options),
      directions_(PlaneWaves::max_count(layout, options.max_directions)),
      transform_(arena, std::max(options.max_steps, options.survey_steps)),
      guess_(arena),
      plane_waves_(arena, directions_),
      update_(arena, layout.sensors.size(), directions_, fitted_bumps(layout)),
      values_(arena.take(options.max_steps * layout.sensors.size())),
      members_(arena.take<std::uint32_t>(layout.sensors.size())),
      scratch_(arena.take(3 * padded(directions_) + FirstGuess::max_knots)) {}

void FieldFitter::start(const FieldLayout& layout, const Signals& signals, std::uint64_t excluded,
                        FieldModel& model) {
  layout_ = layout;
  signals_ = signals;
  excluded_ = excluded;
  model_ = &model;
  status_ = Status::too_little_data;
  model.sample_rate = options_.sample_rate;
  model.bumps = fitted_bumps(layout);
  const bool stated = !std::isnan(layout.direction);
  model.direction = stated || model.bumps == 1 ? layout.direction : 0;
  model.spread = model.bumps > 1                       ? 0
                 : stated && std::isnan(layout.spread) ? assumed_spread
                                                       : layout.spread;
  start_survey();
}

void FieldFitter::start_survey() {
  // A silence before the first sample would only dilute the rest.
  const auto is_silent = [&](std::size_t age) {
    for (std::size_t i = 0; i < layout_.sensors.size(); ++i) {
      if (!std::isnan(signals_.at(i, age))) return false;
    }
    return true;
  };
  while (signals_.count > 0 && is_silent(signals_.count - 1)) --signals_.count;

  const Real longest = survey_periods * options_.max_period * options_.sample_rate;
  const std::size_t samples = whole(std::min(longest, real(signals_.count)));
  model_->stride = std::max<std::size_t>(1, divide_up(samples, options_.survey_steps));
  model_->peak = 0.5_r;
  coefficients_.steps = std::min(samples, signals_.count) / model_->stride;
  stage_ = coefficients_.steps < least_steps ? Stage::done : Stage::survey;
  progress_ = member_count_ = 0;
  if (stage_ == Stage::done) return;
  guess_.start_survey(coefficients_.steps);
  plane_waves_.arrange(*model_, layout_.depth, 0);
}

void FieldFitter::start_transforms() {
  const Real period = real(model_->stride) / guess_.peak();
  const std::size_t stride = std::max(options_.least_stride, whole(period / steps_per_period));
  model_->stride = stride;
  model_->peak = std::min(real(stride) / period, 0.5_r);
  coefficients_.steps = std::min(signals_.count / stride, options_.max_steps);
  coefficients_.values = values_;
  coefficients_.row = 2 * layout_.sensors.size();
  stage_ = coefficients_.steps < least_steps ? Stage::done : Stage::transform;
  progress_ = member_count_ = 0;
  if (stage_ == Stage::done) return;
  guess_.start_fit(coefficients_.steps, model_->peak, FieldModel::max_fitted_knots);
  model_->knot_count = guess_.knots().size();
  std::ranges::copy(guess_.knots(), model_->knots);
  std::fill_n(model_->noise, layout_.sensors.size() * model_->knot_count, 0);
  model_->samples = 0;
}

void FieldFitter::start_rounds() {
  coefficients_.sensors = {members_, member_count_};
  Real* densities = scratch_;
  seen_knots_ = guess_.write_waves(densities);
  for (std::size_t a = 0; a < model_->knot_count; ++a) {
    Real* row = model_->waves + a * model_->bumps;
    write_first_spreading(row);
    for (std::size_t b = 0; b < model_->bumps; ++b) row[b] *= densities[a];
  }
  plane_waves_.arrange(*model_, layout_.depth, farthest_distance(layout_.sensors, layout_.sensors));
  stage_ = Stage::rounds;
  progress_ = 0;
}

/// Each bump's share at the start, which is even unless a direction was stated.
void FieldFitter::write_first_spreading(Real* by_bump) const {
  const Real exponent =
      std::isnan(layout_.direction) ? 0 : 2 / square(assumed_spread * two_pi / 360) - 1;
  Real total = 0;
  for (std::size_t b = 0; b < model_->bumps; ++b) {
    const Real closeness = square(std::cos(two_pi / 2 * real(b) / real(model_->bumps)));
    total += by_bump[b] = std::pow(closeness, exponent);
  }
  for (std::size_t b = 0; b < model_->bumps; ++b) by_bump[b] /= total;
}

/// Transforms the sensor's steps, and returns whether it can take part.
bool FieldFitter::transform(std::size_t sensor) {
  const std::size_t steps = coefficients_.steps;
  block_means(signals_, sensor, model_->stride, steps, transform_.series() + steps - 1, -1);
  const FourierTransform::Summary summary = transform_.transform(steps);
  // A variance within the rounding error of the level is that of a constant or a ramp.
  const Real rounding = square(by_precision(1e-13, 1e-6F) * summary.level);
  const bool usable = ((excluded_ >> sensor) & 1U) == 0 && summary.variance > rounding &&
                      std::isfinite(summary.variance) && summary.present >= least_steps &&
                      real(summary.present) >= least_presence * real(steps);
  model_->levels[sensor] = summary.level;
  model_->variances[sensor] = usable ? summary.variance : 0;
  model_->fine_variances[sensor] = 0;
  if (usable) model_->samples = std::max(model_->samples, summary.present * model_->stride);
  return usable;
}

/// The density of a sensor's stated noise in its steps, or NaN.
Real FieldFitter::stated_noise(std::size_t sensor) const {
  return 2 * square(layout_.sensors[sensor].noise) / real(model_->stride);
}

/// Adds the sensor that was just transformed to the first guess.
void FieldFitter::guess_from(std::size_t sensor) {
  const Sensor& which = layout_.sensors[sensor];
  const std::size_t row = padded(plane_waves_.count()), knots = guess_.knots().size();
  Real *const shares = scratch_, *const transfer = scratch_ + row,
              *const noise = scratch_ + 3 * row;
  write_first_spreading(noise);
  plane_waves_.distribute(noise, shares);
  guess_.gains()[0] = 0;
  for (std::size_t a = 1; a < knots; ++a) {
    const Real per_sample = guess_.knots()[a] / real(model_->stride);
    const Real hertz = per_sample * options_.sample_rate;
    plane_waves_.tune(hertz, layout_.depth, which);
    plane_waves_.write_transfer(which, 1, 0, transfer, transfer + row);
    Real gain = 0;
    for (std::size_t d = 0; d < plane_waves_.count(); ++d) {
      gain += shares[d] * (square(transfer[d]) + square(transfer[row + d]));
    }
    const bool sees = gain > least_visibility * square(full_gain(which, hertz, layout_.depth));
    guess_.gains()[a] = sees ? gain * square(block_gain(per_sample, model_->stride)) : 0;
  }
  const Real lowest = real(model_->stride) / (options_.max_period * options_.sample_rate);
  const std::size_t onset = guess_.add(transform_, lowest, noise);
  if (stage_ == Stage::survey) return;

  const Real stated = stated_noise(sensor);
  const Real least_share = layout_.sensors.size() > 1 ? first_noise_share : 0;
  for (std::size_t a = 0; a < knots; ++a) {
    const bool known = !std::isnan(stated) && a >= onset && guess_.gains()[a] > 0;
    model_->noise[sensor * knots + a] =
        known ? stated : std::max(noise[a], least_share * guess_.powers()[a]);
  }
}

/// The variance of the samples within their blocks, less the part that the steps account for.
Real FieldFitter::fine_variance(std::size_t sensor) const {
  const std::size_t stride = model_->stride;
  if (stride == 1) return 0;
  Real within = 0, blocks = 0;
  for (std::size_t block = 0; block < coefficients_.steps; ++block) {
    const Real first = signals_.at(sensor, block * stride);
    Real sum = 0, squares = 0;
    for (std::size_t i = 1; i < stride; ++i) {
      const Real change = signals_.at(sensor, block * stride + i) - first;
      sum += change;
      squares += change * change;
    }
    if (std::isnan(sum)) continue;
    within += squares / real(stride) - square(sum / real(stride));
    blocks += 1;
  }
  Real accounted = 0;
  for (std::size_t j = 1; j < transform_.length() / 2; ++j) {
    const Real gain = block_gain(real(j) / real(transform_.length()) / real(stride), stride);
    accounted += transform_.power(j) * (1 / square(gain) - 1) / real(transform_.length());
  }
  return blocks > 0 ? std::max(within / blocks - accounted, 0.0_r) : 0;
}

void FieldFitter::keep_coefficients(std::size_t sensor) {
  coefficients_.length = transform_.length();
  for (std::size_t bin = 0; bin < coefficients_.bins(); ++bin) {
    Real* pair = values_ + bin * coefficients_.row + 2 * member_count_;
    pair[0] = transform_.real_part(coefficients_.index(bin));
    pair[1] = transform_.imaginary_part(coefficients_.index(bin));
  }
  members_[member_count_] = static_cast<std::uint32_t>(sensor);
  model_->fine_variances[sensor] = fine_variance(sensor);
}

void FieldFitter::end_round() {
  const std::size_t knots = model_->knot_count, bumps = model_->bumps;
  for (std::size_t a = 0; a < seen_knots_; ++a) {
    for (std::size_t b = 0; b < bumps; ++b) {
      if (model_->waves[a * bumps + b] > 0)
        model_->waves[a * bumps + b] *= update_.wave_factor(a, b);
    }
  }
  for (std::size_t i = 0; i < member_count_; ++i) {
    Real* noise = model_->noise + members_[i] * knots;
    const Real stated = stated_noise(members_[i]);
    for (std::size_t a = 0; a < knots; ++a) {
      if (noise[a] != stated) noise[a] *= update_.noise_factor(a, i);
    }
  }
}

bool FieldFitter::step() {
  if (stage_ == Stage::rounds) {
    const bool array = layout_.sensors.size() > 1;
    const std::size_t parts = array ? calls_per_round : 1;
    update_.gather(layout_, *model_, coefficients_, plane_waves_, progress_ / parts,
                   progress_ % parts, parts);
    if (++progress_ % parts == 0) end_round();
    if (progress_ == parts * (array ? array_rounds : single_rounds)) {
      stage_ = Stage::done;
      status_ = model_->valid(layout_.sensors.size()) ? Status::ok : Status::not_finite;
    }
  } else if (stage_ != Stage::done) {
    const std::size_t sensors = layout_.sensors.size();
    const std::size_t end = std::min(progress_ + divide_up(sensors, calls_per_pass), sensors);
    for (; progress_ < end; ++progress_) {
      if (!transform(progress_)) continue;
      guess_from(progress_);
      if (stage_ == Stage::transform) keep_coefficients(progress_);
      ++member_count_;
    }
    if (progress_ < sensors) return true;
    if (member_count_ == 0) {
      stage_ = Stage::done;
    } else if (stage_ == Stage::survey) {
      start_transforms();
    } else {
      start_rounds();
    }
  }
  return stage_ != Stage::done;
}

}  // namespace wavecore
