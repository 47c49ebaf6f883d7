#pragma once

// A vector of real numbers for the instruction set that this unit is compiled for.
//
// Everything in src/simd/ has internal linkage and avoids the standard library's inline functions:
// the linker keeps one copy of each, and could pick the one built for a newer CPU.

#include <math.h>  // not <cmath>, which adds inline overloads

#include <cstddef>
#include <cstdint>

#ifndef WAVECORE_SCALAR
#include <xsimd/xsimd.hpp>
#endif

#include "wavecore/real.hpp"

#ifdef _MSC_VER
#define WAVECORE_INLINE __forceinline
#else
#define WAVECORE_INLINE inline __attribute__((always_inline))
#endif

namespace wavecore::simd {
namespace {

using std::size_t;

// The C library's functions of one number, in the precision of `Real`.
#ifdef WAVECORE_SINGLE
#define WAVECORE_LIBM(name) ::name##f
#else
#define WAVECORE_LIBM(name) ::name
#endif
WAVECORE_INLINE Real magnitude(Real value) { return WAVECORE_LIBM(fabs)(value); }
WAVECORE_INLINE Real root(Real value) { return WAVECORE_LIBM(sqrt)(value); }
WAVECORE_INLINE Real logarithm(Real value) { return WAVECORE_LIBM(log)(value); }
WAVECORE_INLINE Real exponential(Real value) { return WAVECORE_LIBM(exp)(value); }
WAVECORE_INLINE Real nearest(Real value) { return WAVECORE_LIBM(nearbyint)(value); }

#ifdef WAVECORE_SCALAR
using Pack = Real;
constexpr size_t lanes = 1;
WAVECORE_INLINE Pack load(const Real* from) { return *from; }
WAVECORE_INLINE void store(Real* to, Pack value) { *to = value; }
WAVECORE_INLINE Pack plus_product(Pack sum, Pack a, Pack b) { return sum + a * b; }
WAVECORE_INLINE Pack minus_product(Pack sum, Pack a, Pack b) { return sum - a * b; }
WAVECORE_INLINE Real total(Pack value) { return value; }
WAVECORE_INLINE Pack larger(Pack a, Pack b) { return a > b ? a : b; }
WAVECORE_INLINE Real highest(Pack value) { return value; }
#else
using Pack = xsimd::batch<Real, WAVECORE_ARCH>;
constexpr size_t lanes = Pack::size;
WAVECORE_INLINE Pack load(const Real* from) { return Pack::load_unaligned(from); }
WAVECORE_INLINE void store(Real* to, Pack value) { value.store_unaligned(to); }
WAVECORE_INLINE Pack plus_product(Pack sum, Pack a, Pack b) { return xsimd::fma(a, b, sum); }
WAVECORE_INLINE Pack minus_product(Pack sum, Pack a, Pack b) { return xsimd::fnma(a, b, sum); }
WAVECORE_INLINE Real total(Pack value) { return xsimd::reduce_add(value); }
WAVECORE_INLINE Pack larger(Pack a, Pack b) { return xsimd::max(a, b); }
WAVECORE_INLINE Pack magnitude(Pack value) { return xsimd::abs(value); }
WAVECORE_INLINE Pack nearest(Pack value) { return xsimd::nearbyint(value); }
WAVECORE_INLINE Pack root(Pack value) { return xsimd::sqrt(value); }
WAVECORE_INLINE Pack logarithm(Pack value) { return xsimd::log(value); }
WAVECORE_INLINE Real highest(Pack value) { return xsimd::reduce_max(value); }

/// e^x for x from -700 to 0, to about 1e-15, with a shorter chain of operations than xsimd's.
WAVECORE_INLINE Pack exponential(Pack x) {
  // Adding this rounds to an integer k, and leaves the exponent of 2^k in the lowest bits.
  const Pack rounder(0x1.8p52 + 1023), ln2_high(0x1.62e42feep-1), ln2_low(0x1.a39ef35793c76p-33);
  const Pack shifted = plus_product(rounder, x, Pack(1.4426950408889634)), k = shifted - rounder;
  const Pack r = minus_product(minus_product(x, k, ln2_high), k, ln2_low), r2 = r * r, r4 = r2 * r2;
  // The Taylor series from 1 / n!, in parts of four terms that do not wait for each other.
  const auto part = [&](Real factorial, Real n) {
    const Real a = 1 / factorial, b = a / (n + 1), c = b / (n + 2), d = c / (n + 3);
    return plus_product(plus_product(Pack(a), r, Pack(b)), r2, plus_product(Pack(c), r, Pack(d)));
  };
  const Pack high = plus_product(part(40320, 8), r4, Pack(1.0 / 479001600));
  return plus_product(part(1, 0), r4, plus_product(part(24, 4), r4, high)) *
         xsimd::bitwise_cast<Real>(xsimd::bitwise_cast<std::uint64_t>(shifted) << 52);
}
#endif

/// The number of sums that a tile keeps in registers, which leaves some for its operands.
constexpr size_t accumulators = WAVECORE_ACCUMULATORS;

constexpr Real two_pi = 6.283185307179586476925_r;

constexpr size_t smaller(size_t a, size_t b) { return a < b ? a : b; }
constexpr size_t packs_in(size_t count) { return (count + lanes - 1) / lanes; }
constexpr size_t pack_start(size_t index) { return index / lanes * lanes; }

/// The vector of `first`, `first + 1` and so on.
WAVECORE_INLINE Pack counting_from(size_t first) {
  static constexpr Real ramp[] = {0, 1, 2, 3, 4, 5, 6, 7};
  return load(ramp) + Pack(static_cast<Real>(first));
}

struct Phasor {
  Pack cos, sin;
};

/// The Taylor series of cos (`power` 0) or sin / x (`power` 1), from its term of that power on.
template <int power>
WAVECORE_INLINE Pack taylor(Pack square, Real term) {
  if constexpr (power >= (sizeof(Real) == sizeof(double) ? 20 : 12)) {
    return Pack(term);
  } else {
    const Real next = -term / ((power + 1) * (power + 2));
    return plus_product(Pack(term), square, taylor<power + 2>(square, next));
  }
}

/// cos and sin of 2 pi `turns`. Whole turns come off exactly, so the time taken does not depend on
/// the phase. The series run on the half angle, where they reach rounding error.
#if defined(WAVECORE_SINGLE) && !defined(_MSC_VER)
__attribute__((noinline)) inline  // One copy saves a microcontroller's flash.
#else
WAVECORE_INLINE
#endif
    Phasor phasor(Pack turns) {
  const Pack half = (turns - nearest(turns)) * Pack(two_pi / 2);
  const Pack square = half * half;
  const Pack cos = taylor<0>(square, 1);
  const Pack sin = half * taylor<1>(square, 1);
  return {(cos - sin) * (cos + sin), (sin + sin) * cos};
}

WAVECORE_INLINE Real dot(const Real* a, const Real* b, size_t count) {
  Pack even(0.0_r), odd(0.0_r);
  size_t i = count;
  for (; i >= 2 * lanes; i -= 2 * lanes) {
    even = plus_product(even, load(a + i - lanes), load(b + i - lanes));
    odd = plus_product(odd, load(a + i - 2 * lanes), load(b + i - 2 * lanes));
  }
  if (i >= lanes) {
    i -= lanes;
    even = plus_product(even, load(a + i), load(b + i));
  }
  Real head = 0;
  while (i-- > 0) head += a[i] * b[i];
  return total(even + odd) + head;
}

}  // namespace
}  // namespace wavecore::simd
