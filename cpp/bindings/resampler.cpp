#include "wavecore/resampler.hpp"

#include "arrays.hpp"

namespace wavecore::bindings {
namespace {

/// Returns the rows that fell due, of the `most` that there is room for.
py::object resample(const Array& times, const Array& samples, double sample_rate,
                    std::size_t most) {
  const std::span<const double> stamps = vector(times);
  const MatrixView<const double> values = matrix(samples);
  NewMatrix result(most, values.columns);
  std::size_t rows = 0;
  compute("resample", resample_workspace(values.columns), [&](Workspace workspace) {
    return resample_stamped(stamps, values, sample_rate, workspace, result.view, rows);
  });
  return result.array[py::slice(0, static_cast<py::ssize_t>(rows), 1)];
}

void bind(py::module_& module) { module.def("resample_stamped", &resample); }

[[maybe_unused]] const bool enrolled = enrol(bind);

}  // namespace
}  // namespace wavecore::bindings
