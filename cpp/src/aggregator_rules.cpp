// Online ridge regression and the exponentiated gradient.

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstdint>
#include <numbers>
#include <numeric>

#include "aggregator_state.hpp"
#include "numbers.hpp"

namespace wavecore::aggregation {

double weighted_sum(const double* weights, const double* row, std::size_t count) {
  const double sum = simd::kernels().dot(weights, row, count);
  if (!std::isnan(sum)) return sum;
  double part = 0, share = 0;
  for (std::size_t m = 0; m < count; ++m) {
    if (std::isnan(row[m])) continue;
    part += weights[m] * row[m];
    share += weights[m];
  }
  return share > 0 ? part / share : sum;
}

void add_equation(double* sums, std::size_t size, const double* row, double target, double weight) {
  for (std::size_t i = 0; i < size; ++i, sums += size + 1) {
    const double value = weight * row[i];
    for (std::size_t j = i; j < size; ++j) sums[j] += value * row[j];
    sums[size] += value * target;
  }
}

void solve_penalized(const double* sums, std::size_t size, const double* penalties, double* scratch,
                     double* solution) {
  // A penalty below the rounding error of the sums would leave identical members undetermined.
  constexpr double rounding = 1e-14;
  const simd::Triangle factor{scratch, size, padded(size + 1)};
  std::fill_n(scratch, solver_scratch(size), 0.0);
  for (std::size_t i = 0; i < size; ++i, sums += size + 1) {
    double* row = scratch + i * factor.stride;
    std::copy(sums + i, sums + size + 1, row + i);
    row[i] += std::max(penalties[i], rounding * row[i]);
  }
  const simd::Kernels& kernels = simd::kernels();
  kernels.factor(factor, 0, size, size + 1);
  for (std::size_t i = 0; i < size; ++i) solution[i] = scratch[i * factor.stride + size];
  kernels.solve_upper(factor, solution);
  if (!all_finite({solution, size})) std::fill_n(solution, size, 0.0);
}

namespace {

/// Calls `use(row, observed)` for each component that has both. Returns whether there was any.
template <class Use>
bool each_equation(const State& state, const Step& step, const Use& use) {
  const std::size_t parts = components(state.options);
  bool any = false;
  for (std::size_t s = 0; s < state.options.stations; ++s) {
    if (std::isnan(step.errors[s])) continue;
    for (std::size_t i = s * parts; i < (s + 1) * parts; ++i) {
      use(step.rows + i * state.options.members, step.observed[i]);
    }
    any = true;
  }
  return any;
}

// Ridge keeps the weights and then a (members, members + 1) matrix. With a discount that is the
// normal equations, which are factored at each step. Without, it is their factor U^T D U with the
// penalty included: U has a unit diagonal, in whose place 1 / D is kept.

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

void learn_ridge(const State& state, const Step& step, const Issue& issue) {
  const AggregatorOptions& options = state.options;
  const std::size_t n = options.members;
  double *weights = state.learner, *matrix = weights + n;
  if (options.discount == 1) {
    const auto use = [&](double* row, double observed) { update_factor(matrix, n, row, observed); };
    if (each_equation(state, step, use)) substitute(matrix, n, weights);
  } else if (each_equation(state, step, [](const double*, double) {})) {
    // Only a step with an observation discounts, or an outage would shrink the forecast to zero.
    for (double& sum : std::span(matrix, n * (n + 1))) sum *= options.discount;
    each_equation(state, step, [&](const double* row, double observed) {
      add_equation(matrix, n, row, observed, 1);
    });
    std::fill_n(step.scratch, n, options.penalty);
    solve_penalized(matrix, n, step.scratch, step.scratch + padded(n), weights);
  }
  std::copy_n(weights, n, issue.weights);
}

// The exponentiated gradient keeps the weights and then their logarithms, less the largest.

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

const Rule ridge_rule{ridge_sizes, start_ridge, nullptr, learn_ridge};
const Rule gradient_rule{gradient_sizes, start_gradient, nullptr, learn_gradient};

}  // namespace wavecore::aggregation
