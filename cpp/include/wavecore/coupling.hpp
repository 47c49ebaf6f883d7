#pragma once

#include <cstddef>
#include <span>

#include "wavecore/joint.hpp"
#include "wavecore/status.hpp"
#include "wavecore/wave_model.hpp"

namespace wavecore {

/// The numbers that `couple_errors` needs for a model with at most this many channels and
/// coefficients in an equation, and for errors of at most `steps` steps.
std::size_t coupling_workspace(std::size_t channels, std::size_t terms, std::size_t steps);

/// The signals in the model's autoregression on all channels, or 1 if it has none.
std::size_t coupled_channels(const WaveModel& model);

/// Makes the errors of separate forecasts of several signals into one joint distribution.
///
/// Each signal keeps its own deviations. Their correlations, in time and with each other, become
/// those of `model`'s autoregression on all channels. `errors[c]` belongs to the model's channel c,
/// and all have the same leads. A signal that the autoregression left out, or whose samples stop at
/// another time than the target's, keeps its own errors and is independent of the rest. Null stands
/// for a signal with no forecast. The errors then point into `workspace`. It does not allocate.
Status couple_errors(const WaveModel& model, std::span<JointErrors* const> errors,
                     Workspace workspace);

}  // namespace wavecore
