#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <span>

#include "wavecore/quality.hpp"
#include "wavecore/risk.hpp"
#include "wavecore/status.hpp"
#include "wavecore/wave_fitter.hpp"
#include "wavecore/wave_predictor.hpp"

namespace wavecore {

class SlowStream;

/// The numbers of these two are fixed: the C interface and the saved state hold them.
enum class StreamModel : int { automatic = 0, slow_amplitude = 1 };
enum class Readiness : int { warming_up = 0, good = 1, degraded = 2 };

struct ProcessorOptions {
  static constexpr std::size_t max_leads = 1'000'000;
  static constexpr double max_sample_rate = 10'000;
  static constexpr double max_period_samples = 100'000;

  double sample_rate = 0;
  double horizon = 60;
  double delay = 0;
  double depth = 0;  ///< 0 for deep water
  double max_period = 30;
  std::size_t channels = 1;  ///< with the elevation
  std::size_t frequencies = 16;
  StreamModel model = StreamModel::automatic;
  bool clean = true;

  bool valid() const;
  std::size_t leads() const;
  bool operator==(const ProcessorOptions&) const = default;
};

/// A forecast that points into its processor, and holds until that is next changed.
///
/// Before the first fit, `available` is false and the mean, the deviation and the sea are NaN.
struct StreamForecast {
  Outlook outlook;
  std::span<const Real> deviation;  ///< with the outlook's offset, if it has one
  SeaState sea;
  std::size_t useful_leads = 0;
  Readiness readiness = Readiness::warming_up;
  bool available = false;
};

/// Forecasts a stream of samples. It lives in the caller's memory, and never allocates, locks,
/// throws or does I/O. Its results depend on the samples alone: not on how they are chunked, on
/// when forecasts are asked for, or on a save and load.
class Processor {
 public:
  /// Bytes for `create`, at any alignment; 0 if the options are not valid, or too large for this
  /// CPU.
  static std::size_t size(const ProcessorOptions& options);
  static Status create(std::span<std::byte> memory, const ProcessorOptions& options,
                       Processor*& result);

  Processor(const Processor&) = delete;
  Processor& operator=(const Processor&) = delete;

  const ProcessorOptions& options() const { return options_; }
  std::uint64_t samples() const { return samples_; }
  /// Elevations that were present but failed quality control.
  std::uint64_t rejected() const { return rejected_; }

  void reset();
  /// Takes `rows` samples, each with a value for every channel. NaN is missing.
  void push(const Real* values, std::size_t rows);
  /// The same as pushing `missing` rows of NaN, in bounded time.
  void skip(std::uint64_t missing);

  const StreamForecast& forecast();
  /// For the functions of risk.hpp on the latest forecast.
  Workspace risk_workspace() const { return predictor_.spare(); }

  /// The most bytes that `save` writes. The state is the same on every CPU.
  std::size_t state_size() const;
  Status save(std::span<std::byte> blob, std::size_t& written) const;
  /// The options must be those of the state. A state that fails its checksum or has other options
  /// changes nothing; one that passes and yet is inconsistent leaves the processor reset.
  Status load(std::span<const std::byte> blob);
  static Status saved_options(std::span<const std::byte> blob, ProcessorOptions& options);

 private:
  /// The sizes that follow from the options.
  struct Plan {
    explicit Plan(const ProcessorOptions& options);

    FitOptions fit;
    PredictorSize predictor;
    std::size_t history;   ///< samples that a fit may see
    std::size_t interval;  ///< samples from one fit to the next
    std::size_t capacity;  ///< of each ring
    std::size_t model_size;
    std::size_t max_past;  ///< samples that a forecast carries
  };

  struct Channel {
    QualityControl control;
    Real shift = 0;  ///< level jumps so far, which are taken out of the ring
  };

  Processor(const ProcessorOptions& options, Arena& arena);

  Signals signals() const {
    return {{rings_.data(), options_.channels}, held_, newest_, plan_.capacity};
  }
  Real admit(std::size_t channel, Real value);
  void advance(const Real* values);
  void begin_fit(std::size_t age);
  void end_fit();
  bool warm(const WaveModel& model) const;
  void compute_forecast();
  bool take_slow_mean();
  template <class Archive, class Self>
  static void exchange(Archive& archive, Self& self, std::size_t& slow_age);

  ProcessorOptions options_;
  Plan plan_;
  std::array<Real*, max_channels> rings_{};
  Channel* channels_ = nullptr;
  Real* active_ = nullptr;  ///< the model in use
  Real* pending_ = nullptr;
  Real* mean_ = nullptr;
  Real* spread_ = nullptr;
  Real* past_ = nullptr;
  Real* offset_ = nullptr;  ///< these two are the slow-amplitude model's
  Real* deviation_ = nullptr;
  SlowStream* slow_ = nullptr;
  WaveFitter fitter_;
  WavePredictor predictor_;

  std::uint64_t samples_ = 0;
  std::uint64_t rejected_ = 0;
  std::size_t held_ = 0;
  std::size_t newest_ = 0;
  std::size_t active_size_ = 0;  ///< 0 before the first fit
  bool unfitted_data_ = false;   ///< a good sample has come since the last fit began
  bool fitting_ = false;
  bool stale_ = false;  ///< the last fit failed

  WaveModel model_;
  StreamForecast forecast_;
  bool current_ = false;  ///< whether `forecast_` is
};

}  // namespace wavecore
