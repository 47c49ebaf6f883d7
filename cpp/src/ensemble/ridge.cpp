// Online ridge regression.
//
// It keeps the weights and then a (members, members + 1) matrix. With a discount that is the
// normal equations, which are factored at each step. Without, it is their factor U^T D U with the
// penalty included: U has a unit diagonal, in whose place 1 / D is kept.

#include <algorithm>
#include <utility>

#include "base/numbers.hpp"
#include "ensemble/state.hpp"

namespace wavecore::aggregation {
namespace {

Rule::Sizes ridge_sizes(const AggregatorOptions& options) {
  const std::size_t n = options.members;
  return {n + n * (n + 1), 0, padded(n) + (options.discount < 1 ? solver_scratch(n) : 0)};
}

void start_ridge(const State& state) {
  if (state.options.discount < 1) return;
  const std::size_t n = state.options.members;
  for (std::size_t i = 0; i < n; ++i) state.learner[n + i * (n + 2)] = 1 / state.options.penalty;
}

/// Adds the equation x . w = y to the factor, overwriting x. Unlike the inverse that recursive
/// least squares keeps, the factor stays positive definite however many equations it takes.
void update_factor(double* __restrict factor, std::size_t n, double* __restrict x, double y) {
  double growth = 1;
  for (std::size_t i = 0; i < n; ++i, factor += n + 1) {
    const double pivot = x[i], scaled = pivot * factor[i], before = growth;
    growth += pivot * scaled;
    const double shrink = 1 / growth, gain = scaled * shrink;
    factor[i] *= before * shrink;
    for (std::size_t j = i + 1; j < n; ++j) {
      x[j] -= pivot * factor[j];
      factor[j] += gain * x[j];
    }
    y -= pivot * factor[n];
    factor[n] += gain * y;
  }
}

void substitute(const double* __restrict factor, std::size_t n, double* __restrict weights) {
  for (std::size_t i = n; i-- > 0;) {
    const double* row = factor + i * (n + 1);
    double sum = row[n];
    // From the far end, so that the weight found last is needed last.
    for (std::size_t j = n; --j > i;) sum -= row[j] * weights[j];
    weights[i] = sum;
  }
}

void learn_ridge(const State& state, const Step& step, const Snapshot& snapshot) {
  const AggregatorOptions& options = state.options;
  const std::size_t n = options.members;
  double *weights = state.learner, *matrix = weights + n;
  if (options.discount == 1) {
    const auto use = [&](double* row, double observed) { update_factor(matrix, n, row, observed); };
    if (each_equation(state, step, use)) substitute(matrix, n, weights);
  } else {
    // Only a step with an observation discounts, or an outage would shrink the forecast to zero.
    double discount = options.discount;
    const auto use = [&](const double* row, double observed) {
      add_equation(matrix, n, row, observed, std::exchange(discount, 1), step.scratch);
    };
    if (each_equation(state, step, use)) {
      std::fill_n(step.scratch, n, options.penalty);
      solve_penalized(matrix, n, step.scratch, step.scratch + padded(n), weights);
    }
  }
  std::copy_n(weights, n, snapshot.weights);
}

}  // namespace

const Rule ridge_rule{ridge_sizes, start_ridge, nullptr, learn_ridge};

}  // namespace wavecore::aggregation
