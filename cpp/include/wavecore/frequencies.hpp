#pragma once

#include <cstddef>
#include <span>

#include "wavecore/status.hpp"
#include "wavecore/views.hpp"

namespace wavecore {

inline constexpr std::size_t max_frequencies = 128;

struct FrequencyOptions {
  double alpha = 0;       ///< weight of the squared slope at the extrema, in seconds squared
  double penalty = 0.01;  ///< weight of the squared amplitudes
  double lowest = 0;      ///< the band that holds the frequencies, in hertz
  double highest = 0;

  /// Defaults for extrema that lie `spacing` seconds apart.
  static FrequencyOptions for_spacing(double spacing);
};

std::size_t frequency_workspace(std::size_t extrema, std::size_t frequencies, std::size_t threads);

/// Minimises equation (4) of Breunung and Balachandran, plus a penalty on the amplitudes:
///
///     sum (height - fit)^2 + alpha sum slope^2 + penalty sum (u^2 + v^2).
///
/// Levenberg-Marquardt runs from each row of `starts`, or from greedy starts if it has no rows.
/// `frequencies` receives the best result in rising order. Allocates only to start threads.
Status fit_frequencies(Extrema extrema, MatrixView<const double> starts,
                       const FrequencyOptions& options, const Execution& execution,
                       Workspace workspace, std::span<double> frequencies, double& cost);

}  // namespace wavecore
