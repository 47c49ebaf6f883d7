#pragma once

#include <cstddef>
#include <cstdint>
#include <span>

#include "wavecore/status.hpp"

namespace wavecore {

/// What quality control makes of a sample. The numbers are fixed.
enum class Verdict : std::uint8_t {
  good = 0,
  new_level = 1,  ///< good, and the first such sample after a jump: see `QualityControl::shift`
  missing = 2,    ///< NaN or infinite
  sentinel = 3,   ///< a logger's code for "no value", such as -999.99, far from the level
  stuck = 4,      ///< the same value for longer than this sea allows
  spike = 5,      ///< reached by a step that is impossibly steep for this sea
  jump = 6,       ///< follows a spike without coming back, and is not yet trusted as a new level
};

constexpr bool usable(Verdict verdict) { return verdict <= Verdict::new_level; }

/// Causal quality control of one channel, in any unit and about any datum.
///
/// A sample is judged by the step that leads to it, never by its height, so a rogue crest passes.
/// The limits follow the latest two minutes of the signal. A signal that has never moved is good.
/// Trivially copyable; nothing here allocates or throws, and every call is O(1).
class QualityControl {
 public:
  static constexpr std::size_t state_size = 14;

  /// `sample_rate` is in hertz, and must be finite and above zero.
  explicit QualityControl(double sample_rate = 1) noexcept;

  Verdict push(double sample) noexcept;

  /// The same as pushing `missing` NaNs.
  void skip(std::uint64_t missing) noexcept;

  /// The new level less the old one, at the latest `Verdict::new_level`. It comes from about one
  /// wave, so it is good to a few tenths of the sea's standard deviation.
  double shift() const noexcept { return state_.shift; }

  void save(std::span<double, state_size> state) const noexcept;

  /// Takes over what `save` wrote at the same sample rate. Otherwise returns
  /// `Status::damaged_state` and changes nothing.
  Status load(std::span<const double, state_size> state) noexcept;

 private:
  // Counts are doubles that saturate, so that the state is one plain array.
  struct State {
    double sample_rate = 1;
    double learnt = 0;         ///< samples behind the averages; 0 before any, 1 until one moves
    double level = 0;          ///< running mean
    double variance = 0;       ///< about the level
    double step_variance = 0;  ///< mean squared step from one sample to the next
    double resolution = 0;     ///< the smallest recent step above zero
    double previous = 0;       ///< the latest number, good or not
    double age = 0;            ///< samples since `previous`
    double repeats = 0;        ///< times running that `previous` came again
    double quiet = 0;          ///< steps running that were far below the usual
    double suspects = 0;       ///< samples that agree with each other since an impossible step
    double suspect_mean = 0;
    double last_good = 0;
    double shift = 0;
  };

  double memory() const noexcept;
  double period() const noexcept;
  double step_limit(double age) const noexcept;
  double repeat_limit() const noexcept;
  bool near_level(double sample) const noexcept;
  void restart(double sample) noexcept;
  void learn(double sample, double step, double age) noexcept;
  Verdict judge_suspect(double sample, double step, double age) noexcept;

  State state_;
};

}  // namespace wavecore
