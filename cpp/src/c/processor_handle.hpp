#pragma once

#include <cstdint>

#include "c/slow_options.hpp"
#include "c/support.hpp"
#include "wavecore/processor.hpp"

namespace wavecore::c {

inline Processor& core(wavecore_processor* handle) { return *reinterpret_cast<Processor*>(handle); }
inline const Processor& core(const wavecore_processor* handle) {
  return *reinterpret_cast<const Processor*>(handle);
}

/// A caller's number of paths, where 0 stands for the default.
inline Sampling sampling(uint32_t paths) { return paths > 0 ? Sampling{paths, 0} : Sampling{}; }

inline wavecore_options to_c(const ProcessorOptions& options) {
#ifdef WAVECORE_SINGLE
  constexpr SlowOptions slow;
#else
  const SlowOptions& slow = options.slow;
#endif
  return {.size = sizeof(wavecore_options),
          .sample_rate = options.sample_rate,
          .horizon = options.horizon,
          .delay = options.delay,
          .depth = options.depth,
          .max_period = options.max_period,
          .channels = static_cast<uint32_t>(options.channels),
          .frequencies = static_cast<uint32_t>(options.frequencies),
          .model = static_cast<int32_t>(options.model),
          .clean = options.clean ? 1 : 0,
          .history = options.history,
          .order = options.order,
          .dynamics = static_cast<int32_t>(slow.dynamics),
          .schedule = static_cast<int32_t>(slow.schedule),
          .dynamics_order = slow.order,
          .epsilon = slow.epsilon,
          .alpha = slow.alpha,
          .penalty = slow.penalty,
          .lowest_frequency = slow.lowest,
          .highest_frequency = slow.highest};
}

/// A struct of unknown size gives options that are not valid.
inline ProcessorOptions from_c(const wavecore_options* caller) {
  if (!known(caller)) return {};
  const wavecore_options given = read_struct(caller, to_c({}));
  if (given.order > ProcessorOptions::max_order) return {};
  ProcessorOptions options{.sample_rate = given.sample_rate,
                           .horizon = given.horizon,
                           .delay = given.delay,
                           .depth = given.depth,
                           .max_period = given.max_period,
                           .channels = given.channels,
                           .frequencies = given.frequencies,
                           .model = static_cast<StreamModel>(given.model),
                           .clean = given.clean != 0,
                           .history = given.history,
                           .order = static_cast<std::size_t>(given.order)};
#ifndef WAVECORE_SINGLE
  if (given.model == WAVECORE_MODEL_SLOW_AMPLITUDE) options.slow = read_slow_options(given);
#endif
  return options;
}

}  // namespace wavecore::c
