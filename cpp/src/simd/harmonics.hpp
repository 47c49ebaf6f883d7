#pragma once

// The rows of the slow-amplitude model, and their derivatives by frequency.

#include "simd/kernels.hpp"
#include "simd/pack.hpp"

namespace wavecore::simd {
namespace {

void wave_rows(Basis basis, const double* times, size_t count, double* rows, size_t stride) {
  const size_t n = basis.frequencies;
  // The last vector goes first, because the padding of its cosines lands where sines are written
  // later.
  for (size_t j = packs_in(n) * lanes; j > 0;) {
    j -= lanes;
    const Pack hertz = load(basis.hertz + j);
    double* row = rows + j;
#pragma GCC unroll 2
    for (size_t i = 0; i < count; ++i, row += stride) {
      const Phasor turn = phasor(hertz * Pack(times[i]));
      store(row, turn.cos);
      store(row + n, turn.sin);
    }
  }
}

void wave_derivatives(Basis basis, const double* times, size_t count, const double* rows,
                      size_t stride, const double* u, const double* v, double* fit,
                      double* jacobian) {
  const size_t n = basis.frequencies, width = (n + widest - 1) / widest * widest;
  const Pack weight(basis.slope_weight);
  for (size_t i = 0; i < count; ++i, rows += stride, jacobian += 2 * width) {
    const Pack angle(two_pi * times[i]);
    Pack value(0.0), slope(0.0);
    for (size_t j = 0; j < n; j += lanes) {
      const Pack cos = load(rows + j), sin = load(rows + n + j), hertz = load(basis.hertz + j);
      const Pack even = plus_product(load(u + j) * cos, load(v + j), sin);
      const Pack odd = minus_product(load(v + j) * cos, load(u + j), sin);
      value += even;
      slope = plus_product(slope, hertz, odd);
      store(jacobian + j, angle * odd);
      store(jacobian + width + j, weight * minus_product(odd, angle * hertz, even));
    }
    fit[2 * i] = total(value);
    fit[2 * i + 1] = basis.slope_weight * total(slope);
  }
}

}  // namespace
}  // namespace wavecore::simd
