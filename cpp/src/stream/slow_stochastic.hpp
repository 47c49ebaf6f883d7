#pragma once

#include "stream/live_model.hpp"

namespace wavecore {

/// The slow-amplitude model with stochastic dynamics. `slow_amplitude_kind` calls these two.
ModelKind::Needs stochastic_needs(const ProcessorOptions& options);
LiveModel* create_stochastic(Arena& arena, const ProcessorOptions& options);

}  // namespace wavecore
