#include "joint_errors.hpp"

namespace wavecore::bindings {
namespace {

Array covariance_matrix(const py::tuple& parts) {
  const ErrorsView errors(parts);
  const NewMatrix result(errors->leads(), errors->leads());
  compute("compute the covariance", covariance_workspace(errors->steps(), errors->leads()),
          [&](Workspace memory) { return covariance(*errors, memory, result.view); });
  return result.array;
}

Array sample_errors(const py::tuple& parts, std::size_t count, std::uint64_t seed) {
  const ErrorsView errors(parts);
  const NewMatrix result(count, errors->leads());
  Interruptible run(1);
  const Execution execution = run.execution();
  compute("sample", ErrorSampler::workspace(errors->steps(), errors->leads()),
          [&](Workspace memory) {
            ErrorSampler sampler(*errors, seed, memory);
            for (std::size_t first = 0; first < count; first += ErrorSampler::block) {
              if (execution.interrupted(execution.context)) return Status::interrupted;
              const MatrixView<const double> paths = sampler.next();
              for (std::size_t j = 0; j < std::min(ErrorSampler::block, count - first); ++j) {
                for (std::size_t i = 0; i < paths.rows; ++i)
                  result.view[first + j][i] = paths[i][j];
              }
            }
            return Status::ok;
          });
  return result.array;
}

void bind(py::module_& module) {
  module.def("covariance", &covariance_matrix);
  module.def("sample_errors", &sample_errors);
}

[[maybe_unused]] const bool enrolled = enrol(bind);

}  // namespace
}  // namespace wavecore::bindings
