// With the Gram matrix G = V L V^T of the trajectory matrix, and b its product with the targets,
// DMD's coefficients are V L^+ V^T b over the leading eigenvalues. V is never formed: the
// reflections and rotations that diagonalise G are applied to b, and then undone on the result.

#include <algorithm>
#include <cmath>
#include <functional>
#include <limits>

#include "series_fit.hpp"
#include "wavecore/autoregression.hpp"

namespace wavecore {
namespace {

constexpr double least_tolerance = 1e-7;

struct DmdSolver {
  DmdSolver(Arena& arena, std::size_t length, std::size_t terms)
      : system(arena, length, terms),
        order(terms),
        // QL takes under two sweeps an eigenvalue, each of half the order on average.
        capacity(2 * terms * terms + 100),
        diagonal(arena.take(terms)),
        beside(arena.take(terms)),
        scratch(arena.take(terms)),
        rotations(arena.take(3 * capacity)) {}

  void reflect(std::size_t k, std::span<double> x) const {
    const double* v = &system.lags.at(k, 0);
    const double along = simd::kernels().dot(v + k + 1, x.data() + k + 1, order - k - 1);
    for (std::size_t j = k + 1; j < order; ++j) x[j] -= along * v[j];
  }

  static void rotate(double* pair, double cos, double sin) {
    const double second = pair[1];
    pair[1] = sin * pair[0] + cos * second;
    pair[0] = cos * pair[0] - sin * second;
  }

  /// One implicit QL sweep with Wilkinson's shift over the block [low, high].
  void sweep(std::size_t low, std::size_t high, std::span<double> x) {
    const double half = (diagonal[low + 1] - diagonal[low]) / 2, corner = square(beside[low]);
    const double shift =
        diagonal[low] - corner / (half + std::copysign(std::sqrt(square(half) + corner), half));
    double along = diagonal[high] - shift, cos = 1, sin = 1, moved = 0;
    for (std::size_t i = high; i-- > low;) {
      const double bulge = sin * beside[i], kept = cos * beside[i];
      const double norm = square(bulge) + square(along);
      if (!(norm > 1e-290)) {  // the block has split
        beside[i + 1] = beside[high] = 0;
        diagonal[i + 1] -= moved;
        return;
      }
      // The root and the reciprocal are independent, so they run side by side.
      const double length = std::sqrt(norm), inverse = length * (1 / norm);
      beside[i + 1] = length;
      sin = bulge * inverse;
      cos = along * inverse;
      const double lower = diagonal[i + 1] - moved;
      const double mixed = (diagonal[i] - lower) * sin + 2 * kept * cos;
      moved = sin * mixed;
      diagonal[i + 1] = lower + moved;
      along = cos * mixed - kept;
      rotate(&x[i], cos, sin);
      double* record = rotations + 3 * count++;
      record[0] = real(i);
      record[1] = cos;
      record[2] = sin;
    }
    diagonal[low] -= moved;
    beside[low] = along;
    beside[high] = 0;
  }

  bool diagonalize(std::span<double> x) {
    const double negligible =
        std::numeric_limits<double>::epsilon() * simd::kernels().largest(diagonal, order);
    for (std::size_t low = 0; low + 1 < order;) {
      std::size_t high = low;
      while (high + 1 < order && std::abs(beside[high]) > negligible) ++high;
      if (high == low) {
        ++low;
      } else if (count + order > capacity) {
        return false;
      } else {
        sweep(low, high, x);
      }
    }
    return true;
  }

  Status solve(Truncation truncation, std::span<double> beta) {
    const LagSystem& lags = system.lags;
    for (std::size_t i = 0; i < order; ++i) {
      beta[i] = lags.side(i, 0);
      for (std::size_t j = 0; j < i; ++j) lags.at(i, j) = lags.at(j, i);
    }
    simd::kernels().tridiagonalize(lags.matrix(), diagonal, beside, scratch);
    for (std::size_t k = 0; k < order; ++k) reflect(k, beta);
    if (!diagonalize(beta)) return Status::not_finite;

    std::copy_n(diagonal, order, scratch);
    std::sort(scratch, scratch + order, std::greater<>());
    std::size_t left = std::min(truncation.rank, order);
    const double last = scratch[left - 1];
    const double floor = scratch[0] * square(std::max(truncation.tolerance, least_tolerance));
    left -= static_cast<std::size_t>(std::find(scratch, scratch + order, last) - scratch);
    for (std::size_t i = 0; i < order; ++i) {
      const bool tied = diagonal[i] == last && left > 0;
      if (tied) --left;
      beta[i] = (tied || diagonal[i] > last) && diagonal[i] > floor ? beta[i] / diagonal[i] : 0;
    }

    for (std::size_t k = count; k-- > 0;) {
      const double* record = rotations + 3 * k;
      rotate(&beta[whole(record[0])], record[1], -record[2]);
    }
    for (std::size_t k = order; k-- > 0;) reflect(k, beta);
    return all_finite(beta) ? Status::ok : Status::not_finite;
  }

  SeriesSystem system;
  std::size_t order, capacity, count = 0;
  double *diagonal, *beside, *scratch, *rotations;
};

}  // namespace

std::size_t dmd_workspace(std::size_t length, std::size_t order, std::size_t threads) {
  return std::max<std::size_t>(threads, 1) * measure<DmdSolver>(length, order);
}

Status fit_dmd(MatrixView<const double> series, Truncation truncation, const Execution& execution,
               Workspace workspace, MatrixView<double> coefficients) {
  if (truncation.rank == 0 || !(truncation.tolerance >= 0)) return Status::invalid_argument;
  return fit_each<DmdSolver>(
      series, max_dmd_order, execution, workspace, coefficients,
      [&](DmdSolver& solver, std::span<double> beta) { return solver.solve(truncation, beta); });
}

}  // namespace wavecore
