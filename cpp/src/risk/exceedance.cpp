// The chance that a crest or a wave height passes a threshold.

#include <algorithm>
#include <array>
#include <cmath>

#include "base/arena.hpp"
#include "base/numbers.hpp"
#include "wavecore/risk.hpp"

namespace wavecore {
namespace {

/// The extremes of the half cycle in progress and of the one before, with their signs.
struct HalfCycles {
  Real current = 0;
  Real previous = 0;

  /// Takes the next sample, and returns its distance from the previous half cycle's extreme.
  Real advance(Real value) {
    const bool crossed = value * current < 0;
    previous = crossed ? current : previous;
    current = crossed || std::abs(value) > std::abs(current) ? value : current;
    return std::abs(value - previous);
  }
};

HalfCycles half_cycles_so_far(const Outlook& outlook) {
  HalfCycles cycles;
  for (const Real sample : outlook.past) {
    if (std::isfinite(sample)) {
      cycles.advance(sample - outlook.level);
    } else {
      cycles = {};
    }
  }
  return cycles;
}

/// Counts the paths of a block, with their errors times `sign`, that pass `height` in the window.
std::size_t count_high_waves(const Outlook& outlook, HalfCycles so_far,
                             MatrixView<const Real> errors, Real sign, Real height, Window window) {
  std::array<HalfCycles, simd::widest> cycles;
  std::array<Real, simd::widest> highest{};
  cycles.fill(so_far);
  for (std::size_t lead = 0; lead < window.last; ++lead) {
    const Real mean = outlook.mean[lead] - outlook.level, counts = lead < window.first ? 0 : 1;
    for (std::size_t j = 0; j < simd::widest; ++j) {
      const Real reached = cycles[j].advance(mean + sign * errors[lead + 1][j]);
      highest[j] = std::max(highest[j], counts * reached);
    }
  }
  return static_cast<std::size_t>(
      std::ranges::count_if(highest, [&](Real value) { return value > height; }));
}

/// A wave's height is not linear in the shocks, so paths are counted, in mirrored pairs.
Status height_probability(const Outlook& outlook, Real height, Window window, Sampling sampling,
                          Workspace workspace, Real& probability) {
  const std::span<const Outlook> outlooks(&outlook, 1);
  if (!can_sample(outlooks, window.last) || sampling.paths == 0) return Status::invalid_argument;
  Arena arena(workspace);
  ErrorSampler sampler(arena, SamplingSize::of(outlooks, window.last), Shocks::fresh, simd::widest);
  if (!arena.fits()) return Status::too_little_memory;
  sampler.start(outlooks, sampling.seed);
  const HalfCycles so_far = half_cycles_so_far(outlook);
  std::size_t paths = 0, passed = 0;
  for (; paths < sampling.paths; paths += 2 * simd::widest) {
    sampler.draw();
    const MatrixView<const Real> errors = sampler.errors(0);
    passed += count_high_waves(outlook, so_far, errors, 1, height, window) +
              count_high_waves(outlook, so_far, errors, -1, height, window);
  }
  probability = real(passed) / real(paths);
  return Status::ok;
}

}  // namespace

Status exceedance_probability(const Outlook& outlook, Measure measure, Real threshold,
                              Window window, Sampling sampling, Workspace workspace,
                              Real& probability) {
  if (window.first >= window.last || std::isnan(threshold)) return Status::invalid_argument;
  if (measure == Measure::height) {
    return height_probability(outlook, threshold, window, sampling, workspace, probability);
  }
  const Limits below{.upper = outlook.level + threshold};
  Real stays_below = 0;
  const Status status = window_probabilities({&outlook, 1}, {&below, 1}, window, sampling,
                                             workspace, {&stays_below, 1});
  if (status == Status::ok) probability = 1 - stays_below;
  return status;
}

}  // namespace wavecore
