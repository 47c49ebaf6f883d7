#pragma once

// What the processor asks of a model.
//
// To add one, derive from `LiveModel`, define its `ModelKind` in the same file, give it a number in
// `StreamModel`, and list it in model_kinds.cpp. Nothing else may name it, so that a firmware links
// only the models that it uses.

#include <cstddef>
#include <cstdint>
#include <span>

#include "base/arena.hpp"
#include "base/blob.hpp"
#include "wavecore/processor.hpp"

namespace wavecore {

/// The samples as they stand after quality control.
struct Stream {
  /// The signal that is `channel` once the signal `first` has been moved to the front.
  static std::size_t signal_of(std::size_t first, std::size_t channel) {
    return channel == 0 ? first : channel <= first ? channel - 1 : channel;
  }
  const SensorWatch& sensor(std::size_t channel) const {
    return sensors[signal_of(first, channel)];
  }
  SensorHealth health(std::size_t channel) const {
    return sensor(channel).health(signals, channel);
  }
  /// Bit c is set if the signal of channel c has collapsed.
  std::uint32_t collapsed_channels() const {
    std::uint32_t bits = 0;
    for (std::size_t c = 0; c < sensors.size(); ++c) bits |= sensor(c).collapsed() ? 1U << c : 0;
    return bits;
  }

  Signals signals;               ///< The latest `ModelKind::Needs::capacity` samples at most.
  std::span<const Real> shifts;  ///< Add a channel's shift to its samples to get what was measured.
  std::uint64_t samples = 0;     ///< The number pushed or skipped so far.
  std::span<const SensorWatch> sensors;  ///< One for each signal, in the processor's order.
  std::size_t first = 0;  ///< The processor's signal that is channel 0 of `signals` and `shifts`.
};

/// A model that follows a stream. It lives in an arena and is never destroyed.
///
/// Its results must depend on the samples alone. So `forecast` may fill caches but change nothing
/// else, and a model that is loaded must go on exactly as the saved one would have.
class LiveModel {
 public:
  /// Forgets all samples. It is also called once before the first.
  virtual void reset() = 0;

  /// Takes the latest sample, and does a bounded share of any refit.
  virtual void advance(const Stream& stream) = 0;

  /// The number of missing samples after which more of them move nothing but counters.
  virtual std::uint64_t settling_samples() const = 0;
  /// Takes `count` more missing samples, after `settling_samples()` of them.
  virtual void idle(std::uint64_t /*count*/) {}

  /// Assembles the forecast of each output. The processor derives the statuses from the reasons.
  virtual void forecast(const Stream& stream, std::span<StreamForecast> outputs) = 0;
  /// See `Processor::amplitudes`, which has checked the arguments.
  virtual Status amplitudes(const Stream& /*stream*/, std::span<const double> /*leads*/,
                            AmplitudeArrays& /*result*/) {
    return Status::invalid_argument;
  }
  /// Memory for the probabilities of the latest forecast.
  virtual Workspace risk_workspace() const = 0;

  /// Only a wave field has sensors with places. See `Processor::move` and `Processor::layout`.
  virtual Status move(std::span<const Real> /*places*/) { return Status::invalid_argument; }
  virtual const FieldLayout* layout() const { return nullptr; }

  /// The most words that `save_settings` and `save` write together.
  virtual std::size_t state_words() const = 0;
  /// Writes any settings that `ProcessorOptions` does not hold, such as sensors.
  virtual void save_settings(BlobWriter& /*writer*/) const {}
  /// Reads those settings back, and tells whether they are this model's.
  virtual bool has_settings(BlobReader& /*reader*/) const { return true; }

  virtual void save(BlobWriter& writer) const = 0;
  /// Reads what `save` wrote, after a reset. The samples are not back yet.
  virtual void load(BlobReader& reader) = 0;
  /// Checks what was loaded, and rebuilds all that follows from it and from the samples, such as a
  /// fit under way. Returns false if the state is inconsistent.
  virtual bool resume(const Stream& stream) = 0;

 protected:
  ~LiveModel() = default;
};

/// How the processor makes a model of one kind.
struct ModelKind {
  struct Needs {
    std::size_t capacity = 0;  ///< Samples to keep of each channel. 0 refuses the options.
    std::size_t outputs = 1;
  };

  StreamModel model;
  /// It is called only with options that are `valid()`.
  Needs (*needs)(const ProcessorOptions& options);
  /// Builds the model in the arena, as a rule with `place`. An arena that only measures gives null.
  LiveModel* (*create)(Arena& arena, const ProcessorOptions& options);
};

}  // namespace wavecore
