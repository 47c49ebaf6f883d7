#pragma once

#include <cstddef>
#include <optional>

#include "base/arena.hpp"
#include "base/parallel.hpp"
#include "slow_amplitude/frequency_cost.hpp"
#include "wavecore/frequencies.hpp"

namespace wavecore {

/// Levenberg-Marquardt over the frequencies alone.
///
/// The residuals stay large, so Gauss-Newton steps end in a crawl. Once they gain little, the exact
/// curvature takes over (Fletcher and Xu's switch).
class LevenbergMarquardt {
 public:
  LevenbergMarquardt(Arena& arena, std::size_t extrema, std::size_t frequencies);

  /// Improves `hertz` in place, within the band, and returns the cost.
  double run(Extrema extrema, const FrequencyOptions& options, Team& team, std::size_t worker,
             double* hertz);

 private:
  std::optional<double> propose(const double* hertz, const FrequencyOptions& options,
                                double damping);

  std::size_t count_;
  std::size_t stride_;
  FrequencyCost cost_;
  double* trial_;
  double* damped_;
  double* step_;
};

}  // namespace wavecore
