#include "wavecore/slow_options.hpp"

namespace wavecore {

FrequencyOptions SlowOptions::frequency_options(double spacing) const {
  const FrequencyOptions usual = FrequencyOptions::for_spacing(spacing);
  return {.alpha = alpha >= 0 ? alpha : usual.alpha,
          .penalty = penalty,
          .lowest = has_band() ? lowest : usual.lowest,
          .highest = has_band() ? highest : usual.highest};
}

AmplitudeOptions SlowOptions::amplitude_options(double spacing, std::size_t frequencies) const {
  const AmplitudeOptions usual = AmplitudeOptions::for_spacing(spacing, frequencies);
  return {.epsilon = epsilon > 0 ? epsilon : usual.epsilon,
          .alpha = alpha >= 0 ? alpha : usual.alpha};
}

}  // namespace wavecore
