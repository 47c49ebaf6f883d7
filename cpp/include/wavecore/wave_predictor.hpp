#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <span>

#include "wavecore/joint.hpp"
#include "wavecore/latest_errors.hpp"
#include "wavecore/reasons.hpp"
#include "wavecore/status.hpp"
#include "wavecore/views.hpp"
#include "wavecore/wave_model.hpp"

namespace wavecore {

class Arena;

/// A forecast is useful while it is expected to explain this share of the variance.
inline constexpr Real useful_skill = 0.1_r;

/// The largest model and horizon that a predictor serves.
struct PredictorSize {
  std::size_t channels = 1;
  std::size_t terms = 1;
  std::size_t steps = 1;  ///< The number of model steps ahead.
  std::size_t spare = 0;  ///< The least size of `WavePredictor::spare`.

  /// The size that is just enough to forecast `leads` samples with `model`.
  static PredictorSize of(const WaveModel& model, std::size_t leads);
  /// A size for `leads` samples with any model within these limits. `max_period` is in samples.
  static PredictorSize any(std::size_t channels, std::size_t terms, Real max_period,
                           std::size_t leads);
};

struct WaveForecast {
  std::span<Real> mean;       ///< The caller's array, with one value for each sample ahead.
  std::span<Real> deviation;  ///< The caller's array, as long as `mean`.
  /// The caller sets these two as `ForecastSetting` describes.
  std::uint64_t samples = 0;
  std::uint32_t failed_channels = 0;

  /// The number of leads at which the forecast is useful. It is sought for six peak periods or to
  /// the horizon, whichever is longer, as far as the predictor's size allows.
  std::size_t useful_leads = 0;
  Real level = 0;   ///< The mean level now.
  Real origin = 0;  ///< The last sample, or an estimate if it is missing or was averaged.
  Real sea_deviation = 0;
  Reasons reasons;
  std::uint32_t set_aside = 0;  ///< Bit c is set if the model has channel c and does without it.
  bool sees_up_wave = false;    ///< Other channels see the coming waves, and halve the errors.
  ErrorLevel error_level;       ///< That of the target. The deviation does not allow for it yet.
  JointErrors errors;           ///< They point into the predictor, until its next forecast.
};

/// The errors of another model whose mean lies `offset` from a calibrated forecast's: fills
/// `widened` from that forecast's `deviation`, and returns the other model's useful leads.
std::size_t widen(std::span<const Real> deviation, std::span<const Real> offset, Real hs,
                  std::span<Real> widened);

/// Forecasts with a fitted model. It does not allocate.
///
/// The members are mixed by their expected error over the first period, and each is shrunk towards
/// the mean level as its estimation error overtakes its skill. Missing samples are bridged by the
/// model, which widens the deviation. The level and the deviation follow the latest dozen waves.
class WavePredictor {
 public:
  static std::size_t workspace(const PredictorSize& size);

  /// `memory` holds `workspace(size)` numbers and outlives the predictor.
  WavePredictor(const PredictorSize& size, Workspace memory);

  /// Call when the model changes: impulse responses and errors are kept between forecasts.
  void forget_model() {
    for (Track& track : tracks_) {
      track.member = nullptr;
      track.errors.forget();
    }
  }

  /// Memory that is free for other uses between forecasts.
  Workspace spare() const { return scratch_; }

  Status forecast(const WaveModel& model, const Signals& signals, WaveForecast& result);

 private:
  /// What one member expects at each step from the origin, in standard deviations of the sea.
  struct Track {
    const Real* member = nullptr;         ///< The coefficients that `responses` belong to.
    std::size_t known = 0;                ///< The number of steps of `responses` that are computed.
    Real* responses = nullptr;            ///< (channels, length)
    Real* innovation_variance = nullptr;  ///< The sum of squared responses up to each step.
    Real* mean = nullptr;
    Real* variance = nullptr;
    LatestErrors errors;
  };

  /// How many steps of the mean and the variance are wanted, and the longest gap to forecast
  /// across.
  struct Reach {
    std::size_t mean = 0;
    std::size_t variance = 0;
    std::size_t max_gap = 0;
  };

  std::size_t length() const { return size_.steps + size_.terms + 1; }
  void place(Arena& arena);
  void find_responses(const Member& member, std::size_t steps, Track& track);
  bool run_member(const WaveModel& model, const Member& member, const Signals& signals, Reach reach,
                  Track& track);
  Real add_channels(const WaveModel& model, const Signals& signals, Reach reach,
                    WaveForecast& result);
  Workspace path() const { return {path_, length() * size_.channels + 2 * size_.terms}; }
  Real joint_weight(const WaveModel& model, Reach reach, Real inflation) const;
  void mix(const WaveModel& model, Reach reach, Real inflation, Real weight);
  std::size_t watched_lead(const WaveModel& model) const;
  MatrixView<const Real> weigh_responses(const WaveModel& model, Real joint_weight,
                                         std::size_t steps);
  void write(const WaveModel& model, Reach reach, WaveForecast& result) const;

  PredictorSize size_;
  std::array<Track, 2> tracks_;  ///< One is for the target alone, and one for all inputs.
  std::array<Real, max_channels> levels_{};
  Real* weighted_ = nullptr;
  Real* path_ = nullptr;
  Real* transposed_ = nullptr;
  Workspace scratch_;
  bool bridged_ = false;
};

}  // namespace wavecore
