#pragma once

#include <cstdint>

namespace wavecore {

/// Why a forecast's status is not good. The bits are fixed, because the C interface returns them.
enum class Reason : std::uint32_t {
  short_history = 1U << 0U,    ///< The model has seen too few waves, or is not fitted yet.
  gap = 1U << 1U,              ///< Some of the latest samples are missing, and were estimated.
  no_data = 1U << 2U,          ///< The last good sample is too old to say anything of the waves.
  stuck = 1U << 3U,            ///< The sensor repeats one value.
  dead_sensor = 1U << 4U,      ///< The signal is noise, or has fallen as no sea does.
  clipping = 1U << 5U,         ///< Crests or troughs are cut off at one value.
  large_errors = 1U << 6U,     ///< The latest samples were far from what the model expected.
  sea_changed = 1U << 7U,      ///< The height or the level is far from the fitted one.
  missing_channel = 1U << 8U,  ///< A signal that the model was fitted with has gone silent.
  refit_failed = 1U << 9U,     ///< An older model stands in for the latest fit.
  fallback = 1U << 10U,        ///< A simpler model stands in for the one that was chosen.
  no_skill = 1U << 11U,        ///< The model does not expect to beat the mean level.
  down_wave = 1U << 12U,       ///< The waves reach the target before they reach the sensors.
};

/// A set of reasons.
class Reasons {
 public:
  /// Adds `reason` if `applies`. It never removes one.
  constexpr void set(Reason reason, bool applies = true) {
    if (applies) bits_ |= static_cast<std::uint32_t>(reason);
  }
  constexpr void clear(Reason reason) { bits_ &= ~static_cast<std::uint32_t>(reason); }
  constexpr bool has(Reason reason) const {
    return (bits_ & static_cast<std::uint32_t>(reason)) != 0;
  }
  constexpr bool any() const { return bits_ != 0; }
  constexpr std::uint32_t bits() const { return bits_; }

 private:
  std::uint32_t bits_ = 0;
};

}  // namespace wavecore
