#include "wavecore/amplitudes.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "arena.hpp"
#include "numbers.hpp"
#include "wavecore/extrema.hpp"
#include "wavecore/frequencies.hpp"

namespace wavecore {
namespace {

constexpr int max_passes = 8;

struct SweepMemory {
  SweepMemory(Arena& arena, std::size_t extrema, std::size_t frequencies)
      : stride(padded(2 * frequencies + 1)),
        hertz(arena.take(frequencies)),
        covariance(arena.take((2 * frequencies + 1) * stride)),
        rows(arena.take(4 * extrema * stride)),
        scalars(arena.take(simd::Sweep::scalars_each * extrema)),
        vectors(arena.take(2 * stride)),
        first(arena.take(stride)),
        previous(arena.take(stride)) {}

  std::size_t stride;
  double *hertz, *covariance, *rows, *scalars, *vectors, *first, *previous;
};

bool valid(std::span<const double> frequencies) {
  return !frequencies.empty() && frequencies.size() <= max_frequencies && all_finite(frequencies);
}

}  // namespace

AmplitudeOptions AmplitudeOptions::for_spacing(double spacing, std::size_t frequencies) {
  // Few amplitudes must each move further to follow the same sea. At sixteen frequencies this is
  // near the paper's buoy setting, and at one near its tank setting.
  return {.epsilon = 12 / square(spacing * real(frequencies)),
          .alpha = FrequencyOptions::for_spacing(spacing).alpha};
}

std::size_t amplitude_workspace(std::size_t extrema, std::size_t frequencies) {
  return measure<SweepMemory>(extrema, frequencies);
}

Status solve_amplitudes(Extrema extrema, std::span<const double> frequencies,
                        const AmplitudeOptions& options, Workspace workspace,
                        MatrixView<double> amplitudes) {
  const std::size_t count = extrema.size(), size = 2 * frequencies.size() + 1;
  if (!valid(extrema) || !valid(frequencies) || !(options.epsilon > 0 && options.alpha >= 0) ||
      amplitudes.rows != count || amplitudes.columns != size) {
    return Status::invalid_argument;
  }
  Arena arena(workspace);
  const SweepMemory memory(arena, count, frequencies.size());
  if (!arena.fits()) return Status::too_little_memory;
  const std::size_t stride = memory.stride;
  std::fill_n(memory.hertz, padded(frequencies.size()), 0.0);
  std::ranges::copy(frequencies, memory.hertz);

  // Nothing is known of the first row, but a huge prior variance would cost digits. So the prior is
  // moderate, and its mean moves to the answer until that stands still: the exact diffuse start.
  // Only the first pass needs the covariances.
  const double prior = 1e5 * (1 + options.epsilon * square(typical_spacing(extrema.times)));
  std::fill_n(memory.covariance, size * stride, 0.0);
  for (std::size_t j = 0; j < size; ++j) memory.covariance[j * stride + j] = prior;
  const simd::Sweep sweep{{frequencies.size(), memory.hertz, two_pi * std::sqrt(options.alpha)},
                          count,
                          stride,
                          extrema.times.data(),
                          extrema.heights.data(),
                          options.epsilon,
                          memory.covariance,
                          memory.rows,
                          memory.scalars,
                          memory.vectors};
  const simd::Kernels& kernels = simd::kernels();
  kernels.sweep_gains(sweep);
  std::fill_n(memory.first, stride, 0.0);
  double last_move = 0;
  for (int pass = 0; pass < max_passes; ++pass) {
    std::copy_n(memory.first, size, memory.previous);
    kernels.sweep_means(sweep, prior, memory.first, amplitudes.data);
    double move = 0;
    for (std::size_t j = 0; j < size; ++j) {
      move = std::max(move, std::abs(memory.first[j] - memory.previous[j]));
    }
    // Moves shrink geometrically, so the next would be move^2 / last_move.
    if (square(move) <= 1e-8 * last_move * kernels.largest(memory.first, size)) break;
    last_move = move;
  }
  std::rotate_copy(memory.first, memory.first + size - 1, memory.first + size, amplitudes.data);
  for (std::size_t i = 1; i < count; ++i) {
    const std::span<double> row = amplitudes[i], before = amplitudes[i - 1];
    for (std::size_t j = 0; j < size; ++j) row[j] += before[j];
  }
  return all_finite(amplitudes[count - 1]) ? Status::ok : Status::not_finite;
}

Status synthesize(std::span<const double> times, std::span<const double> frequencies,
                  MatrixView<const double> amplitudes, std::span<double> elevation) {
  const std::size_t count = frequencies.size();
  if (!valid(frequencies) || amplitudes.rows != times.size() ||
      amplitudes.columns != 2 * count + 1 || elevation.size() != times.size()) {
    return Status::invalid_argument;
  }
  constexpr std::size_t stride = 2 * max_frequencies + simd::widest;
  std::array<double, max_frequencies> hertz{};
  std::array<double, 2 * stride> rows{};
  std::ranges::copy(frequencies, hertz.begin());
  const simd::Kernels& kernels = simd::kernels();
  for (std::size_t i = 0; i < times.size(); ++i) {
    kernels.wave_rows({count, hertz.data(), 0}, &times[i], 1, rows.data(), stride);
    elevation[i] = amplitudes[i][0] + kernels.dot(rows.data(), &amplitudes[i][1], 2 * count);
  }
  return all_finite(elevation) ? Status::ok : Status::not_finite;
}

}  // namespace wavecore
