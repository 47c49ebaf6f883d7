#include "wavecore/amplitudes.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "base/numbers.hpp"
#include "simd/kernels.hpp"
#include "slow_amplitude/amplitude_smoother.hpp"
#include "wavecore/checks.hpp"
#include "wavecore/extrema.hpp"
#include "wavecore/frequencies.hpp"

namespace wavecore {
namespace {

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
  return measure<AmplitudeSmoother>(extrema, frequencies);
}

Status solve_amplitudes(Extrema extrema, std::span<const double> frequencies,
                        const AmplitudeOptions& options, Workspace workspace,
                        MatrixView<double> amplitudes) {
  if (!valid(extrema) || !valid(frequencies) || !(options.epsilon > 0 && options.alpha >= 0) ||
      amplitudes.rows != extrema.size() || amplitudes.columns != 2 * frequencies.size() + 1) {
    return Status::invalid_argument;
  }
  Arena arena(workspace);
  AmplitudeSmoother smoother(arena, extrema.size(), frequencies.size());
  if (!arena.fits()) return Status::too_little_memory;
  smoother.start(frequencies, options, typical_spacing(extrema.times));
  return smoother.solve(extrema, amplitudes);
}

Status synthesize(std::span<const double> times, std::span<const double> frequencies,
                  MatrixView<const double> amplitudes, std::span<double> elevation) {
  const std::size_t count = frequencies.size();
  if (!valid(frequencies) || amplitudes.rows != times.size() ||
      amplitudes.columns != 2 * count + 1 || elevation.size() != times.size()) {
    return Status::invalid_argument;
  }
  std::array<double, max_frequencies> hertz{};
  alignas(64) std::array<double, 4 * max_frequencies> rows{};
  const std::size_t stride = padded(2 * count) + simd::widest, batch = rows.size() / stride;
  std::ranges::copy(frequencies, hertz.begin());
  const simd::Kernels& kernels = simd::kernels();
  for (std::size_t first = 0; first < times.size(); first += batch) {
    const std::size_t last = std::min(first + batch, times.size());
    kernels.wave_rows({count, hertz.data(), 0}, &times[first], last - first, rows.data(), stride);
    for (std::size_t i = first; i < last; ++i) {
      const double* row = &rows[(i - first) * stride];
      elevation[i] = amplitudes[i][0] + kernels.dot(row, &amplitudes[i][1], 2 * count);
    }
  }
  return all_finite(elevation) ? Status::ok : Status::not_finite;
}

}  // namespace wavecore
