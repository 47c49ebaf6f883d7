#include "wavecore/autoregression.hpp"

#include <algorithm>

#include "arrays.hpp"

namespace wavecore::bindings {
namespace {

Array lsq(const Array& series, std::size_t order, std::size_t threads) {
  const MatrixView<const double> rows = matrix(series);
  const NewMatrix result(rows.rows, order);
  Interruptible run(threads);
  compute("fit the series", lsq_workspace(rows.columns, order, threads),
          [&](Workspace memory) { return fit_lsq(rows, run.execution(), memory, result.view); });
  return result.array;
}

Array dmd(const Array& series, std::size_t order, std::size_t rank, double tolerance,
          std::size_t threads) {
  const MatrixView<const double> rows = matrix(series);
  const NewMatrix result(rows.rows, order);
  Interruptible run(threads);
  compute("fit the series", dmd_workspace(rows.columns, order, threads), [&](Workspace memory) {
    return fit_dmd(rows, {rank, tolerance}, run.execution(), memory, result.view);
  });
  return result.array;
}

Array stabilized(const Array& coefficients) {
  const std::span<const double> beta = vector(coefficients);
  const NewVector result(beta.size());
  std::ranges::copy(beta, result.view.begin());
  compute("stabilize", stabilize_workspace(beta.size()),
          [&](Workspace memory) { return stabilize(result.view, memory); });
  return result.array;
}

Array extrapolated(const Array& series, const Array& coefficients, std::size_t steps) {
  const std::span<const double> past = vector(series), beta = vector(coefficients);
  const NewVector result(steps);
  compute("extrapolate (is the model stable?)", extrapolate_workspace(beta.size(), steps),
          [&](Workspace memory) { return extrapolate(past, beta, memory, result.view); });
  return result.array;
}

void bind(py::module_& module) {
  module.attr("MAX_ORDER") = max_order;
  module.attr("MAX_DMD_ORDER") = max_dmd_order;
  module.def("fit_lsq", &lsq);
  module.def("fit_dmd", &dmd);
  module.def("stabilize", &stabilized);
  module.def("extrapolate", &extrapolated);
}

[[maybe_unused]] const bool enrolled = enrol(bind);

}  // namespace
}  // namespace wavecore::bindings
