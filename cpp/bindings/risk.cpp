#include "wavecore/risk.hpp"

#include "joint_errors.hpp"

namespace wavecore::bindings {
namespace {

/// A view of the tuple (past, mean, errors, level), which keeps its arrays alive.
class OutlookView {
 public:
  explicit OutlookView(const py::tuple& parts)
      : past_(parts[0].cast<Array>()),
        mean_(parts[1].cast<Array>()),
        errors_(parts[2].cast<py::tuple>()),
        outlook_{vector(past_), vector(mean_), *errors_, parts[3].cast<double>()} {}

  const Outlook& operator*() const { return outlook_; }
  std::size_t workspace() const {
    return ErrorSampler::workspace(errors_->steps(), errors_->leads());
  }

 private:
  Array past_, mean_;
  ErrorsView errors_;
  Outlook outlook_;
};

py::tuple window(double start, double duration, double sample_rate) {
  const Window result = Window::of(start, duration, sample_rate);
  return py::make_tuple(result.first, result.last);
}

double exceedance(const py::tuple& parts, int measure, double threshold, std::size_t first,
                  std::size_t last, std::size_t paths, std::uint64_t seed) {
  const OutlookView outlook(parts);
  double probability = 0;
  compute("compute the probability", outlook.workspace(), [&](Workspace memory) {
    return exceedance_probability(*outlook, static_cast<Measure>(measure), threshold, {first, last},
                                  {paths, seed}, memory, probability);
  });
  return probability;
}

Array calm(const py::tuple& parts, double limit, std::size_t first, std::size_t last,
           std::size_t starts, std::size_t paths, std::uint64_t seed) {
  const OutlookView outlook(parts);
  const NewVector result(starts);
  compute("compute the probability", outlook.workspace(), [&](Workspace memory) {
    return calm_probabilities(*outlook, limit, {first, last}, {paths, seed}, memory, result.view);
  });
  return result.array;
}

double rogue(const py::tuple& parts, double hs, double mean_period, double correlation,
             double sample_rate, double depth, std::size_t useful_leads, int measure,
             int distribution, std::size_t first, std::size_t last) {
  const OutlookView outlook(parts);
  const SeaState sea{hs, {0, mean_period * sample_rate, correlation}, sample_rate, depth};
  double probability = 0;
  compute("compute the risk", 0, [&](Workspace) {
    return rogue_risk(*outlook, sea, useful_leads, static_cast<Measure>(measure),
                      static_cast<Distribution>(distribution), {first, last}, probability);
  });
  return probability;
}

void bind(py::module_& module) {
  module.def("window", &window);
  module.def("exceedance_probability", &exceedance);
  module.def("calm_probabilities", &calm);
  module.def("rogue_risk", &rogue);
}

[[maybe_unused]] const bool enrolled = enrol(bind);

}  // namespace
}  // namespace wavecore::bindings
