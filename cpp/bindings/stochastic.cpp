#include "wavecore/stochastic.hpp"

#include <algorithm>
#include <array>
#include <utility>

#include "amplitudes.hpp"
#include "channels.hpp"
#include "forecast.hpp"

namespace wavecore::bindings {
namespace {

// In Python a model is a dict with these keys, which is also its saved form.
template <class Model>
auto numbers_of(Model& model) {
  return std::array{std::pair{"peak_period", &model.shape.peak_period},
                    std::pair{"mean_period", &model.shape.mean_period},
                    std::pair{"crest_trough_correlation", &model.shape.crest_trough_correlation},
                    std::pair{"level", &model.input.level},
                    std::pair{"slope", &model.input.slope},
                    std::pair{"deviation", &model.input.deviation},
                    std::pair{"noise", &model.noise},
                    std::pair{"roughness", &model.roughness}};
}
constexpr std::array columns{std::pair{"frequencies", &Component::frequency},
                             std::pair{"decays", &Component::decay},
                             std::pair{"shares", &Component::share}};

py::dict to_dict(const StochasticModel& model) {
  py::dict result;
  result["stride"] = model.stride;
  result["samples"] = model.samples;
  for (const auto& [name, number] : numbers_of(model)) result[name] = *number;
  for (const auto& [name, field] : columns) {
    const NewVector column(model.components().size());
    std::ranges::transform(model.components(), column.view.begin(), field);
    result[name] = column.array;
  }
  return result;
}

StochasticModel from_dict(const py::dict& given) {
  StochasticModel model;
  model.stride = given["stride"].cast<std::size_t>();
  model.samples = given["samples"].cast<std::size_t>();
  for (const auto& [name, number] : numbers_of(model)) *number = given[name].cast<double>();
  model.frequencies = py::len(given["frequencies"]) - 1;
  for (const auto& [name, field] : columns) {
    const auto array = given[name].cast<Array>();
    const std::span<const double> column = vector(array);
    if (column.size() != model.frequencies + 1 || column.size() > model.table.size()) {
      check(Status::damaged_state, "read the model");
    }
    for (std::size_t n = 0; n < column.size(); ++n) model.table[n].*field = column[n];
  }
  if (!model.valid()) check(Status::damaged_state, "read the model");
  return model;
}

/// None if there is too little data: the Python layer words that error.
py::object fit(const Array& samples, double sample_rate, std::size_t frequencies) {
  const Channels input({samples}, 1);
  StochasticModel model;
  Status status = Status::ok;
  compute("fit the record", stochastic_fit_workspace(frequencies), [&](Workspace memory) {
    const double max_period = std::max(default_max_period * sample_rate, 8.0);
    status = fit_stochastic(input.signals(), frequencies, max_period, memory, model);
    return status == Status::too_little_data ? Status::ok : status;
  });
  if (status != Status::ok) return py::none();
  return to_dict(model);
}

OwnedForecast predict(const py::dict& fitted, const Array& samples, std::size_t leads,
                      double sample_rate) {
  const StochasticModel model = from_dict(fitted);
  const Channels input({samples}, 1);
  const std::size_t past = std::min(past_samples(model.shape.peak_period), vector(samples).size());
  const NewVector mean(leads), deviation(leads), latest(past);
  const NewVector memory(stochastic_forecast_workspace(model, leads));
  Forecast result;
  compute("forecast", 0, [&](Workspace) {
    const ForecastSetting setting{.sample_rate = sample_rate,
                                  .target = check_sensor(input.signals(), 0, sample_rate)};
    return forecast_stochastic(model, input.signals(), setting,
                               {mean.view, deviation.view, latest.view}, memory.view, result);
  });
  return {result, Delivery::batch};
}

/// `times` count from the first sample. With `smoothing` they may lie among the samples.
OwnedAmplitudes amplitudes(const py::dict& fitted, const Array& samples, const Array& times,
                           double sample_rate, bool smoothing) {
  const StochasticModel model = from_dict(fitted);
  const Channels input({samples}, 1);
  const AmplitudeTimes when{
      vector(times), static_cast<double>(samples.size() - 1) / sample_rate, sample_rate,
      smoothing ? StochasticModel::smoothing_window : StochasticModel::forecast_window};
  OwnedAmplitudes result(when.times.size(), model.frequencies);
  Interruptible run(1);
  compute("find the amplitudes", stochastic_amplitudes_workspace(model.frequencies, when.window),
          [&](Workspace memory) {
            return stochastic_amplitudes(model, input.signals(), when, run.execution(), memory,
                                         result.arrays);
          });
  return result;
}

void bind(py::module_& module) {
  py::class_<OwnedAmplitudes>(module, "Amplitudes")
      .def_property_readonly("frequencies",
                             [](const OwnedAmplitudes& own) { return own.frequencies.array; })
      .def_property_readonly("mean", [](const OwnedAmplitudes& own) { return own.mean.array; })
      .def_property_readonly("deviation",
                             [](const OwnedAmplitudes& own) { return own.deviation.array; })
      .def_property_readonly("level", [](const OwnedAmplitudes& own) { return own.arrays.level; });
  module.def("fit_stochastic", &fit);
  module.def("predict_stochastic", &predict);
  module.def("stochastic_amplitudes", &amplitudes);
}

[[maybe_unused]] const bool enrolled = enrol(bind);

}  // namespace
}  // namespace wavecore::bindings
