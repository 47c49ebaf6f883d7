// The algebra that the rules share.

#include <algorithm>
#include <cmath>

#include "base/numbers.hpp"
#include "ensemble/state.hpp"
#include "simd/kernels.hpp"
#include "wavecore/checks.hpp"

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

void add_equation(double* sums, std::size_t size, const double* row, double target, double discount,
                  double* scratch) {
  *std::copy_n(row, size, scratch) = target;
  simd::kernels().add_equation(sums, size, scratch, 1, discount);
}

void solve_penalized(const double* sums, std::size_t size, const double* penalties, double* scratch,
                     double* solution) {
  const simd::Triangle factor{scratch, size, padded(size + 1)};
  std::fill_n(scratch, solver_scratch(size), 0.0);
  for (std::size_t i = 0; i < size; ++i, sums += size + 1) {
    double* row = scratch + i * factor.stride;
    std::copy(sums + i, sums + size + 1, row + i);
    row[i] += std::max(penalties[i], simd::least_relative_penalty * row[i]);
  }
  const simd::Kernels& kernels = simd::kernels();
  kernels.factor(factor, 0, size, size + 1);
  for (std::size_t i = 0; i < size; ++i) solution[i] = scratch[i * factor.stride + size];
  kernels.solve_upper(factor, solution);
  if (!all_finite({solution, size})) std::fill_n(solution, size, 0.0);
}

}  // namespace wavecore::aggregation
