#include "wavecore/latest_errors.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "base/arena.hpp"
#include "base/numbers.hpp"
#include "simd/kernels.hpp"

namespace wavecore {
namespace {

/// An error of 0.3% of the signal is harmless, however exact the model claims to be.
constexpr Real negligible_variance = 1e-5_r;

/// Standardises `steps` steps back from the sample at `first`, newest first.
void load_steps(const WaveModel& model, std::size_t channels, const Signals& signals,
                std::size_t first, std::size_t steps, Real* window) {
  for (std::size_t c = 0; c < channels; ++c) {
    const Input& input = model.inputs[c];
    const Real level = input.level, scale = 1 / input.deviation;
    const Real* samples = signals.channels[input.channel];
    std::size_t step = 0, age = first;
    // A ring has two runs of samples: from the newest down to its start, and then from its end.
    for (const std::size_t newest : {signals.newest, signals.newest + signals.capacity}) {
      const std::size_t end = std::min(newest + 1, signals.count);
      for (; step < steps && age < end; ++step, age += model.stride) {
        window[step * channels + c] = (samples[newest - age] - level) * scale;
      }
    }
    for (; step < steps; ++step) window[step * channels + c] = not_a_number;
  }
}

}  // namespace

LatestErrors::LatestErrors(Arena& arena, std::size_t channels, std::size_t terms)
    : errors_(arena.take((channels + (terms > 0 ? 1 : 0)) * watched_steps)),
      weights_ahead_(arena.take(terms)) {}

/// The weights are the first row of the companion matrix to the power `lead`.
void LatestErrors::find_filter_ahead(const Member& member, std::size_t lead) {
  const std::size_t channels = member.channels, terms = member.terms();
  ahead_ = {.weights = weights_ahead_, .lead = lead};
  if (lead == 0) return;
  Real* weights = weights_ahead_;
  std::fill_n(weights, terms, 0.0_r);
  weights[0] = 1;
  std::array<Real, max_channels> response{};
  for (std::size_t step = 0; step < lead; ++step) {
    std::copy_n(weights, channels, response.begin());
    std::copy(weights + channels, weights + terms, weights);
    std::fill_n(weights + terms - channels, channels, 0.0_r);
    for (std::size_t c = 0; c < channels; ++c) {
      const Real* row = member.coefficients + c * terms;
      for (std::size_t i = 0; i < terms; ++i) weights[i] += response[c] * row[i];
      Real whitened = 0;
      for (std::size_t k = c; k < channels; ++k) {
        whitened += response[k] * member.innovation[k * channels + c];
      }
      ahead_.variance += square(whitened);
    }
  }
}

void LatestErrors::update(const WaveModel& model, const Member& member, const Signals& signals,
                          std::uint64_t samples, std::size_t lead, Workspace window) {
  const std::size_t channels = member.channels, terms = member.terms(), stride = model.stride;
  const std::size_t reach = member.order + std::max<std::size_t>(lead, 1) - 1;
  if (samples_ == 0) find_filter_ahead(member, lead);
  std::size_t fresh = watched_steps;
  // An error is not kept once its samples have left the signals.
  if (samples_ > 0 && samples >= samples_ &&
      (watched_steps + reach + 1) * stride <= signals.count) {
    fresh = static_cast<std::size_t>(
        std::min<std::uint64_t>(samples / stride - samples_ / stride, fresh));
  }
  samples_ = samples;
  if (fresh == 0) return;
  for (std::size_t c = 0; c < channels + (lead > 0 ? 1 : 0); ++c) {
    Real* row = errors_ + c * watched_steps;
    std::copy_backward(row, row + watched_steps - fresh, row + watched_steps);
  }

  const simd::Kernels& kernels = simd::kernels();
  const auto newest = static_cast<std::size_t>(samples % stride);
  const std::size_t at_once = window.size() / channels - reach;
  for (std::size_t first = 0; first < fresh; first += at_once) {
    const std::size_t steps = std::min(at_once, fresh - first);
    load_steps(model, channels, signals, newest + first * stride, steps + reach, window.data());
    for (std::size_t step = 0; step < steps; ++step) {
      const Real* values = window.data() + step * channels;
      Real* errors = errors_ + first + step;
      for (std::size_t c = 0; c < channels; ++c, errors += watched_steps) {
        *errors =
            values[c] - kernels.dot(member.coefficients + c * terms, values + channels, terms);
      }
      if (lead > 0)
        *errors = values[0] - kernels.dot(ahead_.weights, values + lead * channels, terms);
    }
  }
}

ErrorLevel LatestErrors::judge(const WaveModel& model, const Member& member,
                               std::span<const Real> levels, std::size_t channel,
                               Workspace scratch) const {
  const Real* factor = member.innovation + channel * member.channels;
  const Filter filter{.weights = member.coefficients + channel * member.terms(),
                      .channel = channel,
                      .lead = 1,
                      .variance = simd::kernels().dot(factor, factor, channel + 1)};
  return judge_row(model, member, levels, filter, errors_ + channel * watched_steps, scratch);
}

ErrorLevel LatestErrors::judge_ahead(const WaveModel& model, const Member& member,
                                     std::span<const Real> levels, Workspace scratch) const {
  const Real* errors = errors_ + member.channels * watched_steps;
  return judge_row(model, member, levels, ahead_, errors, scratch);
}

ErrorLevel LatestErrors::judge_row(const WaveModel& model, const Member& member,
                                   std::span<const Real> levels, const Filter& filter,
                                   const Real* errors, Workspace scratch) const {
  // The filter is linear, so levels that lie on straight lines add a straight line to its errors.
  Real offset = 0, offset_per_step = 0;
  for (std::size_t c = 0; c < member.channels; ++c) {
    const Input& input = model.inputs[c];
    if (levels[c] == input.level && input.slope == 0) continue;
    Real gain = c == filter.channel ? 1 : 0, moment = 0;
    for (std::size_t lag = 0; lag < member.order; ++lag) {
      const Real weight = filter.weights[lag * member.channels + c];
      gain -= weight;
      moment += real(filter.lead + lag) * weight;
    }
    const Real age = real(static_cast<std::size_t>(samples_ % model.stride));
    const Real shift = (levels[c] - input.slope * age - input.level) / input.deviation;
    const Real rise = input.slope * real(model.stride) / input.deviation;
    offset += gain * shift + moment * rise;
    offset_per_step -= gain * rise;
  }

  const Real estimation = (1 + member.terms_per_row) / (1 - member.terms_per_row);
  const Real scale = 1 / std::sqrt(filter.variance * estimation + negligible_variance);
  // A CPU converts an int to a number in vectors, and a size_t one at a time.
  Real* standardized = scratch.data();
  for (int step = 0; step < static_cast<int>(watched_steps); ++step) {
    standardized[step] =
        (errors[step] - offset - offset_per_step * static_cast<Real>(step)) * scale;
  }
  return judge_errors(scratch.first(watched_steps));
}

}  // namespace wavecore
