#include "wavecore/watch.hpp"

#include <pybind11/operators.h>

#include "arrays.hpp"

namespace wavecore::bindings {
namespace {

SensorHealth health_of(const Array& samples, double sample_rate) {
  const std::span<const double> values = vector(samples);
  const double* channel = values.data();
  return check_sensor({{&channel, 1}, values.size(), values.size() - 1, values.size()}, 0,
                      sample_rate);
}

void bind(py::module_& module) {
  module.attr("WATCHED_STEPS") = watched_steps;
  py::class_<ErrorLevel>(module, "ErrorLevel")
      .def_readonly("fast", &ErrorLevel::fast)
      .def_readonly("slow", &ErrorLevel::slow)
      .def_property_readonly("failed", &ErrorLevel::failed)
      .def_property_readonly("inflation", &ErrorLevel::inflation);
  py::class_<SensorHealth>(module, "SensorHealth")
      .def(py::self == py::self)  // NOLINT(misc-redundant-expression)
      .def_readonly("age", &SensorHealth::age)
      .def_readonly("former_deviation", &SensorHealth::former_deviation)
      .def_readonly("collapsed", &SensorHealth::collapsed)
      .def_readonly("white", &SensorHealth::white)
      .def_readonly("clipping", &SensorHealth::clipping)
      .def_readonly("stuck", &SensorHealth::stuck)
      .def_property_readonly("failed", &SensorHealth::failed);
  module.def("judge_errors", [](const Array& errors) { return judge_errors(vector(errors)); });
  module.def("check_sensor", &health_of);
}

[[maybe_unused]] const bool enrolled = enrol(bind);

}  // namespace
}  // namespace wavecore::bindings
