// The exponentiated gradient. It keeps the weights and then their logarithms, less the largest.

#include <algorithm>
#include <cmath>

#include "base/numbers.hpp"
#include "ensemble/state.hpp"
#include "simd/kernels.hpp"

namespace wavecore::aggregation {
namespace {

Rule::Sizes gradient_sizes(const AggregatorOptions& options) { return {2 * options.members, 0, 0}; }

void start_gradient(const State& state) {
  const std::size_t n = state.options.members;
  std::fill_n(state.learner, n, 1 / real(n));
  for (std::size_t slot = 0; slot < state.options.lead_steps; ++slot) {
    std::fill_n(state.snapshot(slot).weights, n, 1 / real(n));
  }
}

void learn_gradient(const State& state, const Step& step, const Snapshot& snapshot) {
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
  if (each_equation(state, step, use))
    simd::kernels().softmax(logarithms, n, least_logarithm, weights);
  std::copy_n(weights, n, snapshot.weights);
}

}  // namespace

const Rule gradient_rule{gradient_sizes, start_gradient, nullptr, learn_gradient};

}  // namespace wavecore::aggregation
