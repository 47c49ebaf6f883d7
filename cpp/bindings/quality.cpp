#include "wavecore/quality.hpp"

#include <pybind11/stl.h>

#include <array>
#include <cstdint>

#include "arrays.hpp"

namespace wavecore::bindings {
namespace {

using Saved = std::array<double, QualityControl::state_size>;

py::array_t<std::uint8_t> push(QualityControl& control, const Array& samples) {
  const std::span<const double> values = vector(samples);
  py::array_t<std::uint8_t> verdicts(samples.size());
  std::uint8_t* next = verdicts.mutable_data();
  {
    const py::gil_scoped_release released;
    for (const double value : values) *next++ = static_cast<std::uint8_t>(control.push(value));
  }
  return verdicts;
}

Saved save(const QualityControl& control) {
  Saved state{};
  control.save(state);
  return state;
}

void load(QualityControl& control, const Saved& state) {
  check(control.load(state), "restore the quality control");
}

void bind(py::module_& module) {
  py::class_<QualityControl>(module, "QualityControl")
      .def(py::init<double>())
      .def("push", &push)
      .def("skip", &QualityControl::skip)
      .def("shift", &QualityControl::shift)
      .def("save", &save)
      .def("load", &load);
}

[[maybe_unused]] const bool enrolled = enrol(bind);

}  // namespace
}  // namespace wavecore::bindings
