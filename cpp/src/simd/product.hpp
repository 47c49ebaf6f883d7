#pragma once

// Register-tiled matrix products.

#include "simd/kernels.hpp"
#include "simd/pack.hpp"

namespace wavecore::simd {
namespace {

template <size_t rows, size_t packs>
void product_tile(const Product& p, size_t row, size_t column) {
  Pack sums[rows][packs];
#pragma GCC unroll 8
  for (size_t r = 0; r < rows; ++r) {
#pragma GCC unroll 8
    for (size_t j = 0; j < packs; ++j) sums[r][j] = Pack(0.0_r);
  }
  const std::ptrdiff_t a_row = p.a_row, a_depth = p.a_depth;
  const size_t b_row = p.b_row;
  const Real* a = p.a + static_cast<std::ptrdiff_t>(row) * a_row;
  const Real* b = p.b + column;
  for (size_t k = p.depth; k > 0; --k, a += a_depth, b += b_row) {
    Pack right[packs];
#pragma GCC unroll 8
    for (size_t j = 0; j < packs; ++j) right[j] = load(b + j * lanes);
#pragma GCC unroll 8
    for (size_t r = 0; r < rows; ++r) {
      const Pack left(a[static_cast<std::ptrdiff_t>(r) * a_row]);
#pragma GCC unroll 8
      for (size_t j = 0; j < packs; ++j) sums[r][j] = plus_product(sums[r][j], left, right[j]);
    }
  }
  const Mode mode = p.mode;
  const size_t c_row = p.c_row;
  Real* const corner = p.c + row * c_row + column;
#pragma GCC unroll 8
  for (size_t r = 0; r < rows; ++r) {
#pragma GCC unroll 8
    for (size_t j = 0; j < packs; ++j) {
      Real* c = corner + r * c_row + j * lanes;
      store(c, mode == Mode::assign ? sums[r][j]
               : mode == Mode::add  ? load(c) + sums[r][j]
                                    : load(c) - sums[r][j]);
    }
  }
}

template <size_t rows, size_t most>
WAVECORE_INLINE void tile_of(size_t packs, const Product& p, size_t row, size_t column) {
  if (packs == most) return product_tile<rows, most>(p, row, column);
  if constexpr (most > 1) tile_of<rows, most - 1>(packs, p, row, column);
}

/// Covers `rows` rows from `column` on. A narrow tile waits on its own sums, so the last two tiles
/// share what is left.
template <size_t rows>
void product_strip(const Product& p, size_t row, size_t column) {
#ifdef WAVECORE_SINGLE
  // A tile of every shape would take 10 KB of a microcontroller's flash. Rows are padded, so the
  // last tile may overhang.
  if constexpr (rows == 1) {
    for (; column + 4 < p.columns; column += 8) product_tile<1, 8>(p, row, column);
  }
  if constexpr (rows == 1 || rows == 4) {
    for (; column < p.columns; column += 4) product_tile<rows, 4>(p, row, column);
  } else {
    for (size_t r = 0; r < rows; ++r) product_strip<1>(p, row + r, column);
  }
#else
  constexpr size_t most = smaller(8, accumulators / rows);
  for (size_t left = packs_in(p.columns - column); left > 0;) {
    const size_t packs = left <= most ? left : left < 2 * most ? (left + 1) / 2 : most;
    tile_of<rows, most>(packs, p, row, column);
    column += packs * lanes;
    left -= packs;
  }
#endif
}

void multiply(const Product& p) {
  for (size_t row = 0; row < p.rows; row += 4) {
    const size_t column = p.upper ? pack_start(row) : 0;
    switch (p.rows - row) {
      case 1:
        return product_strip<1>(p, row, column);
      case 2:
        return product_strip<2>(p, row, column);
      case 3:
        return product_strip<3>(p, row, column);
      default:
        product_strip<4>(p, row, column);
    }
  }
}

}  // namespace
}  // namespace wavecore::simd
