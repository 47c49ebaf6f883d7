#pragma once

#include <cstddef>

#include "wavecore/views.hpp"
#include "wavecore/wave_model.hpp"

// A sea does not keep still: tides move its level, it grows and calms, and sensors jump. These find
// what of the past still describes it. Periods and ages are in samples.

namespace wavecore {

/// Of the good values among `steps` that lie `stride` apart, back from the latest.
struct Moments {
  Moments(const Signals& signals, std::size_t channel, std::size_t steps, std::size_t stride);

  /// The level and the deviation, about a straight line if that explains enough to be a tide.
  Input as_input(std::size_t channel, Real period) const;

  std::size_t count = 0;
  Real mean = 0;
  Real variance = 0;
  Real mean_age = 0;
  Real age_variance = 0;
  Real slope = 0;  ///< the rise in a sample
};

/// All the samples, unless their variance reaches six times that of the latest twenty periods, or
/// five periods hold sixteen times their share of it: then those within twice it. Beyond lies
/// another sea, a jump or an artefact, which would spoil a fit.
std::size_t steady_samples(const Signals& signals, Real period);

/// An input as its latest twelve periods show it.
struct Present {
  Present() = default;
  Present(const Input& input, const Signals& signals, Real period);

  Real level = 0;
  Real growth = 1;       ///< of the deviation. Never below one: a lull is no proof of a calmer sea.
  bool changed = false;  ///< by so much that the model is in doubt
};

}  // namespace wavecore
