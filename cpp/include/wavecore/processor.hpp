#pragma once

#include <cstddef>
#include <cstdint>
#include <span>

#include "wavecore/forecast.hpp"
#include "wavecore/quality.hpp"
#include "wavecore/resampler.hpp"
#include "wavecore/slow_options.hpp"
#include "wavecore/status.hpp"

namespace wavecore {

class Arena;
class LiveModel;
struct FieldLayout;
struct ModelKind;
struct Stream;

/// The numbers are fixed, because the C interface and the saved state hold them.
enum class StreamModel : int { automatic = 0, slow_amplitude = 1, all_signals = 2, field = 3 };
inline constexpr StreamModel last_stream_model = StreamModel::field;

/// The options are doubles in every build, since the saved state holds them exactly.
struct ProcessorOptions {
  static constexpr std::size_t max_leads = 1'000'000;
  static constexpr double max_sample_rate = 10'000;
  static constexpr double max_period_samples = 100'000;
  static constexpr double min_history_samples = 128;
  static constexpr double max_history_samples = 10'000'000;
  static constexpr std::size_t min_order = 4;
  static constexpr std::size_t max_order = 511;

  double sample_rate = 0;
  double horizon = 60;
  double delay = 0;
  double depth = 0;  ///< 0 stands for deep water.
  double max_period = 30;
  std::size_t channels = 1;  ///< The number of values in a sample.
  std::size_t frequencies = 16;
  StreamModel model = StreamModel::automatic;
  bool clean = true;
  double history = 0;     ///< The seconds that a fit may see. 0 leaves it to the model.
  std::size_t order = 0;  ///< The most coefficients in an equation. 0 leaves it to the model.
  /// The sensors and the targets of the wave field, whose depth is the one above. A processor
  /// copies the layout, and its own options hold null here.
  const FieldLayout* field = nullptr;
#ifndef WAVECORE_SINGLE
  SlowOptions slow{};  ///< Only the slow-amplitude model reads these.
#endif

  /// Whether the options that all models share are within their limits.
  bool valid() const;
  std::size_t leads() const;
  bool operator==(const ProcessorOptions&) const = default;
};

/// The implementation of `model`, or null if this build has none. A call links every model, so a
/// firmware passes one of the kinds below to the processor instead.
const ModelKind* model_kind(StreamModel model);
extern const ModelKind auto_kind;
extern const ModelKind all_signals_kind;
extern const ModelKind field_kind;
extern const ModelKind slow_amplitude_kind;

/// A forecast that points into its processor, and holds until the processor next changes.
struct StreamForecast : Forecast {
  Readiness readiness = Readiness::warming_up;
};

/// Forecasts a stream of samples. It lives in the caller's memory, and never allocates, locks,
/// throws or does I/O. Its results depend on the samples alone: not on how they are chunked, on
/// when forecasts are asked for, or on a save and load.
///
/// The processor checks the samples and keeps the latest ones. A `LiveModel` does the rest.
class Processor {
 public:
  /// The bytes that `create` needs, at any alignment. It is 0 if the options are not valid, are not
  /// for this kind of model, or are too large for this CPU.
  static std::size_t size(const ProcessorOptions& options, const ModelKind* kind);
  static Status create(std::span<std::byte> memory, const ProcessorOptions& options,
                       const ModelKind* kind, Processor*& result);

  /// The same two calls, for whichever model the options name.
  static std::size_t size(const ProcessorOptions& options) {
    return size(options, model_kind(options.model));
  }
  static Status create(std::span<std::byte> memory, const ProcessorOptions& options,
                       Processor*& result) {
    return create(memory, options, model_kind(options.model), result);
  }

  Processor(const Processor&) = delete;
  Processor& operator=(const Processor&) = delete;

  const ProcessorOptions& options() const { return options_; }
  std::size_t outputs() const { return forecasts_.size(); }
  std::uint64_t samples() const { return samples_; }
  /// The number of values in channel 0 that were present but failed quality control, or were
  /// stamped out of order.
  std::uint64_t rejected() const { return rejected_; }

  void reset();
  /// Takes `rows` samples, each with a value for every channel. NaN is missing.
  void push(const Real* values, std::size_t rows);
  /// Takes samples at any spacing, and puts them on the even clock of the others, whose first is at
  /// 0 s. A sample is rejected unless its time is later than that of the stamped sample before.
  void push_stamped(const double* times, const Real* values, std::size_t rows);
  /// Does the same as pushing `missing` rows of NaN, in bounded time.
  void skip(std::uint64_t missing);

  /// The forecast of the model's first output.
  const StreamForecast& forecast() { return forecasts().front(); }
  /// The forecasts of all the model's outputs.
  std::span<const StreamForecast> forecasts();
  /// Memory for the functions of risk.hpp on the latest forecast.
  Workspace risk_workspace() const;

  /// Takes x, y and heading for each sensor and then each target of a wave field. The forecasts
  /// follow once the weights have been found again, over the next samples. A reset keeps the
  /// places.
  Status move(std::span<const Real> places);
  /// The wave field's sensors and targets where they are now, or null for another model.
  const FieldLayout* layout() const;

  /// The slow-amplitude model's frequencies, and its amplitudes at `leads` seconds after the last
  /// sample, from 0 to the horizon. Their phases count from that sample.
  Status amplitudes(std::span<const double> leads, AmplitudeArrays& result);

  /// Gives the model for a call that only its kind has, and drops the latest forecast.
  LiveModel& change_model();

  /// The most bytes that `save` writes. The state is the same on every CPU.
  std::size_t state_size() const;
  Status save(std::span<std::byte> blob, std::size_t& written) const;
  /// The options must be those of the state. A state that fails its checksum or has other options
  /// changes nothing; one that passes and yet is inconsistent leaves the processor reset.
  Status load(std::span<const std::byte> blob);
  static Status saved_options(std::span<const std::byte> blob, ProcessorOptions& options);

 private:
  Processor(Arena& arena, const ProcessorOptions& options, const ModelKind& kind);

  Stream stream() const;
  Real admit(std::size_t channel, Real value);
  void advance(const Real* values);
  template <class Archive, class Self>
  static void exchange(Archive& archive, Self& self);

  ProcessorOptions options_;
  std::size_t capacity_ = 0;            ///< The length of each ring.
  Real** rings_ = nullptr;              ///< The latest samples of each channel.
  Real* shifts_ = nullptr;              ///< Each channel's level jumps, which its ring leaves out.
  QualityControl* controls_ = nullptr;  ///< One for each channel.
  SensorWatch* watches_ = nullptr;      ///< One for each channel.
  Resampler resampler_;
  std::span<StreamForecast> forecasts_;
  LiveModel* model_ = nullptr;

  std::uint64_t samples_ = 0;
  std::uint64_t rejected_ = 0;
  std::size_t held_ = 0;    ///< The number of samples in each ring.
  std::size_t newest_ = 0;  ///< The index of the latest one.
  bool forecasts_are_current_ = false;
};

}  // namespace wavecore
