#pragma once

// The slow-amplitude model's part of `wavecore_options`, which the processor and the kernels share.

#include <algorithm>

#include "c/support.hpp"
#include "wavecore/slow_options.hpp"

namespace wavecore::c {

static_assert(static_cast<int>(Dynamics::stochastic) == WAVECORE_DYNAMICS_STOCHASTIC &&
              static_cast<int>(Schedule::latest) == WAVECORE_SCHEDULE_LATEST);

inline SlowOptions read_slow_options(const wavecore_options& given) {
  return {.dynamics = static_cast<Dynamics>(given.dynamics),
          .schedule = static_cast<Schedule>(given.schedule),
          .order = static_cast<std::size_t>(std::min<uint64_t>(given.dynamics_order, SIZE_MAX)),
          .epsilon = given.epsilon,
          .alpha = given.alpha,
          .penalty = given.penalty,
          .lowest = given.lowest_frequency,
          .highest = given.highest_frequency};
}

}  // namespace wavecore::c
