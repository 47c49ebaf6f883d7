#pragma once

#include <cstddef>
#include <cstdint>
#include <span>

#include "wavecore/joint.hpp"
#include "wavecore/sea.hpp"
#include "wavecore/status.hpp"
#include "wavecore/views.hpp"

// Probabilities from a forecast's joint distribution. They concern the samples that the sensor
// will record. Nothing here allocates.

namespace wavecore {

struct Outlook {
  std::span<const Real> past;  ///< the latest period or so of samples, oldest first
  std::span<const Real> mean;
  JointErrors errors;
  Real level = 0;
};

/// Indices [first, last) into a forecast.
struct Window {
  std::size_t first = 0;
  std::size_t last = 0;

  /// The samples after `start` and up to `start + duration` seconds, and at least one.
  static Window of(Real start, Real duration, Real sample_rate);
};

/// The same seed draws the same futures for every question, so the answers are consistent.
struct Sampling {
  std::size_t paths = 4096;  ///< rounded up to a multiple of 16, in mirrored pairs
  std::uint64_t seed = 0;
};

enum class Measure : int {
  crest = 0,   ///< above the mean level
  height = 1,  ///< between a crest and the trough before or after it
};

/// Needs `ErrorSampler::workspace` for the outlook's errors, as `calm_probabilities` does.
Status exceedance_probability(const Outlook& outlook, Measure measure, Real threshold,
                              Window window, Sampling sampling, Workspace workspace,
                              Real& probability);

/// The chance of staying within `limit` of the mean level throughout `window`, and then throughout
/// that window moved on by one sample, two samples, and so on: one for each of `probabilities`.
Status calm_probabilities(const Outlook& outlook, Real limit, Window window, Sampling sampling,
                          Workspace workspace, std::span<Real> probabilities);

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
