// The stochastic slow-amplitude model in a stream. It keeps the default forecaster's history and
// schedule: a refit takes one bounded step with each sample, and the last finished model forecasts.

#include "stream/slow_stochastic.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "slow_amplitude/stochastic_fitter.hpp"
#include "slow_amplitude/stochastic_predictor.hpp"
#include "stream/auto_model.hpp"

namespace wavecore {
namespace {

static_assert(StochasticFitter::max_calls + 1 + StochasticWeights::max_calls < 64,
              "a refit must end before the next begins");

constexpr std::size_t saved_flags = 4, saved_scalars = 10, saved_for_each_component = 3;

template <class Archive, class Model>
void exchange_model(Archive& archive, Model& model, std::size_t history) {
  archive.count(model.stride, history);
  archive.count(model.samples, history);
  for (auto* number :
       {&model.shape.peak_period, &model.shape.mean_period, &model.shape.crest_trough_correlation,
        &model.input.level, &model.input.deviation, &model.input.slope, &model.noise,
        &model.roughness}) {
    archive.number(*number);
  }
  for (auto& each : std::span(model.table).first(model.frequencies + 1)) {
    archive.number(each.frequency);
    archive.number(each.decay);
    archive.number(each.share);
  }
}

class StochasticStream final : public LiveModel {
 public:
  StochasticStream(Arena& arena, const ProcessorOptions& options)
      : plan_(options),
        setting_{.sample_rate = options.sample_rate,
                 .depth = options.depth,
                 .max_history = plan_.history},
        fitter_(arena, options.frequencies, plan_.fit.max_period),
        active_(place<StochasticWeights>(arena, options.leads())),
        pending_(place<StochasticWeights>(arena, options.leads())),
        predictor_(arena, options.leads()),
        arrays_{.mean = arena.take_span(options.leads()),
                .deviation = arena.take_span(options.leads()),
                .past = arena.take_span(past_samples(plan_.fit.max_period))},
        scratch_(arena.take_span(std::max(
            wavecore::risk_workspace({.steps = StochasticModel::forecast_window + options.leads(),
                                      .leads = options.leads()}),
            stochastic_amplitudes_workspace(options.frequencies,
                                            StochasticModel::forecast_window)))) {
    model_.frequencies = options.frequencies;
  }

  void reset() override { has_model_ = has_new_samples_ = fitting_ = refit_failed_ = false; }

  void advance(const Stream& stream) override {
    has_new_samples_ |= !std::isnan(stream.signals.at(0, 0));
    if (stream.samples % plan_.interval == 0) {
      fitting_ = std::exchange(has_new_samples_, false);
      if (fitting_) begin_fit(stream.signals);
    } else if (fitting_) {
      step_fit();
    }
  }

  std::uint64_t settling_samples() const override { return plan_.capacity + plan_.interval; }

  void forecast(const Stream& stream, std::span<StreamForecast> outputs) override {
    Forecast& result = outputs.front();
    setting_.datum = stream.shifts[0];
    setting_.target = stream.health(0);
    if (!has_model_) {
      result = unavailable_forecast(setting_, arrays_);
    } else if (predictor_.forecast(*active_, stream.signals, setting_, arrays_, result) ==
               Status::ok) {
      result.reasons.set(Reason::refit_failed, refit_failed_);
    }
  }

  Status amplitudes(const Stream& stream, std::span<const double> times,
                    AmplitudeArrays& result) override {
    if (!has_model_ || model_.input.deviation == 0) return Status::too_little_data;
    const Status status = stochastic_amplitudes(
        model_, stream.signals, {.times = times, .sample_rate = setting_.sample_rate}, {}, scratch_,
        result);
    result.level += stream.shifts[0];
    return status;
  }

  Workspace risk_workspace() const override { return scratch_; }

  std::size_t state_words() const override {
    return saved_flags + saved_scalars + saved_for_each_component * (model_.frequencies + 1);
  }
  void save(BlobWriter& writer) const override { exchange(writer, *this); }
  void load(BlobReader& reader) override { exchange(reader, *this); }

  /// The weights and a fit under way are not saved, but computed again.
  bool resume(const Stream& stream) override {
    const auto age = static_cast<std::size_t>(stream.samples % plan_.interval);
    if ((fitting_ && age >= stream.signals.count) || (has_model_ && !model_.valid())) return false;
    if (has_model_) {
      active_->start(model_);
      while (active_->step()) {
      }
    }
    if (fitting_) begin_fit(stream.signals.before(age));
    for (std::size_t step = 0; step < age && fitting_; ++step) step_fit();
    return true;
  }

 private:
  template <class Archive, class Self>
  static void exchange(Archive& archive, Self& self) {
    for (auto* flag :
         {&self.has_model_, &self.has_new_samples_, &self.fitting_, &self.refit_failed_}) {
      archive.count(*flag, 1);
    }
    if (self.has_model_) exchange_model(archive, self.model_, self.plan_.history);
  }

  bool has_seen_enough(const StochasticModel& model) const {
    return model.input.deviation > 0 &&
           !short_history(static_cast<double>(model.samples), model.shape.peak_period, setting_);
  }

  void begin_fit(Signals signals) {
    signals.count = std::min(signals.count, plan_.history);
    fitter_.start(signals);
    phase_ = Phase::spectrum;
  }

  void step_fit() {
    if (phase_ == Phase::spectrum) {
      if (!fitter_.step()) phase_ = Phase::covariance;
    } else if (phase_ == Phase::covariance) {
      // A model of many waves is kept in preference to one of the first few after a long gap.
      if (fitter_.status() != Status::ok ||
          (has_model_ && has_seen_enough(model_) && !has_seen_enough(fitter_.model()))) {
        fitting_ = false;
        refit_failed_ = true;
        return;
      }
      pending_->start(fitter_.model());
      phase_ = Phase::weights;
    } else if (!pending_->step()) {
      std::swap(active_, pending_);
      model_ = fitter_.model();
      has_model_ = true;
      fitting_ = refit_failed_ = false;
    }
  }

  enum class Phase { spectrum, covariance, weights };

  AutoModel::Plan plan_;
  ForecastSetting setting_;
  StochasticFitter fitter_;
  StochasticWeights* active_;
  StochasticWeights* pending_;
  StochasticPredictor predictor_;
  ForecastArrays arrays_;
  Workspace scratch_;

  StochasticModel model_;  ///< That of `active_`.
  Phase phase_ = Phase::spectrum;
  bool has_model_ = false;
  bool has_new_samples_ = false;  ///< A good sample has come since the last fit began.
  bool fitting_ = false;
  bool refit_failed_ = false;
};

}  // namespace

ModelKind::Needs stochastic_needs(const ProcessorOptions& options) {
  return {.capacity = AutoModel::Plan(options).capacity};
}

LiveModel* create_stochastic(Arena& arena, const ProcessorOptions& options) {
  return place<StochasticStream>(arena, options);
}

}  // namespace wavecore
