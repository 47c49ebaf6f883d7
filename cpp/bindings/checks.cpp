// Tests of whole arrays for the Python layer. On short arrays NumPy's cost as much as a kernel.

#include "wavecore/checks.hpp"

#include "arrays.hpp"

namespace wavecore::bindings {
namespace {

void bind(py::module_& module) {
  module.def("all_finite", [](const Array& values) {
    return all_finite({values.data(), static_cast<std::size_t>(values.size())});
  });
  module.def("increasing", [](const Array& values) { return increasing(vector(values)); });
}

[[maybe_unused]] const bool enrolled = enrol(bind);

}  // namespace
}  // namespace wavecore::bindings
