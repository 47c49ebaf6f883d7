#pragma once

#include <cstddef>
#include <span>

#include "wavecore/status.hpp"
#include "wavecore/views.hpp"

// Which part of a record gives the slow-amplitude model its frequencies, and in which band they are
// sought. The batch model and the stream both follow this. Nothing here allocates.

namespace wavecore {

/// The numbers are fixed: the C interface and the saved state hold them.
enum class Schedule : int {
  paper = 0,   ///< the first `paper_search_seconds` of the latest `paper_history_seconds`
  latest = 1,  ///< the latest 56 extrema, or more for over 16 frequencies
};

inline constexpr double paper_history_seconds = 900;
inline constexpr double paper_search_seconds = 180;

struct FrequencySearch {
  std::size_t first = 0;  ///< the index of the first extremum that is searched
  std::size_t count = 0;
  double lowest = 0;  ///< the band in which the record has energy, in hertz
  double highest = 0;

  Extrema of(Extrema all) const {
    return {all.times.subspan(first, count), all.heights.subspan(first, count)};
  }
};

struct SearchOptions {
  Schedule schedule = Schedule::latest;
  std::size_t frequencies = 16;
  std::size_t max_extrema = 0;  ///< the most that may be searched, from 2; 0 for no limit
};

std::size_t search_plan_workspace();

/// Plans the search over `extrema`, of which there must be two, as found in `elevation`.
///
/// The extrema alone cannot tell a wave from its harmonics, which pass through the same crests. So
/// the band is the part of the default one that holds all but a ten-thousandth of the record's
/// variance at each end. It is widened again if it cannot hold so many distinct frequencies.
Status plan_search(std::span<const double> elevation, double sample_rate, Extrema extrema,
                   const SearchOptions& options, Workspace workspace, FrequencySearch& search);

}  // namespace wavecore
