#pragma once

#include <cstddef>
#include <cstdint>
#include <span>

#include "wavecore/real.hpp"
#include "wavecore/status.hpp"

namespace wavecore {

/// What quality control makes of a sample. The numbers are fixed.
enum class Verdict : std::uint8_t {
  good = 0,
  new_level = 1,  ///< It is the first good sample after a jump; see `QualityControl::shift`.
  missing = 2,    ///< It is NaN or infinite.
  sentinel = 3,   ///< It is a logger's code for "no value", such as -999.99, far from the level.
  stuck = 4,      ///< The value has repeated for longer than this sea allows.
  spike = 5,      ///< The step to it is impossibly steep for this sea.
  jump = 6,       ///< It stays where a spike went, and is not yet trusted as a new level.
};

constexpr bool usable(Verdict verdict) { return verdict <= Verdict::new_level; }

/// Causal quality control of one channel, in any unit and about any datum.
///
/// A sample is judged by the step that leads to it, never by its height, so a rogue crest passes.
/// The limits follow the latest two minutes of the signal. A signal that has never moved is good.
/// The class is trivially copyable, never allocates or throws, and takes constant time in each
/// call.
class QualityControl {
 public:
  static constexpr std::size_t state_size = 14;

  /// `sample_rate` is in hertz, and must be finite and above zero.
  explicit QualityControl(Real sample_rate = 1) noexcept;

  Verdict push(Real sample) noexcept;

  /// The same as pushing `missing` NaNs.
  void skip(std::uint64_t missing) noexcept;

  /// The new level less the old one, at the latest `Verdict::new_level`. It comes from about one
  /// wave, so it is good to a few tenths of the sea's standard deviation.
  Real shift() const noexcept { return state_.shift; }

  /// The saved form is the same in every precision.
  void save(std::span<double, state_size> state) const noexcept;

  /// Takes over what `save` wrote at the same sample rate. Otherwise returns
  /// `Status::damaged_state` and changes nothing.
  Status load(std::span<const double, state_size> state) noexcept;

 private:
  struct State {
    Real sample_rate = 1;
    Real level = 0;          ///< The running mean.
    Real variance = 0;       ///< The running variance about the level.
    Real step_variance = 0;  ///< The mean squared step from one sample to the next.
    Real resolution = 0;     ///< The smallest recent step above zero.
    Real previous = 0;       ///< The latest number, good or not.
    Real suspect_mean = 0;
    Real last_good = 0;
    Real shift = 0;
    std::uint64_t learnt = 0;    ///< Samples in the averages: 0 before any, 1 until one moves.
    std::uint64_t age = 0;       ///< Samples since `previous`.
    std::uint64_t repeats = 0;   ///< Times in a row that `previous` came again.
    std::uint64_t quiet = 0;     ///< Steps in a row that were far below the usual.
    std::uint64_t suspects = 0;  ///< Samples that agree with each other since an impossible step.
  };

  Real averaged() const noexcept;
  Real memory() const noexcept;
  Real period() const noexcept;
  Real step_limit(Real age) const noexcept;
  Real repeat_limit() const noexcept;
  bool near_level(Real sample) const noexcept;
  void restart(Real sample) noexcept;
  void learn(Real sample, Real step, Real age) noexcept;
  Verdict judge_suspect(Real sample, Real step, Real age) noexcept;

  State state_;
};

}  // namespace wavecore
