// With the Gram matrix G = V L V^T of the trajectory matrix, and b its product with the targets,
// DMD's coefficients are V L^+ V^T b over the leading eigenvalues. The steps that find them depend
// on each other, so the series are solved in batches, with one in each lane of a vector.

#include <algorithm>

#include "autoregression/series_fit.hpp"
#include "wavecore/autoregression.hpp"
#include "wavecore/checks.hpp"

namespace wavecore {
namespace {

using simd::TruncatedBatch;
using simd::widest;

/// Singular values below this share of the largest are rounding errors of the Gram matrix.
constexpr Real least_tolerance = 1e-7;

class DmdBatch {
 public:
  DmdBatch(Arena& arena, std::size_t length, std::size_t order)
      : order_(order),
        system_(arena, length, order),
        products_(arena.take((order + 1) * widest)),
        oldest_(arena.take(order * widest)),
        newest_(arena.take(order * widest)),
        triangles_(arena.take(order * (order + 1) / 2 * widest)),
        vectors_(arena.take(TruncatedBatch::vectors_each * order * widest)),
        rotations_(arena.take(TruncatedBatch::rotations_size(order))),
        solutions_(arena.take(order * widest)) {}

  /// Fits up to `widest` series.
  Status fit(MatrixView<const Real> series, Truncation truncation, MatrixView<Real> coefficients) {
    for (std::size_t lane = 0; lane < widest; ++lane) {
      const bool used = lane < series.rows;
      if (const Status status = used ? system_.correlate(series[lane]) : Status::ok;
          status != Status::ok) {
        return status;
      }
      for (std::size_t j = 0; j <= order_; ++j) {
        products_[j * widest + lane] = used ? system_.lags.energy(0, j) : 0;
      }
      for (std::size_t j = 0; j < order_; ++j) {
        oldest_[j * widest + lane] = used ? system_.values[system_.rows + j] : 0;
        newest_[j * widest + lane] = used ? system_.values[j] : 0;
      }
    }
    const Real least_share = square(std::max(truncation.tolerance, least_tolerance));
    if (!simd::kernels().solve_truncated({order_, series.rows, truncation.rank, least_share,
                                          products_, oldest_, newest_, triangles_, vectors_,
                                          rotations_, solutions_})) {
      return Status::not_finite;
    }
    for (std::size_t lane = 0; lane < series.rows; ++lane) {
      for (std::size_t j = 0; j < order_; ++j)
        coefficients[lane][j] = solutions_[j * widest + lane];
      if (!all_finite(coefficients[lane])) return Status::not_finite;
    }
    return Status::ok;
  }

 private:
  std::size_t order_;
  SeriesSystem system_;
  Real *products_, *oldest_, *newest_, *triangles_, *vectors_, *rotations_, *solutions_;
};

}  // namespace

std::size_t dmd_workspace(std::size_t length, std::size_t order, std::size_t threads) {
  return std::max<std::size_t>(threads, 1) * measure<DmdBatch>(length, order);
}

Status fit_dmd(MatrixView<const Real> series, Truncation truncation, const Execution& execution,
               Workspace workspace, MatrixView<Real> coefficients) {
  if (truncation.rank == 0 || !(truncation.tolerance >= 0)) return Status::invalid_argument;
  return fit_in_batches<DmdBatch>(
      series, max_dmd_order, widest, execution, workspace, coefficients,
      [&](DmdBatch& batch, MatrixView<const Real> some, MatrixView<Real> beta) {
        return batch.fit(some, truncation, beta);
      });
}

}  // namespace wavecore
