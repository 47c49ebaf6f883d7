#pragma once

#include <cstddef>
#include <cstdint>
#include <span>

#include "wavecore/views.hpp"
#include "wavecore/watch.hpp"
#include "wavecore/wave_model.hpp"

namespace wavecore {

class Arena;

/// The latest errors of one member of the default forecaster: one step ahead in each of its
/// channels, and on request several steps ahead in the target.
///
/// They are those of the present coefficients, run over the latest samples, so they depend on
/// nothing but the model and the signals. A stream keeps them between forecasts to save the work.
class LatestErrors {
 public:
  LatestErrors() = default;
  /// `terms` is the most coefficients in an equation, or 0 if no errors further ahead are wanted.
  LatestErrors(Arena& arena, std::size_t channels, std::size_t terms);

  /// Call when the model changes.
  void forget() { samples_ = 0; }

  /// Brings the errors up to the latest step of a stream that has taken `samples`. With 0 they are
  /// all computed, up to the latest sample. `lead` is the steps further ahead, or 0 for none.
  /// `window` is scratch for more steps than the order and the lead together.
  void update(const WaveModel& model, const Member& member, const Signals& signals,
              std::uint64_t samples, std::size_t lead, Workspace window);

  /// Judges one channel, given the present `levels` of all. `scratch` holds `watched_steps`.
  ErrorLevel judge(const WaveModel& model, const Member& member, std::span<const Real> levels,
                   std::size_t channel, Workspace scratch) const;
  /// The same for the target's errors further ahead.
  ErrorLevel judge_ahead(const WaveModel& model, const Member& member, std::span<const Real> levels,
                         Workspace scratch) const;

 private:
  /// A forecast of one channel, `lead` steps after a state, as weights on that state.
  struct Filter {
    const Real* weights = nullptr;
    std::size_t channel = 0;
    std::size_t lead = 0;
    Real variance = 0;  ///< That of its errors in the fit.
  };

  void find_filter_ahead(const Member& member, std::size_t lead);
  ErrorLevel judge_row(const WaveModel& model, const Member& member, std::span<const Real> levels,
                       const Filter& filter, const Real* errors, Workspace scratch) const;

  /// A row of `watched_steps` for each channel and then one for `ahead_`, newest first. They are
  /// about the fitted levels, in standard deviations of each signal.
  Real* errors_ = nullptr;
  Real* weights_ahead_ = nullptr;
  Filter ahead_;
  std::uint64_t samples_ = 0;  ///< The stream's count at the last update.
};

}  // namespace wavecore
