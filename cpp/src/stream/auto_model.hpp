#pragma once

#include <cstddef>
#include <cstdint>

#include "stream/live_model.hpp"
#include "wavecore/wave_fitter.hpp"
#include "wavecore/wave_predictor.hpp"

namespace wavecore {

/// The default forecaster in a stream. It refits on a fixed schedule, one step with each sample,
/// and forecasts channel 0 with the last model that it finished.
class AutoModel : public LiveModel {
 public:
  /// The sizes that follow from the options.
  struct Plan {
    explicit Plan(const ProcessorOptions& options);

    FitOptions fit;
    PredictorSize predictor;
    std::size_t history;     ///< The samples that a fit may see.
    std::size_t interval;    ///< The samples from the start of one fit to that of the next.
    std::size_t capacity;    ///< The samples that the processor must keep.
    std::size_t model_size;  ///< The numbers in the largest fitted model.
  };

  AutoModel(Arena& arena, const ProcessorOptions& options);

  void reset() override;
  void advance(const Stream& stream) override;
  std::uint64_t settling_samples() const override { return plan_.capacity + plan_.interval; }
  void forecast(const Stream& stream, std::span<StreamForecast> outputs) override;
  Workspace risk_workspace() const override { return predictor_.spare(); }
  std::size_t state_words() const override;
  void save(BlobWriter& writer) const override;
  void load(BlobReader& reader) override;
  bool resume(const Stream& stream) override;

  /// The model in use. It has no meaning until a forecast is available.
  const WaveModel& model() const { return model_; }

 protected:
  const Plan& plan() const { return plan_; }

  /// The saved format has one count for the slow-amplitude model among this model's own.
  void save_with(BlobWriter& writer, std::size_t slow_age) const;
  void load_with(BlobReader& reader, std::size_t& slow_age);

 private:
  void begin_fit(const Signals& signals);
  void step_fit();
  void refit_at_once(const Signals& signals);
  bool has_seen_enough(const WaveModel& model) const;
  template <class Archive, class Self>
  static void exchange(Archive& archive, Self& self, std::size_t& slow_age);

  Plan plan_;
  ForecastSetting setting_;
  WaveFitter fitter_;
  WavePredictor predictor_;
  ForecastArrays arrays_;
  Real* active_;   ///< The numbers of the model in use.
  Real* pending_;  ///< The numbers of the model being fitted.

  WaveModel model_;               ///< A view of `active_`.
  std::size_t active_size_ = 0;   ///< It is 0 before the first fit.
  bool has_new_samples_ = false;  ///< A good sample has come since the last fit began.
  std::uint32_t excluded_ = 0;    ///< The channels that had collapsed when that fit began.
  bool fitting_ = false;
  bool refit_failed_ = false;
};

}  // namespace wavecore
