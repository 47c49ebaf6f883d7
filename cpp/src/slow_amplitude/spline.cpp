#include "wavecore/spline.hpp"

#include <algorithm>
#include <array>

#include "base/arena.hpp"
#include "base/numbers.hpp"
#include "simd/kernels.hpp"
#include "wavecore/checks.hpp"

namespace wavecore {
namespace {

struct SplineMemory {
  SplineMemory(Arena& arena, std::size_t knots, std::size_t columns)
      : ratios(arena.take(knots)), curvatures{arena.take(knots * columns), knots, columns} {}

  double* ratios;                 ///< the upper diagonal after Thomas's forward elimination
  MatrixView<double> curvatures;  ///< a sixth of the second derivative at each knot
};

/// Solves the tridiagonal system of the inner knots. Not-a-knot makes each end's second derivative
/// linear in its two neighbours', and that is substituted into the first and last equation.
void solve_curvatures(std::span<const double> knots, MatrixView<const double> values,
                      const SplineMemory& memory) {
  const std::size_t last = knots.size() - 1, columns = values.columns;
  const MatrixView<double> curvatures = memory.curvatures;
  const auto step = [&](std::size_t i) { return knots[i + 1] - knots[i]; };
  const double head = step(0) / step(1), tail = step(last - 1) / step(last - 2);
  memory.ratios[0] = 0;
  std::ranges::fill(curvatures[0], 0.0);
  for (std::size_t i = 1; i < last; ++i) {
    const double left = step(i - 1), right = step(i);
    double lower = left, diagonal = 2 * (left + right), upper = right;
    if (i == 1) {
      diagonal += left * (1 + head);
      upper -= left * head;
    }
    if (i + 1 == last) {
      diagonal += right * (1 + tail);
      lower -= right * tail;
    }
    const double inverse = 1 / (diagonal - lower * memory.ratios[i - 1]);
    const double from_right = inverse / right, from_left = inverse / left, carry = inverse * lower;
    memory.ratios[i] = upper * inverse;
    for (std::size_t j = 0; j < columns; ++j) {
      curvatures[i][j] = from_right * (values[i + 1][j] - values[i][j]) -
                         from_left * (values[i][j] - values[i - 1][j]) -
                         carry * curvatures[i - 1][j];
    }
  }
  for (std::size_t i = last - 2; i > 0; --i) {
    const double ratio = memory.ratios[i];
    for (std::size_t j = 0; j < columns; ++j) curvatures[i][j] -= ratio * curvatures[i + 1][j];
  }
  for (std::size_t j = 0; j < columns; ++j) {
    curvatures[0][j] = (1 + head) * curvatures[1][j] - head * curvatures[2][j];
    curvatures[last][j] = (1 + tail) * curvatures[last - 1][j] - tail * curvatures[last - 2][j];
  }
}

}  // namespace

std::size_t spline_workspace(std::size_t knots, std::size_t columns) {
  return measure<SplineMemory>(knots, columns);
}

Status resample(std::span<const double> knots, MatrixView<const double> values,
                std::span<const double> times, Workspace workspace, MatrixView<double> result) {
  if (knots.size() < 4 || !increasing(knots) || !all_finite(times) || values.rows != knots.size() ||
      result.rows != times.size() || result.columns != values.columns) {
    return Status::invalid_argument;
  }
  Arena arena(workspace);
  const SplineMemory memory(arena, knots.size(), values.columns);
  if (!arena.fits()) return Status::too_little_memory;
  solve_curvatures(knots, values, memory);

  const simd::Kernels& kernels = simd::kernels();
  std::size_t i = 0;
  for (std::size_t row = 0; row < times.size(); ++row) {
    const double time = times[row];
    if (time < knots[i] || time > knots[i + 1]) {
      const auto above = std::upper_bound(knots.begin() + 1, knots.end() - 1, time);
      i = static_cast<std::size_t>(above - knots.begin()) - 1;
    }
    const double step = knots[i + 1] - knots[i], b = (time - knots[i]) / step, a = 1 - b;
    const std::array weights{a, b, (a * a - 1) * a * step * step, (b * b - 1) * b * step * step};
    kernels.combine_rows(weights.data(), values[i].data(), memory.curvatures[i].data(),
                         values.columns, result[row].data());
  }
  return Status::ok;
}

}  // namespace wavecore
