#include "forecaster/state_window.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "simd/scalar_phasor.hpp"

namespace wavecore {
namespace {

/// A standardised value beyond this counts as missing, so that its square stays finite.
constexpr Real largest_value = by_precision(1e100, 1e12F);
constexpr Real missing = std::numeric_limits<Real>::quiet_NaN();

/// The factor by which a block mean reduces a wave of the peak period.
Real block_gain(const WaveModel& model) {
  const Real width = real(block_width(model));
  const Real turns = 0.5_r / model.shape.peak_period;
  return width > 1 ? scalar_phasor(width * turns).sin / (width * scalar_phasor(turns).sin) : 1;
}

/// Blanks the repeats of a value that was stuck up to the latest sample, or up to a gap (quality
/// control passes the first few). They would be continued as a violent wave.
void blank_repeats(Real* values, std::size_t steps, std::size_t channels, bool after_gap,
                   Real period) {
  for (std::size_t first = 0, end = 1; first < steps; first = end++) {
    while (end < steps && values[end * channels] == values[first * channels]) ++end;
    const bool gap = first > 0 ? std::isnan(values[(first - 1) * channels]) : after_gap;
    if (gap ? end - first >= 3 : first == 0 && real(end) >= std::max(4.0_r, period / 4)) {
      for (std::size_t step = first; step + 1 < end; ++step) values[step * channels] = missing;
    }
  }
}

}  // namespace

Real block_mean(const WaveModel& model, const Signals& signals, std::size_t channel,
                std::size_t step) {
  const std::size_t width = block_width(model), newest = step * model.stride;
  if (newest + width > signals.count) return missing;
  if (width == 1) return signals.at(channel, newest);
  Real sum = 0;
  std::size_t count = 0;
  for (std::size_t i = 0; 2 * i < width; ++i) {
    const Real pair = signals.at(channel, newest + i) + signals.at(channel, newest + width - 1 - i);
    if (!std::isfinite(pair)) continue;
    const bool middle = 2 * i + 1 == width;
    sum += middle ? pair / 2 : pair;
    count += middle ? 1 : 2;
  }
  return count > 0 ? sum / real(count) : missing;
}

std::size_t steps_missing(const WaveModel& model, std::size_t channels, const Signals& signals,
                          std::size_t most) {
  for (std::size_t step = 0; step < most && step * model.stride < signals.count; ++step) {
    for (std::size_t c = 0; c < channels; ++c) {
      if (std::isfinite(block_mean(model, signals, model.inputs[c].channel, step))) return step;
    }
  }
  return most;
}

Real load_window(const WaveModel& model, std::span<const Real> levels, const Signals& signals,
                 std::size_t gap, std::size_t steps, Real* window) {
  const std::size_t channels = levels.size();
  Real peak = 0;
  for (std::size_t c = 0; c < channels; ++c) {
    const Input& input = model.inputs[c];
    Real* values = window + c;
    for (std::size_t step = 0; step < steps; ++step) {
      values[step * channels] = block_mean(model, signals, input.channel, gap + step);
    }
    blank_repeats(values, steps, channels, gap > 0, model.shape.peak_period / real(model.stride));
    const Real scale = 1 / (input.deviation * block_gain(model));
    for (std::size_t step = 0; step < steps; ++step) {
      const Real age = real((gap + step) * model.stride) + block_lag(model);
      const Real level = levels[c] - input.slope * age;
      const Real value = (values[step * channels] - level) * scale;
      values[step * channels] = std::abs(value) < largest_value ? value : missing;
      if (c == 0 && std::abs(value) > peak) peak = std::abs(value);
    }
  }
  return peak;
}

}  // namespace wavecore
