#pragma once

#include <array>
#include <cmath>
#include <cstddef>
#include <cstdio>
#include <cstdlib>
#include <random>
#include <vector>

#include "wavecore/processor.hpp"
#include "wavecore/sensor.hpp"

#define EXPECT(condition) wavecore::testing::expect((condition), #condition, __FILE__, __LINE__)

namespace wavecore::testing {

inline void expect(bool holds, const char* condition, const char* file, int line) {
  if (holds) return;
  std::fprintf(stderr, "%s:%d: expected %s\n", file, line, condition);
  std::abort();
}

/// A simulated sea of about unit variance and 12 samples a period, as noise through a resonance.
/// Rows have `channels` values, each a noisy view two samples further up-wave.
inline std::vector<Real> simulated_sea(std::size_t rows, std::size_t channels, unsigned seed = 1) {
  std::mt19937 random(seed);
  const auto noise = [&] { return static_cast<double>(random()) * 0x1p-31 - 1; };
  std::vector<double> surface(rows + 2 * channels, 0.0);
  std::vector<Real> values(rows * channels);
  for (std::size_t i = 2; i < surface.size(); ++i) {
    surface[i] = 1.645 * surface[i - 1] - 0.9025 * surface[i - 2] + 0.37 * noise();
  }
  for (std::size_t i = 0; i < values.size(); ++i) {
    values[i] = static_cast<Real>(surface[i / channels + 2 * (i % channels)] + 0.02 * noise());
  }
  return values;
}

/// A wave field that forecasts the first of the three channels of `simulated_sea`, and its
/// velocity.
inline ProcessorOptions field_options() {
  static constexpr std::array<Sensor, 3> sensors{
      {{}, {.x = 1, .delay = -1.5625}, {.y = 1, .delay = -3.125}}};
  static constexpr std::array<Sensor, 2> targets{{{}, {.kind = SensorKind::vertical_velocity}}};
  static constexpr FieldLayout layout{sensors, targets};
  return {.sample_rate = 1.28,
          .horizon = 20,
          .channels = 3,
          .model = StreamModel::field,
          .history = 500,
          .order = 144,
          .field = &layout};
}

inline const ModelKind* kind_of(const ProcessorOptions& options) {
  return options.field != nullptr ? &field_kind : model_kind(options.model);
}

/// A processor in exactly the memory that it asks for, so that a sanitizer sees any overrun.
struct Owned {
  explicit Owned(const ProcessorOptions& options)
      : memory(Processor::size(options, kind_of(options))) {
    EXPECT(Processor::create(memory, options, kind_of(options), processor) == Status::ok);
  }
  Processor* operator->() const { return processor; }

  std::vector<std::byte> state() const {
    std::vector<std::byte> blob(processor->state_size());
    std::size_t written = 0;
    EXPECT(processor->save(blob, written) == Status::ok);
    blob.resize(written);
    return blob;
  }

  std::vector<std::byte> memory;
  Processor* processor = nullptr;
};

/// The largest difference between two forecasts; infinite if only one has a value.
inline double difference(const StreamForecast& a, const StreamForecast& b) {
  if (a.available != b.available || a.readiness != b.readiness) return INFINITY;
  double largest = 0;
  for (std::size_t i = 0; i < a.deviation.size() && a.available; ++i) {
    const double apart =
        std::abs(a.outlook.mean[i] - b.outlook.mean[i]) + std::abs(a.deviation[i] - b.deviation[i]);
    if (!(apart <= largest)) largest = apart;
  }
  return largest;
}

}  // namespace wavecore::testing
