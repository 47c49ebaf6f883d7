#pragma once

// The amplitude problem as a Kalman smoother. The state is a random walk with variance
// epsilon dt^2 a step, and each extremum observes its value and its slope with unit variance.

#include "simd/kernels.hpp"
#include "simd/pack.hpp"

namespace wavecore::simd {
namespace {

/// Writes the row [cos | sin | 1] and its weighted derivative by time, with zeros to a whole
/// vector.
WAVECORE_INLINE void wave_row(Basis basis, double time, double* value, double* slope) {
  const size_t n = basis.frequencies;
  // The last vector goes first, because the padding of its cosines lands where sines are written
  // later.
  for (size_t j = packs_in(n) * lanes; j > 0;) {
    j -= lanes;
    const Pack hertz = load(basis.hertz + j);
    const Phasor turn = phasor(hertz * Pack(time));
    const Pack slope_scale = hertz * Pack(basis.slope_weight);
    store(value + j, turn.cos);
    store(value + n + j, turn.sin);
    store(slope + j, -(slope_scale * turn.sin));
    store(slope + n + j, slope_scale * turn.cos);
  }
  const size_t last = pack_start(2 * n);
  if (last == 2 * n) {
    store(value + last, larger(Pack(1.0) - counting_from(0), Pack(0.0)));
    store(slope + last, Pack(0.0));
    return;
  }
  for (size_t j = 2 * n; j < last + lanes; ++j) value[j] = slope[j] = 0;
  value[2 * n] = 1;
}

/// Updates `packs` vectors of each row of the covariance, P -= g g^T + h h^T, with the gains g and
/// h of the extremum before. The same pass writes P a and P s after this extremum's rows a and s.
template <size_t packs>
WAVECORE_INLINE void update_columns(double* covariance, size_t size, size_t stride, size_t column,
                                    const double* gains, double* rows) {
  Pack g[packs], h[packs], by_value[packs], by_slope[packs];
  for (size_t j = 0; j < packs; ++j) {
    g[j] = load(gains + column + j * lanes);
    h[j] = load(gains + stride + column + j * lanes);
    by_value[j] = by_slope[j] = Pack(0.0);
  }
  double* at = covariance + column;
  for (size_t i = 0; i < size; ++i, at += stride) {
    Pack entry[packs];
    const Pack g_i(gains[i]);
    for (size_t j = 0; j < packs; ++j) entry[j] = minus_product(load(at + j * lanes), g_i, g[j]);
    const Pack h_i(gains[stride + i]);
    for (size_t j = 0; j < packs; ++j) {
      entry[j] = minus_product(entry[j], h_i, h[j]);
      store(at + j * lanes, entry[j]);
    }
    const Pack a_i(rows[i]);
    for (size_t j = 0; j < packs; ++j) by_value[j] = plus_product(by_value[j], a_i, entry[j]);
    const Pack s_i(rows[stride + i]);
    for (size_t j = 0; j < packs; ++j) by_slope[j] = plus_product(by_slope[j], s_i, entry[j]);
  }
  for (size_t j = 0; j < packs; ++j) {
    store(rows + 2 * stride + column + j * lanes, by_value[j]);
    store(rows + 3 * stride + column + j * lanes, by_slope[j]);
  }
}

template <size_t most>
WAVECORE_INLINE void update_some(size_t packs, double* covariance, size_t size, size_t stride,
                                 size_t column, const double* gains, double* rows) {
  if (packs == most) return update_columns<most>(covariance, size, stride, column, gains, rows);
  if constexpr (most > 1) {
    update_some<most - 1>(packs, covariance, size, stride, column, gains, rows);
  }
}

/// The same for the constant's column, from its row. Returns the sum for a P a that it adds.
WAVECORE_INLINE Pack update_constant(double* covariance, size_t last, size_t stride,
                                     const double* gains, double* rows) {
  double* row = covariance + last * stride;
  row[last] -= gains[last] * gains[last] + gains[stride + last] * gains[stride + last];
  const Pack first_lane = load(rows + last);
  Pack by_value = first_lane * Pack(row[last]), by_slope(0.0);
  for (size_t j = 0; j < last; j += lanes) {
    by_value = plus_product(by_value, load(row + j), load(rows + j));
    by_slope = plus_product(by_slope, load(row + j), load(rows + stride + j));
  }
  store(rows + 2 * stride + last, first_lane * Pack(total(by_value)));
  store(rows + 3 * stride + last, first_lane * Pack(total(by_slope)));
  return by_value;
}

WAVECORE_INLINE double walk_variance(const Smoother& s, size_t extremum) {
  const double step = s.times[extremum] - s.times[extremum - 1];
  return s.epsilon * step * step;
}

void kalman_gains(const Smoother& s, size_t known) {
  constexpr size_t most = accumulators >= 20 ? 5 : accumulators >= 12 ? 3 : 2;
  const size_t size = 2 * s.basis.frequencies + 1, stride = s.stride;
  const size_t end = packs_in(size) * lanes;
  // Where the constant would be alone in its vector, symmetry gives its column for less.
  const size_t body = size % lanes == 1 ? size - 1 : end;
  for (size_t j = 0; j < 2 * stride; ++j) s.vectors[j] = 0;
  const auto make_rows = [&](size_t extremum) {
    if (extremum >= s.extrema) return;
    double* value = s.rows + 4 * extremum * stride;
    wave_row(s.basis, s.times[extremum], value, value + stride);
  };
  make_rows(known);
  make_rows(known + 1);
  const auto walk_to = [&](size_t extremum) {
    if (extremum == 0 || extremum >= s.extrema) return;
    const double variance = walk_variance(s, extremum);
    for (size_t j = 0; j < size; ++j) s.covariance[j * stride + j] += variance;
  };
  walk_to(known);
  const double* gains = known > 0 ? s.rows + (4 * known - 2) * stride : s.vectors;
  for (size_t i = known; i < s.extrema; ++i) {
    double* value = s.rows + 4 * i * stride;
    double *slope = value + stride, *g = slope + stride, *h = g + stride;
    for (size_t column = 0; column < body; column += most * lanes) {
      update_some<most>(smaller(most, (body - column) / lanes), s.covariance, size, stride, column,
                        gains, value);
    }
    Pack value_value(0.0), slope_value(0.0), slope_slope(0.0);
    if (body < end) value_value = update_constant(s.covariance, body, stride, gains, value);
    walk_to(i + 1);
    for (size_t j = 0; j < body; j += lanes) {
      value_value = plus_product(value_value, load(value + j), load(g + j));
      slope_value = plus_product(slope_value, load(slope + j), load(g + j));
      slope_slope = plus_product(slope_slope, load(slope + j), load(h + j));
    }
    // The 2 by 2 Cholesky factor is written so that its roots and reciprocals run side by side, and
    // the rows of a later extremum fill the wait for them.
    const double variance = 1 + total(value_value), cross = total(slope_value);
    const double determinant = variance * (1 + total(slope_slope)) - cross * cross;
    const double inverse = 1 / variance, deviation = ::sqrt(variance), first = deviation * inverse;
    const double second = deviation * ::sqrt(determinant) * (1 / determinant);
    make_rows(i + 2);
    for (size_t j = 0; j < end; j += lanes) {
      const Pack by_value = load(g + j);
      store(g + j, by_value * Pack(first));
      store(h + j, minus_product(load(h + j), Pack(cross * inverse), by_value) * Pack(second));
    }
    double* scalars = s.scalars + i * Smoother::scalars_each;
    scalars[0] = first;
    scalars[1] = second;
    scalars[2] = cross * first;
    gains = g;
  }
}

struct TwoSums {
  double first, second;
};

/// x += a u + b v, then the dot products of the new x with the two rows at `next`.
WAVECORE_INLINE TwoSums add_and_project(double* x, double a, double b, const double* pair,
                                        const double* next, size_t stride, size_t end) {
  // Each step waits for these sums, so they are split to shorten their chains.
  constexpr size_t chains = 3;
  Pack first[chains], second[chains];
  for (size_t c = 0; c < chains; ++c) first[c] = second[c] = Pack(0.0);
  const auto take = [&](size_t j, size_t c) {
    const Pack once = plus_product(load(x + j), Pack(a), load(pair + j));
    const Pack value = plus_product(once, Pack(b), load(pair + stride + j));
    store(x + j, value);
    first[c] = plus_product(first[c], value, load(next + j));
    second[c] = plus_product(second[c], value, load(next + stride + j));
  };
  size_t j = 0;
  for (; j + chains * lanes <= end; j += chains * lanes) {
    for (size_t c = 0; c < chains; ++c) take(j + c * lanes, c);
  }
  if (j < end) take(j, 0);
  if (j + lanes < end) take(j + lanes, 1);
  return {total(first[0] + first[1] + first[2]), total(second[0] + second[1] + second[2])};
}

void kalman_smooth(const Smoother& s, double prior, double* first, double* steps) {
  const size_t size = 2 * s.basis.frequencies + 1, stride = s.stride;
  const size_t end = packs_in(size) * lanes;
  double* x = s.vectors;
  for (size_t j = 0; j < end; ++j) x[j] = first[j];
  double a = 0, b = 0;
  const double* pair = s.rows;
  for (size_t i = 0; i < s.extrema; ++i) {
    const double* rows = s.rows + 4 * i * stride;
    double* scalars = s.scalars + i * Smoother::scalars_each;
    const TwoSums fit = add_and_project(x, a, b, pair, rows, stride, end);
    a = scalars[3] = (s.heights[i] - fit.first) * scalars[0];
    b = scalars[4] = -(fit.second + scalars[2] * a) * scalars[1];
    pair = rows + 2 * stride;
  }
  // x now holds the adjoint, which times the walk's variance is the smoothed step.
  for (size_t j = 0; j < end; ++j) x[j] = 0;
  a = b = 0;
  for (size_t i = s.extrema; i-- > 0;) {
    const double* rows = s.rows + 4 * i * stride;
    const double* scalars = s.scalars + i * Smoother::scalars_each;
    const TwoSums projection = add_and_project(x, a, b, pair, rows + 2 * stride, stride, end);
    if (steps != nullptr && i + 1 < s.extrema) {
      const double variance = walk_variance(s, i + 1);
      double* __restrict step = steps + (i + 1) * size;
      step[0] = variance * x[size - 1];
      for (size_t j = 1; j < size; ++j) step[j] = variance * x[j - 1];
    }
    b = (scalars[4] - projection.second) * scalars[1];
    a = (scalars[3] - projection.first - scalars[2] * b) * scalars[0];
    pair = rows;
  }
  for (size_t j = 0; j < end; ++j) first[j] += prior * (x[j] + a * pair[j] + b * pair[stride + j]);
}

}  // namespace
}  // namespace wavecore::simd
