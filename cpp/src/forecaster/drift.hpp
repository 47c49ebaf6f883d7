#pragma once

#include <cstddef>

#include "wavecore/views.hpp"
#include "wavecore/wave_model.hpp"

// A sea is not stationary: tides move its level, it grows and calms, and sensors jump. This file
// finds how much of the past still describes it. Periods and ages are in samples.

namespace wavecore {

/// The moments of one channel, over its latest `steps` samples that lie `stride` apart. Missing
/// samples are left out.
struct Moments {
  Moments(const Signals& signals, std::size_t channel, std::size_t steps, std::size_t stride);

  /// The level and the deviation. They are taken about a straight line if that looks like a tide.
  Input as_input(std::size_t channel, Real period) const;

  std::size_t count = 0;
  Real mean = 0;
  Real variance = 0;
  Real mean_age = 0;
  Real age_variance = 0;
  Real slope = 0;  ///< The rise of the least-squares line from one sample to the next.
};

/// The number of latest samples that belong to the present sea. That is all of them, unless going
/// back raises the variance far above that of the latest twenty periods. Then it is as many as keep
/// the variance within twice that, since another sea, a jump or an artefact would spoil a fit.
std::size_t steady_samples(const Signals& signals, Real period);

/// How the latest twelve periods of an input differ from those that were fitted.
struct Present {
  Present() = default;
  Present(const Input& input, const Signals& signals, Real period);

  Real level = 0;
  /// The factor on the deviation. It is never below 1, since a lull is no proof of a calmer sea.
  Real growth = 1;
  bool changed = false;  ///< The sea has changed by so much that the model is in doubt.
};

}  // namespace wavecore
