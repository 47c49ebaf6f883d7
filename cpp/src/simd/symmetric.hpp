#pragma once

// Kernels that build, factor and solve symmetric systems.

#include "simd/kernels.hpp"
#include "simd/pack.hpp"
#include "simd/product.hpp"

namespace wavecore::simd {
namespace {

/// Finishes `rows` rows of the factor over columns [first, last). With `pivoting`, those columns
/// include the diagonal block, which is factored here; without, it already has been.
template <size_t rows, bool pivoting>
void eliminate(Triangle r, size_t row, size_t first, size_t last) {
  const size_t stride = r.stride;
  Real* const top = r.data + row * stride;
  if (row > 0) {
    product_strip<rows>({rows, last, row, r.data + row, 1, static_cast<std::ptrdiff_t>(stride),
                         r.data, stride, top, stride, Mode::subtract},
                        0, first);
  }
  Real block[rows][rows];
  for (size_t i = 0; i < rows; ++i) {
    for (size_t j = i; j < rows; ++j) block[i][j] = top[i * stride + row + j];
  }
  if constexpr (pivoting) {
    // Eliminating with reciprocals keeps the square roots off the chain from pivot to pivot.
#pragma GCC unroll 4
    for (size_t i = 0; i < rows; ++i) {
      const Real inverse = block[i][i] > 0 ? 1 / block[i][i] : 0;
      for (size_t k = i + 1; k < rows; ++k) {
        for (size_t j = k; j < rows; ++j) block[k][j] -= block[i][k] * block[i][j] * inverse;
      }
      block[i][i] = root(inverse);
      for (size_t j = i + 1; j < rows; ++j) block[i][j] *= block[i][i];
    }
  }
  for (size_t column = first; column < last; column += lanes) {
    Pack done[rows];
#pragma GCC unroll 4
    for (size_t i = 0; i < rows; ++i) {
      Pack value = load(top + i * stride + column);
      for (size_t k = 0; k < i; ++k) value = minus_product(value, Pack(block[k][i]), done[k]);
      done[i] = value * Pack(block[i][i]);
      store(top + i * stride + column, done[i]);
    }
  }
  if constexpr (pivoting) {
    for (size_t i = 0; i < rows; ++i) top[i * stride + row + i] = block[i][i];
  }
}

template <bool pivoting>
void eliminate_block(Triangle r, size_t row, size_t first, size_t last) {
  switch (r.size - row) {
    case 1:
      return eliminate<1, pivoting>(r, row, first, last);
    case 2:
      return eliminate<2, pivoting>(r, row, first, last);
    case 3:
      return eliminate<3, pivoting>(r, row, first, last);
    default:
      return eliminate<4, pivoting>(r, row, first, last);
  }
}

void factor(Triangle r, size_t first, size_t last, size_t width) {
  for (size_t row = first; row < last; row += 4) {
    eliminate_block<true>(r, row, pack_start(row), width);
  }
}

void solve_columns(Triangle r, size_t first, size_t last) {
  for (size_t row = 0; row < r.size; row += 4) eliminate_block<false>(r, row, first, last);
}

void solve_lower(Triangle r, Real* x) {
  for (size_t i = 0; i < r.size; ++i) {
    const Real* row = r.data + i * r.stride;
    const Real value = x[i] *= row[i];
    for (size_t j = i + 1; j < r.size; ++j) x[j] -= value * row[j];
  }
}

void solve_upper(Triangle r, Real* x) {
  // With vectors, four rows are solved at a time, so that their long dot products overlap.
  constexpr size_t rows = lanes > 1 ? 4 : 1;
  for (size_t end = r.size; end > 0;) {
    const size_t begin = end - smaller(end, rows);
    Real rest[rows];
    for (size_t i = begin; i < end; ++i) {
      rest[i - begin] = x[i] - dot(r.data + i * r.stride + end, x + end, r.size - end);
    }
    for (size_t i = end; i-- > begin;) {
      x[i] = rest[i - begin] * r.data[i * r.stride + i];
      for (size_t k = begin; k < i; ++k) rest[k - begin] -= r.data[k * r.stride + i] * x[i];
    }
    end = begin;
  }
}

void outer_difference(Triangle m, const Real* a, const Real* b, bool add) {
  for (size_t i = 0; i < m.size; ++i) {
    Real* row = m.data + i * m.stride;
    const Pack a_i(a[i]), b_i(b[i]);
    // The row starts at its block's first column, so that `factor` finds numbers wherever it reads.
    for (size_t j = pack_start(i / 4 * 4); j < m.size; j += lanes) {
      const Pack change = minus_product(a_i * load(a + j), b_i, load(b + j));
      store(row + j, add ? load(row + j) + change : change);
    }
  }
}

void sum_diagonals(Triangle m, size_t shift) {
  for (size_t i = shift; i < m.size; ++i) {
    Real* __restrict row = m.data + i * m.stride;
    const Real* __restrict above = row - shift * m.stride - shift;
    for (size_t j = i; j < m.size; ++j) row[j] += above[j];
  }
}

}  // namespace
}  // namespace wavecore::simd
