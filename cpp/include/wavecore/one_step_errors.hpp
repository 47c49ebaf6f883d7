#pragma once

#include <cstddef>
#include <cstdint>
#include <span>

#include "wavecore/views.hpp"
#include "wavecore/watch.hpp"
#include "wavecore/wave_model.hpp"

namespace wavecore {

class Arena;

/// The latest one-step errors of one member of the default forecaster, in each of its channels.
///
/// They are those of the present coefficients, run over the latest samples, so they depend on
/// nothing but the model and the signals. A stream keeps them between forecasts to save the work.
class OneStepErrors {
 public:
  OneStepErrors() = default;
  OneStepErrors(Arena& arena, std::size_t channels);

  /// Call when the model changes.
  void forget() { samples_ = 0; }

  /// Brings the errors up to the latest step of a stream that has taken `samples`. With 0 they are
  /// all computed, up to the latest sample. `window` is scratch for more steps than the order.
  void update(const WaveModel& model, const Member& member, const Signals& signals,
              std::uint64_t samples, Workspace window);

  /// Judges one channel, given the present `levels` of all. `scratch` holds `watched_steps`.
  ErrorLevel judge(const WaveModel& model, const Member& member, std::span<const Real> levels,
                   std::size_t channel, Workspace scratch) const;

 private:
  /// (channels, watched_steps), newest first. They are about the fitted levels, in standard
  /// deviations of each signal.
  Real* errors_ = nullptr;
  std::uint64_t samples_ = 0;  ///< The stream's count at the last update.
};

/// The variance that `member` states for its one-step error in one standardised channel.
Real one_step_variance(const Member& member, std::size_t channel);

}  // namespace wavecore
