#pragma once

#include <cstddef>
#include <span>

#include "wavecore/status.hpp"
#include "wavecore/views.hpp"

namespace wavecore {

struct AmplitudeOptions {
  double epsilon = 0;  ///< how freely the amplitudes vary, per second squared
  double alpha = 0;    ///< weight of the squared slope at the extrema, in seconds squared

  /// Defaults for extrema that lie `spacing` seconds apart.
  static AmplitudeOptions for_spacing(double spacing, std::size_t frequencies);
};

std::size_t amplitude_workspace(std::size_t extrema, std::size_t frequencies);

/// Solves equation (5) of Breunung and Balachandran in O(extrema * size^2):
///
///     sum (height - fit)^2 + alpha sum slope^2 + sum |x[j+1] - x[j]|^2 / (epsilon dt^2).
///
/// `amplitudes` has one row x[j] per extremum: u0, u1..uN, v1..vN. Where the extrema leave the
/// answer open (too few of them, or a repeated frequency) it is the one with the smallest first
/// row. Does not allocate.
Status solve_amplitudes(Extrema extrema, std::span<const double> frequencies,
                        const AmplitudeOptions& options, Workspace workspace,
                        MatrixView<double> amplitudes);

/// Evaluates u0 + sum u cos(2 pi f t) + v sin(2 pi f t), with a row of `amplitudes` for each time.
/// Does not allocate.
Status synthesize(std::span<const double> times, std::span<const double> frequencies,
                  MatrixView<const double> amplitudes, std::span<double> elevation);

}  // namespace wavecore
