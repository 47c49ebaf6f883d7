// The paper's slow-amplitude model in a stream. It has no errors of its own, so it runs beside the
// default forecaster, takes that one's errors, and falls back on it.

#include <algorithm>

#include "slow_amplitude/slow_stream.hpp"
#include "stream/auto_model.hpp"
#include "stream/slow_stochastic.hpp"

namespace wavecore {
namespace {

ModelKind::Needs needs(const ProcessorOptions& options) {
  if (options.slow.dynamics == Dynamics::stochastic) return stochastic_needs(options);
  return {.capacity =
              std::max(AutoModel::Plan(options).capacity, SlowStream::reach(options.sample_rate))};
}

class SlowModel final : public AutoModel {
 public:
  SlowModel(Arena& arena, const ProcessorOptions& options)
      : AutoModel(arena, options),
        slow_(arena, options.sample_rate, options.frequencies, options.leads(), options.slow),
        reach_(SlowStream::reach(options.sample_rate)),
        mean_(arena.take_span(options.leads())),
        offset_(arena.take_span(options.leads())),
        deviation_(arena.take_span(options.leads())) {}

  void reset() override {
    AutoModel::reset();
    slow_.reset();
  }

  void advance(const Stream& stream) override {
    AutoModel::advance(stream);
    slow_.advance(stream.signals);
  }

  std::uint64_t settling_samples() const override {
    return std::max(plan().capacity, reach_) + plan().interval;
  }

  void idle(std::uint64_t count) override {
    AutoModel::idle(count);
    slow_.idle(count);
  }

  void forecast(const Stream& stream, std::span<StreamForecast> outputs) override {
    AutoModel::forecast(stream, outputs);
    Forecast& result = outputs.front();
    if (!result.available) return;
    if (slow_.forecast(mean_)) {
      for (Real& mean : mean_) mean += stream.shifts[0];
      adopt_mean(mean_, offset_, deviation_, result);
    } else if (!slow_.fitted() && stream.signals.count < reach_ && result.sea.hs > 0) {
      result.reasons.set(Reason::short_history);
    } else {
      result.reasons.set(Reason::fallback);
    }
  }

  Status amplitudes(const Stream& stream, std::span<const double> times,
                    AmplitudeArrays& result) override {
    if (!slow_.amplitudes(times, result)) return Status::too_little_data;
    result.level += stream.shifts[0];
    return Status::ok;
  }

  std::size_t state_words() const override {
    return AutoModel::state_words() + slow_.frequencies().size();
  }

  void save(BlobWriter& writer) const override {
    save_with(writer, slow_.age());
    for (const Real hertz : slow_.frequencies()) writer.number(hertz);
  }

  void load(BlobReader& reader) override {
    load_with(reader, loaded_age_);
    for (Real& hertz : slow_.frequencies()) reader.number(hertz);
  }

  bool resume(const Stream& stream) override {
    return AutoModel::resume(stream) && slow_.restore(stream.signals, loaded_age_);
  }

 private:
  SlowStream slow_;
  std::size_t reach_;
  std::span<Real> mean_;
  std::span<Real> offset_;
  std::span<Real> deviation_;
  std::size_t loaded_age_ = 0;
};

LiveModel* create(Arena& arena, const ProcessorOptions& options) {
  if (options.slow.dynamics == Dynamics::stochastic) return create_stochastic(arena, options);
  return place<SlowModel>(arena, options);
}

}  // namespace

constinit const ModelKind slow_amplitude_kind{StreamModel::slow_amplitude, needs, create};

}  // namespace wavecore
