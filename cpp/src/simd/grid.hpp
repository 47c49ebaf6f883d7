#pragma once

// Kernels that loop over an even grid of frequencies.

#include "simd/column_products.hpp"
#include "simd/kernels.hpp"
#include "simd/pack.hpp"

namespace wavecore::simd {
namespace {

/// Each time's phasor z moves from one vector of frequencies to the next by Chebyshev's recurrence,
/// z[k + 1] = 2 cos(angle) z[k] - z[k - 1].
void fourier_sums(const FourierSums& s) {
  constexpr size_t packs = accumulators >= 20 ? 8 : 4;
  for (size_t i = 0; i < s.count; ++i) {
    double* state = s.state + i * FourierSums::state_each;
    const Pack time(s.times[i]), weight(s.weights != nullptr ? s.weights[i] : 1);
    const Phasor z = phasor(plus_product(Pack(s.first), counting_from(0), Pack(s.step)) * time);
    const Phasor turn = phasor(Pack(s.step * lanes) * time);
    store(state, weight * z.cos);
    store(state + lanes, weight * z.sin);
    store(state + 2 * lanes, weight * plus_product(z.cos * turn.cos, z.sin, turn.sin));
    store(state + 3 * lanes, weight * minus_product(z.sin * turn.cos, z.cos, turn.sin));
    store(state + 4 * lanes, turn.cos + turn.cos);
  }
  for (size_t j = 0; j < s.points; j += packs * lanes) {
    Pack sums[packs][2];
    for (auto& pair : sums) pair[0] = pair[1] = Pack(0.0);
    double* state = s.state;
    for (size_t i = 0; i < s.count; ++i, state += FourierSums::state_each) {
      const Pack twice = load(state + 4 * lanes);
#pragma GCC unroll 2
      for (size_t part = 0; part < 2; ++part) {
        Pack now = load(state + part * lanes), before = load(state + (2 + part) * lanes);
#pragma GCC unroll 8
        for (size_t k = 0; k < packs; ++k) {
          sums[k][part] += now;
          const Pack next = plus_product(-before, twice, now);
          before = now;
          now = next;
        }
        store(state + part * lanes, now);
        store(state + (2 + part) * lanes, before);
      }
    }
#pragma GCC unroll 8
    for (size_t k = 0; k < packs; ++k) {
      if (j + k * lanes >= s.points) break;
      store(s.cos + j + k * lanes, sums[k][0]);
      store(s.sin + j + k * lanes, sums[k][1]);
    }
  }
}

void orthogonalize(const OrthogonalLeastSquares& s, const OrthonormalPair& d) {
  const size_t row = s.points;
  for (size_t j = 0; j < row; j += lanes) {
    const Pack slope_scale =
        plus_product(Pack(s.first_slope_scale), counting_from(j), Pack(s.slope_scale_step));
    Pack cos[2], sin[2];
    for (size_t k = 0; k < 2; ++k) {
      cos[k] = Pack(d.weights[k][0]) * load(s.means + j);
      sin[k] = Pack(d.weights[k][0]) * load(s.means + row + j);
    }
    for (size_t n = 0; n < d.count; ++n) {
      const auto point = static_cast<std::ptrdiff_t>(d.chosen[n]);
      const double *difference = s.differences + row + j - point, *sum = s.sums + j + point;
      const ColumnProducts<Pack> with(
          slope_scale * Pack(s.first_slope_scale + d.chosen[n] * s.slope_scale_step),
          load(difference), load(difference + 2 * row), load(sum), load(sum + 2 * row));
      for (size_t k = 0; k < 2; ++k) {
        const Pack on_cos(d.weights[k][2 * n + 1]), on_sin(d.weights[k][2 * n + 2]);
        cos[k] = plus_product(plus_product(cos[k], on_cos, with.cos_cos), on_sin, with.cos_sin);
        sin[k] = plus_product(plus_product(sin[k], on_cos, with.sin_cos), on_sin, with.sin_sin);
      }
    }
    const Pack heights[2] = {Pack(d.heights[0]), Pack(d.heights[1])};
    const auto reduce = [&](size_t index, const Pack* a, const Pack* b) {
      double* at = s.remaining + index * row + j;
      const Pack value = minus_product(minus_product(load(at), a[0], b[0]), a[1], b[1]);
      store(at, value);
      return value;
    };
    const Pack cc = reduce(0, cos, cos), cs = reduce(1, cos, sin), ss = reduce(2, sin, sin);
    const Pack cy = reduce(3, cos, heights), sy = reduce(4, sin, heights);
    // The decrease is b^T G^-1 b, with G = [cc cs; cs ss] and b = (cy, sy).
    store(s.decreases + j, (cy * (ss * cy - (cs + cs) * sy) + cc * sy * sy) /
                               larger(cc * ss - cs * cs, Pack(s.least_determinant)));
  }
}

}  // namespace
}  // namespace wavecore::simd
