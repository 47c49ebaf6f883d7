#include "stream/auto_model.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

#include "base/numbers.hpp"

namespace wavecore {
namespace {

// With these defaults, one channel stays under 256 KiB at the rates of buoys. Faster sampling needs
// more coefficients to span the same waves, so the defaults rise evenly as the longest wave grows
// from `buoy_period` to `fast_period` samples.
constexpr double buoy_period = 2 * max_steps_per_period;
constexpr double fast_period = 150;
constexpr std::size_t default_history_steps = 3072;
constexpr std::size_t buoy_order = 103;
constexpr std::size_t fast_order = 255;
constexpr std::size_t order_for_each_channel = 64;

/// No fit takes this many steps, so each one ends before the next begins.
constexpr std::size_t least_interval = 64;
constexpr std::size_t saved_counts = 6;

ModelKind::Needs needs(const ProcessorOptions& options) {
  return {.capacity = AutoModel::Plan(options).capacity};
}

LiveModel* create(Arena& arena, const ProcessorOptions& options) {
  return place<AutoModel>(arena, options);
}

}  // namespace

constinit const ModelKind auto_kind{StreamModel::automatic, needs, create};

AutoModel::Plan::Plan(const ProcessorOptions& options) {
  // The sizes are worked out in doubles, so that a saved state fits either precision.
  const double period = options.max_period * options.sample_rate;
  const auto longest = static_cast<Real>(period);
  const std::size_t leads = options.leads();
  const auto samples = static_cast<std::size_t>(period);
  const std::size_t stride = std::max<std::size_t>(1, samples / max_steps_per_period);
  const double rise = std::clamp((period - buoy_period) / (fast_period - buoy_period), 0.0, 1.0);
  const auto between = [rise](std::size_t slow, std::size_t fast) {
    return slow + static_cast<std::size_t>(rise * static_cast<double>(fast - slow));
  };
  history = options.history > 0
                ? static_cast<std::size_t>(options.history * options.sample_rate + 1e-9)
                : between(default_history_steps, default_history_steps * stride);

  std::size_t order = between(buoy_order, fast_order);
  if (options.channels > 1) {
    order = std::clamp(order_for_each_channel * options.channels - 1, order,
                       ProcessorOptions::max_order);
  }
  fit = {.channels = options.channels,
         .max_steps = std::min(history, 2 * default_history_steps),
         .max_terms = options.order > 0 ? options.order : order,
         .max_period = longest};
  predictor = PredictorSize::any(options.channels, fit.max_terms, longest, leads);
  predictor.spare = wavecore::risk_workspace({.steps = fit.max_terms + leads, .leads = leads});
  interval = std::max(least_interval, samples / 4);
  // A loaded state repeats the fit that was under way, so the ring must outlast that fit's history.
  capacity = history + interval;
  model_size = wave_model_size(options.channels, fit.max_terms);
}

AutoModel::AutoModel(Arena& arena, const ProcessorOptions& options)
    : plan_(options),
      setting_{.sample_rate = static_cast<Real>(options.sample_rate),
               .depth = static_cast<Real>(options.depth),
               .max_history = plan_.history},
      fitter_(plan_.fit, arena.take_span(WaveFitter::workspace(plan_.fit))),
      predictor_(plan_.predictor, arena.take_span(WavePredictor::workspace(plan_.predictor))),
      arrays_{.mean = arena.take_span(options.leads()),
              .deviation = arena.take_span(options.leads()),
              .past = arena.take_span(past_samples(plan_.fit.max_period))},
      active_(arena.take(plan_.model_size)),
      pending_(arena.take(plan_.model_size)) {}

void AutoModel::reset() {
  active_size_ = excluded_ = 0;
  has_new_samples_ = fitting_ = refit_failed_ = false;
  predictor_.forget_model();
}

bool AutoModel::has_seen_enough(const WaveModel& model) const {
  return model.member_count > 0 && !short_history(model, setting_);
}

void AutoModel::begin_fit(const Signals& signals) {
  Signals seen = signals;
  seen.count = std::min(seen.count, plan_.history);
  fitter_.start(seen, {pending_, plan_.model_size}, excluded_);
}

/// Does one step of the fit under way, and puts its model to use after the last.
void AutoModel::step_fit() {
  if (fitter_.step()) return;
  fitting_ = false;
  WaveModel fitted;
  // A model of many waves is kept in preference to one of the first few after a long gap.
  refit_failed_ = fitter_.status() != Status::ok ||
                  read_wave_model(fitter_.result(), fitted) != Status::ok ||
                  (active_size_ > 0 && has_seen_enough(model_) && !has_seen_enough(fitted));
  if (refit_failed_) return;
  active_size_ = fitter_.result().size();
  std::swap(active_, pending_);
  model_ = fitted;
  predictor_.forget_model();
}

void AutoModel::refit_at_once(const Signals& signals) {
  const bool was_fitting = std::exchange(fitting_, true);
  active_size_ = 0;
  begin_fit(signals);
  while (fitting_) step_fit();
  fitting_ = was_fitting;
}

void AutoModel::advance(const Stream& stream) {
  has_new_samples_ |= !std::isnan(stream.signals.at(0, 0));
  if (stream.samples % plan_.interval == 0) {
    fitting_ = std::exchange(has_new_samples_, false);
    excluded_ = stream.collapsed_channels();
    if (fitting_) begin_fit(stream.signals);
  } else if (fitting_) {
    step_fit();
  }
}

void AutoModel::forecast(const Stream& stream, std::span<StreamForecast> outputs) {
  Forecast& result = outputs.front();
  setting_.datum = stream.shifts[0];
  setting_.samples = stream.samples;
  setting_.target = stream.health(0);
  setting_.failed_channels = stream.collapsed_channels();
  if (active_size_ == 0) {
    result = unavailable_forecast(setting_, arrays_);
  } else if (assemble_forecast(predictor_, model_, stream.signals, setting_, arrays_, result) ==
             Status::ok) {
    result.reasons.set(Reason::refit_failed, refit_failed_);
  }
}

template <class Archive, class Self>
void AutoModel::exchange(Archive& archive, Self& self, std::size_t& slow_age) {
  // The first format had longer models at some rates. `resume` replaces one that does not fit.
  const std::size_t room = self.plan_.model_size;
  const std::size_t longest = wave_model_size(self.plan_.fit.channels, fast_order);
  archive.count(self.active_size_, archive.version() < 2 ? std::max(room, longest) : room);
  archive.count(slow_age, std::numeric_limits<std::size_t>::max());
  archive.count(self.has_new_samples_, 1);
  archive.count(self.fitting_, 1);
  archive.count(self.refit_failed_, 1);
  if (archive.version() >= 2) archive.count(self.excluded_, UINT32_MAX);
  for (std::size_t i = 0; i < self.active_size_; ++i) archive.number(self.active_[i % room]);
}

std::size_t AutoModel::state_words() const { return saved_counts + plan_.model_size; }

void AutoModel::save_with(BlobWriter& writer, std::size_t slow_age) const {
  exchange(writer, *this, slow_age);
}

void AutoModel::load_with(BlobReader& reader, std::size_t& slow_age) {
  exchange(reader, *this, slow_age);
}

void AutoModel::save(BlobWriter& writer) const { save_with(writer, 0); }

void AutoModel::load(BlobReader& reader) {
  std::size_t unused = 0;
  load_with(reader, unused);
}

/// A fit under way is not saved, because its layout depends on the CPU. It is repeated here.
bool AutoModel::resume(const Stream& stream) {
  const auto age = static_cast<std::size_t>(stream.samples % plan_.interval);
  if (fitting_ && age >= stream.signals.count) return false;
  const bool was_read = active_size_ > 0 && active_size_ <= plan_.model_size;
  if (was_read && read_wave_model({active_, active_size_}, model_) != Status::ok) return false;
  if (active_size_ > 0 && (!was_read || PredictorSize::of(model_, 1).terms > plan_.fit.max_terms)) {
    refit_at_once(stream.signals);
  }
  if (fitting_) begin_fit(stream.signals.before(age));
  for (std::size_t step = 0; step < age && fitting_; ++step) step_fit();
  return true;
}

}  // namespace wavecore
