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

/// The distance between two entries of a row of the factor.
constexpr size_t ridge_stride = ridge_tile * lanes;

/// Row i of a lower triangle whose entries are vectors, with one system in each lane. The rows of
/// a tile are interleaved, so that one pointer serves them all.
WAVECORE_INLINE Real* lane_row(Real* triangle, size_t i) {
  const size_t tiles = i / ridge_tile;
  return triangle + tiles * (tiles + 1) / 2 * ridge_tile * ridge_stride + i % ridge_tile * lanes;
}

/// The matrices of the systems in the lanes, each of which takes one of `count` successive sets.
template <size_t count>
struct LaneRidges {
  LaneRidges(const RidgeBatch& batch, size_t first, size_t first_set)
      : size(batch.size),
        set_size(size * (size + 1)),
        sums(batch.sums + first_set * set_size),
        penalties(batch.penalties + first) {
    for (size_t set = 0; set < count; ++set) {
      chosen[set] = load(batch.selectors + (first_set + set) * widest + first);
    }
  }

  /// The entry at (`row`, `column`) of the lower triangle, whose row `size` is the right-hand side.
  /// Beyond the edge the last row and column repeat, which fills a tile and affects no solution.
  template <bool at_edge>
  Pack entry(size_t row, size_t column) const {
    const Real* at = at_edge ? sums + smaller(column, size - 1) * (size + 1) + smaller(row, size)
                             : sums + column * (size + 1) + row;
    Pack value = chosen[0] * Pack(at[0]);
    for (size_t set = 1; set < count; ++set) {
      value = plus_product(value, chosen[set], Pack(at[set * set_size]));
    }
    return value;
  }

  template <bool at_edge>
  Pack penalised_diagonal(size_t i) const {
    const Pack value = entry<at_edge>(i, i);
    const Pack penalty = load(penalties + (at_edge ? smaller(i, size - 1) : i) * widest);
    return value + larger(penalty, Pack(least_relative_penalty) * value);
  }

  size_t size, set_size;
  const Real *sums, *penalties;
  Pack chosen[count];
};

/// Finishes the tile of the Cholesky factor L whose corner is at (`row`, `column`). `left` and
/// `above` are the `lane_row`s of those two. The diagonal holds reciprocals, and a pivot that is
/// not positive gives zero, which drops its unknown.
template <bool on_diagonal, bool at_edge, class Systems>
WAVECORE_INLINE void factor_tile(const Systems& systems, Real* left, Real* above, size_t row,
                                 size_t column) {
  constexpr size_t n = ridge_tile;
  Pack sums[n][n];
#pragma GCC unroll 4
  for (size_t i = 0; i < n; ++i) {
#pragma GCC unroll 4
    for (size_t j = 0; j < n; ++j) {
      if (!on_diagonal || j < i) {
        sums[i][j] = systems.template entry<at_edge>(row + i, column + j);
      } else {
        sums[i][j] = j == i ? systems.template penalised_diagonal<at_edge>(row + i) : Pack(0.0_r);
      }
    }
  }
  for (size_t k = 0; k < column; ++k, left += ridge_stride, above += ridge_stride) {
#pragma GCC unroll 4
    for (size_t i = 0; i < n; ++i) {
      const Pack value = load(left + i * lanes);
#pragma GCC unroll 4
      for (size_t j = 0; j < n; ++j) {
        if (!on_diagonal || j <= i)
          sums[i][j] = minus_product(sums[i][j], value, load(above + j * lanes));
      }
    }
  }
#pragma GCC unroll 4
  for (size_t j = 0; j < n; ++j, left += ridge_stride, above += ridge_stride) {
    if constexpr (on_diagonal) {
      // Written so that the root and the division do not wait for each other.
      store(above + j * lanes, root(larger(sums[j][j], Pack(0.0_r))) *
                                   (Pack(1.0_r) / larger(sums[j][j], Pack(least_pivot))));
    }
    const Pack inverse = load(above + j * lanes);
#pragma GCC unroll 4
    for (size_t i = 0; i < n; ++i) {
      if (on_diagonal && i <= j) continue;
      const Pack done = sums[i][j] * inverse;
      store(left + i * lanes, done);
#pragma GCC unroll 4
      for (size_t k = 0; k < n; ++k) {
        if (k <= j || (on_diagonal && k > i)) continue;
        sums[i][k] = minus_product(sums[i][k], done, load(above + k * lanes));
      }
    }
  }
}

/// Finishes the rows of L from `row` on that make one tile.
template <bool at_edge, class Systems>
WAVECORE_INLINE void factor_rows(const Systems& systems, Real* triangle, size_t row) {
  Real *left = lane_row(triangle, row), *above = triangle;
  for (size_t column = 0; column < row; column += ridge_tile) {
    factor_tile<false, at_edge>(systems, left, above, row, column);
    above += (column + ridge_tile) * ridge_stride;
  }
  if (row < systems.size) factor_tile<true, at_edge>(systems, left, left, row, row);
}

/// Finds the `count` unknowns below `end` by back substitution, and takes them out of the earlier
/// entries of `solution`. Several at a time pass through memory less often.
template <size_t count>
WAVECORE_INLINE void substitute_rows(Real* triangle, size_t end, Real* solution) {
  const Real* rows[count];
  Pack values[count];
#pragma GCC unroll 4
  for (size_t i = 0; i < count; ++i) {
    const size_t at = (end - 1 - i) * ridge_stride;
    rows[i] = lane_row(triangle, end - 1 - i);
    Pack rest = load(solution + at);
    for (size_t k = 0; k < i; ++k) rest = minus_product(rest, values[k], load(rows[k] + at));
    values[i] = rest * load(rows[i] + at);
    store(solution + at, values[i]);
  }
  for (size_t at = (end - count) * ridge_stride; at > 0;) {
    at -= ridge_stride;
    Pack rest = load(solution + at);
#pragma GCC unroll 4
    for (size_t k = 0; k < count; ++k) rest = minus_product(rest, values[k], load(rows[k] + at));
    store(solution + at, rest);
  }
}

/// Solves the systems from `first` on, which take their equations from `count` sets.
template <size_t count>
void solve_lanes(const RidgeBatch& batch, size_t first, size_t first_set) {
  const LaneRidges<count> systems(batch, first, first_set);
  const size_t size = batch.size, whole_rows = size / ridge_tile * ridge_tile;
  Real* triangle = batch.scratch;
  for (size_t row = 0; row < whole_rows; row += ridge_tile) {
    factor_rows<false>(systems, triangle, row);
  }
  factor_rows<true>(systems, triangle, whole_rows);
  // Row `size` now holds L^-1 b, and back substitution turns it into the solution.
  Real* solution = lane_row(triangle, size);
  size_t end = size;
  for (; end >= 4; end -= 4) substitute_rows<4>(triangle, end, solution);
  for (; end > 0; --end) substitute_rows<1>(triangle, end, solution);
  for (size_t lane = 0; lane < lanes; ++lane) {
    Real* result = batch.solutions + (first + lane) * size;
    for (size_t i = 0; i < size; ++i) result[i] = solution[i * ridge_stride + lane];
  }
}

void solve_ridges(const RidgeBatch& batch) {
  static_assert(RidgeBatch::sets == 3);
  for (size_t first = 0; first < widest; first += lanes) {
    const auto is_unused = [&](size_t set) {
      return total(load(batch.selectors + set * widest + first)) == 0;
    };
    if (is_unused(0) || is_unused(2)) {
      solve_lanes<2>(batch, first, is_unused(0) ? 1 : 0);
    } else {
      solve_lanes<3>(batch, first, 0);
    }
  }
}

}  // namespace
}  // namespace wavecore::simd
