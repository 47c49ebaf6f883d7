#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <span>

#include "wavecore/status.hpp"
#include "wavecore/views.hpp"

namespace wavecore {

class Arena;

/// Puts samples that carry their own times on an even clock, using only what has arrived.
///
/// Tick n is at n / sample_rate seconds. It falls due once a sample from that time or later has
/// come, and its value is that of the cubic through the latest four samples. Ticks in a pause of
/// the input are missing. It does not allocate.
class Resampler {
 public:
  /// The ticks that the latest sample makes due: first some missing ones, then some with values.
  struct Due {
    std::uint64_t missing = 0;
    std::size_t rows = 0;
  };

  /// No time may lie beyond this many ticks, so that a tick's number is exact as a double.
  static constexpr double last_tick = 1e15;

  Resampler(Arena& arena, std::size_t channels, double sample_rate);

  /// Forgets the samples so far.
  void reset();

  /// Takes a sample with a value for each channel. Returns false, and changes nothing, unless its
  /// time is from 0 to the last tick and later than that of the sample before.
  bool add(double time, const Real* values);

  /// What is due from tick `next` on. Call it after an `add` that returned true.
  Due due(std::uint64_t next) const;

  /// The values at one of the ticks that are due. They hold until the next call.
  const Real* row(std::uint64_t tick);

  static constexpr std::size_t state_words(std::size_t channels) {
    return 2 + points * (1 + channels);
  }
  /// Lists the state to a writer or a reader of saved states.
  template <class Archive, class Self>
  static void exchange(Archive& archive, Self& self) {
    archive.count(self.count_, points);
    archive.number(self.spacing_);
    for (std::size_t i = 0; i < self.count_; ++i) archive.number(self.ticks_[i]);
    for (std::size_t i = 0; i < self.count_ * self.channels_; ++i) archive.number(self.values_[i]);
  }
  /// Whether a state that was loaded is one that `add` can lead to.
  bool consistent() const;

 private:
  static constexpr std::size_t points = 4;

  std::size_t channels_;
  double sample_rate_;
  Real* values_;  ///< (points, channels), with the newest sample first
  Real* row_;
  std::array<double, points> ticks_{};  ///< The time of each of those samples, in ticks.
  std::size_t count_ = 0;               ///< How many of them have come since the last pause.
  Real spacing_ = 1;                    ///< The usual time between samples, in ticks.
};

/// The workspace of `resample`, in numbers of type `Real`.
std::size_t resample_workspace(std::size_t channels);

/// Does the same for a whole log. `samples` is (times, channels), and `result` has a row for each
/// tick from 0 on, with NaN where it is missing. `rows` receives the number that fell due.
Status resample_stamped(std::span<const double> times, MatrixView<const Real> samples,
                        double sample_rate, Workspace workspace, MatrixView<Real> result,
                        std::size_t& rows);

}  // namespace wavecore
