#include "wavecore/slow_dynamics.hpp"

#include <algorithm>
#include <cmath>

#include "base/arena.hpp"
#include "base/numbers.hpp"
#include "simd/kernels.hpp"
#include "wavecore/amplitudes.hpp"
#include "wavecore/autoregression.hpp"
#include "wavecore/spline.hpp"

namespace wavecore {
namespace {

/// Amplitudes flatten over the last few extrema of a fit. Dropping more starts the forecast
/// earlier.
constexpr std::size_t edge_extrema = 3;
/// A longer autoregression follows slower modulation, but needs a longer record.
constexpr std::size_t longest_order = 20;
/// This many rows on either side anchor the spline through a forecast.
constexpr std::size_t overlap = 4;
/// DMD keeps enough singular values for six modulation frequencies, and drops the rest as noise.
constexpr Truncation truncation{.rank = 12, .tolerance = 1e-3};
/// A forecast amplitude strays from its mean by at most this many times its largest past excursion.
constexpr double max_excursion = 1.5;

struct SlowMemory {
  SlowMemory(Arena& arena, std::size_t rows, std::size_t columns, std::size_t order,
             std::size_t steps, std::size_t threads)
      : series{arena.take(rows * columns), columns, rows},
        future(arena.take_span(steps)),
        rest(arena.take_span(
            std::max({lsq_workspace(rows, order, threads), dmd_workspace(rows, order, threads),
                      stabilize_workspace(order), extrapolate_workspace(order, steps)}))) {}

  MatrixView<double> series;
  std::span<double> future;
  Workspace rest;
};

struct InterpolationMemory {
  InterpolationMemory(Arena& arena, std::size_t rows, std::size_t columns)
      : knots(arena.take_span(rows)), rest(arena.take_span(spline_workspace(rows, columns))) {}

  std::span<double> knots;
  Workspace rest;
};

/// Copies a column without its mean, and returns the mean.
double centre(MatrixView<const double> table, std::size_t column, std::span<double> series) {
  double mean = 0;
  for (std::size_t i = 0; i < table.rows; ++i) mean += table[i][column];
  mean /= real(table.rows);
  for (std::size_t i = 0; i < table.rows; ++i) series[i] = table[i][column] - mean;
  return mean;
}

}  // namespace

SlowGrid slow_grid(std::span<const double> times, double step, std::size_t most) {
  const double end = times[times.size() - 1 - edge_extrema];
  const std::size_t count = whole(std::min((end - times.front()) / step + 1, real(most)));
  return {end - step * real(count - 1), step, count};
}

std::size_t slow_order(Dynamics dynamics, std::size_t rows) {
  if (dynamics == Dynamics::last || dynamics == Dynamics::mean) return 1;
  return std::clamp<std::size_t>(rows / 3, 1, longest_order);
}

std::size_t slow_workspace(std::size_t rows, std::size_t columns, std::size_t order,
                           std::size_t steps, std::size_t threads) {
  return measure<SlowMemory>(rows, columns, order, steps, threads);
}

Status fit_dynamics(MatrixView<const double> table, Dynamics dynamics, const Execution& execution,
                    Workspace workspace, MatrixView<double> coefficients) {
  const std::size_t order = coefficients.columns;
  if (coefficients.rows != table.columns || order == 0 || dynamics == Dynamics::stochastic) {
    return Status::invalid_argument;
  }
  if (dynamics == Dynamics::last || dynamics == Dynamics::mean) {
    std::fill_n(coefficients.data, coefficients.rows * order, 0.0);
    for (std::size_t j = 0; j < table.columns; ++j) {
      coefficients[j][0] = dynamics == Dynamics::last ? 1 : 0;
    }
    return Status::ok;
  }
  Arena arena(workspace);
  const SlowMemory memory(arena, table.rows, table.columns, order, 0, execution.threads);
  if (!arena.fits()) return Status::too_little_memory;
  for (std::size_t j = 0; j < table.columns; ++j) centre(table, j, memory.series[j]);
  Status status = dynamics == Dynamics::lsq
                      ? fit_lsq(memory.series, execution, memory.rest, coefficients)
                      : fit_dmd(memory.series, truncation, execution, memory.rest, coefficients);
  for (std::size_t j = 0; j < table.columns && status == Status::ok; ++j) {
    status = stabilize(coefficients[j], memory.rest);
  }
  return status;
}

Status continue_amplitudes(MatrixView<const double> table, MatrixView<const double> coefficients,
                           Workspace workspace, MatrixView<double> future) {
  if (coefficients.rows != table.columns || future.columns != table.columns) {
    return Status::invalid_argument;
  }
  Arena arena(workspace);
  const SlowMemory memory(arena, table.rows, 1, coefficients.columns, future.rows, 1);
  if (!arena.fits()) return Status::too_little_memory;
  const std::span<double> series = memory.series[0];
  for (std::size_t j = 0; j < table.columns; ++j) {
    const double mean = centre(table, j, series);
    const double limit = max_excursion * simd::kernels().largest(series.data(), series.size());
    const Status status = extrapolate(series, coefficients[j], memory.rest, memory.future);
    if (status != Status::ok) return status;
    for (std::size_t i = 0; i < future.rows; ++i) {
      future[i][j] = mean + std::clamp(memory.future[i], -limit, limit);
    }
  }
  return Status::ok;
}

std::size_t slow_steps(SlowGrid grid, double time) {
  const double steps = std::ceil((time - grid.time(grid.count - 1)) / grid.step);
  return overlap + (steps > 0 ? whole(std::min(steps, 1e9 - overlap)) : 0);
}

std::size_t surface_workspace(std::size_t steps, std::size_t times, std::size_t columns) {
  return times * columns + measure<InterpolationMemory>(overlap + steps, columns);
}

Status slow_amplitudes(SlowGrid grid, MatrixView<const double> table, std::span<const double> times,
                       Workspace workspace, MatrixView<double> amplitudes) {
  if (table.rows <= grid.count) return Status::invalid_argument;
  const std::size_t first = grid.count - std::min(overlap, grid.count), rows = table.rows - first;
  Arena arena(workspace);
  const InterpolationMemory memory(arena, rows, table.columns);
  if (!arena.fits()) return Status::too_little_memory;
  for (std::size_t i = 0; i < rows; ++i) memory.knots[i] = grid.time(first + i);
  return resample(memory.knots, {table[first].data(), rows, table.columns}, times, memory.rest,
                  amplitudes);
}

Status slow_surface(SlowGrid grid, MatrixView<const double> table,
                    std::span<const double> frequencies, std::span<const double> times,
                    Workspace workspace, std::span<double> elevation) {
  const std::size_t size = times.size() * table.columns;
  if (workspace.size() < size) return Status::too_little_memory;
  const MatrixView<double> amplitudes{workspace.data(), times.size(), table.columns};
  const Status status = slow_amplitudes(grid, table, times, workspace.subspan(size), amplitudes);
  return status == Status::ok ? synthesize(times, frequencies, amplitudes, elevation) : status;
}

}  // namespace wavecore
