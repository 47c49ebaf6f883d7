// The exponentiated gradient. It keeps the weights and then their logarithms, less the largest.

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstdint>
#include <numbers>
#include <numeric>

#include "aggregator_state.hpp"
#include "numbers.hpp"

namespace wavecore::aggregation {
namespace {

Rule::Sizes gradient_sizes(const AggregatorOptions& options) { return {2 * options.members, 0, 0}; }

void start_gradient(const State& state) {
  const std::size_t n = state.options.members;
  std::fill_n(state.learner, n, 1 / real(n));
  for (std::size_t slot = 0; slot < state.options.lead_steps; ++slot) {
    std::fill_n(state.issue(slot).weights, n, 1 / real(n));
  }
}

/// e^x for x from -700 to 0, to about 1e-15. Unlike std::exp, a loop over it is vectorised.
double exponential(double x) {
  // Adding this rounds to a whole number k, and leaves the exponent of 2^k in the lowest bits.
  constexpr double rounder = 0x1.8p52 + 1023;
  constexpr double ln2_high = 0x1.62e42feep-1, ln2_low = 0x1.a39ef35793c76p-33;
  const double shifted = x * std::numbers::log2e + rounder, k = shifted - rounder;
  const double r = x - k * ln2_high - k * ln2_low, r2 = r * r, r4 = r2 * r2;
  // The Taylor series, in three parts that do not wait for each other.
  const double low = 1 + r + r2 * (1.0 / 2 + r * (1.0 / 6));
  const double middle = 1.0 / 24 + r * (1.0 / 120) + r2 * (1.0 / 720 + r * (1.0 / 5040));
  const double high = 1.0 / 40320 + r * (1.0 / 362880) +
                      r2 * (1.0 / 3628800 + r * (1.0 / 39916800)) + r4 * (1.0 / 479001600);
  return (low + r4 * (middle + r4 * high)) *
         std::bit_cast<double>(std::bit_cast<std::uint64_t>(shifted) << 52U);
}

void learn_gradient(const State& state, const Step& step, const Issue& issue) {
  // No weight underflows to zero, so any member can stand in when the others drop out.
  constexpr double least_logarithm = -500;
  const std::size_t n = state.options.members;
  double *weights = state.learner, *logarithms = weights + n;
  const auto use = [&](const double* row, double observed) {
    const double forecast = weighted_sum(weights, row, n);
    const double slope = 2 * state.options.learning_rate * (forecast - observed);
    // A missing member is taken to agree with the forecast, so that its weight barely moves.
    for (std::size_t m = 0; m < n; ++m) {
      const double value = row[m];
      logarithms[m] -= slope * (std::isnan(value) ? forecast : value);
    }
  };
  if (each_equation(state, step, use)) {
    const double largest = std::reduce(logarithms, logarithms + n, logarithms[0],
                                       [](double a, double b) { return a > b ? a : b; });
    for (std::size_t m = 0; m < n; ++m) {
      const double logarithm = logarithms[m] -= largest;
      weights[m] = logarithm > least_logarithm ? logarithm : least_logarithm;
    }
    for (std::size_t m = 0; m < n; ++m) weights[m] = exponential(weights[m]);
    const double sum = std::reduce(weights, weights + n);
    for (std::size_t m = 0; m < n; ++m) weights[m] *= 1 / sum;
  }
  std::copy_n(weights, n, issue.weights);
}

}  // namespace

const Rule gradient_rule{gradient_sizes, start_gradient, nullptr, learn_gradient};

}  // namespace wavecore::aggregation
