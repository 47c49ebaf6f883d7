#include <algorithm>

#include "autoregression/series_fit.hpp"
#include "wavecore/autoregression.hpp"
#include "wavecore/checks.hpp"

namespace wavecore {
namespace {

/// The ridge, as a share of the diagonal. It lies just above the Gram matrix's rounding error.
constexpr Real ridge_share = 1e-12;
constexpr int max_refinements = 30;

struct LsqSolver {
  LsqSolver(Arena& arena, std::size_t length, std::size_t order)
      : system(arena, length, order),
        residual(arena.take(length)),
        image(arena.take(length)),
        gradient(arena.take(order)),
        direction(arena.take(order)) {}

  Status solve(std::span<Real> beta) const {
    const simd::Kernels& kernels = simd::kernels();
    const LagSystem& lags = system.lags;
    lags.add_ends(system.values, system.rows, true);
    lags.assemble();
    const std::size_t order = beta.size();
    const Real ridge = ridge_share * std::max(lags.at(0, 0), lags.at(order - 1, order - 1));
    lags.add_ridge(ridge);
    kernels.factor(lags.matrix(), 0, order, lags.width());
    for (std::size_t i = 0; i < order; ++i) beta[i] = lags.side(i, 0);
    const Real misfit = lags.energy(0, 0) - kernels.dot(beta.data(), beta.data(), order);
    kernels.solve_upper(lags.matrix(), beta.data());
    if (ridge * kernels.dot(beta.data(), beta.data(), order) > 1e-3 * misfit) refine(beta);
    return all_finite(beta) ? Status::ok : Status::not_finite;
  }

  /// Runs conjugate gradients on the trajectory matrix itself, preconditioned by the factor. This
  /// wins back the digits that the Gram matrix loses on a very smooth series.
  void refine(std::span<Real> beta) const {
    const simd::Kernels& kernels = simd::kernels();
    const std::size_t order = beta.size(), rows = system.rows;
    const Real* lagged = system.values + 1;
    std::copy_n(system.values, padded(rows), residual);
    kernels.multiply(
        {1, rows, order, beta.data(), 0, 1, lagged, 1, residual, 0, simd::Mode::subtract});
    std::fill_n(direction, order, 0.0);
    Real previous = 1;
    for (int pass = 0; pass < max_refinements; ++pass) {
      const Real misfit = kernels.dot(residual, residual, rows);
      if (misfit < 1e-22 * system.lags.energy(0, 0)) return;  // The fit is exact, to rounding.
      kernels.multiply({1, order, rows, residual, 0, 1, lagged, 1, gradient, 0});
      kernels.solve_lower(system.lags.matrix(), gradient);
      const Real norm = kernels.dot(gradient, gradient, order);
      kernels.solve_upper(system.lags.matrix(), gradient);
      for (std::size_t i = 0; i < order; ++i) {
        direction[i] = gradient[i] + norm / previous * direction[i];
      }
      previous = norm;
      kernels.multiply({1, rows, order, direction, 0, 1, lagged, 1, image, 0});
      const Real curvature = kernels.dot(image, image, rows);
      if (!(curvature > 0)) return;
      const Real step = kernels.dot(image, residual, rows) / curvature;
      for (std::size_t i = 0; i < order; ++i) beta[i] += step * direction[i];
      if (square(step) * curvature < 2e-4 * misfit) return;  // It has converged.
      for (std::size_t i = 0; i < rows; ++i) residual[i] -= step * image[i];
    }
  }

  SeriesSystem system;
  Real *residual, *image, *gradient, *direction;
};

}  // namespace

std::size_t lsq_workspace(std::size_t length, std::size_t order, std::size_t threads) {
  return std::max<std::size_t>(threads, 1) * measure<LsqSolver>(length, order);
}

Status fit_lsq(MatrixView<const Real> series, const Execution& execution, Workspace workspace,
               MatrixView<Real> coefficients) {
  return fit_in_batches<LsqSolver>(
      series, max_order, 1, execution, workspace, coefficients,
      [](LsqSolver& solver, MatrixView<const Real> one, MatrixView<Real> beta) {
        const Status status = solver.system.correlate(one[0]);
        return status == Status::ok ? solver.solve(beta[0]) : status;
      });
}

}  // namespace wavecore
