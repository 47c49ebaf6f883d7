#pragma once

// Loops over the directions of plane waves. A complex row is a row of real parts and one of
// imaginary parts.

#include "simd/kernels.hpp"
#include "simd/pack.hpp"

namespace wavecore::simd {
namespace {

void phasors(const Phases& phases, Real* cos, Real* sin) {
  const Pack a(phases.a), b(phases.b), offset(phases.offset);
  for (size_t j = 0; j < phases.count; j += lanes) {
    const Pack turns = plus_product(offset, a, load(phases.u + j));
    const Phasor turn = phasor(plus_product(turns, b, load(phases.v + j)));
    store(cos + j, turn.cos);
    store(sin + j, turn.sin);
  }
}

void modulate(const Modulation& m, Real* real, Real* imaginary) {
  const Pack gain_real(m.gain_real), gain_imaginary(m.gain_imaginary);
  for (size_t j = 0; j < m.count; j += lanes) {
    const Pack shape = load(m.shape + j);
    const Pack cos = shape * load(m.cos + j), sin = shape * load(m.sin + j);
    store(real + j, minus_product(gain_real * cos, gain_imaginary, sin));
    store(imaginary + j, plus_product(gain_real * sin, gain_imaginary, cos));
  }
}

void hermitian_gram(const Gram& g, Real* result, size_t result_row) {
  constexpr size_t tile = 4;
  const size_t imaginary = g.rows * g.stride;
  for (size_t i = 0; i < g.rows; ++i) {
    const Real* left = g.data + i * g.stride;
    for (size_t first = i; first < g.rows; first += tile) {
      const size_t count = smaller(tile, g.rows - first);
      const Real* right[tile];
      Pack sums[tile][2];
      for (size_t j = 0; j < tile; ++j) {
        right[j] = g.data + (first + smaller(j, count - 1)) * g.stride;
        sums[j][0] = sums[j][1] = Pack(Real{0});
      }
      for (size_t k = 0; k < g.columns; k += lanes) {
        const Pack weight = load(g.weights + k);
        const Pack a = weight * load(left + k), b = weight * load(left + imaginary + k);
#pragma GCC unroll 4
        for (size_t j = 0; j < tile; ++j) {
          const Pack c = load(right[j] + k), d = load(right[j] + imaginary + k);
          sums[j][0] = plus_product(plus_product(sums[j][0], a, c), b, d);
          sums[j][1] = minus_product(plus_product(sums[j][1], b, c), a, d);
        }
      }
#pragma GCC unroll 4
      for (size_t j = 0; j < tile; ++j) {
        if (j >= count) break;
        const size_t column = first + j;
        const Real real = total(sums[j][0]), turned = column == i ? 0 : total(sums[j][1]);
        result[i * result_row + column] = real;
        result[(g.rows + i) * result_row + g.rows + column] = real;
        result[column * result_row + g.rows + i] = turned;
        result[i * result_row + g.rows + column] = -turned;
      }
    }
  }
}

void column_squares(const Real* data, size_t rows, size_t stride, size_t columns, Real* result) {
  for (size_t j = 0; j < columns; j += lanes) {
    Pack even(Real{0}), odd(Real{0});
    size_t i = 0;
    for (; i + 1 < rows; i += 2) {
      const Pack a = load(data + i * stride + j), b = load(data + (i + 1) * stride + j);
      even = plus_product(even, a, a);
      odd = plus_product(odd, b, b);
    }
    if (i < rows)
      even = plus_product(even, load(data + i * stride + j), load(data + i * stride + j));
    store(result + j, even + odd);
  }
}

}  // namespace
}  // namespace wavecore::simd
