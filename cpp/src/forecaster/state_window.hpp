#pragma once

#include <cstddef>
#include <span>

#include "base/numbers.hpp"
#include "wavecore/views.hpp"
#include "wavecore/wave_model.hpp"

// A member starts from a window of the latest steps, each the standardised mean of a block of
// samples. This file loads that window.

namespace wavecore {

/// How many samples are averaged into each step of a state. A single sample would pass all of its
/// noise to the forecast, which would then jump from one sample to the next.
inline std::size_t block_width(const WaveModel& model) { return model.plain ? 1 : model.stride; }

/// The samples from the middle of a block to its end.
inline Real block_lag(const WaveModel& model) { return real(block_width(model) - 1) / 2; }

/// The mean of the block of samples that ends `step` steps before the latest. A missing sample
/// takes its mirror image in the block with it, so that the mean stays centred.
Real block_mean(const WaveModel& model, const Signals& signals, std::size_t channel,
                std::size_t step);

/// The number of steps, up to `most`, since any of the member's inputs last had a value.
std::size_t steps_missing(const WaveModel& model, std::size_t channels, const Signals& signals,
                          std::size_t most);

/// Standardises `steps` steps, back from `gap` before the origin. Returns the target's largest
/// size.
Real load_window(const WaveModel& model, std::span<const Real> levels, const Signals& signals,
                 std::size_t gap, std::size_t steps, Real* window);

}  // namespace wavecore
