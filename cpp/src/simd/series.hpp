#pragma once

// Loops along time series.

#include "simd/kernels.hpp"
#include "simd/pack.hpp"

namespace wavecore::simd {
namespace {

Real largest(const Real* values, size_t count) {
  // Zero times a value that is not finite is NaN, and that spreads to the result.
  Pack most(0.0_r), faults(0.0_r);
  size_t i = 0;
  for (; i + 2 * lanes <= count; i += 2 * lanes) {
    const Pack a = load(values + i), b = load(values + i + lanes);
    most = larger(most, larger(magnitude(a), magnitude(b)));
    faults += plus_product(a * Pack(0.0_r), b, Pack(0.0_r));
  }
  Real each[lanes], result = 0, fault = total(faults);
  store(each, most);
  for (const Real value : each) result = value > result ? value : result;
  for (; i < count; ++i) {
    result = magnitude(values[i]) > result ? magnitude(values[i]) : result;
    fault += values[i] * 0;
  }
  return result + fault;
}

void combine_rows(const Real* w, const Real* a, const Real* b, size_t count, Real* result) {
  if (count < lanes) {
    for (size_t j = 0; j < count; ++j) {
      result[j] = w[0] * a[j] + w[1] * a[count + j] + w[2] * b[j] + w[3] * b[count + j];
    }
    return;
  }
  const Pack weights[] = {Pack(w[0]), Pack(w[1]), Pack(w[2]), Pack(w[3])};
  for (size_t next = 0; next < count; next += lanes) {
    const size_t j = smaller(next, count - lanes);  // The last vector overlaps the one before.
    const Pack first = plus_product(weights[0] * load(a + j), weights[1], load(a + count + j));
    const Pack second = plus_product(weights[2] * load(b + j), weights[3], load(b + count + j));
    store(result + j, first + second);
  }
}

void cosine_sum(const Real* weights, size_t count, Real step, size_t points, Real* result) {
  // Clenshaw's recurrence runs on several vectors at once, which hides its latency.
  constexpr size_t chains = 4;
  for (size_t j = 0; j < points; j += chains * lanes) {
    Pack twice[chains], last[chains], before[chains];
    for (size_t c = 0; c < chains; ++c) {
      twice[c] = Pack(2.0_r) * phasor(counting_from(j + c * lanes) * Pack(step)).cos;
      last[c] = before[c] = Pack(0.0_r);
    }
    for (size_t k = count; k-- > 1;) {
#pragma GCC unroll 4
      for (size_t c = 0; c < chains; ++c) {
        const Pack next = plus_product(Pack(weights[k]) - before[c], twice[c], last[c]);
        before[c] = last[c];
        last[c] = next;
      }
    }
    for (size_t c = 0; c < chains && j + c * lanes < points; ++c) {
      store(result + j + c * lanes,
            plus_product(Pack(weights[0]) - before[c], Pack(0.5_r) * twice[c], last[c]));
    }
  }
}

void softmax(Real* logarithms, size_t count, Real least, Real* weights) {
  const size_t body = pack_start(count);
  Pack most(logarithms[0]), sums(0.0_r);
  for (size_t j = 0; j < body; j += lanes) most = larger(most, load(logarithms + j));
  Real top = highest(most);
  for (size_t j = body; j < count; ++j) top = logarithms[j] > top ? logarithms[j] : top;
  for (size_t j = 0; j < body; j += lanes) {
    const Pack lowered = load(logarithms + j) - Pack(top);
    const Pack weight = exponential(larger(lowered, Pack(least)));
    store(logarithms + j, lowered);
    store(weights + j, weight);
    sums += weight;
  }
  Real sum = total(sums);
  for (size_t j = body; j < count; ++j) {
    logarithms[j] -= top;
    sum += weights[j] = exponential(logarithms[j] > least ? logarithms[j] : least);
  }
  for (size_t j = 0; j < body; j += lanes) store(weights + j, load(weights + j) * Pack(1 / sum));
  for (size_t j = body; j < count; ++j) weights[j] *= 1 / sum;
}

void box_muller(Real* numbers, size_t count) {
  // Box and Muller's transform. Partners lie `widest` apart whatever the vector's width.
  for (size_t i = 0; i < count; i += 2 * widest) {
    for (Real* at = numbers + i; at < numbers + i + widest; at += lanes) {
      const Pack radius = root(Pack(-2.0_r) * logarithm(load(at)));
      const Phasor turn = phasor(load(at + widest));
      store(at, radius * turn.cos);
      store(at + widest, radius * turn.sin);
    }
  }
}

}  // namespace
}  // namespace wavecore::simd
