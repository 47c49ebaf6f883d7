// Tests of whole arrays for the Python layer. On short arrays NumPy's cost as much as a kernel.

#include "../src/numbers.hpp"
#include "../src/simd/kernels.hpp"
#include "arrays.hpp"

namespace wavecore::bindings {
namespace {

void bind(py::module_& module) {
  module.def("all_finite", [](const Array& values) {
    return std::isfinite(
        simd::kernels().largest(values.data(), static_cast<std::size_t>(values.size())));
  });
  module.def("increasing", [](const Array& values) { return increasing(vector(values)); });
}

[[maybe_unused]] const bool enrolled = enrol(bind);

}  // namespace
}  // namespace wavecore::bindings
