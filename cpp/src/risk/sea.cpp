#include "wavecore/sea.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>

#include "base/arena.hpp"
#include "base/numbers.hpp"
#include "simd/kernels.hpp"
#include "simd/scalar_phasor.hpp"

namespace wavecore {
namespace {

constexpr std::size_t pairs_per_lag = 256;
constexpr std::size_t least_steps_per_period = 8;
constexpr std::size_t max_steps = 2048;
/// Shorter parts bound the work of one call more tightly, as a microcontroller needs.
constexpr std::size_t steps_per_part = sizeof(Real) == sizeof(double) ? 704 : 352;
constexpr std::size_t max_lags = 160;
constexpr std::size_t points = 320;

struct SpectrumMemory {
  explicit SpectrumMemory(Arena& arena)
      : series(arena.take(max_steps + max_lags + simd::widest)),
        lags(arena.take(max_lags)),
        density(arena.take(points)) {}

  Real *series, *lags, *density;
};

Real mean_squared_difference(const Signals& signals, std::size_t lag, std::size_t reach) {
  const std::size_t end = std::min(signals.count - lag, reach);
  Real sum = 0;
  std::size_t count = 0;
  const auto add = [&](std::size_t age) {
    const Real difference = signals.at(0, age) - signals.at(0, age + lag);
    if (!std::isfinite(difference)) return;
    sum += square(difference);
    ++count;
  };
  // Multiples of the golden ratio spread evenly, and cannot lock on to a regular wave.
  Real place = 0;
  for (std::size_t i = 0; i < std::min(end, pairs_per_lag); ++i) {
    add(end <= pairs_per_lag ? i : whole(place * real(end)));
    place += std::numbers::phi_v<Real> - 1;
    if (place >= 1) place -= 1;
  }
  return count > 0 ? sum / real(count) : 0;
}

/// Copies every `stride`-th sample without its linear trend, with zeros for gaps.
void load_detrended(const Signals& signals, std::size_t stride, std::span<Real> series) {
  std::size_t good = 0;
  Real sum_t = 0, sum_tt = 0, sum_x = 0, sum_tx = 0;
  for (std::size_t i = 0; i < series.size(); ++i) {
    const Real x = series[i] = signals.at(0, i * stride), t = real(i);
    if (!std::isfinite(x)) continue;
    ++good;
    sum_t += t;
    sum_tt += t * t;
    sum_x += x;
    sum_tx += t * x;
  }
  const Real count = real(good);
  const Real slope =
      count > 1 ? (count * sum_tx - sum_t * sum_x) / (count * sum_tt - sum_t * sum_t) : 0;
  const Real level = (sum_x - slope * sum_t) / count;
  for (std::size_t i = 0; i < series.size(); ++i) {
    series[i] = std::isfinite(series[i]) ? series[i] - level - slope * real(i) : 0;
  }
}

SeaShape read_spectrum(const SpectrumMemory& memory, std::size_t lags, std::size_t stride,
                       Real rough, Real max_period) {
  const Real energy = memory.lags[0];
  if (!(energy > 0) || !std::isfinite(energy)) return {rough, rough, 0};
  for (std::size_t k = 0; k < lags; ++k) {
    const Real x = real(k) / real(lags);  // Parzen's window, whose spectrum is never negative
    const Real window = x < 0.5_r ? 1 - 6 * x * x * (1 - x) : 2 * square(1 - x) * (1 - x);
    memory.lags[k] *= (k > 0 ? 2 : 1) * window / energy;
  }
  const Real spacing = 0.5_r / (points - 1);  // in cycles a step
  simd::kernels().cosine_sum(memory.lags, lags, spacing, points, memory.density);

  const Real longest = std::max(std::min(max_period, 6 * rough), rough) / real(stride);
  const std::size_t first = std::min(whole(1 / (longest * spacing)) + 1, points - 1);
  Real m0 = 0, m1 = 0, peak0 = 0, peak1 = 0;
  for (std::size_t j = first; j < points; ++j) {
    const Real density = memory.density[j], sharp = square(square(density)) * density;
    m0 += density;
    m1 += density * real(j);
    peak0 += sharp;
    peak1 += sharp * real(j);
  }
  if (!(peak0 > 0 && peak1 > 0 && m1 > 0)) return {rough, rough, 0};
  // The envelope of the autocovariance at half a mean period, by Horner's rule.
  const CosAndSin turn = scalar_phasor(m0 / m1 / 2);
  CosAndSin sum{0, 0};
  for (std::size_t j = points; j-- > first;) {
    sum = {sum.cos * turn.cos - sum.sin * turn.sin + memory.density[j],
           sum.cos * turn.sin + sum.sin * turn.cos};
  }
  return {real(stride) * peak0 / (peak1 * spacing), real(stride) * m0 / (m1 * spacing),
          std::min(1.0_r, std::sqrt(square(sum.cos) + square(sum.sin)) / m0)};
}

}  // namespace

Real rough_period(const Signals& signals, Real max_period) {
  const std::size_t longest =
      whole(std::min(std::max(1.0_r, max_period / 2), real(signals.count / 4)));
  const std::size_t reach = std::max(pairs_per_lag, 40 * longest);
  std::array<Real, 64> lags{}, spreads{};
  std::size_t count = 1;
  for (std::size_t lag = 1; lag <= longest && count < lags.size(); lag += (lag + 1) / 2) {
    lags[count] = real(lag);
    spreads[count++] = mean_squared_difference(signals, lag, reach);
  }
  const Real half = *std::ranges::max_element(spreads) / 2;
  if (!(half > 0)) return 0;
  std::size_t i = 1;
  while (spreads[i] < half) ++i;
  const Real share = (half - spreads[i - 1]) / (spreads[i] - spreads[i - 1]);
  return std::isfinite(share) ? 4 * std::lerp(lags[i - 1], lags[i], share) : 4;
}

std::size_t sea_shape_workspace() { return measure<SpectrumMemory>(); }

std::optional<SeaShape> sea_shape(const Signals& signals, Real rough, Real max_period,
                                  std::size_t part, Workspace workspace) {
  Arena arena(workspace);
  const SpectrumMemory memory(arena);
  const std::size_t stride = std::max<std::size_t>(1, whole(rough) / least_steps_per_period);
  const std::size_t steps = std::min(divide_up(signals.count, stride), max_steps);
  const std::size_t lags = std::clamp<std::size_t>(steps / 3, 1, max_lags);
  if (part == 0) {
    load_detrended(signals, stride, {memory.series, steps});
    std::fill_n(memory.series + steps, max_lags + simd::widest, 0.0_r);
    std::fill_n(memory.lags, max_lags, 0.0_r);
    return std::nullopt;
  }
  const std::size_t first = (part - 1) * steps_per_part;
  if (first >= steps) return read_spectrum(memory, lags, stride, rough, max_period);
  const Real* start = memory.series + first;
  simd::kernels().multiply({1, lags, std::min(steps_per_part, steps - first), start, 0, 1, start, 1,
                            memory.lags, 0, simd::Mode::add});
  return std::nullopt;
}

}  // namespace wavecore
