// The saved state of a processor. A fit under way is not saved: loading repeats it from the
// samples, so the state holds nothing whose layout depends on the CPU.

#include <algorithm>
#include <cmath>
#include <limits>

#include "base/blob.hpp"
#include "slow_amplitude/slow_stream.hpp"
#include "wavecore/frequencies.hpp"
#include "wavecore/processor.hpp"

namespace wavecore {
namespace {

constexpr std::size_t scalar_words = 17;
constexpr std::uint64_t any = std::numeric_limits<std::uint64_t>::max();
constexpr Real largest_value = 1e100;

template <class Archive, class Options>
void exchange_options(Archive& archive, Options& options) {
  archive.number(options.sample_rate);
  archive.number(options.horizon);
  archive.number(options.delay);
  archive.number(options.depth);
  archive.number(options.max_period);
  archive.count(options.channels, max_channels);
  archive.count(options.frequencies, max_frequencies);
  archive.count(options.model, 1);
  archive.count(options.clean, 1);
}

void exchange_control(BlobWriter& writer, const QualityControl& control) {
  std::array<Real, QualityControl::state_size> state{};
  control.save(state);
  for (const Real value : state) writer.number(value);
}

void exchange_control(BlobReader& reader, QualityControl& control) {
  std::array<Real, QualityControl::state_size> state{};
  for (Real& value : state) reader.number(value);
  reader.require(control.load(state) == Status::ok);
}

}  // namespace

template <class Archive, class Self>
void Processor::exchange(Archive& archive, Self& self, std::size_t& slow_age) {
  const Plan& plan = self.plan_;
  archive.count(self.samples_, any);
  archive.count(self.rejected_, any);
  archive.count(self.held_, plan.capacity);
  archive.count(self.active_size_, plan.model_size);
  archive.count(slow_age, plan.capacity);
  archive.count(self.unfitted_data_, 1);
  archive.count(self.fitting_, 1);
  archive.count(self.stale_, 1);
  for (std::size_t i = 0; i < self.active_size_; ++i) archive.number(self.active_[i]);
  if (self.slow_ != nullptr) {
    for (Real& hertz : self.slow_->frequencies()) archive.number(hertz);
  }
  for (std::size_t c = 0; c < self.options_.channels; ++c) {
    exchange_control(archive, self.channels_[c].control);
    archive.number(self.channels_[c].shift);
    for (std::size_t age = self.held_; age-- > 0;) {
      archive.number(self.rings_[c][(self.newest_ + plan.capacity - age) % plan.capacity]);
    }
  }
}

std::size_t Processor::state_size() const {
  return blob_size(scalar_words + plan_.model_size + options_.frequencies +
                   options_.channels * (QualityControl::state_size + 1 + plan_.capacity));
}

Status Processor::save(std::span<std::byte> blob, std::size_t& written) const {
  BlobWriter writer(blob, BlobKind::processor);
  std::size_t slow_age = slow_ != nullptr ? slow_->age() : 0;
  exchange_options(writer, options_);
  exchange(writer, *this, slow_age);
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
  if (reader.status() != Status::ok) return reader.status();
  if (saved != options_) return Status::invalid_argument;

  reset();
  std::size_t slow_age = 0;
  exchange(reader, *this, slow_age);
  const auto age = static_cast<std::size_t>(samples_ % plan_.interval);
  reader.require(
      reader.words_left() == 0 && (!fitting_ || age < held_) &&
      (active_size_ == 0 || read_wave_model({active_, active_size_}, model_) == Status::ok));
  for (std::size_t c = 0; c < options_.channels; ++c) {
    const auto wild = [](Real value) { return std::abs(value) > largest_value; };
    reader.require(
        std::abs(channels_[c].shift) < largest_value &&
        std::none_of(rings_[c] + plan_.capacity - held_, rings_[c] + plan_.capacity, wild));
  }
  if (reader.status() == Status::ok && slow_ != nullptr) {
    reader.require(slow_->restore(signals(), slow_age));
  }
  if (reader.status() != Status::ok) {
    reset();
    return reader.status();
  }
  if (fitting_) begin_fit(age);
  for (std::size_t step = 0; step < age && fitting_; ++step) {
    if (!fitter_.step()) end_fit();
  }
  return Status::ok;
}

}  // namespace wavecore
