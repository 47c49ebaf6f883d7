#pragma once

// The rows of the wave model, and their correlation with a grid of frequencies.

#include "kernels.hpp"
#include "pack.hpp"

namespace wavecore::simd {
namespace {

WAVECORE_INLINE void wave_row(Basis basis, double time, double* value, double* slope) {
  const size_t n = basis.frequencies;
  // Last vector first: the padding of its cosines lands where sines are written later.
  for (size_t j = packs_in(n) * lanes; j > 0;) {
    j -= lanes;
    const Pack hertz = load(basis.hertz + j);
    const Phasor turn = phasor(hertz * Pack(time));
    const Pack rate = hertz * Pack(basis.slope_weight);
    store(value + j, turn.cos);
    store(value + n + j, turn.sin);
    store(slope + j, -(rate * turn.sin));
    store(slope + n + j, rate * turn.cos);
  }
  value[2 * n] = 1;
  slope[2 * n] = 0;
}

void wave_rows(Basis basis, const double* times, size_t count, double* rows, size_t stride) {
  for (size_t i = 0; i < count; ++i, rows += 2 * stride) {
    wave_row(basis, times[i], rows, rows + stride);
  }
}

void wave_derivatives(Basis basis, const double* times, size_t count, const double* amplitudes,
                      double* rows, size_t stride, size_t column) {
  const size_t n = basis.frequencies;
  const Pack weight(basis.slope_weight);
  for (size_t j = 0; j < n; j += lanes) {
    const Pack u = load(amplitudes + j), v = load(amplitudes + n + j);
    const Pack hertz = load(basis.hertz + j);
    double* value = rows + j;
    for (size_t i = 0; i < count; ++i, value += 2 * stride) {
      const Pack cos = load(value), sin = load(value + n), angle(two_pi * times[i]);
      const Pack odd = minus_product(v * cos, u, sin), even = plus_product(u * cos, v, sin);
      store(value + column, angle * odd);
      store(value + stride + column, weight * minus_product(odd, angle * hertz, even));
    }
  }
}

void scan(const Scan& s) {
  constexpr size_t width = 2 * widest + 2;
  for (size_t i = 0; i < s.extrema; ++i) {
    double* state = s.phasors + i * width;
    const Pack time(s.times[i]);
    const Phasor turn = phasor(plus_product(Pack(s.first), counting_from(0), Pack(s.step)) * time);
    const Phasor advance = phasor(Pack(s.step * lanes) * time);
    store(state, advance.cos);
    store(state + widest, advance.sin);
    state[2 * widest] = state[0];
    state[2 * widest + 1] = state[widest];
    store(state, turn.cos);
    store(state + widest, turn.sin);
  }
  const size_t row = (s.points + widest - 1) / widest * widest;
  for (size_t j = 0; j < s.points; j += lanes) {
    Pack sums[2][4];
    for (auto& four : sums) four[0] = four[1] = four[2] = four[3] = Pack(0.0);
    double* state = s.phasors;
    for (size_t i = 0; i < s.extrema; ++i, state += width) {
      const Pack cos = load(state), sin = load(state + widest);
#pragma GCC unroll 2
      for (size_t k = 0; k < 2; ++k) {
        const double* entry = s.vectors + 2 * (k * s.extrema + i);
        const Pack value(entry[0]), slope(entry[1]);
        sums[k][0] = plus_product(sums[k][0], value, cos);
        sums[k][1] = plus_product(sums[k][1], value, sin);
        sums[k][2] = plus_product(sums[k][2], slope, cos);
        sums[k][3] = plus_product(sums[k][3], slope, sin);
      }
      const Pack real(state[2 * widest]), imaginary(state[2 * widest + 1]);
      store(state, minus_product(cos * real, sin, imaginary));
      store(state + widest, plus_product(sin * real, cos, imaginary));
    }
    const Pack rate =
        plus_product(Pack(s.first), counting_from(j), Pack(s.step)) * Pack(s.slope_weight);
    for (size_t k = 0; k < 2; ++k) {
      store(s.result + 2 * k * row + j, minus_product(sums[k][0], rate, sums[k][3]));
      store(s.result + (2 * k + 1) * row + j, plus_product(sums[k][1], rate, sums[k][2]));
    }
  }
}

}  // namespace
}  // namespace wavecore::simd
