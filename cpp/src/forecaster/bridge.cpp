#include "forecaster/bridge.hpp"

#include <algorithm>
#include <cmath>

#include "base/numbers.hpp"
#include "simd/kernels.hpp"

namespace wavecore {

Bridge::Bridge(Arena& arena, std::size_t channels)
    : cells_(arena.take<std::size_t>(max_unknowns)),
      normal_(arena.take(max_unknowns * stride)),
      equations_(arena.take(channels * stride)),
      solution_(arena.take(max_unknowns)) {}

/// Adds the whitened innovations of one step, as linear in the unknowns, to the normal equations.
void Bridge::add_equations(const Member& member, const Real* window, std::size_t step) {
  const simd::Kernels& kernels = simd::kernels();
  const std::size_t channels = member.channels, terms = member.terms();
  const std::size_t now = step * channels, past = now + channels;
  for (std::size_t c = 0; c < channels; ++c) {
    const Real* weights = member.coefficients + c * terms;
    const Real* lower = member.innovation + c * channels;
    Real* row = equations_ + c * stride;
    for (std::size_t u = 0; u < count_; ++u) {
      const std::size_t at = cells_[u];
      row[u] = at == now + c ? 1 : at >= past && at < past + terms ? -weights[at - past] : 0;
    }
    row[count_] = kernels.dot(weights, window + past, terms) - window[now + c];
    for (std::size_t u = 0; u <= count_; ++u) {
      for (std::size_t d = 0; d < c; ++d) row[u] -= lower[d] * equations_[d * stride + u];
      row[u] /= lower[c];
    }
  }
  kernels.multiply({count_, count_ + 1, channels, equations_, 1, stride, equations_, stride,
                    normal_, stride, simd::Mode::add, true});
}

bool Bridge::fill(const Member& member, Real* window) {
  const std::size_t terms = member.terms();
  const auto missing = [](Real value) { return std::isnan(value); };
  count_ = 0;
  const auto newer = static_cast<std::size_t>(std::count_if(window, window + terms, missing));
  if (newer == 0) return true;
  const auto older =
      static_cast<std::size_t>(std::count_if(window + terms, window + 2 * terms, missing));
  if (newer + older > max_unknowns || 4 * older > terms) return false;

  for (std::size_t at = 0; at < 2 * terms; ++at) {
    if (!missing(window[at])) continue;
    window[at] = 0;
    cells_[count_++] = at;
  }
  std::fill_n(normal_, count_ * stride, 0.0_r);
  std::fill_n(equations_, member.channels * stride, 0.0_r);
  for (std::size_t u = 0; u < count_; ++u) normal_[u * stride + u] = 1;
  for (std::size_t step = 0; step < member.order; ++step) add_equations(member, window, step);

  const simd::Triangle factor{normal_, count_, stride};
  simd::kernels().factor(factor, 0, count_, count_ + 1);
  for (std::size_t u = 0; u < count_; ++u) solution_[u] = normal_[u * stride + count_];
  simd::kernels().solve_upper(factor, solution_);
  for (std::size_t u = 0; u < count_; ++u) window[cells_[u]] = solution_[u];
  return true;
}

void Bridge::error_state(const Member& member, std::size_t index, Real* state) {
  // The errors' covariance is R^-1 R^-T, so the columns of R^-1 are independent parts of it.
  std::fill_n(solution_, count_, 0.0_r);
  solution_[index] = 1;
  simd::kernels().solve_upper({normal_, index + 1, stride}, solution_);
  std::fill_n(state, member.terms(), 0.0_r);
  for (std::size_t u = 0; u <= index && cells_[u] < member.terms(); ++u) {
    state[cells_[u]] = solution_[u];
  }
}

}  // namespace wavecore
