#pragma once

#include <cstddef>
#include <span>

#include "wavecore/status.hpp"
#include "wavecore/views.hpp"

namespace wavecore {

std::size_t spline_workspace(std::size_t knots, std::size_t columns);

/// Evaluates the not-a-knot cubic spline through each column of `values` at `times`.
///
/// `values` has a row for each of at least four increasing `knots`, and `result` a row for each
/// time. The end pieces continue beyond the knots. Does not allocate.
Status resample(std::span<const double> knots, MatrixView<const double> values,
                std::span<const double> times, Workspace workspace, MatrixView<double> result);

}  // namespace wavecore
