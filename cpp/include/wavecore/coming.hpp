#pragma once

// The crests and troughs that a forecast expects. Places count samples from the origin, which is
// place 0, so that an extreme in the first sample ahead has two neighbours. Nothing here allocates.

#include <cstddef>
#include <cstdint>
#include <span>

#include "wavecore/joint.hpp"

namespace wavecore {

/// The places [first, last) over which the mean stays to one side of the mean level.
struct HalfCycle {
  std::size_t first = 0;
  std::size_t last = 0;
  bool is_crest = false;
};

/// Writes the next half cycles whose extreme lies at the place `earliest` or later, and before the
/// place `leads`. Returns how many it found, which is at most the size of `cycles`.
std::size_t find_half_cycles(const Outlook& outlook, std::size_t leads, Real earliest,
                             std::span<HalfCycle> cycles);

struct Quantiles {
  Real median = 0;
  Real lower = 0;
  Real upper = 0;
};

/// Where sampled futures reach their extreme within a half cycle, and its height about the level.
struct ComingExtremum {
  Quantiles place;
  Quantiles height;
};

std::size_t coming_extrema_workspace(const Outlook& outlook, std::span<const HalfCycle> cycles);

/// Fills one result for each of the `cycles`, of which there must be one or more, from 1024
/// futures. The bounds hold the share `level` of them.
Status coming_extrema(const Outlook& outlook, std::span<const HalfCycle> cycles, Real level,
                      std::uint64_t seed, Workspace workspace, std::span<ComingExtremum> result);

}  // namespace wavecore
