#include "wavecore/risk.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "base/numbers.hpp"

namespace wavecore {
namespace {

constexpr std::size_t width = 2 * ErrorSampler::block;

/// One value for each of the paths in hand. The loops over them have no branches, and vectorise.
using Lanes = std::array<Real, width>;

/// Calls `begin()` for each batch of futures, `visit(lead, heights)` for its first `leads` samples
/// about the mean level, and then `end()`. Sets `paths` to the number drawn.
template <class Begin, class Visit, class End>
Status for_each_future(const Outlook& outlook, std::size_t leads, Sampling sampling,
                       Workspace workspace, Real& paths, Begin begin, Visit visit, End end) {
  if (!outlook.errors.valid() || outlook.mean.size() != outlook.errors.leads() ||
      leads > outlook.mean.size() || sampling.paths == 0) {
    return Status::invalid_argument;
  }
  const JointErrors errors = outlook.errors.first(leads);
  if (workspace.size() < ErrorSampler::workspace(errors.steps(), leads)) {
    return Status::too_little_memory;
  }
  ErrorSampler sampler(errors, sampling.seed, workspace);
  const std::size_t batches = divide_up(sampling.paths, width);
  for (std::size_t batch = 0; batch < batches; ++batch) {
    const MatrixView<const Real> drawn = sampler.next();
    begin();
    for (std::size_t lead = 0; lead < leads; ++lead) {
      const Real mean = outlook.mean[lead] - outlook.level;
      Lanes heights;
      for (std::size_t j = 0; j < ErrorSampler::block; ++j) {
        heights[j] = mean + drawn[lead][j];
        heights[ErrorSampler::block + j] = mean - drawn[lead][j];
      }
      visit(lead, heights);
    }
    end();
  }
  paths = real(batches * width);
  return Status::ok;
}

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

}  // namespace

Window Window::of(Real start, Real duration, Real sample_rate) {
  const auto samples = [&](Real seconds) {
    return whole(std::clamp(seconds * sample_rate + 1e-9, 0.0, 1e9));
  };
  const std::size_t first = samples(start);
  return {first, std::max(first + 1, samples(start + duration))};
}

Status exceedance_probability(const Outlook& outlook, Measure measure, Real threshold,
                              Window window, Sampling sampling, Workspace workspace,
                              Real& probability) {
  if (window.first >= window.last || std::isnan(threshold)) return Status::invalid_argument;
  HalfCycles so_far;
  for (const Real sample : outlook.past) {
    if (std::isfinite(sample)) {
      so_far.advance(sample - outlook.level);
    } else {
      so_far = {};
    }
  }
  std::array<HalfCycles, width> cycles;
  Lanes largest;
  Real paths = 0, count = 0;
  const Status status = for_each_future(
      outlook, window.last, sampling, workspace, paths,
      [&] {
        cycles.fill(so_far);
        largest.fill(threshold);
      },
      [&](std::size_t lead, Lanes values) {
        if (measure == Measure::height) {
          for (std::size_t j = 0; j < width; ++j) values[j] = cycles[j].advance(values[j]);
        }
        if (lead < window.first) return;
        for (std::size_t j = 0; j < width; ++j) largest[j] = std::max(largest[j], values[j]);
      },
      [&] {
        for (const Real value : largest) count += value > threshold ? 1 : 0;
      });
  if (status == Status::ok) probability = count / paths;
  return status;
}

Status calm_probabilities(const Outlook& outlook, Real limit, Window window, Sampling sampling,
                          Workspace workspace, std::span<Real> probabilities) {
  if (window.first >= window.last || probabilities.empty() || !(limit >= 0)) {
    return Status::invalid_argument;
  }
  std::ranges::fill(probabilities, 0.0);
  const Real needed = real(window.last - window.first);
  Lanes runs;  // calm samples in a row
  Real paths = 0;
  const Status status = for_each_future(
      outlook, window.last + probabilities.size() - 1, sampling, workspace, paths,
      [&] { runs.fill(0); },
      [&](std::size_t lead, const Lanes& values) {
        for (std::size_t j = 0; j < width; ++j) {
          runs[j] = (runs[j] + 1) * (std::abs(values[j]) <= limit ? 1 : 0);
        }
        if (lead + 1 < window.last) return;
        for (const Real run : runs) probabilities[lead + 1 - window.last] += run >= needed ? 1 : 0;
      },
      [] {});
  if (status != Status::ok) return status;
  for (Real& probability : probabilities) probability /= paths;
  return Status::ok;
}

}  // namespace wavecore
