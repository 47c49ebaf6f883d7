// The saved state of a processor, in this order:
//
//     the options, the model's settings, three counts, the model's state, and for each channel
//     the state of its quality control and of its watch, its shift and its samples. The latest
//     stamped samples come last.
//
// A word that a later format added is exchanged only if `archive.version()` is that late. An older
// state leaves it at its default.

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>

#include "base/blob.hpp"
#include "stream/live_model.hpp"
#include "wavecore/frequencies.hpp"
#include "wavecore/processor.hpp"

namespace wavecore {
namespace {

constexpr std::size_t option_words = 11, slow_option_words = 8;
constexpr std::size_t count_words = 3;
constexpr std::uint64_t any_count = std::numeric_limits<std::uint64_t>::max();
/// No sample or shift that a processor has admitted is this large.
constexpr Real largest_value = by_precision(1e100, 1e15F);

template <class Archive, class Options>
void exchange_options(Archive& archive, Options& options) {
  archive.number(options.sample_rate);
  archive.number(options.horizon);
  archive.number(options.delay);
  archive.number(options.depth);
  archive.number(options.max_period);
  archive.count(options.channels, max_channels);
  archive.count(options.frequencies, max_frequencies);
  archive.count(options.model, static_cast<std::uint64_t>(last_stream_model));
  archive.count(options.clean, 1);
  if (archive.version() < 2) return;
  archive.number(options.history);
  archive.count(options.order, ProcessorOptions::max_order);
#ifndef WAVECORE_NO_SLOW_AMPLITUDE
  if (options.model != StreamModel::slow_amplitude) return;
  auto& slow = options.slow;
  archive.count(slow.dynamics, static_cast<std::uint64_t>(Dynamics::stochastic));
  archive.count(slow.schedule, static_cast<std::uint64_t>(Schedule::latest));
  archive.count(slow.order, SlowOptions::max_order);
  for (auto* number : {&slow.epsilon, &slow.alpha, &slow.penalty, &slow.lowest, &slow.highest}) {
    archive.number(*number);
  }
#endif
}

void exchange_control(BlobWriter& writer, const QualityControl& control) {
  std::array<double, QualityControl::state_size> state{};
  control.save(state);
  for (const double value : state) writer.number(value);
}

void exchange_control(BlobReader& reader, QualityControl& control) {
  std::array<double, QualityControl::state_size> state{};
  for (double& value : state) reader.number(value);
  reader.require(control.load(state) == Status::ok);
}

void exchange_model(BlobWriter& writer, const LiveModel& model) { model.save(writer); }
void exchange_model(BlobReader& reader, LiveModel& model) { model.load(reader); }

}  // namespace

template <class Archive, class Self>
void Processor::exchange(Archive& archive, Self& self) {
  archive.count(self.samples_, any_count);
  archive.count(self.rejected_, any_count);
  // The first format kept up to twice the samples at some rates. The newer overwrite the older.
  archive.count(self.held_, self.capacity_ * (archive.version() < 2 ? 2 : 1));
  exchange_model(archive, *self.model_);
  for (std::size_t c = 0; c < self.options_.channels; ++c) {
    exchange_control(archive, self.controls_[c]);
    if (archive.version() >= 2) SensorWatch::exchange(archive, self.watches_[c]);
    archive.number(self.shifts_[c]);
    for (std::size_t age = self.held_; age-- > 0;) {
      archive.number(self.rings_[c][(self.newest_ + self.capacity_ - age) % self.capacity_]);
    }
  }
  if (archive.version() >= 2) Resampler::exchange(archive, self.resampler_);
}

std::size_t Processor::state_size() const {
  return blob_size(
      option_words + (options_.model == StreamModel::slow_amplitude ? slow_option_words : 0) +
      count_words + model_->state_words() + Resampler::state_words(options_.channels) +
      options_.channels * (QualityControl::state_size + SensorWatch::state_words + 1 + capacity_));
}

Status Processor::save(std::span<std::byte> blob, std::size_t& written) const {
  BlobWriter writer(blob, BlobKind::processor);
  exchange_options(writer, options_);
  model_->save_settings(writer);
  exchange(writer, *this);
  return writer.finish(written);
}

Status Processor::saved_options(std::span<const std::byte> blob, ProcessorOptions& options) {
  BlobReader reader(blob, BlobKind::processor);
  ProcessorOptions saved;
  exchange_options(reader, saved);
  reader.require(saved.valid());
  if (reader.status() == Status::ok) options = saved;
  return reader.status();
}

Status Processor::load(std::span<const std::byte> blob) {
  BlobReader reader(blob, BlobKind::processor);
  ProcessorOptions saved;
  exchange_options(reader, saved);
  const bool same = saved == options_ && model_->has_settings(reader);
  if (reader.status() != Status::ok) return reader.status();
  if (!same) return Status::invalid_argument;

  reset();
  exchange(reader, *this);
  held_ = std::min(held_, capacity_);
  reader.require(reader.words_left() == 0 && resampler_.consistent());
  for (std::size_t c = 0; c < options_.channels; ++c) {
    const auto too_large = [](Real value) { return std::abs(value) > largest_value; };
    reader.require(std::abs(shifts_[c]) < largest_value &&
                   std::none_of(rings_[c] + capacity_ - held_, rings_[c] + capacity_, too_large));
    if (reader.version() < 2) watches_[c].replay(stream().signals, c);
  }
  reader.require(reader.status() == Status::ok && model_->resume(stream()));
  if (reader.status() != Status::ok) reset();
  return reader.status();
}

}  // namespace wavecore
