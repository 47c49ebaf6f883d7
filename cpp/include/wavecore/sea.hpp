#pragma once

#include <cstddef>
#include <optional>

#include "wavecore/views.hpp"

// The time scales of channel 0, from its latest samples. Periods are in samples. Nothing here
// allocates, and the work does not grow with the record.

namespace wavecore {

/// A first guess at the mean period: four times the lag at which the mean squared difference
/// between samples reaches half of its largest value. Only lags up to half of `max_period` count,
/// so a tide does not; noise adds the same to every lag. Returns 0 for a constant signal.
Real rough_period(const Signals& signals, Real max_period);

struct SeaShape {
  Real peak_period = 0;  ///< from the mean frequency under the fifth power of the spectrum
  Real mean_period = 0;  ///< m0 / m1
  Real crest_trough_correlation = 0;  ///< Tayfun's r
};

std::size_t sea_shape_workspace();

/// Reads the shape of the sea from a lag-window spectrum of about the latest 200 `rough` periods.
/// The work comes in parts: call with each `part` in turn from 0, until it returns a shape.
std::optional<SeaShape> sea_shape(const Signals& signals, Real rough, Real max_period,
                                  std::size_t part, Workspace workspace);

}  // namespace wavecore
