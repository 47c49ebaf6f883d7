// The default forecaster for every signal of a stream, with joint errors.

#include <algorithm>

#include "stream/auto_model.hpp"
#include "wavecore/coupling.hpp"

namespace wavecore {
namespace {

/// Holds one default forecaster for each signal, which sees that signal as its channel 0.
class AllSignalsModel final : public LiveModel {
 public:
  AllSignalsModel(Arena& arena, const ProcessorOptions& options)
      : models_(arena.take_span<AutoModel*>(options.channels)),
        rings_(arena.take<const Real*>(options.channels * options.channels)),
        shifts_(arena.take(options.channels)),
        errors_(arena.take<JointErrors*>(options.channels)) {
    for (std::size_t output = 0; output < options.channels; ++output) {
      auto* model = place<AutoModel>(arena, options);
      if (model != nullptr) models_[output] = model;
    }
    const std::size_t terms = AutoModel::Plan(options).fit.max_terms, leads = options.leads();
    coupling_ = arena.take_span(coupling_workspace(options.channels, terms, terms + leads));
    risk_ = arena.take_span(wavecore::risk_workspace(
        {.steps = terms + leads, .leads = leads, .outputs = options.channels}));
  }

  void reset() override {
    for (AutoModel* model : models_) model->reset();
  }

  void advance(const Stream& stream) override {
    for (std::size_t i = 0; i < models_.size(); ++i) models_[i]->advance(seen_by(i, stream));
  }

  std::uint64_t settling_samples() const override { return models_[0]->settling_samples(); }

  void idle(std::uint64_t count) override {
    for (AutoModel* model : models_) model->idle(count);
  }

  void forecast(const Stream& stream, std::span<StreamForecast> outputs) override {
    // The model that spans the most signals lends them its correlations.
    std::size_t lender = 0, most = 0;
    for (std::size_t i = 0; i < outputs.size(); ++i) {
      models_[i]->forecast(seen_by(i, stream), outputs.subspan(i, 1));
      outputs[i].set_aside = in_stream_order(i, outputs[i].set_aside);
      const std::size_t spanned = outputs[i].available ? coupled_channels(models_[i]->model()) : 0;
      if (spanned > most) lender = i;
      most = std::max(most, spanned);
    }
    if (most == 0) return;
    for (std::size_t c = 0; c < outputs.size(); ++c) {
      StreamForecast& output = outputs[Stream::signal_of(lender, c)];
      errors_[c] = output.available ? &output.outlook.errors : nullptr;
    }
    // It fails only on a loaded model beyond the options' limits, and the errors stay independent.
    (void)couple_errors(models_[lender]->model(), {errors_, outputs.size()}, coupling_);
  }

  Workspace risk_workspace() const override { return risk_; }

  std::size_t state_words() const override { return models_.size() * models_[0]->state_words(); }

  void save(BlobWriter& writer) const override {
    for (const AutoModel* model : models_) model->save(writer);
  }

  void load(BlobReader& reader) override {
    for (AutoModel* model : models_) model->load(reader);
  }

  bool resume(const Stream& stream) override {
    for (std::size_t i = 0; i < models_.size(); ++i) {
      if (!models_[i]->resume(seen_by(i, stream))) return false;
    }
    return true;
  }

 private:
  /// Turns a bit for each channel of the model for `output` into one for each of the stream's.
  std::uint64_t in_stream_order(std::size_t output, std::uint64_t bits) const {
    std::uint64_t result = 0;
    for (std::size_t c = 0; c < models_.size(); ++c) {
      result |= ((bits >> c) & 1U) << Stream::signal_of(output, c);
    }
    return result;
  }

  /// The stream with `output` first. A fit under way keeps its row of `rings_`.
  Stream seen_by(std::size_t output, const Stream& stream) {
    const std::size_t count = models_.size();
    const Real** rings = rings_ + output * count;
    for (std::size_t c = 0; c < count; ++c) {
      rings[c] = stream.signals.channels[Stream::signal_of(output, c)];
      shifts_[c] = stream.shifts[Stream::signal_of(output, c)];
    }
    Stream seen = stream;
    seen.signals.channels = {rings, count};
    seen.shifts = {shifts_, count};
    seen.first = output;
    return seen;
  }

  std::span<AutoModel*> models_;
  const Real** rings_;
  Real* shifts_;
  JointErrors** errors_;
  Workspace coupling_;
  Workspace risk_;
};

ModelKind::Needs needs(const ProcessorOptions& options) {
  return {.capacity = AutoModel::Plan(options).capacity, .outputs = options.channels};
}

LiveModel* create(Arena& arena, const ProcessorOptions& options) {
  return place<AllSignalsModel>(arena, options);
}

}  // namespace

constinit const ModelKind all_signals_kind{StreamModel::all_signals, needs, create};

}  // namespace wavecore
