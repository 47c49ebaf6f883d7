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

/// Calls `work(row, workspace)` for each row, until one fails or the user presses Ctrl-C.
template <class Work>
void compute_rows(const char* action, std::size_t rows, std::size_t workspace, const Work& work) {
  Interruptible run(1);
  const Execution execution = run.execution();
  compute(action, workspace, [&](Workspace memory) {
    Status status = Status::ok;
    for (std::size_t row = 0; row < rows && status == Status::ok; ++row) {
      status = execution.interrupted(execution.context) ? Status::interrupted : work(row, memory);
    }
    return status;
  });
}

Array stabilized(const Array& coefficients) {
  const MatrixView<const double> beta = matrix(coefficients);
  const NewMatrix result(beta.rows, beta.columns);
  std::copy_n(beta.data, beta.rows * beta.columns, result.view.data);
  compute_rows(
      "stabilize", beta.rows, stabilize_workspace(beta.columns),
      [&](std::size_t row, Workspace memory) { return stabilize(result.view[row], memory); });
  return result.array;
}

Array extrapolated(const Array& series, const Array& coefficients, std::size_t steps) {
  const MatrixView<const double> past = matrix(series), beta = matrix(coefficients);
  if (past.rows != beta.rows) refuse("each series needs one row of coefficients");
  const NewMatrix result(past.rows, steps);
  compute_rows("extrapolate (is the model stable?)", beta.rows,
               extrapolate_workspace(beta.columns, steps), [&](std::size_t row, Workspace memory) {
                 return extrapolate(past[row], beta[row], memory, result.view[row]);
               });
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
