#include <pybind11/stl.h>

#include <algorithm>
#include <vector>

#include "channels.hpp"
#include "forecast.hpp"
#include "wavecore/wave_fitter.hpp"
#include "wavecore/wave_predictor.hpp"

namespace wavecore::bindings {
namespace {

WaveModel view(const Array& stored) {
  WaveModel model;
  check(read_wave_model(vector(stored), model), "read the model");
  return model;
}

/// None if there is too little data: the Python layer words that error.
py::object fit(const std::vector<Array>& arrays, double sample_rate, bool whole_history, bool plain,
               std::size_t order) {
  const Channels channels(arrays, max_channels);
  const Signals signals = channels.signals();
  FitOptions options{.channels = arrays.size(),
                     .max_period = std::max(default_max_period * sample_rate, 8.0),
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
    fitter.start(signals, stored, channels.collapsed(sample_rate));
    while (fitter.step()) {
    }
    if (fitter.status() == Status::too_little_data) return Status::ok;
    size = fitter.result().size();
    return fitter.status();
  });
  if (size == 0) return py::none();
  return Array(static_cast<py::ssize_t>(size), stored.data());
}

OwnedForecast predict(const Array& stored, const std::vector<Array>& arrays, std::size_t leads,
                      double sample_rate) {
  const WaveModel model = view(stored);
  const Channels channels(arrays, max_channels);
  const Signals signals = channels.signals();
  const PredictorSize size = PredictorSize::of(model, leads);
  const NewVector mean(leads), deviation(leads), past(past_samples(model.shape.peak_period));
  const NewVector memory(WavePredictor::workspace(size));
  Forecast result;
  compute("forecast", 0, [&](Workspace) {
    const ForecastSetting setting{.sample_rate = sample_rate,
                                  .target = check_sensor(signals, 0, sample_rate),
                                  .failed_channels = channels.collapsed(sample_rate)};
    WavePredictor predictor(size, memory.view);
    return assemble_forecast(predictor, model, signals, setting,
                             {mean.view, deviation.view, past.view}, result);
  });
  return {result, Delivery::batch};
}

Sea sea_of(const Array& stored, double sample_rate) {
  const WaveModel model = view(stored);
  return Sea::of(model.inputs[0].level,
                 {4 * model.inputs[0].deviation, model.shape, sample_rate, 0});
}

py::list inputs_of(const Array& stored) {
  const WaveModel model = view(stored);
  py::list channels;
  const std::size_t used = model.member_count > 0 ? model.members[0].channels : 1;
  for (std::size_t i = 0; i < used; ++i) channels.append(model.inputs[i].channel);
  return channels;
}

struct Widened {
  Array deviation;
  std::size_t useful_leads;
};

Widened widened(const Array& deviation, const Array& offset, double hs) {
  if (deviation.size() != offset.size()) refuse("each lead needs a deviation and an offset");
  const NewVector result(vector(offset).size());
  return {result.array, widen(vector(deviation), vector(offset), hs, result.view)};
}

void bind(py::module_& module) {
  module.attr("MAX_CHANNELS") = max_channels;
  module.attr("MAX_PERIOD") = default_max_period;
  py::class_<Widened>(module, "Widened")
      .def_readonly("deviation", &Widened::deviation)
      .def_readonly("useful_leads", &Widened::useful_leads);
  module.def("fit_waves", &fit);
  module.def("predict_waves", &predict);
  module.def("widen", &widened);
  module.def("model_sea", &sea_of);
  module.def("model_inputs", &inputs_of);
}

[[maybe_unused]] const bool enrolled = enrol(bind);

}  // namespace
}  // namespace wavecore::bindings
