#pragma once

// The normal equations of online ridge regressions: adding to them, and solving many at once.

#include "simd/kernels.hpp"
#include "simd/pack.hpp"

namespace wavecore::simd {
namespace {

void add_equation(Real* sums, size_t size, const Real* equation, Real weight, Real discount) {
  const size_t width = size + 1;
  for (size_t i = 0; i < size; ++i, sums += width) {
    const Real factor = weight * equation[i];
    // Rows are not padded, so vectors are counted from the end, and may reach below the diagonal.
    size_t end = width;
    for (; end > i && end >= lanes; end -= lanes) {
      const size_t j = end - lanes;
      store(sums + j,
            plus_product(Pack(discount) * load(sums + j), Pack(factor), load(equation + j)));
    }
    for (size_t j = i; j < end; ++j) sums[j] = discount * sums[j] + factor * equation[j];
  }
}

/// The side of the square of sums that the factorisation keeps in registers.
constexpr size_t ridge_tile = accumulators >= 24 ? 4 : accumulators >= 12 ? 3 : 2;

/// The pivot is kept above this in a division, so that a pivot of zero gives zero and not NaN.
constexpr Real least_pivot = by_precision(1e-300, 1e-30F);

/// Row i of a packed lower triangle whose entries are vectors, with one system in each lane.
WAVECORE_INLINE Real* lane_row(Real* triangle, size_t i) {
  return triangle + i * (i + 1) / 2 * lanes;
}

/// Writes the penalised matrices of the systems from `first` on, their right-hand sides as row
/// `size`, and zeros in the rows from there to `rows`.
void gather_ridges(const RidgeBatch& batch, size_t first, size_t rows) {
  const size_t size = batch.size, width = size + 1, set_size = size * width;
  Pack chosen[RidgeBatch::sets];
  for (size_t set = 0; set < RidgeBatch::sets; ++set) {
    chosen[set] = load(batch.selectors + set * widest + first);
  }
  for (size_t i = 0; i <= size; ++i) {
    Real* row = lane_row(batch.scratch, i);
    for (size_t j = 0; j < smaller(i + 1, size); ++j) {
      const Real* entry = batch.sums + j * width + i;
      Pack value = chosen[0] * Pack(entry[0]);
      for (size_t set = 1; set < RidgeBatch::sets; ++set) {
        value = plus_product(value, chosen[set], Pack(entry[set * set_size]));
      }
      store(row + j * lanes, value);
    }
    if (i == size) break;
    const Pack diagonal = load(row + i * lanes);
    store(row + i * lanes, diagonal + larger(load(batch.penalties + i * widest + first),
                                             Pack(least_relative_penalty) * diagonal));
  }
  const Real* end = lane_row(batch.scratch, rows);
  for (Real* at = lane_row(batch.scratch, size) + size * lanes; at < end; at += lanes) {
    store(at, Pack(0.0_r));
  }
}

/// Finishes the tile of the Cholesky factor L whose corner is at (`row`, `column`). The diagonal
/// holds reciprocals, and a pivot that is not positive gives zero, which drops its unknown.
template <bool on_diagonal>
WAVECORE_INLINE void factor_tile(Real* triangle, size_t row, size_t column) {
  constexpr size_t n = ridge_tile;
  Real *left[n], *above[n];
  Pack sums[n][n];
#pragma GCC unroll 4
  for (size_t i = 0; i < n; ++i) {
    left[i] = lane_row(triangle, row + i);
    above[i] = lane_row(triangle, column + i);
#pragma GCC unroll 4
    for (size_t j = 0; j < n; ++j) {
      sums[i][j] = on_diagonal && j > i ? Pack(0.0_r) : load(left[i] + (column + j) * lanes);
    }
  }
  for (size_t k = 0; k < column * lanes; k += lanes) {
#pragma GCC unroll 4
    for (size_t i = 0; i < n; ++i) {
      const Pack value = load(left[i] + k);
#pragma GCC unroll 4
      for (size_t j = 0; j < n; ++j) {
        if (!on_diagonal || j <= i)
          sums[i][j] = minus_product(sums[i][j], value, load(above[j] + k));
      }
    }
  }
#pragma GCC unroll 4
  for (size_t j = 0; j < n; ++j) {
    Real* pivot = above[j] + (column + j) * lanes;
    if constexpr (on_diagonal) {
      // Written so that the root and the division do not wait for each other.
      store(pivot, root(larger(sums[j][j], Pack(0.0_r))) *
                       (Pack(1.0_r) / larger(sums[j][j], Pack(least_pivot))));
    }
    const Pack inverse = load(pivot);
#pragma GCC unroll 4
    for (size_t i = 0; i < n; ++i) {
      if (on_diagonal && i <= j) continue;
      const Pack done = sums[i][j] * inverse;
      store(left[i] + (column + j) * lanes, done);
#pragma GCC unroll 4
      for (size_t k = 0; k < n; ++k) {
        if (k <= j || (on_diagonal && k > i)) continue;
        sums[i][k] = minus_product(sums[i][k], done, load(above[k] + (column + j) * lanes));
      }
    }
  }
}

void solve_ridges(const RidgeBatch& batch) {
  const size_t size = batch.size, rows = (size + ridge_tile) / ridge_tile * ridge_tile;
  for (size_t first = 0; first < widest; first += lanes) {
    gather_ridges(batch, first, rows);
    for (size_t column = 0; column < rows; column += ridge_tile) {
      factor_tile<true>(batch.scratch, column, column);
      for (size_t row = column + ridge_tile; row < rows; row += ridge_tile) {
        factor_tile<false>(batch.scratch, row, column);
      }
    }
    // Row `size` now holds L^-1 b, and back substitution turns it into the solution.
    Real* solution = lane_row(batch.scratch, size);
    for (size_t i = size; i-- > 0;) {
      const Real* row = lane_row(batch.scratch, i);
      const Pack value = load(solution + i * lanes) * load(row + i * lanes);
      store(solution + i * lanes, value);
      for (size_t j = i * lanes; j > 0;) {
        j -= lanes;
        store(solution + j, minus_product(load(solution + j), value, load(row + j)));
      }
    }
    for (size_t lane = 0; lane < lanes; ++lane) {
      Real* result = batch.solutions + (first + lane) * size;
      for (size_t i = 0; i < size; ++i) result[i] = solution[i * lanes + lane];
    }
  }
}

}  // namespace
}  // namespace wavecore::simd
