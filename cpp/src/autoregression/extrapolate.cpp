#include <algorithm>

#include "base/numbers.hpp"
#include "simd/kernels.hpp"
#include "wavecore/autoregression.hpp"
#include "wavecore/checks.hpp"

namespace wavecore {

std::size_t extrapolate_workspace(std::size_t order, std::size_t steps) { return order + steps; }

Status extrapolate(std::span<const Real> series, std::span<const Real> coefficients,
                   Workspace workspace, std::span<Real> future) {
  const std::size_t order = coefficients.size(), steps = future.size();
  if (series.size() < order) return Status::too_little_data;
  if (workspace.size() < extrapolate_workspace(order, steps)) return Status::too_little_memory;
  Real* newest = workspace.data() + steps;
  std::ranges::reverse_copy(series.last(order), newest);
  simd::kernels().recur(coefficients.data(), 1, order, newest, steps);
  std::reverse_copy(workspace.data(), newest, future.begin());
  return all_finite(future) ? Status::ok : Status::not_finite;
}

}  // namespace wavecore
