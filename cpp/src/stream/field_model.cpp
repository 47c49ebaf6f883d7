// The wave field in a stream. A job, which is a refit or only new weights, does one step with each
// sample in a spare slot, while the forecasts come from the slot that was finished last.

#include <algorithm>
#include <bit>
#include <cmath>
#include <limits>
#include <memory>
#include <utility>

#include "base/numbers.hpp"
#include "field/filter.hpp"
#include "field/fitter.hpp"
#include "field/predictor.hpp"
#include "stream/field_places.hpp"
#include "stream/live_model.hpp"

namespace wavecore {
namespace {

/// The default history, the wait for the first fit, and the history that can be trusted to show
/// the longest waves, all in longest periods.
constexpr Real history_periods = 30, first_fit_periods = 2, trusted_periods = 4;
/// The peak periods from one refit to the next. Fewer would follow a turning sea sooner, and cost
/// more. While the history is short, it is refitted whenever it has grown by a quarter.
constexpr Real refit_periods = 20;
/// The samples from one look for moved, failed or silent sensors to the next.
constexpr std::uint64_t look_interval = 8;
constexpr std::size_t saved_counts = 9, saved_model_words = 7;

/// The sizes that follow from the options. An `order` shrinks them all, for a small board.
struct Plan {
  explicit Plan(const ProcessorOptions& options) {
    const FieldLayout& layout = *options.field;
    const std::size_t sensors = options.channels, targets = layout.targets.size();
    const bool small = options.order > 0;
    leads = options.leads();
    longest = static_cast<Real>(options.max_period * options.sample_rate);
    history = options.history > 0
                  ? static_cast<std::size_t>(options.history * options.sample_rate + 1e-9)
                  : std::max<std::size_t>(whole(history_periods * longest), 256);
    capacity = history + calls;

    // A swell 100 m long takes a step for every 5 m that it travels, at about 10 steps a period.
    const std::size_t passage = whole(farthest_distance(layout.targets, layout.sensors) / 5);
    const std::size_t lags = small ? std::max(options.order / sensors, FilterSize::least_lags)
                                   : std::min(std::max(64 + passage, FilterSize::usual_lags),
                                              FilterSize::max_lags(sensors));
    const std::size_t most_steps =
        small ? std::max<std::size_t>(lags / 2, 8) : std::min<std::size_t>(512, 768 / targets);
    const std::size_t steps = std::min(std::max<std::size_t>(leads + 3, 100), most_steps);
    const std::size_t directions = small ? 64 : 256;
    filter = {{sensors, lags, targets, steps}, PlaneWaves::max_count(layout, directions)};
    const std::size_t fit_steps = small ? std::bit_ceil(8 * lags) : 2048;
    fit = {.sample_rate = static_cast<Real>(options.sample_rate),
           .max_period = static_cast<Real>(options.max_period),
           .max_steps = std::min(history, fit_steps),
           .survey_steps = std::min(history, small ? fit_steps : FieldFitOptions{}.survey_steps),
           .least_stride = leads < steps ? 1 : divide_up(leads, steps - 2),
           .max_directions = directions};
    // The fit ends before the filter begins, so the two take turns in one workspace.
    Arena for_fit, for_filter;
    place<FieldFitter>(for_fit, layout, fit);
    place<FieldFilter>(for_filter, filter);
    workspace = std::max(for_fit.needed(), for_filter.needed());
  }

  std::size_t calls = FieldFitter::max_calls + FieldFilter::max_calls;  ///< In the longest job.
  std::size_t leads, history, capacity, workspace;
  Real longest;  ///< The longest period, in samples.
  FieldFitOptions fit;
  FilterSize filter;
};

/// A model with the weights that follow from it.
struct Slot {
  Slot(Arena& arena, const FieldLayout& layout, const Plan& plan)
      : places(arena, layout),
        model(blank_field_model(arena, layout)),
        workspace(arena.take_span(plan.workspace)) {}

  FieldPlaces places;
  FieldModel model;
  Workspace workspace;
  std::uint64_t excluded = 0;  ///< The sensors that the filter does without.
  FieldFilter* filter = nullptr;
};

enum class Job : std::uint8_t { none, refit, weights };

class FieldStream final : public LiveModel {
 public:
  FieldStream(Arena& arena, const ProcessorOptions& options)
      : plan_(options),
        setting_{.sample_rate = plan_.fit.sample_rate,
                 .depth = static_cast<Real>(options.depth),
                 .max_history = plan_.history},
        places_(arena, *options.field),
        active_(arena, *options.field, plan_),
        spare_(arena, *options.field, plan_),
        predictor_(arena, plan_.filter.conditioning, plan_.leads, past_samples(plan_.longest)),
        health_(arena.take_span<SensorHealth>(options.channels)),
        risk_(
            arena.take_span(wavecore::risk_workspace({.steps = plan_.filter.conditioning.steps,
                                                      .leads = plan_.leads,
                                                      .outputs = options.field->targets.size()}))) {
    if (!places_.keep_tables(arena, setting_.depth)) return;
    active_.places.copy(places_);
    spare_.places.copy(places_);
  }

  void reset() override {
    job_ = Job::none;
    job_age_ = 0;
    fit_excluded_ = active_.excluded = spare_.excluded = 0;
    wait_ = std::max(2 * FieldFitter::least_steps,
                     std::min(whole(first_fit_periods * plan_.longest), plan_.history));
    fitted_ = has_new_samples_ = refit_failed_ = false;
    active_.places.copy(places_);
    spare_.places.copy(places_);
  }

  void advance(const Stream& stream) override {
    for (std::size_t c = 0; c < health_.size() && !has_new_samples_; ++c) {
      has_new_samples_ = !std::isnan(stream.signals.at(c, 0));
    }
    if (wait_ > 0) --wait_;
    if (job_ != Job::none) {
      step_job();
    } else if (wait_ == 0 && has_new_samples_) {
      const Real growth = real(std::min(stream.signals.count, plan_.history)) / 4;
      const Real period = fitted_ ? real(active_.model.stride) / active_.model.peak : growth;
      wait_ = plan_.calls + whole(std::min(growth, refit_periods * period));
      has_new_samples_ = false;
      choose_job(Job::refit, stream);
    } else if (fitted_ && stream.samples % look_interval == 0 &&
               (unusable_sensors(stream) != active_.excluded ||
                places_.differs_from(active_.places, active_.model))) {
      choose_job(Job::weights, stream);
    }
  }

  std::uint64_t settling_samples() const override {
    // By then the last refit has ended, every sensor has been silent for a whole window, and the
    // weights have followed. A step is under an eighth of the longest period, if it is free to be.
    const std::uint64_t stride = std::max(plan_.fit.least_stride, whole(plan_.longest / 8) + 1);
    return plan_.capacity + stride * plan_.filter.conditioning.lags + 4 * plan_.calls;
  }

  void forecast(const Stream& stream, std::span<StreamForecast> outputs) override {
    if (fitted_) {
      predictor_.condition(*active_.filter,
                           {stream.signals, check_sensors(stream), stream.shifts, setting_});
    }
    for (std::size_t t = 0; t < outputs.size(); ++t) {
      Forecast& result = outputs[t];
      result =
          fitted_ ? predictor_.assemble(t) : unavailable_forecast(setting_, predictor_.arrays(t));
      result.reasons.set(Reason::short_history, fitted_ && !has_seen_enough(active_.model));
      result.reasons.set(Reason::refit_failed, fitted_ && refit_failed_);
    }
  }

  Workspace risk_workspace() const override { return risk_; }

  Status move(std::span<const Real> places) override {
    return places_.move(places) ? Status::ok : Status::invalid_argument;
  }
  const FieldLayout* layout() const override { return &places_.layout(); }

  std::size_t state_words() const override {
    const std::size_t sensors = health_.size(), knots = FieldModel::max_fitted_knots;
    return 1 + saved_counts + 3 * places_.state_words() + saved_model_words +
           knots * (1 + fitted_bumps(places_.layout()) + sensors) + 3 * sensors;
  }
  void save_settings(BlobWriter& writer) const override { writer.word(places_.fingerprint()); }
  bool has_settings(BlobReader& reader) const override {
    return reader.word() == places_.fingerprint();
  }
  void save(BlobWriter& writer) const override { exchange(writer, *this); }
  void load(BlobReader& reader) override { exchange(reader, *this); }

  /// Neither the weights nor a job under way are saved. Both are repeated here.
  bool resume(const Stream& stream) override {
    if (job_ != Job::none && job_age_ >= stream.signals.count) return false;
    if (job_ == Job::weights && !fitted_) return false;
    if (fitted_) {
      FieldModel& model = active_.model;
      model.sample_rate = setting_.sample_rate;
      if (model.bumps != fitted_bumps(places_.layout()) || !model.valid(health_.size()) ||
          model.stride < plan_.fit.least_stride) {
        return false;
      }
      start_filter(active_);
      while (active_.filter->step()) {
      }
    }
    const std::size_t age = job_age_;
    if (job_ != Job::none) start_job(stream.signals.before(age));
    while (job_ != Job::none && job_age_ < age) step_job();
    return true;
  }

 private:
  template <class Archive, class Self>
  static void exchange(Archive& archive, Self& self);

  std::span<const SensorHealth> check_sensors(const Stream& stream) const {
    for (std::size_t c = 0; c < health_.size(); ++c) health_[c] = stream.health(c);
    return health_;
  }

  bool has_seen_enough(const FieldModel& model) const {
    const Real samples = real(model.samples);
    return !short_history(samples, real(model.stride) / model.peak, setting_) &&
           samples >=
               std::min(trusted_periods * plan_.longest,
                        real(std::min(plan_.history, plan_.fit.max_steps * model.stride)) / 2);
  }

  /// The sensors that have failed, or have been silent for all of the window. Weights without them
  /// give the same forecast as treating their samples as missing, in far less time.
  std::uint64_t unusable_sensors(const Stream& stream) const {
    std::uint64_t bits = failed_sensors(check_sensors(stream));
    if (!fitted_) return bits;
    const std::size_t window = active_.filter->conditioner().size().lags * active_.model.stride;
    for (std::size_t c = 0; c < health_.size(); ++c)
      bits |= std::uint64_t{health_[c].age >= window} << c;
    return bits;
  }

  void choose_job(Job job, const Stream& stream) {
    job_ = job;
    spare_.places.copy(places_);
    spare_.excluded = unusable_sensors(stream);
    fit_excluded_ = failed_sensors(health_);
    start_job(stream.signals);
  }

  void start_job(const Signals& signals) {
    job_age_ = 0;
    spare_.filter = nullptr;
    if (job_ == Job::weights) {
      copy_field_model(active_.model, health_.size(), spare_.model);
      return start_filter(spare_);
    }
    Signals seen = signals;
    seen.count = std::min(seen.count, plan_.history);
    Arena arena(spare_.workspace);
    fitter_ = place<FieldFitter>(arena, spare_.places.layout(), plan_.fit);
    fitter_->start(spare_.places.layout(), seen, fit_excluded_, spare_.model);
  }

  void start_filter(Slot& slot) const {
    const FieldLayout& layout = slot.places.layout();
    const FieldRequest request{.leads = plan_.leads};
    std::uint64_t excluded = slot.excluded;
    if (FilterSize::of(layout, slot.model, excluded, request, plan_.filter).conditioning.signals ==
        0) {
      excluded = 0;
    }
    Arena arena(slot.workspace);
    slot.filter = place<FieldFilter>(
        arena, FilterSize::of(layout, slot.model, excluded, request, plan_.filter));
    slot.filter->start(layout, slot.model, excluded, 0);
  }

  void step_job() {
    ++job_age_;
    if (spare_.filter == nullptr) {
      if (fitter_->step()) return;
      // A model of many waves is kept in preference to one of the first few after a long gap.
      if (fitter_->status() == Status::ok &&
          (!fitted_ || !has_seen_enough(active_.model) || has_seen_enough(spare_.model))) {
        return start_filter(spare_);
      }
      refit_failed_ = true;
    } else {
      if (spare_.filter->step()) return;
      std::swap(active_, spare_);
      fitted_ = true;
      refit_failed_ = refit_failed_ && job_ != Job::refit;
    }
    job_ = Job::none;
  }

  Plan plan_;
  ForecastSetting setting_;
  FieldPlaces places_;  ///< Where the sensors and the targets are now.
  Slot active_, spare_;
  FieldPredictor predictor_;
  std::span<SensorHealth> health_;
  Workspace risk_;
  FieldFitter* fitter_ = nullptr;  ///< It lives in the spare slot's workspace, during a refit.

  Job job_ = Job::none;
  std::size_t job_age_ = 0;         ///< The steps that the job has done.
  std::size_t wait_ = 0;            ///< The samples until a refit is due.
  std::uint64_t fit_excluded_ = 0;  ///< The sensors that the refit does without.
  bool fitted_ = false;
  bool has_new_samples_ = false;  ///< A good sample has come since the last refit began.
  bool refit_failed_ = false;
};

void exchange_places(BlobWriter& writer, const FieldPlaces& places) { places.save(writer); }
void exchange_places(BlobReader& reader, FieldPlaces& places) { places.load(reader); }

template <class Archive, class Self>
void FieldStream::exchange(Archive& archive, Self& self) {
  exchange_places(archive, self.places_);
  archive.count(self.job_, static_cast<std::uint64_t>(Job::weights));
  archive.count(self.job_age_, self.plan_.calls);
  archive.count(self.wait_, self.plan_.capacity + 2 * FieldFitter::least_steps);
  for (auto* sensors : {&self.fit_excluded_, &self.active_.excluded, &self.spare_.excluded}) {
    archive.count(*sensors, std::numeric_limits<std::uint64_t>::max());
  }
  for (auto* flag : {&self.fitted_, &self.has_new_samples_, &self.refit_failed_})
    archive.count(*flag, 1);
  exchange_places(archive, self.active_.places);
  exchange_places(archive, self.spare_.places);
  if (!self.fitted_) return;
  auto& model = self.active_.model;
  archive.count(model.stride, self.plan_.capacity);
  archive.count(model.samples, self.plan_.capacity);
  archive.count(model.knot_count, FieldModel::max_fitted_knots);
  archive.count(model.bumps, fitted_bumps(self.places_.layout()));
  for (auto* number : {&model.peak, &model.direction, &model.spread}) archive.number(*number);
  for (const std::span<Real> numbers : model.arrays(self.health_.size())) {
    for (Real& number : numbers) archive.number(number);
  }
}

ModelKind::Needs needs(const ProcessorOptions& options) {
  if (options.field == nullptr) return {};
  FieldLayout layout = *options.field;
  layout.depth = static_cast<Real>(options.depth);
  if (!layout.valid() || layout.sensors.size() != options.channels || layout.targets.empty() ||
      layout.targets.size() > FieldLayout::max_targets) {
    return {};
  }
  return {.capacity = Plan(options).capacity, .outputs = layout.targets.size()};
}

LiveModel* create(Arena& arena, const ProcessorOptions& options) {
  return place<FieldStream>(arena, options);
}

}  // namespace

constinit const ModelKind field_kind{StreamModel::field, needs, create};

}  // namespace wavecore
