#include <pybind11/stl.h>

#include <algorithm>
#include <vector>

#include "joint_errors.hpp"
#include "wavecore/wave_fitter.hpp"
#include "wavecore/wave_predictor.hpp"

namespace wavecore::bindings {
namespace {

/// Arrays of one length as the core's signals.
class Channels {
 public:
  explicit Channels(const std::vector<Array>& arrays) {
    if (arrays.empty() || arrays.size() > max_channels) refuse("wrong number of channels");
    count_ = vector(arrays[0]).size();
    for (const Array& array : arrays) {
      if (vector(array).size() != count_) refuse("channels differ in length");
      pointers_.push_back(array.data());
    }
  }

  Signals signals() const { return {pointers_, count_, count_ - 1, count_}; }

 private:
  std::vector<const double*> pointers_;
  std::size_t count_ = 0;
};

WaveModel view(const Array& stored) {
  WaveModel model;
  check(read_wave_model(vector(stored), model), "read the model");
  return model;
}

/// None if there is too little data: the Python layer words that error.
py::object fit(const std::vector<Array>& arrays, double max_period, bool whole_history, bool plain,
               std::size_t order) {
  const Channels channels(arrays);
  const Signals signals = channels.signals();
  FitOptions options{.channels = arrays.size(),
                     .max_period = max_period,
                     .whole_history = whole_history,
                     .plain = plain,
                     .order = order};
  options.max_steps = whole_history
                          ? signals.count
                          : std::min(signals.count, std::max(options.max_steps, 8 * order));
  options.max_terms = std::max(order, std::min(options.max_terms, signals.count));
  std::vector<double> stored(wave_model_size(options.channels, options.max_terms));
  std::size_t size = 0;
  compute("fit the record", WaveFitter::workspace(options), [&](Workspace memory) {
    WaveFitter fitter(options, memory);
    fitter.start(signals, stored);
    while (fitter.step()) {
    }
    if (fitter.status() == Status::too_little_data) return Status::ok;
    size = fitter.result().size();
    return fitter.status();
  });
  if (size == 0) return py::none();
  return Array(static_cast<py::ssize_t>(size), stored.data());
}

py::tuple predict(const Array& stored, const std::vector<Array>& arrays, std::size_t leads) {
  const WaveModel model = view(stored);
  const Channels channels(arrays);
  const PredictorSize size = PredictorSize::of(model, leads);
  const NewVector mean(leads), deviation(leads);
  const NewVector memory(WavePredictor::workspace(size));
  WaveForecast result;
  result.mean = mean.view;
  result.deviation = deviation.view;
  compute("forecast", 0, [&](Workspace) {
    return WavePredictor(size, memory.view).forecast(model, channels.signals(), result);
  });
  return py::make_tuple(mean.array, OwnedErrors(result.errors), result.useful_leads,
                        result.degraded, result.level, result.sea_deviation, result.origin);
}

py::tuple sea_of(const Array& stored) {
  const WaveModel model = view(stored);
  return py::make_tuple(model.inputs[0].level, model.inputs[0].deviation, model.shape.peak_period,
                        model.shape.mean_period, model.shape.crest_trough_correlation);
}

py::list inputs_of(const Array& stored) {
  const WaveModel model = view(stored);
  py::list channels;
  const std::size_t used = model.member_count > 0 ? model.members[0].channels : 1;
  for (std::size_t i = 0; i < used; ++i) channels.append(model.inputs[i].channel);
  return channels;
}

py::tuple widened(const Array& deviation, const Array& offset, double hs) {
  if (deviation.size() != offset.size()) refuse("each lead needs a deviation and an offset");
  const NewVector result(vector(offset).size());
  const std::size_t useful = widen(vector(deviation), vector(offset), hs, result.view);
  return py::make_tuple(result.array, useful);
}

void bind(py::module_& module) {
  module.attr("MAX_CHANNELS") = max_channels;
  module.def("fit_waves", &fit);
  module.def("predict_waves", &predict);
  module.def("widen", &widened);
  module.def("model_sea", &sea_of);
  module.def("model_inputs", &inputs_of);
}

[[maybe_unused]] const bool enrolled = enrol(bind);

}  // namespace
}  // namespace wavecore::bindings
