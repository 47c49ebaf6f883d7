#pragma once

// Runs autoregressions forwards.

#include "simd/kernels.hpp"
#include "simd/pack.hpp"

namespace wavecore::simd {
namespace {

/// A decayed response would otherwise crawl through the subnormal numbers.
WAVECORE_INLINE Real flushed(Real value) {
  return magnitude(value) < by_precision(1e-200, 1e-18F) ? 0 : value;
}

/// Runs one channel, a block of steps at a time. What the past gives to each step of a block is a
/// sum of whole vectors, and only the few products within the block wait on each other.
void recur_one_channel(const Real* coefficients, size_t terms, Real* newest, size_t steps) {
  constexpr size_t block = widest, packs = block / lanes, chains = smaller(lanes, 4);
  // These hold the first and the last coefficients, followed by zeros.
  const size_t vectorized = terms < block ? 0 : (terms - block + 1) / chains * chains;
  Real head[block] = {}, tail[3 * block] = {};
  for (size_t k = 0; k < smaller(terms, block); ++k) head[k] = coefficients[k];
  for (size_t k = vectorized; k < terms; ++k) tail[k - vectorized] = coefficients[k];

  for (size_t done = 0; done < steps; done += block, newest -= block) {
    Pack sums[chains][packs];
    for (auto& chain : sums) {
      for (Pack& sum : chain) sum = Pack(0.0_r);
    }
    const auto add = [&](Pack* chain, const Real* weights, Real value) {
      for (size_t j = 0; j < packs; ++j) {
        chain[j] = plus_product(chain[j], load(weights + j * lanes), Pack(value));
      }
    };
    for (size_t k = terms; k-- > vectorized;) add(sums[0], tail + k - vectorized, newest[k]);
    for (size_t k = vectorized; k > 0; k -= chains) {
#pragma GCC unroll 4
      for (size_t c = 1; c <= chains; ++c) add(sums[c - 1], coefficients + k - c, newest[k - c]);
    }
    Real next[block];
    for (size_t j = 0; j < packs; ++j) {
      for (size_t c = 1; c < chains; ++c) sums[0][j] += sums[c][j];
      store(next + j * lanes, sums[0][j]);
    }
#pragma GCC unroll 8
    for (size_t i = 0; i < block; ++i) {
      if (done + i == steps) return;
#pragma GCC unroll 8
      for (size_t k = 0; k < i; ++k) next[i] += head[i - 1 - k] * next[k];
      *(newest - 1 - i) = flushed(next[i]);
    }
  }
}

/// Takes one step of `count` channels, which share each load of the past.
template <size_t count>
WAVECORE_INLINE void step_channels(const Real* coefficients, size_t terms, size_t recent,
                                   const Real* newest, Real* result) {
  Pack packed[count];
  for (Pack& sum : packed) sum = Pack(0.0_r);
  for (size_t k = terms; k > recent; k -= lanes) {
    const Pack past = load(newest + k - lanes);
    for (size_t c = 0; c < count; ++c) {
      packed[c] = plus_product(packed[c], load(coefficients + c * terms + k - lanes), past);
    }
  }
  Real sums[count];
  for (size_t c = 0; c < count; ++c) sums[c] = total(packed[c]);
  for (size_t k = recent; k-- > 0;) {
    for (size_t c = 0; c < count; ++c) sums[c] += coefficients[c * terms + k] * newest[k];
  }
  for (size_t c = 0; c < count; ++c) result[c] = flushed(sums[c]);
}

void recur(const Real* coefficients, size_t channels, size_t terms, Real* newest, size_t steps) {
  if (channels == 1) return recur_one_channel(coefficients, terms, newest, steps);
  // A vector load stalls until the recent scalar stores under it have retired, so the latest
  // values are read one by one. The rest of the sum then need not wait for the step before.
  const size_t recent = terms - pack_start(terms - smaller(channels, 4));
  for (; steps > 0; --steps, newest -= channels) {
    Real* result = newest - channels;
    size_t c = 0;
    if (channels % 2 == 1) {
      step_channels<3>(coefficients, terms, recent, newest, result);
      c = 3;
    }
    for (; c < channels; c += 2) {
      step_channels<2>(coefficients + c * terms, terms, recent, newest, result + c);
    }
  }
}

}  // namespace
}  // namespace wavecore::simd
