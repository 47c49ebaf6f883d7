#pragma once

// Loops over blocks of sampled paths, with one path in each lane.

#include "simd/kernels.hpp"
#include "simd/pack.hpp"

namespace wavecore::simd {
namespace {

#ifdef WAVECORE_SCALAR
WAVECORE_INLINE Pack lesser(Pack a, Pack b) { return a < b ? a : b; }
WAVECORE_INLINE Pack with_sign_of(Pack value, Pack sign) { return sign < 0 ? -value : value; }
#else
WAVECORE_INLINE Pack lesser(Pack a, Pack b) { return xsimd::min(a, b); }
WAVECORE_INLINE Pack with_sign_of(Pack value, Pack sign) { return value ^ xsimd::bitofsign(sign); }
#endif

/// One step of Halley's method from a blend of the powers 1/4 and 1/2. It is good to 1e-4 from 0.1
/// to 10.
WAVECORE_INLINE Pack cube_root(Pack value) {
  const Pack half = root(value), quarter = root(half);
  const Pack guess = plus_product(Pack(2 / 3.0_r) * quarter, Pack(1 / 3.0_r), half);
  const Pack cube = guess * guess * guess + Pack(1e-30_r);
  return guess * (cube + value + value) / (cube + cube + value);
}

void copy_from_pool(const Pool& pool, size_t rows, size_t width, Real* shocks,
                    Real* squared_norms) {
  std::uint64_t state = *pool.stream;
  for (size_t j = 0; j < width; j += lanes) {
    state = *pool.stream;
    Pack squares = load(squared_norms + j);
    for (size_t row = 0; row < rows; ++row) {
      state = state * 6364136223846793005U + 1442695040888963407U;  // Knuth's MMIX generator
      const auto bits = static_cast<size_t>(state >> 48U);
      const auto sign = static_cast<Real>(static_cast<int>(bits >> 15U) * 2 - 1);
      const Pack shock = load(pool.numbers + bits % Pool::size + j) * Pack(sign);
      store(shocks + row * width + j, shock);
      squares = plus_product(squares, shock, shock);
    }
    store(squared_norms + j, squares);
  }
  *pool.stream = state;
}

void interpolate_paths(const Paths& paths) {
  const size_t width = paths.width, stride = paths.stride;
  const Real *offset = paths.at_steps, *step = offset + width, *weights = paths.weights;
  Real* row = paths.result;
  for (size_t point = 0, within = 0; point <= paths.leads; ++point, ++within) {
    if (within > stride) {
      within = 1;
      step += width;
    }
    const Pack before(weights[0]), after(weights[1]), shift(weights[2]);
    for (size_t j = 0; j < width; j += lanes) {
      const Pack sum = plus_product(before * load(step + j), after, load(step + width + j));
      store(row + j, plus_product(sum, shift, load(offset + j)));
    }
    weights += Paths::weights_each;
    row += width;
  }
}

/// Narrows [least, most] to the t for which `below` <= t `error` <= `above`. The tiny terms make an
/// error of zero give all t or none.
WAVECORE_INLINE void narrow(Pack error, Real below, Real above, Pack& least, Pack& most) {
  const Pack inverse = Pack(1.0_r) / (error + Pack(1e-30_r));
  const Pack a = inverse * Pack(below - 1e-20_r), b = inverse * Pack(above + 1e-20_r);
  least = larger(least, lesser(a, b));
  most = lesser(most, larger(a, b));
}

void narrow_multiples(const Corridor& corridor, Real* ranges, size_t range_stride) {
  const size_t width = corridor.width;
  const Real lower = corridor.lower, upper = corridor.upper, rate = corridor.rate;
  const bool limits_value = corridor.limits_value, limits_rate = corridor.limits_rate;
  Real before = corridor.mean_before;
  const Real* errors = corridor.errors;
  for (size_t i = 0; i < corridor.samples; ++i, errors += width, ranges += range_stride) {
    const Real mean = corridor.mean[i], rise = mean - before;
    for (size_t j = 0; j < width; j += lanes) {
      Pack least = load(ranges + j), most = load(ranges + width + j);
      const Pack error = load(errors + width + j);
      if (limits_value) narrow(error, lower - mean, upper - mean, least, most);
      if (limits_rate) narrow(error - load(errors + j), -rate - rise, rate - rise, least, most);
      store(ranges + j, least);
      store(ranges + width + j, most);
    }
    before = mean;
  }
}

/// The normal distribution function, to 2e-7 (Abramowitz and Stegun, 26.2.19). The far tails are
/// exactly 0 and 1.
WAVECORE_INLINE Pack normal_distribution(Pack x) {
  constexpr Real terms[] = {4.88906e-5_r,   3.80036e-5_r,  3.2776263e-3_r,
                            0.0211410061_r, 0.049867347_r, 1};
  const Pack size = lesser(magnitude(x), Pack(8.0_r));
  Pack power(5.383e-6_r);
  for (const Real term : terms) power = plus_product(Pack(term), power, size);
  for (int squarings = 0; squarings < 4; ++squarings) power = power * power;
  const Pack tail = larger(Pack(0.5_r) / power - Pack(1e-10_r), Pack(0.0_r));
  return Pack(0.5_r) + with_sign_of(Pack(0.5_r) - tail, x);
}

Real radial_mass(const Real* ranges, const Real* squared_norms, size_t width, size_t dimension) {
  // With s the cube root of the norm over sqrt(n), s - s^2 / 2 + s^3 / 3 is nearly normal, with
  // this mean and variance (Canal, 2005). From n = 6 the error in a probability is under 3e-4.
  const Real x = 1 / static_cast<Real>(dimension);
  const Pack mean(5 / 6.0_r - x * (1 / 9.0_r + x * (7 / 648.0_r - x * 25 / 2187.0_r)));
  const Pack precision =
      Pack(1.0_r) / root(Pack(x * (1 / 18.0_r + x * (1 / 162.0_r - x * 37 / 11664.0_r))));
  Pack mass(0.0_r);
  for (size_t j = 0; j < width; j += lanes) {
    const Pack norm = root(load(squared_norms + j) * Pack(x));
    const auto up_to = [&](Pack multiple) {
      const Pack cube = lesser(magnitude(multiple) * norm, Pack(16.0_r)), s = cube_root(cube);
      const Pack value = plus_product(minus_product(s, Pack(0.5_r) * s, s), cube, Pack(1 / 3.0_r));
      return with_sign_of(normal_distribution((value - mean) * precision), multiple);
    };
    mass += larger(up_to(load(ranges + width + j)) - up_to(load(ranges + j)), Pack(0.0_r));
  }
  return total(mass) / 2;
}

}  // namespace
}  // namespace wavecore::simd
