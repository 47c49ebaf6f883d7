#pragma once

// The watch on a forecast: it compares what a model expected with what came, and looks in each
// signal for the faults that a model would learn as if they were the sea. Nothing here allocates.
// The equations are in docs/methods.md.

#include <cstddef>
#include <cstdint>
#include <span>

#include "wavecore/views.hpp"

namespace wavecore {

struct Forecast;

/// How many of a signal's latest one-step errors are watched.
inline constexpr std::size_t watched_steps = 96;

/// Running means of a signal's squared one-step errors, each over its stated variance. Both are
/// near 1 while the model holds.
struct ErrorLevel {
  /// Whether the errors are too large for any sea that resembles the fitted one.
  bool failed() const;
  /// The factor by which to raise the forecast's variance. It is exactly 1 for ordinary errors.
  Real inflation() const;

  Real fast = 1;  ///< It remembers about 6 steps.
  Real slow = 1;  ///< It remembers about 40 steps.
};

/// `errors` holds one-step errors over their stated deviation, newest first. One that is NaN or is
/// not given counts as an ordinary error.
ErrorLevel judge_errors(std::span<const Real> errors);

/// The factor on the variance of a model on all channels, from its errors half a period ahead and
/// those of a model on the target alone. A rough sea raises both, and a failed gauge only one.
Real channel_inflation(ErrorLevel own, ErrorLevel joint);

/// Whether a signal shows a wave that is not of the fitted sea. `peak` is its largest sample of the
/// latest period, in standard deviations about the level.
bool is_foreign_wave(ErrorLevel errors, Real peak);

/// Widens `deviation`, which is the array that `forecast` points to, as far as the sea's own, and
/// adds `Reason::large_errors` where widening is not enough.
void heed_errors(ErrorLevel errors, std::span<Real> deviation, Forecast& forecast);

/// What a signal shows of its sensor, whatever the model.
struct SensorHealth {
  /// Whether a model with other sensors should do without this one.
  bool failed() const { return collapsed || stuck; }
  bool operator==(const SensorHealth&) const = default;

  std::uint64_t age = 0;      ///< The samples since the last good one.
  Real former_deviation = 0;  ///< That of the signal before it collapsed.
  bool collapsed = false;     ///< The signal has fallen faster than a sea can.
  bool white = false;         ///< Its samples are uncorrelated, as no sea's are.
  bool clipping = false;
  bool stuck = false;
};

/// Adds the age and the reasons that follow from the health of the sensor that is forecast. After a
/// collapse, `deviation` becomes that of the sea which the sensor last saw.
void heed_sensor(const SensorHealth& health, std::span<Real> deviation, Forecast& forecast);

/// Follows one signal in blocks of samples. Its memory outlasts the history of a fit.
class SensorWatch {
 public:
  /// `max_period` is the longest wave in samples, and `capacity` the most samples that are held.
  SensorWatch(Real sample_rate, std::size_t max_period, std::size_t capacity);

  /// Takes the latest sample of `signals`, which is the stream's sample number `samples`.
  void advance(const Signals& signals, std::size_t channel, std::uint64_t samples);
  /// Takes `count` more missing samples, once `signals` holds nothing else.
  void idle(std::uint64_t count) { silence_ += count; }
  /// Takes a whole record instead, in bounded time.
  void replay(const Signals& signals, std::size_t channel);

  bool collapsed() const { return collapsed_for_ > 0; }
  /// `signals` are those that were taken last.
  SensorHealth health(const Signals& signals, std::size_t channel) const;

  static constexpr std::size_t state_words = 13;
  template <class Archive, class Self>
  static void exchange(Archive& archive, Self& self);

 private:
  struct Block;

  /// A value at which the signal may be cut off.
  struct Rail {
    void follow(Real extreme, bool is_flat);

    Real value = 0;
    std::uint8_t hits = 0;  ///< Blocks that reached the value. 0 means that there is no rail.
    std::uint8_t idle = 0;  ///< Blocks since the last hit.
  };

  void take(const Block& block, std::size_t spacing);

  std::size_t block_length_;
  std::uint64_t memory_;  ///< The samples after which a collapse is taken for the new sea.

  std::uint64_t silence_ = 0;        ///< Missing samples in a row.
  std::uint64_t collapsed_for_ = 0;  ///< Samples since the collapse.
  std::uint8_t blocks_ = 0;          ///< Those in the averages, up to their memory.
  Real log_variance_ = 0;            ///< Its mean over the blocks, which an artefact moves little.
  Real variance_ = 0;
  Real correlation_1_ = 0;  ///< Between samples 1 apart.
  Real correlation_2_ = 0;
  Rail crest_, trough_;  ///< The trough's value is negated.
};

template <class Archive, class Self>
void SensorWatch::exchange(Archive& archive, Self& self) {
  archive.count(self.silence_, UINT64_MAX);
  archive.count(self.collapsed_for_, UINT64_MAX / 2);
  archive.count(self.blocks_, UINT8_MAX);
  for (auto* number :
       {&self.log_variance_, &self.variance_, &self.correlation_1_, &self.correlation_2_}) {
    archive.number(*number);
  }
  for (auto* rail : {&self.crest_, &self.trough_}) {
    archive.number(rail->value);
    archive.count(rail->hits, UINT8_MAX);
    archive.count(rail->idle, UINT8_MAX);
  }
}

/// The longest wave that a batch forecast expects, in seconds.
inline constexpr Real default_max_period = 30;

/// The health of one channel at the end of a record.
SensorHealth check_sensor(const Signals& signals, std::size_t channel, Real sample_rate);

}  // namespace wavecore
