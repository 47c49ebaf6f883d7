#pragma once

#include "arrays.hpp"
#include "wavecore/slow_options.hpp"

namespace wavecore::bindings {

/// New arrays for a slow-amplitude model to fill, which are `_core.Amplitudes` in Python.
struct OwnedAmplitudes {
  OwnedAmplitudes(std::size_t times, std::size_t count)
      : frequencies(count),
        mean(times, 2 * count + 1),
        deviation(times, 2 * count + 1),
        arrays{frequencies.view, mean.view, deviation.view} {}

  NewVector frequencies;
  NewMatrix mean, deviation;
  AmplitudeArrays arrays;
};

}  // namespace wavecore::bindings
