#include "wavecore/processor.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <memory>
#include <new>
#include <utility>

#include "base/arena.hpp"
#include "base/numbers.hpp"
#include "simd/kernels.hpp"
#include "stream/live_model.hpp"
#include "wavecore/frequencies.hpp"

namespace wavecore {
namespace {

/// A larger sample counts as missing, so that sums of squares stay finite.
constexpr Real largest_sample = by_precision(1e30, 1e12F);

/// The number of whole samples in a duration, which may fall short of one by a rounding error.
double samples_in(double seconds, double sample_rate) { return seconds * sample_rate + 1e-9; }

}  // namespace

bool ProcessorOptions::valid() const {
#ifndef WAVECORE_NO_SLOW_AMPLITUDE
  if (model == StreamModel::slow_amplitude && !slow.valid()) return false;
#endif
  const auto within = [](auto value, auto least, auto most) {
    return value >= least && value <= most;
  };
  const double ahead = samples_in(horizon, sample_rate);
  return within(sample_rate, 1e-3, max_sample_rate) && ahead >= 1 && ahead < max_leads + 1 &&
         within(max_period * sample_rate, 4, max_period_samples) && delay >= 0 && depth >= 0 &&
         std::isfinite(delay + depth) && within(channels, 1U, max_channels) &&
         within(frequencies, 1U, max_frequencies) &&
         (history == 0 ||
          within(samples_in(history, sample_rate), min_history_samples, max_history_samples)) &&
         (order == 0 || within(order, std::max(min_order, channels), max_order));
}

std::size_t ProcessorOptions::leads() const {
  return static_cast<std::size_t>(samples_in(horizon, sample_rate));
}

Processor::Processor(Arena& arena, const ProcessorOptions& options, const ModelKind& kind)
    : options_(options),
      rings_(arena.take<Real*>(options.channels)),
      shifts_(arena.take(options.channels)),
      controls_(arena.take<QualityControl>(options.channels)),
      watches_(arena.take<SensorWatch>(options.channels)),
      resampler_(arena, options.channels, options.sample_rate) {
  const ModelKind::Needs needs = kind.needs(options);
  capacity_ = needs.capacity;
  for (std::size_t c = 0; c < options.channels; ++c) {
    Real* ring = arena.take(capacity_);
    if (ring != nullptr) rings_[c] = ring;
  }
  if (auto* forecasts = arena.take<StreamForecast>(needs.outputs)) {
    std::uninitialized_default_construct_n(forecasts, needs.outputs);
    forecasts_ = {forecasts, needs.outputs};
  }
  model_ = kind.create(arena, options);
  options_.field = nullptr;
}

std::size_t Processor::size(const ProcessorOptions& options, const ModelKind* kind) {
  if (kind == nullptr || kind->model != options.model || !options.valid() ||
      kind->needs(options).capacity == 0) {
    return 0;
  }
  Arena arena;
  arena.take<Processor>(1);
  const Processor measured(arena, options, *kind);
  constexpr std::size_t most = std::numeric_limits<std::ptrdiff_t>::max() / sizeof(Real);
  return arena.needed() < most ? (arena.needed() + 1) * sizeof(Real) : 0;
}

Status Processor::create(std::span<std::byte> memory, const ProcessorOptions& options,
                         const ModelKind* kind, Processor*& result) {
  const std::size_t needed = size(options, kind);
  if (needed == 0 || memory.data() == nullptr) return Status::invalid_argument;
  if (memory.size() < needed) return Status::too_little_memory;
  simd::kernels();  // The first call reads the CPU and the environment.
  std::ranges::fill(memory.first(needed), std::byte{0});
  Arena arena(workspace_in(memory));
  void* address = arena.take<Processor>(1);
  result = new (address) Processor(arena, options, *kind);
  result->reset();
  return Status::ok;
}

void Processor::reset() {
  for (std::size_t c = 0; c < options_.channels; ++c) {
    std::construct_at(controls_ + c, static_cast<Real>(options_.sample_rate));
    std::construct_at(watches_ + c, static_cast<Real>(options_.sample_rate),
                      static_cast<std::size_t>(options_.max_period * options_.sample_rate),
                      capacity_);
    shifts_[c] = 0;
  }
  resampler_.reset();
  samples_ = rejected_ = 0;
  held_ = 0;
  newest_ = capacity_ - 1;
  change_model().reset();
}

Stream Processor::stream() const {
  return {.signals = {{rings_, options_.channels}, held_, newest_, capacity_},
          .shifts = {shifts_, options_.channels},
          .samples = samples_,
          .sensors = {watches_, options_.channels}};
}

LiveModel& Processor::change_model() {
  forecasts_are_current_ = false;
  return *model_;
}

/// Returns the value for the ring: NaN if it is bad, and otherwise on the first samples' datum.
Real Processor::admit(std::size_t channel, Real value) {
  bool good = std::abs(value) < largest_sample;
  if (options_.clean) {
    QualityControl& control = controls_[channel];
    const Verdict verdict = control.push(good ? value : not_a_number);
    if (verdict == Verdict::new_level) shifts_[channel] += control.shift();
    good = usable(verdict);
  }
  if (channel == 0 && !good && !std::isnan(value)) ++rejected_;
  return good ? value - shifts_[channel] : not_a_number;
}

/// Takes one row of samples. Null stands for a row that is missing.
void Processor::advance(const Real* values) {
  newest_ = newest_ + 1 == capacity_ ? 0 : newest_ + 1;
  held_ = std::min(held_ + 1, capacity_);
  for (std::size_t c = 0; c < options_.channels; ++c) {
    rings_[c][newest_] = admit(c, values != nullptr ? values[c] : not_a_number);
  }
  ++samples_;
  const Stream latest = stream();
  for (std::size_t c = 0; c < options_.channels; ++c)
    watches_[c].advance(latest.signals, c, samples_);
  change_model().advance(latest);
}

void Processor::push(const Real* values, std::size_t rows) {
  for (std::size_t row = 0; row < rows; ++row) advance(values + row * options_.channels);
}

void Processor::push_stamped(const double* times, const Real* values, std::size_t rows) {
  for (std::size_t row = 0; row < rows; ++row) {
    if (!resampler_.add(times[row], values + row * options_.channels)) {
      ++rejected_;
      continue;
    }
    const Resampler::Due due = resampler_.due(samples_);
    skip(due.missing);
    for (std::size_t i = 0; i < due.rows; ++i) advance(resampler_.row(samples_));
  }
}

void Processor::skip(std::uint64_t missing) {
  const std::uint64_t settling = std::max<std::uint64_t>(capacity_, model_->settling_samples());
  const std::uint64_t pushed = std::min(missing, settling);
  for (std::uint64_t row = 0; row < pushed; ++row) advance(nullptr);
  // By now the rings hold nothing but gaps, so only counters move.
  const std::uint64_t rest = missing - pushed;
  if (rest == 0) return;
  samples_ += rest;
  if (options_.clean) {
    for (QualityControl& control : std::span(controls_, options_.channels)) control.skip(rest);
  }
  for (SensorWatch& watch : std::span(watches_, options_.channels)) watch.idle(rest);
  change_model().idle(rest);
}

std::span<const StreamForecast> Processor::forecasts() {
  if (!std::exchange(forecasts_are_current_, true)) {
    model_->forecast(stream(), forecasts_);
    for (StreamForecast& each : forecasts_) each.readiness = each.status(Delivery::stream);
  }
  return forecasts_;
}

Status Processor::move(std::span<const Real> places) { return model_->move(places); }

const FieldLayout* Processor::layout() const { return model_->layout(); }

Status Processor::amplitudes(std::span<const double> leads, AmplitudeArrays& result) {
  const auto is_ahead = [&](double lead) { return lead >= 0 && lead <= options_.horizon + 1e-9; };
  const auto has_shape = [&](MatrixView<double> table) {
    return table.rows == leads.size() && table.columns == 2 * options_.frequencies + 1;
  };
  if (!std::ranges::all_of(leads, is_ahead) || result.frequencies.size() != options_.frequencies ||
      !has_shape(result.mean) ||
      (result.deviation.data != nullptr && !has_shape(result.deviation))) {
    return Status::invalid_argument;
  }
  return model_->amplitudes(stream(), leads, result);
}

Workspace Processor::risk_workspace() const { return model_->risk_workspace(); }

}  // namespace wavecore
