#pragma once

#include <cstddef>
#include <cstdint>
#include <limits>
#include <span>

#include "wavecore/joint.hpp"
#include "wavecore/sampler.hpp"
#include "wavecore/sea.hpp"
#include "wavecore/status.hpp"
#include "wavecore/views.hpp"

// Probabilities from a forecast's joint distribution. They concern the samples that the sensor
// will record. Nothing here allocates.

namespace wavecore {

/// Indices [first, last) into a forecast.
struct Window {
  std::size_t first = 0;
  std::size_t last = 0;

  /// The samples after `start` and up to `start + duration` seconds, and at least one.
  static Window of(double start, double duration, double sample_rate);
};

struct Sampling {
  /// The answer is about as accurate as a count of this many futures, and its time goes with them.
  std::size_t paths = 4096;
  std::uint64_t seed = 0;
};

/// What one output must keep to. The limits are absolute, not about the mean level.
struct Limits {
  Real lower = -std::numeric_limits<Real>::infinity();
  Real upper = std::numeric_limits<Real>::infinity();
  /// The largest change from one sample to the next, starting from the estimate at the origin.
  Real rate = std::numeric_limits<Real>::infinity();
};

/// The least workspace that serves every question about forecasts of this size, with room at its
/// head to gather an `Outlook` and `Limits` for each output; and the workspace with which the
/// answers come fastest.
std::size_t risk_workspace(SamplingSize size);
std::size_t fast_risk_workspace(SamplingSize size);

/// The chance that every output keeps to its own `limits` throughout `window`, and then throughout
/// that window moved on by one sample, two samples, and so on: one for each of `probabilities`.
Status window_probabilities(std::span<const Outlook> outlooks, std::span<const Limits> limits,
                            Window window, Sampling sampling, Workspace workspace,
                            std::span<Real> probabilities);

/// Finds the least `wait`, below `starts`, for which `window` moved on by that many samples has at
/// least `probability`, exactly as `window_probabilities` gives it for that one start. If there is
/// none, `wait` is `starts`. `batch` is scratch memory, and the search is fastest with one number
/// for each start.
Status first_window(std::span<const Outlook> outlooks, std::span<const Limits> limits,
                    Window window, std::size_t starts, Real probability, Sampling sampling,
                    Workspace workspace, std::span<Real> batch, std::size_t& wait);

/// The same chances for one output, which must stay within `limit` of its mean level.
Status calm_probabilities(const Outlook& outlook, Real limit, Window window, Sampling sampling,
                          Workspace workspace, std::span<Real> probabilities);

enum class Measure : int {
  crest = 0,   ///< above the mean level
  height = 1,  ///< between a crest and the trough before or after it
};

/// The chance that a crest or a height passes `threshold` within `window`.
Status exceedance_probability(const Outlook& outlook, Measure measure, Real threshold,
                              Window window, Sampling sampling, Workspace workspace,
                              Real& probability);

enum class Distribution : int { rayleigh = 0, tayfun = 1, forristall = 2 };

struct SeaState {
  Real hs = 0;
  SeaShape shape;  ///< in samples
  Real sample_rate = 0;
  Real depth = 0;  ///< 0 for deep water
};

/// The chance that one wave is a rogue: a crest over 1.25 Hs, or a height over 2 Hs. Tayfun's
/// distribution is of heights and Forristall's of crests.
Status rogue_rate(const SeaState& sea, Measure measure, Distribution distribution, Real& rate);

/// The chance of a rogue wave in `window`, with one wave for each mean period.
///
/// Over the first `useful_leads` samples the sea state's rate is multiplied by how much likelier
/// than usual the forecast makes such a wave. That factor averages one, so the long-run rate stays
/// the distribution's. The window may reach beyond the forecast, if the useful leads do not.
Status rogue_risk(const Outlook& outlook, const SeaState& sea, std::size_t useful_leads,
                  Measure measure, Distribution distribution, Window window, Real& probability);

}  // namespace wavecore
