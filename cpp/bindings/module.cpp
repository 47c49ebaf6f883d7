#include <pybind11/stl.h>

#include <vector>

#include "arrays.hpp"
#include "wavecore/instruction_set.hpp"

namespace wavecore::bindings {
namespace {

std::vector<void (*)(py::module_&)>& binders() {
  static std::vector<void (*)(py::module_&)> all;
  return all;
}

void bind_instruction_sets(py::module_& module) {
  module.def("instruction_set", &instruction_set);
  module.def("instruction_sets", [] {
    return std::vector<std::string>(instruction_sets().begin(), instruction_sets().end());
  });
  module.def("use_instruction_set", [](const std::string& name) {
    check(use_instruction_set(name), "use that instruction set");
  });
}

}  // namespace

bool enrol(void (*bind)(py::module_&)) noexcept {
  binders().push_back(bind);
  return true;
}

void refuse(const std::string& message) {
  py::set_error(py::module_::import("wavecore.errors").attr("InputError"), message.c_str());
  throw py::error_already_set();
}

void check(Status status, const char* action) {
  if (status == Status::interrupted) throw py::error_already_set();
  if (status != Status::ok) refuse(std::string("cannot ") + action + ": " + describe(status));
}

bool Interruptible::poll(void* context) {
  Clock::time_point& polled = static_cast<Interruptible*>(context)->polled_;
  if (Clock::now() - polled < std::chrono::milliseconds(50)) return false;
  const py::gil_scoped_acquire held;
  polled = Clock::now();
  return PyErr_CheckSignals() != 0;
}

}  // namespace wavecore::bindings

PYBIND11_MODULE(_core, module) {
  module.doc() = "The compiled core of wavecore. Private: use the package's own names.";
  wavecore::bindings::bind_instruction_sets(module);
  for (const auto bind : wavecore::bindings::binders()) bind(module);
}
