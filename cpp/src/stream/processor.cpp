#include "wavecore/processor.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <memory>
#include <new>
#include <type_traits>
#include <utility>

#include "base/arena.hpp"
#include "base/numbers.hpp"
#include "slow_amplitude/slow_stream.hpp"
#include "wavecore/frequencies.hpp"

namespace wavecore {
namespace {

constexpr Real missing = std::numeric_limits<Real>::quiet_NaN();
constexpr Real largest_sample = 1e30;
constexpr Real warm_periods = 20;
constexpr std::size_t history_steps = 3072;
constexpr std::size_t least_interval = 64;  // more than the steps of any fit

/// Room for `count` objects, which are never destroyed.
template <class T>
T* room_for(Arena& arena, std::size_t count) {
  static_assert(std::is_trivially_destructible_v<T> && alignof(T) <= simd::widest * sizeof(Real));
  return reinterpret_cast<T*>(arena.take(divide_up(count * sizeof(T), sizeof(Real))));
}

}  // namespace

bool ProcessorOptions::valid() const {
  const double ahead = horizon * sample_rate + 1e-9, longest = max_period * sample_rate;
  return sample_rate >= 1e-3 && sample_rate <= max_sample_rate && ahead >= 1 &&
         ahead < real(max_leads + 1) && longest >= 4 && longest <= max_period_samples &&
         delay >= 0 && depth >= 0 && std::isfinite(delay + depth) && channels >= 1 &&
         channels <= max_channels && frequencies >= 1 && frequencies <= max_frequencies &&
         (model == StreamModel::automatic || model == StreamModel::slow_amplitude);
}

std::size_t ProcessorOptions::leads() const { return whole(horizon * sample_rate + 1e-9); }

Processor::Plan::Plan(const ProcessorOptions& options) {
  const Real longest = options.max_period * options.sample_rate;
  const std::size_t leads = options.leads();
  // At buoy rates, 103 terms and 3072 samples keep one channel under 256 KiB.
  const std::size_t strides = std::max<std::size_t>(1, whole(longest / max_steps_per_period));
  const std::size_t own = strides > 1 ? 255 : 103;
  history = history_steps * strides;
  fit = {.channels = options.channels,
         .max_steps = history_steps * std::min<std::size_t>(strides, 2),
         .max_terms = options.channels > 1
                          ? std::clamp<std::size_t>(64 * options.channels - 1, own, 511)
                          : own,
         .max_period = longest};
  predictor = PredictorSize::any(options.channels, fit.max_terms, longest, leads);
  predictor.spare = ErrorSampler::workspace(fit.max_terms + leads, leads);
  interval = std::max(least_interval, whole(longest / 4));
  // A loaded state repeats the fit that was under way, so the ring outlasts its history.
  capacity = history + interval;
  if (options.model == StreamModel::slow_amplitude) {
    capacity = std::max(capacity, SlowStream::reach(options.sample_rate));
  }
  model_size = wave_model_size(options.channels, fit.max_terms);
  max_past = whole(longest) + 5;
}

Processor::Processor(const ProcessorOptions& options, Arena& arena)
    : options_(options),
      plan_(options),
      fitter_(plan_.fit, arena.take_span(WaveFitter::workspace(plan_.fit))),
      predictor_(plan_.predictor, arena.take_span(WavePredictor::workspace(plan_.predictor))) {
  const std::size_t leads = options.leads();
  for (std::size_t c = 0; c < options.channels; ++c) rings_[c] = arena.take(plan_.capacity);
  channels_ = room_for<Channel>(arena, options.channels);
  active_ = arena.take(plan_.model_size);
  pending_ = arena.take(plan_.model_size);
  mean_ = arena.take(leads);
  spread_ = arena.take(leads);
  past_ = arena.take(plan_.max_past);
  if (options.model == StreamModel::slow_amplitude) {
    offset_ = arena.take(leads);
    deviation_ = arena.take(leads);
    const SlowStream slow(arena, options.sample_rate, options.frequencies, leads);
    slow_ = room_for<SlowStream>(arena, 1);
    if (slow_ != nullptr) slow_ = std::construct_at(slow_, slow);
  }
}

std::size_t Processor::size(const ProcessorOptions& options) {
  if (!options.valid()) return 0;
  Arena arena;
  room_for<Processor>(arena, 1);
  const Processor measured(options, arena);
  constexpr std::size_t most = std::numeric_limits<std::ptrdiff_t>::max() / sizeof(Real);
  return arena.needed() < most ? (arena.needed() + 1) * sizeof(Real) : 0;
}

Status Processor::create(std::span<std::byte> memory, const ProcessorOptions& options,
                         Processor*& result) {
  const std::size_t needed = size(options);
  if (needed == 0 || memory.data() == nullptr) return Status::invalid_argument;
  if (memory.size() < needed) return Status::too_little_memory;
  simd::kernels();  // The first call reads the CPU and the environment.
  std::ranges::fill(memory.first(needed), std::byte{0});
  Arena arena(doubles_in(memory));
  void* place = room_for<Processor>(arena, 1);
  result = new (place) Processor(options, arena);
  result->reset();
  return Status::ok;
}

void Processor::reset() {
  for (std::size_t c = 0; c < options_.channels; ++c) {
    std::construct_at(channels_ + c, Channel{QualityControl(options_.sample_rate), 0});
  }
  samples_ = rejected_ = 0;
  held_ = active_size_ = 0;
  newest_ = plan_.capacity - 1;
  unfitted_data_ = fitting_ = stale_ = current_ = false;
  predictor_.forget_model();
  if (slow_ != nullptr) slow_->reset();
}

/// The value for the ring: NaN if it is bad, and otherwise on the datum of the first samples.
Real Processor::admit(std::size_t channel, Real value) {
  Channel& own = channels_[channel];
  bool good = std::abs(value) < largest_sample;
  if (options_.clean) {
    const Verdict verdict = own.control.push(good ? value : missing);
    if (verdict == Verdict::new_level) own.shift += own.control.shift();
    good = usable(verdict);
  }
  if (channel == 0 && !good && !std::isnan(value)) ++rejected_;
  return good ? value - own.shift : missing;
}

bool Processor::warm(const WaveModel& model) const {
  const Real seen = real(model.samples) * real(model.stride);
  return model.member_count > 0 &&
         seen >= std::min(warm_periods * model.shape.peak_period, real(plan_.history) / 2);
}

/// Starts the fit that fell due `age` samples ago.
void Processor::begin_fit(std::size_t age) {
  Signals seen = signals().before(age);
  seen.count = std::min(seen.count, plan_.history);
  fitter_.start(seen, {pending_, plan_.model_size});
}

/// A seasoned model is kept in preference to one from the first few waves after a long gap.
void Processor::end_fit() {
  fitting_ = false;
  WaveModel fitted;
  stale_ = fitter_.status() != Status::ok ||
           read_wave_model(fitter_.result(), fitted) != Status::ok ||
           (active_size_ > 0 && warm(model_) && !warm(fitted));
  if (stale_) return;
  active_size_ = fitter_.result().size();
  std::swap(active_, pending_);
  model_ = fitted;
  predictor_.forget_model();
}

/// Takes one row, or a missing one for null.
void Processor::advance(const Real* values) {
  newest_ = newest_ + 1 == plan_.capacity ? 0 : newest_ + 1;
  held_ = std::min(held_ + 1, plan_.capacity);
  for (std::size_t c = 0; c < options_.channels; ++c) {
    rings_[c][newest_] = admit(c, values != nullptr ? values[c] : missing);
  }
  unfitted_data_ |= !std::isnan(rings_[0][newest_]);
  if (++samples_ % plan_.interval == 0) {
    fitting_ = std::exchange(unfitted_data_, false);
    if (fitting_) begin_fit(0);
  } else if (fitting_ && !fitter_.step()) {
    end_fit();
  }
  if (slow_ != nullptr) slow_->advance(signals());
  current_ = false;
}

void Processor::push(const Real* values, std::size_t rows) {
  for (std::size_t row = 0; row < rows; ++row) advance(values + row * options_.channels);
}

void Processor::skip(std::uint64_t missing_rows) {
  // Once the rings hold nothing else, only counters move.
  const std::uint64_t pushed =
      std::min<std::uint64_t>(missing_rows, plan_.capacity + plan_.interval);
  for (std::uint64_t row = 0; row < pushed; ++row) advance(nullptr);
  const std::uint64_t rest = missing_rows - pushed;
  if (rest == 0) return;
  samples_ += rest;
  for (std::size_t c = 0; c < options_.channels && options_.clean; ++c)
    channels_[c].control.skip(rest);
  if (slow_ != nullptr) slow_->idle(rest);
}

/// Replaces the mean, and widens the errors by its distance from the default's.
bool Processor::take_slow_mean() {
  const std::size_t leads = options_.leads();
  if (!slow_->forecast({deviation_, leads})) return false;
  for (std::size_t i = 0; i < leads; ++i) {
    const Real mean = deviation_[i] + channels_[0].shift;
    offset_[i] = mean - std::exchange(mean_[i], mean);
  }
  forecast_.useful_leads =
      widen({spread_, leads}, {offset_, leads}, forecast_.sea.hs, {deviation_, leads});
  forecast_.outlook.errors.offset = {offset_, leads};
  forecast_.deviation = {deviation_, leads};
  return true;
}

void Processor::compute_forecast() {
  const std::size_t leads = options_.leads();
  WaveForecast result;
  result.mean = {mean_, leads};
  result.deviation = {spread_, leads};
  forecast_ = {};
  forecast_.outlook = {{}, result.mean, {{}, 0, 1, result.deviation, {}}, missing};
  forecast_.deviation = result.deviation;
  forecast_.sea = {missing, {missing, missing, missing}, options_.sample_rate, options_.depth};
  if (active_size_ == 0 || predictor_.forecast(model_, signals(), result) != Status::ok) {
    std::ranges::fill(result.mean, missing);
    std::ranges::fill(result.deviation, missing);
    return;
  }
  const Real shift = channels_[0].shift;
  for (Real& mean : result.mean) mean += shift;
  const std::size_t past = std::min({whole(model_.shape.peak_period) + 5, plan_.max_past, held_});
  const Signals latest = signals();
  for (std::size_t i = 0; i < past; ++i) past_[i] = latest.at(0, past - 1 - i) + shift;
  forecast_.outlook = {{past_, past}, result.mean, result.errors, result.level + shift};
  forecast_.sea.hs = 4 * result.sea_deviation;
  forecast_.sea.shape = model_.shape;
  forecast_.useful_leads = result.useful_leads;
  forecast_.available = true;

  const bool slow_missing = slow_ != nullptr && !take_slow_mean();
  const bool young =
      slow_missing && !slow_->fitted() && held_ < SlowStream::reach(options_.sample_rate);
  const bool doubtful = result.degraded || stale_ || slow_missing;
  forecast_.readiness = model_.member_count > 0 && (!warm(model_) || young) ? Readiness::warming_up
                        : doubtful                                          ? Readiness::degraded
                                                                            : Readiness::good;
}

const StreamForecast& Processor::forecast() {
  if (!std::exchange(current_, true)) compute_forecast();
  return forecast_;
}

}  // namespace wavecore
