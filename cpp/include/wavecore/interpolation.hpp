#pragma once

#include <span>

#include "wavecore/joint.hpp"
#include "wavecore/status.hpp"

namespace wavecore {

/// A forecast between its samples.
struct Instant {
  Real mean = 0;
  Real deviation = 0;
  Real slope = 0;  ///< The rise of the mean in one sample.
};

/// The forecast `position` samples after the origin, from 0 to the last lead. The mean is the
/// polynomial through the six nearest samples, and the deviation is linear between two.
Status interpolate_forecast(const Outlook& outlook, Real position, Instant& result);

}  // namespace wavecore
