// With the Gram matrix G = V L V^T of the trajectory matrix, and b its product with the targets,
// DMD's coefficients are V L^+ V^T b over the leading eigenvalues. V is never formed: the
// reflections and rotations that diagonalise G are applied to b, and then undone on the result.

#include <algorithm>

#include "autoregression/series_fit.hpp"
#include "autoregression/tridiagonal.hpp"
#include "wavecore/autoregression.hpp"
#include "wavecore/checks.hpp"

namespace wavecore {
namespace {

constexpr Real least_tolerance = 1e-7;

struct DmdSolver {
  DmdSolver(Arena& arena, std::size_t length, std::size_t order)
      : system(arena, length, order), reduced(arena, order), scratch(arena.take(order)) {}

  void reflect(std::size_t k, std::span<Real> x) const {
    const Real* v = &system.lags.at(k, 0);
    const Real along = simd::kernels().dot(v + k + 1, x.data() + k + 1, x.size() - k - 1);
    for (std::size_t j = k + 1; j < x.size(); ++j) x[j] -= along * v[j];
  }

  Status solve(Truncation truncation, std::span<Real> beta) {
    const LagSystem& lags = system.lags;
    const std::size_t order = beta.size();
    for (std::size_t i = 0; i < order; ++i) {
      beta[i] = lags.side(i, 0);
      for (std::size_t j = 0; j < i; ++j) lags.at(i, j) = lags.at(j, i);
    }
    simd::kernels().tridiagonalize(lags.matrix(), reduced.diagonal, reduced.off_diagonal, scratch);
    for (std::size_t k = 0; k < order; ++k) reflect(k, beta);
    const Real least_share = square(std::max(truncation.tolerance, least_tolerance));
    const std::span found = reduced.diagonalize(truncation.rank, least_share, beta.data());
    if (found.empty()) return Status::not_finite;

    std::size_t left = std::min(truncation.rank, found.size());
    const Real last = found[left - 1], floor = least_share * found[0];
    left -= static_cast<std::size_t>(std::ranges::find(found, last) - found.begin());
    for (std::size_t i = 0; i < order; ++i) {
      const Real value = reduced.diagonal[i];
      const bool tied = value == last && left > 0;
      if (tied) --left;
      beta[i] = (tied || value > last) && value > floor ? beta[i] / value : 0;
    }
    reduced.rotate_back(beta.data());
    for (std::size_t k = order; k-- > 0;) reflect(k, beta);
    return all_finite(beta) ? Status::ok : Status::not_finite;
  }

  SeriesSystem system;
  Tridiagonal reduced;
  Real* scratch;
};

}  // namespace

std::size_t dmd_workspace(std::size_t length, std::size_t order, std::size_t threads) {
  return std::max<std::size_t>(threads, 1) * measure<DmdSolver>(length, order);
}

Status fit_dmd(MatrixView<const Real> series, Truncation truncation, const Execution& execution,
               Workspace workspace, MatrixView<Real> coefficients) {
  if (truncation.rank == 0 || !(truncation.tolerance >= 0)) return Status::invalid_argument;
  return fit_each<DmdSolver>(
      series, max_dmd_order, execution, workspace, coefficients,
      [&](DmdSolver& solver, std::span<Real> beta) { return solver.solve(truncation, beta); });
}

}  // namespace wavecore
