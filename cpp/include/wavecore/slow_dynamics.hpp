#pragma once

#include <cstddef>
#include <span>

#include "wavecore/status.hpp"
#include "wavecore/views.hpp"

// Carries slowly varying amplitudes into the future. A table of amplitudes has a row for each time
// and a column for each amplitude. Nothing here allocates, except to start threads.

namespace wavecore {

/// The numbers are fixed: the C interface and the saved state hold them. The stochastic dynamics
/// are those of stochastic.hpp, and no function here takes them.
enum class Dynamics : int { dmd = 0, lsq = 1, last = 2, mean = 3, stochastic = 4 };

/// The even times on which amplitudes are modelled.
struct SlowGrid {
  double start = 0;
  double step = 0;
  std::size_t count = 0;

  double time(std::size_t row) const { return start + step * static_cast<double>(row); }
};

inline constexpr std::size_t min_slow_extrema = 12;

/// A grid of `step` seconds that ends three extrema before the last: amplitudes flatten towards
/// the edge of a fit, and a model would continue that. It reaches back to the first extremum, or
/// for `most` points. Needs `min_slow_extrema` times.
SlowGrid slow_grid(std::span<const double> times, double step, std::size_t most);

/// The order of the models for a table of `rows` rows.
std::size_t slow_order(Dynamics dynamics, std::size_t rows);

std::size_t slow_workspace(std::size_t rows, std::size_t columns, std::size_t order,
                           std::size_t steps, std::size_t threads);

/// Fits one stable autoregression about its mean to each column of `table`.
Status fit_dynamics(MatrixView<const double> table, Dynamics dynamics, const Execution& execution,
                    Workspace workspace, MatrixView<double> coefficients);

/// Fills `future` with the rows that follow `table`. No amplitude strays from its mean by more than
/// one and a half times as far as it has before.
Status continue_amplitudes(MatrixView<const double> table, MatrixView<const double> coefficients,
                           Workspace workspace, MatrixView<double> future);

/// The rows that must follow those of `grid` for a surface up to `time`, but at most a billion.
std::size_t slow_steps(SlowGrid grid, double time);

std::size_t surface_workspace(std::size_t steps, std::size_t times, std::size_t columns);

/// The amplitudes at `times` after the grid, a row for each. `table` holds the grid's rows and then
/// `slow_steps` more. The workspace is that of `slow_surface`.
Status slow_amplitudes(SlowGrid grid, MatrixView<const double> table, std::span<const double> times,
                       Workspace workspace, MatrixView<double> amplitudes);

/// The surface that those amplitudes make, about its mean level.
Status slow_surface(SlowGrid grid, MatrixView<const double> table,
                    std::span<const double> frequencies, std::span<const double> times,
                    Workspace workspace, std::span<double> elevation);

}  // namespace wavecore
