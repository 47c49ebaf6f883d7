#pragma once

// The normal equations and the loop over series, which the LSQ and DMD fits share.

#include <algorithm>
#include <cstddef>
#include <span>

#include "autoregression/lag_system.hpp"
#include "base/arena.hpp"
#include "base/numbers.hpp"
#include "base/parallel.hpp"
#include "simd/kernels.hpp"

namespace wavecore {

/// One series, newest first and scaled to at most one, with its normal equations.
struct SeriesSystem {
  SeriesSystem(Arena& arena, std::size_t length, std::size_t order)
      : rows(length - order),
        values(arena.take(length + LagSystem::spare)),
        lags(arena, 1, order) {}

  /// Loads the series, and finds the products of its targets with each lag.
  Status correlate(std::span<const Real> series) {
    const Real largest = simd::kernels().largest(series.data(), series.size());
    if (!std::isfinite(largest)) return Status::not_finite;
    const Real scale = largest > 1e-300 ? 1 / largest : 0;
    std::transform(series.rbegin(), series.rend(), values, [&](Real x) { return x * scale; });
    std::fill_n(values + series.size(), LagSystem::spare, 0.0);
    lags.clear();
    lags.add_products(values, rows);
    return Status::ok;
  }

  std::size_t rows;
  Real* values;
  LagSystem lags;
};

/// Calls `fit(solver, series, coefficients)` for each run of up to `batch` series.
template <class Solver, class Fit>
Status fit_in_batches(MatrixView<const Real> series, std::size_t order_limit, std::size_t batch,
                      const Execution& execution, Workspace workspace,
                      MatrixView<Real> coefficients, const Fit& fit) {
  const std::size_t length = series.columns, order = coefficients.columns;
  if (order == 0 || order > order_limit || coefficients.rows != series.rows) {
    return Status::invalid_argument;
  }
  if (length <= order) return Status::too_little_data;
  Team team(execution, divide_up(series.rows, batch));
  const std::size_t share = measure<Solver>(length, order);
  if (workspace.size() < share * team.size()) return Status::too_little_memory;
  return team.run([&](std::size_t task, std::size_t worker) {
    Arena arena(workspace.subspan(worker * share, share));
    Solver solver(arena, length, order);
    const std::size_t first = task * batch, count = std::min(batch, series.rows - first);
    return fit(solver, {series[first].data(), count, length},
               {coefficients[first].data(), count, order});
  });
}

}  // namespace wavecore
