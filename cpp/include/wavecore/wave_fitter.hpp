#pragma once

#include <cstddef>
#include <cstdint>
#include <span>

#include "wavecore/status.hpp"
#include "wavecore/views.hpp"
#include "wavecore/wave_model.hpp"

namespace wavecore {

class LagSystem;

/// Above this many samples in a peak period, the model keeps only every `stride`-th sample.
inline constexpr std::size_t max_steps_per_period = 64;
inline constexpr std::size_t default_history_periods = 150;

struct FitOptions {
  std::size_t channels = 1;
  /// The most steps of history that are fitted.
  std::size_t max_steps = default_history_periods * max_steps_per_period;
  std::size_t max_terms = 512;  ///< The most coefficients in one equation.
  Real max_period = 0;          ///< The period of the longest wave, in samples.
  bool whole_history = false;   ///< Fit every sample, and not the latest 150 steady peak periods.
  bool plain = false;           ///< Fit only one least-squares autoregression of channel 0.
  std::size_t order = 0;        ///< The plain model's order in samples, or 0 for four peak periods.
};

/// Fits the default forecaster, at once or in short steps. It does not allocate.
///
/// It fits two least-squares autoregressions: up to six peak periods of the target alone, forwards
/// and backwards in time, and up to three of all channels. Rows that touch a gap are skipped. The
/// factorisation of each holds every shorter order too, and these are averaged with weights from
/// their expected error.
class WaveFitter {
 public:
  static std::size_t workspace(const FitOptions& options);

  /// `memory` holds `workspace(options)` numbers and outlives the fitter.
  WaveFitter(const FitOptions& options, Workspace memory);

  /// Begins a fit into `model`, which holds `wave_model_size(channels, max_terms)` numbers.
  /// `signals` must keep its values until the fit ends. Channel c is left out if `excluded` has bit
  /// c set.
  void start(const Signals& signals, std::span<Real> model, std::uint32_t excluded = 0);

  /// Does a small share of the work. Returns false once there is none left, which takes
  /// fewer than 64 steps.
  bool step();

  /// How the fit ended, once `step` has returned false.
  Status status() const { return status_; }

  /// The part of the model's array that the fit filled.
  std::span<const Real> result() const { return model_.first(written_); }

 private:
  enum class Stage {
    rough,
    steady,
    shape,
    load,
    standardize,
    order,
    correlate,
    assemble,
    factor,
    solve,
    done
  };

  Stage find_period();
  Stage load();
  Stage choose_order();
  Stage factor();
  Stage solve();
  Stage finish(Status status);
  void standardize_inputs();
  void drop_other_inputs();
  Stage correlate();
  void assemble() const;
  LagSystem system() const;
  void append_member(std::size_t order, std::size_t shortest);

  FitOptions options_;
  Real* series_ = nullptr;  ///< The standardised inputs, interleaved, newest first.
  Real* taper_ = nullptr;
  Workspace scratch_;

  Signals signals_;
  std::span<Real> model_;
  WaveModel header_;
  std::size_t written_ = 0;
  Stage stage_ = Stage::done;
  Status status_ = Status::too_little_data;
  std::uint32_t excluded_ = 0;
  Real rough_ = 0;
  std::size_t steps_ = 0;     ///< The number of rows in `series_`.
  std::size_t channels_ = 0;  ///< The channels of the member that is being fitted.
  std::size_t order_ = 0;
  std::size_t rows_ = 0;
  std::size_t part_ = 0;  ///< The number of calls of `step` so far in this stage.
};

}  // namespace wavecore
