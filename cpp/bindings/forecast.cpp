#include "forecast.hpp"

#include <pybind11/native_enum.h>

namespace wavecore::bindings {

Sea Sea::of(double level, const SeaState& state) {
  return {level, state.hs, state.shape.peak_period / state.sample_rate,
          state.shape.mean_period / state.sample_rate, state.shape.crest_trough_correlation};
}

OwnedForecast::OwnedForecast(const Forecast& forecast, Delivery delivery)
    : mean(copy_of(forecast.outlook.mean)),
      deviation(copy_of(forecast.deviation)),
      past(copy_of(forecast.outlook.past)),
      errors(py::cast(OwnedErrors(forecast.outlook.errors))),
      sea(py::cast(Sea::of(forecast.outlook.level, forecast.sea))),
      origin(forecast.outlook.origin),
      useful_horizon(static_cast<double>(forecast.useful_leads) / forecast.sea.sample_rate),
      age(static_cast<double>(forecast.age) / forecast.sea.sample_rate),
      status(forecast.status(delivery)),
      reasons(forecast.reasons.bits()),
      set_aside(forecast.set_aside) {}

namespace {

using namespace py::literals;

void bind_enums(py::module_& module) {
  py::native_enum<Readiness>(module, "Readiness", "enum.Enum")
      .value("warming_up", Readiness::warming_up)
      .value("good", Readiness::good)
      .value("degraded", Readiness::degraded)
      .finalize();
  py::native_enum<Reason>(module, "Reason", "enum.IntFlag")
      .value("short_history", Reason::short_history)
      .value("gap", Reason::gap)
      .value("no_data", Reason::no_data)
      .value("stuck", Reason::stuck)
      .value("dead_sensor", Reason::dead_sensor)
      .value("clipping", Reason::clipping)
      .value("large_errors", Reason::large_errors)
      .value("sea_changed", Reason::sea_changed)
      .value("missing_channel", Reason::missing_channel)
      .value("refit_failed", Reason::refit_failed)
      .value("fallback", Reason::fallback)
      .value("no_skill", Reason::no_skill)
      .value("down_wave", Reason::down_wave)
      .finalize();
}

void bind_sea(py::module_& module) {
  py::class_<Sea>(module, "Sea")
      .def(py::init<double, double, double, double, double>(), "level"_a, "hs"_a, "tp"_a, "tm01"_a,
           "crest_trough_correlation"_a)
      .def("__reduce__",
           [](const Sea& sea) {
             return py::make_tuple(
                 py::type::of<Sea>(),
                 py::make_tuple(sea.level, sea.hs, sea.tp, sea.tm01, sea.crest_trough_correlation));
           })
      .def_readonly("level", &Sea::level)
      .def_readonly("hs", &Sea::hs)
      .def_readonly("tp", &Sea::tp)
      .def_readonly("tm01", &Sea::tm01)
      .def_readonly("crest_trough_correlation", &Sea::crest_trough_correlation);
}

void bind(py::module_& module) {
  bind_enums(module);
  bind_sea(module);
  py::class_<OwnedForecast>(module, "Forecast")
      .def_readonly("mean", &OwnedForecast::mean)
      .def_readonly("deviation", &OwnedForecast::deviation)
      .def_readonly("past", &OwnedForecast::past)
      .def_readonly("errors", &OwnedForecast::errors)
      .def_readonly("sea", &OwnedForecast::sea)
      .def_readonly("origin", &OwnedForecast::origin)
      .def_readonly("useful_horizon", &OwnedForecast::useful_horizon)
      .def_readonly("age", &OwnedForecast::age)
      .def_readonly("status", &OwnedForecast::status)
      .def_readonly("reasons", &OwnedForecast::reasons)
      .def_readonly("set_aside", &OwnedForecast::set_aside);
}

[[maybe_unused]] const bool enrolled = enrol(bind);

}  // namespace
}  // namespace wavecore::bindings
