#include "wavecore/wave_predictor.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "base/arena.hpp"
#include "base/numbers.hpp"
#include "forecaster/bridge.hpp"
#include "forecaster/drift.hpp"
#include "forecaster/state_window.hpp"
#include "simd/kernels.hpp"
#include "wavecore/checks.hpp"
#include "wavecore/wave_fitter.hpp"

namespace wavecore {
namespace {

/// The end of the useful horizon is sought this many peak periods ahead.
constexpr Real periods_sought = 6;
/// A cubic through this many steps gives the samples between them.
constexpr std::size_t stencil = 4;
/// A member is refused if its forecast diverges within this many peak periods.
constexpr Real trial_periods = 3;
/// A member's weight is its expected error to minus this power. A higher one trusts the better
/// more.
constexpr Real weight_exponent = 6;
/// The weight of a member that has half the other's variance.
constexpr Real up_wave_weight = 64.0_r / 65;
constexpr Real tiny = by_precision(1e-300, 1e-30F);

/// The number of steps whose mean is needed to interpolate `leads` samples.
std::size_t steps_for(std::size_t leads, std::size_t stride) {
  return stride == 1 ? leads : std::max(divide_up(leads, stride) + 2, stencil - 1);
}

std::size_t steps_sought(Real period) {
  return whole(periods_sought * std::min(period, real(max_steps_per_period))) + stencil;
}

/// The error variance with no skill: the sea's own, and that of its level and height.
Real no_skill_variance(const WaveModel& model) {
  return 1 + 2 * model.shape.peak_period / (real(model.stride) * real(model.samples));
}

/// The cubic through four steps around `position`.
Real interpolate(const Real* values, std::size_t last, Real position) {
  const std::size_t first = std::min(std::max<std::size_t>(whole(position), 1) - 1, last - 3);
  const Real x = position - real(first);
  const Real* v = values + first;
  return (x - 2) * (x - 3) * (v[1] * x / 2 - v[0] * (x - 1) / 6) +
         x * (x - 1) * (v[3] * (x - 2) / 6 - v[2] * (x - 3) / 2);
}

/// The largest of an input's steps in the latest period, in standard deviations about `level`.
Real recent_peak(const WaveModel& model, std::size_t input, Real level, const Signals& signals) {
  const Input& own = model.inputs[input];
  Real peak = 0;
  for (std::size_t age = 0; age < signals.count && real(age) <= model.shape.peak_period;
       age += model.stride) {
    peak = std::max(peak, std::abs(signals.at(own.channel, age) - level + own.slope * real(age)));
  }
  return peak / own.deviation;
}

/// Whether the latest `count` samples of a channel are all missing.
bool is_silent(const Signals& signals, std::size_t channel, std::size_t count) {
  for (std::size_t age = 0; age < std::min(count, signals.count); ++age) {
    if (std::isfinite(signals.at(channel, age))) return false;
  }
  return true;
}

/// Whether any of the target's steps in the member's state is missing.
bool lacks_samples(const WaveModel& model, const Member& member, const Signals& signals) {
  for (std::size_t step = 0; step < member.order; ++step) {
    if (!std::isfinite(block_mean(model, signals, 0, step))) return true;
  }
  return false;
}

}  // namespace

PredictorSize PredictorSize::of(const WaveModel& model, std::size_t leads) {
  PredictorSize size{model.input_count, 1, 0};
  for (std::size_t i = 0; i < model.member_count; ++i) {
    size.terms = std::max(size.terms, model.members[i].terms());
  }
  size.steps = std::max(steps_for(leads, model.stride),
                        steps_sought(model.shape.peak_period / real(model.stride)));
  return size;
}

PredictorSize PredictorSize::any(std::size_t channels, std::size_t terms, Real max_period,
                                 std::size_t leads) {
  return {channels, terms, std::max(leads + stencil, steps_sought(std::min(max_period, 32.0_r)))};
}

void WavePredictor::place(Arena& arena) {
  for (std::size_t i = 0; i < (size_.channels > 1 ? 2U : 1U); ++i) {
    Track& track = tracks_[i];
    track.responses = arena.take((i == 0 ? 1 : size_.channels) * length());
    track.innovation_variance = arena.take(length() + 1);
    track.mean = arena.take(size_.steps + 1);
    track.variance = arena.take(size_.steps + 1);
    track.errors =
        LatestErrors(arena, i == 0 ? 1 : size_.channels, size_.channels > 1 ? size_.terms : 0);
  }
  weighted_ = arena.take((size_.channels + 1) * length());
  path_ = arena.take(path().size());
  transposed_ = arena.take(size_.channels * size_.terms);
  scratch_ =
      arena.take_span(std::max({size_.spare, measure<Bridge>(size_.channels), watched_steps}));
}

std::size_t WavePredictor::workspace(const PredictorSize& size) {
  WavePredictor measured(size, {});
  Arena arena;
  measured.place(arena);
  return arena.needed();
}

WavePredictor::WavePredictor(const PredictorSize& size, Workspace memory) : size_(size) {
  Arena arena(memory);
  place(arena);
}

/// The target's response to each whitened innovation. The target's row of the impulse response
/// obeys the transposed recursion, so one run serves all sources.
void WavePredictor::find_responses(const Member& member, std::size_t steps, Track& track) {
  if (track.member == member.coefficients && track.known >= steps) return;
  const std::size_t channels = member.channels, terms = member.terms();
  for (std::size_t c = 0; c < channels; ++c) {
    for (std::size_t i = 0; i < terms; ++i) {
      transposed_[c * terms + i] = member.coefficients[i % channels * terms + i - i % channels + c];
    }
  }
  Real* start = path_ + (steps - 1) * channels;
  std::fill_n(start, terms, 0.0_r);
  start[0] = 1;
  simd::kernels().recur(transposed_, channels, terms, start, steps - 1);
  track.innovation_variance[0] = 0;
  for (std::size_t h = 0; h < steps; ++h) {
    const Real* row = start - h * channels;
    const bool exploded = !(track.innovation_variance[h] < 4);  // The fit is slightly unstable.
    track.innovation_variance[h + 1] = track.innovation_variance[h];
    for (std::size_t source = 0; source < channels; ++source) {
      Real response = 0;
      for (std::size_t c = source; c < channels && !exploded; ++c) {
        response += row[c] * member.innovation[c * channels + source];
      }
      track.responses[source * length() + h] = response;
      track.innovation_variance[h + 1] += square(response);
    }
  }
  track.member = member.coefficients;
  track.known = steps;
}

/// Fills the track's mean and variance. Returns false if the member cannot bridge the gaps.
bool WavePredictor::run_member(const WaveModel& model, const Member& member, const Signals& signals,
                               Reach reach, Track& track) {
  const std::size_t channels = member.channels, terms = member.terms();
  const std::size_t gap = steps_missing(model, channels, signals, reach.max_gap + 1);
  if (gap > reach.max_gap) return false;
  Real* state = path_ + length() * channels;
  const std::span<const Real> levels = std::span(levels_).first(channels);
  const Real peak = load_window(model, levels, signals, gap, member.order, state);
  Arena arena(scratch_);
  Bridge bridge(arena, channels);
  if (!all_finite({state, terms})) {
    load_window(model, levels, signals, gap, 2 * member.order, state);
    if (!bridge.fill(member, state)) return false;
  }
  bridged_ |= bridge.unknowns() > 0;

  const auto run = [&](std::size_t steps, auto use) {
    simd::kernels().recur(member.coefficients, channels, terms, state, gap + steps);
    for (std::size_t h = 0; h <= steps; ++h) use(h, *(state - (gap + h) * channels));
  };
  // A model that runs away from this state within a few waves is wrong from the start.
  const Real limit = 2 * std::max(4.0_r, peak),
             period = model.shape.peak_period / real(model.stride);
  const std::size_t trial =
      model.plain ? 0 : std::min(whole(trial_periods * period), reach.variance);
  run(std::max(reach.mean, trial), [&](std::size_t h, Real value) { track.mean[h] = value; });
  if (!model.plain && !(simd::kernels().largest(track.mean, trial + 1) < limit)) return false;
  std::fill_n(track.variance, reach.variance + 1, 0.0_r);
  for (std::size_t i = 0; i < bridge.unknowns(); ++i) {
    bridge.error_state(member, i, state);
    run(reach.variance, [&](std::size_t h, Real value) { track.variance[h] += square(value); });
  }

  find_responses(member, gap + reach.variance, track);
  const Real inflation = (1 + member.terms_per_row) / (1 - member.terms_per_row),
             no_skill = no_skill_variance(model);
  bool diverged = false;
  for (std::size_t h = 0; h <= reach.variance; ++h) {
    const Real fitted = track.innovation_variance[gap + h] + track.variance[h];
    const Real expected = track.innovation_variance[gap + h] * inflation + track.variance[h];
    const Real explained = std::max(1 - fitted, 0.0_r);
    const Real shrinkage =
        model.plain ? 1 : explained / (explained + member.terms_per_row * expected + tiny);
    if (h <= reach.mean) {
      diverged = diverged || !(std::abs(track.mean[h]) < limit) || !std::isfinite(fitted);
      track.mean[h] = diverged ? 0 : shrinkage * track.mean[h];
    }
    const Real variance = expected + square(1 - shrinkage) * explained;
    track.variance[h] = !diverged && variance < no_skill ? variance : no_skill;
  }
  return true;
}

/// The weight of the second track, whose variance is to be multiplied by `inflation`.
Real WavePredictor::joint_weight(const WaveModel& model, Reach reach, Real inflation) const {
  const Real period = model.shape.peak_period / real(model.stride);
  Real own_error = 0, joint_error = 0;
  for (std::size_t h = 1; h <= std::min(whole(period) + 1, reach.variance); ++h) {
    own_error += tracks_[0].variance[h];
    joint_error += tracks_[1].variance[h];
  }
  return 1 / (1 + std::exp(weight_exponent * std::log(inflation * joint_error / own_error)));
}

/// Mixes the second track into the first.
void WavePredictor::mix(const WaveModel& model, Reach reach, Real inflation, Real weight) {
  Track& own = tracks_[0];
  const Track& joint = tracks_[1];
  for (std::size_t h = 0; h <= reach.mean; ++h) {
    own.mean[h] += weight * (joint.mean[h] - own.mean[h]);
  }
  const Real most = no_skill_variance(model);
  for (std::size_t h = 0; h <= reach.variance; ++h) {
    const Real change = weight * (inflation * joint.variance[h] - own.variance[h]);
    own.variance[h] = std::min(own.variance[h] + change, most);
  }
}

/// What other channels add shows little one step ahead, so they are judged half a period ahead.
std::size_t WavePredictor::watched_lead(const WaveModel& model) const {
  if (model.members[0].channels == 1) return 0;
  const std::size_t half_period = whole(model.shape.peak_period / real(2 * model.stride));
  return std::max<std::size_t>(1, std::min(half_period, size_.steps / 2));
}

/// Mixes in the member on all inputs as far as its latest errors allow, and returns its weight.
Real WavePredictor::add_channels(const WaveModel& model, const Signals& signals, Reach reach,
                                 WaveForecast& result) {
  const Member& joint = model.members[0];
  LatestErrors& errors = tracks_[1].errors;
  errors.update(model, joint, signals, result.samples, watched_lead(model), path());
  bool foreign = false, silent = false;
  for (std::size_t c = 1; c < joint.channels; ++c) {
    const std::size_t channel = model.inputs[c].channel;
    const Real peak = recent_peak(model, c, levels_[c], signals);
    // Most peaks are too low to be foreign whatever the errors, which then need no judging.
    if (is_foreign_wave({.fast = std::numeric_limits<Real>::max()}, peak)) {
      foreign = foreign || is_foreign_wave(errors.judge(model, joint, levels_, c, scratch_), peak);
    }
    silent = silent || is_silent(signals, channel, joint.order * model.stride);
    result.set_aside |= 1U << channel;
  }
  // A gauge that goes wild cannot be told from one that is the first to meet a wake.
  result.reasons.set(Reason::large_errors, foreign);
  result.reasons.set(Reason::missing_channel, silent);
  if (silent || (result.set_aside & result.failed_channels) != 0 ||
      !run_member(model, joint, signals, reach, tracks_[1])) {
    return 0;
  }

  const Real inflation =
      channel_inflation(tracks_[0].errors.judge_ahead(model, model.members[1], levels_, scratch_),
                        errors.judge_ahead(model, joint, levels_, scratch_));
  const Real weight = joint_weight(model, reach, inflation);
  result.sees_up_wave = weight > up_wave_weight;
  if ((inflation > 1 && weight < 0.5_r) || (foreign && !result.sees_up_wave)) return 0;
  result.set_aside = 0;
  mix(model, reach, inflation, weight);
  if (inflation == 1) {
    const ErrorLevel level = errors.judge(model, joint, levels_, 0, scratch_);
    result.error_level = {std::lerp(result.error_level.fast, level.fast, weight),
                          std::lerp(result.error_level.slow, level.slow, weight)};
  }
  return weight;
}

/// The members' responses, each scaled by the root of its weight.
MatrixView<const Real> WavePredictor::weigh_responses(const WaveModel& model, Real weight,
                                                      std::size_t steps) {
  const std::size_t sources = weight > 0 ? 1 + model.members[0].channels : 1;
  const MatrixView<Real> weighted{weighted_, sources, steps};
  if (sources > 1) find_responses(model.members[0], steps, tracks_[1]);
  for (std::size_t source = 0; source < sources; ++source) {
    const Real* from =
        source == 0 ? tracks_[0].responses : tracks_[1].responses + (source - 1) * length();
    const Real scale = std::sqrt(source == 0 ? 1 - weight : weight);
    for (std::size_t h = 0; h < steps; ++h) weighted[source][h] = scale * from[h];
  }
  return weighted;
}

/// Brings the first track to the record's own samples and units.
void WavePredictor::write(const WaveModel& model, Reach reach, WaveForecast& result) const {
  const Input& target = model.inputs[0];
  const Track& track = tracks_[0];
  for (std::size_t i = 0; i < result.mean.size(); ++i) {
    Real mean = 0, deviation = 0;
    if (model.stride == 1) {
      mean = track.mean[i + 1];
      deviation = std::sqrt(track.variance[i + 1]);
    } else {
      // Sensor noise does not fade towards the origin, so the first step's deviation holds there.
      const Real position = (real(i + 1) + block_lag(model)) / real(model.stride);
      const std::size_t step = whole(position);
      mean = interpolate(track.mean, reach.mean, position);
      deviation = std::lerp(std::sqrt(track.variance[std::max<std::size_t>(step, 1)]),
                            std::sqrt(track.variance[step + 1]), position - real(step));
    }
    result.mean[i] = result.level + target.deviation * mean;
    result.deviation[i] = result.sea_deviation * deviation;
  }
  std::size_t useful = 0;
  while (useful < reach.variance && track.variance[useful + 1] < 1 - useful_skill) ++useful;
  result.useful_leads = useful * model.stride;
}

Status WavePredictor::forecast(const WaveModel& model, const Signals& signals,
                               WaveForecast& result) {
  const std::size_t leads = result.mean.size();
  const PredictorSize needed = PredictorSize::of(model, leads);
  const auto absent = [&](const Input& input) { return input.channel >= signals.channels.size(); };
  if (leads == 0 || result.deviation.size() != leads ||
      std::ranges::any_of(std::span(model.inputs).first(model.input_count), absent)) {
    return Status::invalid_argument;
  }
  if (scratch_.empty() || needed.channels > size_.channels || needed.terms > size_.terms ||
      steps_for(leads, model.stride) > size_.steps) {
    return Status::too_little_memory;
  }
  const std::size_t steps = std::min(needed.steps, size_.steps);
  result.origin = result.level = model.inputs[0].level;
  result.sea_deviation = model.inputs[0].deviation;
  if (model.member_count == 0) {
    std::ranges::fill(result.mean, model.inputs[0].level);
    std::ranges::fill(result.deviation, 0.0_r);
    std::fill_n(weighted_, steps, 0.0_r);
    result.errors = {{weighted_, 1, steps}, 0, model.stride, result.deviation, {}};
    result.useful_leads = 0;
    result.reasons.set(Reason::stuck);
    return Status::ok;
  }

  const Present now(model.inputs[0], signals, model.shape.peak_period);
  result.level = levels_[0] = now.level;
  result.sea_deviation *= now.growth;
  for (std::size_t c = 1; c < model.members[0].channels; ++c) {
    levels_[c] = Present(model.inputs[c], signals, model.shape.peak_period).level;
  }

  const bool has_joint = model.members[0].channels > 1;
  const std::size_t longest = has_joint ? 1 : 0;
  const Reach reach{steps_for(leads, model.stride), steps, model.members[longest].order};
  const std::size_t gap = steps_missing(model, 1, signals, reach.max_gap);
  bridged_ = false;
  std::size_t own = longest;
  while (own < model.member_count &&
         !run_member(model, model.members[own], signals, reach, tracks_[0])) {
    ++own;
  }
  if (own == model.member_count) {
    find_responses(model.members[longest], gap + reach.variance, tracks_[0]);
    std::fill_n(tracks_[0].mean, reach.mean + 1, 0.0_r);
    std::fill_n(tracks_[0].variance, reach.variance + 1, no_skill_variance(model));
  }
  const bool has_gap = gap > 0 || bridged_ ||
                       (own != longest && lacks_samples(model, model.members[longest], signals));
  result.reasons.set(Reason::gap, has_gap);
  result.reasons.set(Reason::fallback, own != longest && !has_gap);
  result.reasons.set(Reason::sea_changed, now.changed);
  LatestErrors& errors = tracks_[0].errors;
  errors.update(model, model.members[longest], signals, result.samples, watched_lead(model),
                path());
  result.error_level = errors.judge(model, model.members[longest], levels_, 0, scratch_);
  const Real weight = has_joint ? add_channels(model, signals, reach, result) : 0;

  write(model, reach, result);
  result.errors = {
      weigh_responses(model, weight, gap + reach.mean), gap, model.stride, result.deviation, {}};
  result.origin = signals.count > 0 ? signals.at(0, 0) : not_a_number;
  if (block_width(model) > 1) {
    // The last sample's noise would look like a violent rate of change at the first lead.
    const Real position = block_lag(model) / real(model.stride);
    result.origin = result.level +
                    model.inputs[0].deviation * interpolate(tracks_[0].mean, reach.mean, position);
    result.errors.origin_deviation = result.deviation[0];
  } else if (!std::isfinite(result.origin)) {
    result.origin = result.level + model.inputs[0].deviation * tracks_[0].mean[0];
    result.errors.origin_deviation = result.sea_deviation * std::sqrt(tracks_[0].variance[0]);
  }
  return all_finite(result.mean) ? Status::ok : Status::not_finite;
}

std::size_t widen(std::span<const Real> deviation, std::span<const Real> offset, Real hs,
                  std::span<Real> widened) {
  const Real limit = (1 - useful_skill) * square(hs / 4);
  std::size_t useful = 0;
  for (std::size_t i = 0; i < widened.size(); ++i) {
    const Real variance = square(deviation[i]) + square(offset[i]);
    widened[i] = std::sqrt(variance);
    if (useful == i && variance < limit) ++useful;
  }
  return useful;
}

}  // namespace wavecore
