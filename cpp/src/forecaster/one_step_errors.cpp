#include "wavecore/one_step_errors.hpp"

#include <algorithm>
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
    const Real scale = 1 / input.deviation;
    for (std::size_t step = 0; step < steps; ++step) {
      const std::size_t age = first + step * model.stride;
      const Real sample = age < signals.count ? signals.at(input.channel, age) : not_a_number;
      window[step * channels + c] = (sample - input.level) * scale;
    }
  }
}

}  // namespace

Real one_step_variance(const Member& member, std::size_t channel) {
  const Real* row = member.innovation + channel * member.channels;
  const Real estimation = (1 + member.terms_per_row) / (1 - member.terms_per_row);
  return simd::kernels().dot(row, row, channel + 1) * estimation + negligible_variance;
}

OneStepErrors::OneStepErrors(Arena& arena, std::size_t channels)
    : errors_(arena.take(channels * watched_steps)) {}

void OneStepErrors::update(const WaveModel& model, const Member& member, const Signals& signals,
                           std::uint64_t samples, Workspace window) {
  const std::size_t channels = member.channels, terms = member.terms(), stride = model.stride;
  std::size_t fresh = watched_steps;
  // An error is not kept once its samples have left the signals.
  if (samples_ > 0 && samples >= samples_ &&
      (watched_steps + member.order + 1) * stride <= signals.count) {
    fresh = static_cast<std::size_t>(
        std::min<std::uint64_t>(samples / stride - samples_ / stride, fresh));
  }
  samples_ = samples;
  for (std::size_t c = 0; c < channels && fresh > 0; ++c) {
    Real* row = errors_ + c * watched_steps;
    std::copy_backward(row, row + watched_steps - fresh, row + watched_steps);
  }

  const simd::Kernels& kernels = simd::kernels();
  const auto newest = static_cast<std::size_t>(samples % stride);
  const std::size_t at_once = window.size() / channels - member.order;
  for (std::size_t first = 0; first < fresh; first += at_once) {
    const std::size_t steps = std::min(at_once, fresh - first);
    load_steps(model, channels, signals, newest + first * stride, steps + member.order,
               window.data());
    for (std::size_t step = 0; step < steps; ++step) {
      const Real* values = window.data() + step * channels;
      for (std::size_t c = 0; c < channels; ++c) {
        errors_[c * watched_steps + first + step] =
            values[c] - kernels.dot(member.coefficients + c * terms, values + channels, terms);
      }
    }
  }
}

ErrorLevel OneStepErrors::judge(const WaveModel& model, const Member& member,
                                std::span<const Real> levels, std::size_t channel,
                                Workspace scratch) const {
  // The filter is linear, so levels that lie on straight lines add a straight line to its errors.
  Real offset = 0, offset_per_step = 0;
  for (std::size_t c = 0; c < member.channels; ++c) {
    const Input& input = model.inputs[c];
    if (levels[c] == input.level && input.slope == 0) continue;
    Real gain = c == channel ? 1 : 0, moment = 0;
    for (std::size_t lag = 1; lag <= member.order; ++lag) {
      const Real weight =
          member.coefficients[channel * member.terms() + (lag - 1) * member.channels + c];
      gain -= weight;
      moment += real(lag) * weight;
    }
    const Real age = real(static_cast<std::size_t>(samples_ % model.stride));
    const Real rise = input.slope * real(model.stride) / input.deviation;
    offset +=
        gain * (levels[c] - input.slope * age - input.level) / input.deviation + moment * rise;
    offset_per_step -= gain * rise;
  }

  const Real scale = 1 / std::sqrt(one_step_variance(member, channel));
  const Real* errors = errors_ + channel * watched_steps;
  for (std::size_t step = 0; step < watched_steps; ++step) {
    scratch[step] = (errors[step] - offset - offset_per_step * real(step)) * scale;
  }
  return judge_errors(scratch.first(watched_steps));
}

}  // namespace wavecore
