#include "arrays.hpp"
#include "wavecore/amplitudes.hpp"
#include "wavecore/extrema.hpp"
#include "wavecore/frequencies.hpp"
#include "wavecore/slow_options.hpp"
#include "wavecore/spline.hpp"

namespace wavecore::bindings {
namespace {

py::tuple extrema(const Array& elevation, double sample_rate) {
  const std::span<const double> values = vector(elevation);
  const std::size_t size = values.size();
  const std::unique_ptr<double[]> found(new double[2 * size]);
  std::size_t count = 0;
  compute("find extrema", 0, [&](Workspace) {
    count = find_extrema(values, sample_rate, {found.get(), size}, {found.get() + size, size});
    return Status::ok;
  });
  const auto length = static_cast<py::ssize_t>(count);
  return py::make_tuple(Array(length, found.get()), Array(length, found.get() + size));
}

/// The settings that suit some extrema.
struct SlowDefaults {
  double spacing, alpha, epsilon, lowest, highest;
};

SlowDefaults defaults(const Array& times, std::size_t frequencies) {
  const double spacing = typical_spacing(vector(times));
  const FrequencyOptions search = FrequencyOptions::for_spacing(spacing);
  return {spacing, search.alpha, AmplitudeOptions::for_spacing(spacing, frequencies).epsilon,
          search.lowest, search.highest};
}

FrequencySearch planned_search(const Array& elevation, double sample_rate, const Array& times,
                               const Array& heights, Schedule schedule, std::size_t frequencies) {
  const std::span<const double> samples = vector(elevation);
  const Extrema points{vector(times), vector(heights)};
  FrequencySearch search;
  compute("plan the search for frequencies", search_plan_workspace(), [&](Workspace memory) {
    return plan_search(samples, sample_rate, points, {schedule, frequencies}, memory, search);
  });
  return search;
}

py::tuple frequencies(const Array& times, const Array& heights, const Array& starts, double alpha,
                      double penalty, double lowest, double highest, std::size_t threads) {
  const Extrema points{vector(times), vector(heights)};
  const MatrixView<const double> first = matrix(starts);
  const NewVector hertz(first.columns);
  Interruptible run(threads);
  double cost = 0;
  compute("fit frequencies", frequency_workspace(points.size(), first.columns, threads),
          [&](Workspace memory) {
            return fit_frequencies(points, first, {alpha, penalty, lowest, highest},
                                   run.execution(), memory, hertz.view, cost);
          });
  return py::make_tuple(hertz.array, cost);
}

Array amplitudes(const Array& times, const Array& heights, const Array& frequencies, double epsilon,
                 double alpha) {
  const Extrema points{vector(times), vector(heights)};
  const std::span<const double> hertz = vector(frequencies);
  const NewMatrix result(points.size(), 2 * hertz.size() + 1);
  compute("solve for amplitudes", amplitude_workspace(points.size(), hertz.size()),
          [&](Workspace memory) {
            return solve_amplitudes(points, hertz, {epsilon, alpha}, memory, result.view);
          });
  return result.array;
}

Array resampled(const Array& knots, const Array& values, const Array& times) {
  const std::span<const double> from = vector(knots), to = vector(times);
  const MatrixView<const double> table = matrix(values);
  const NewMatrix result(to.size(), table.columns);
  compute("resample", spline_workspace(from.size(), table.columns),
          [&](Workspace memory) { return resample(from, table, to, memory, result.view); });
  return result.array;
}

Array synthesized(const Array& times, const Array& frequencies, const Array& amplitudes) {
  const std::span<const double> at = vector(times), hertz = vector(frequencies);
  const MatrixView<const double> table = matrix(amplitudes);
  const NewVector result(at.size());
  compute("synthesize", 0, [&](Workspace) { return synthesize(at, hertz, table, result.view); });
  return result.array;
}

SlowGrid grid(const Array& times, double step, std::size_t most) {
  if (vector(times).size() < min_slow_extrema || !(step > 0) || most == 0) {
    check(Status::invalid_argument, "lay a grid");
  }
  return slow_grid(vector(times), step, most);
}

Array dynamics(const Array& amplitudes, Dynamics chosen, std::size_t order, std::size_t threads) {
  const MatrixView<const double> table = matrix(amplitudes);
  const NewMatrix result(table.columns, order > 0 ? order : slow_order(chosen, table.rows));
  Interruptible run(threads);
  compute("fit the amplitudes' dynamics",
          slow_workspace(table.rows, table.columns, result.view.columns, 0, threads),
          [&](Workspace memory) {
            return fit_dynamics(table, chosen, run.execution(), memory, result.view);
          });
  return result.array;
}

Array continued(const Array& amplitudes, const Array& coefficients, std::size_t steps) {
  const MatrixView<const double> table = matrix(amplitudes), models = matrix(coefficients);
  const NewMatrix result(steps, table.columns);
  compute(
      "continue the amplitudes", slow_workspace(table.rows, 1, models.columns, steps, 1),
      [&](Workspace memory) { return continue_amplitudes(table, models, memory, result.view); });
  return result.array;
}

Array interpolated(const SlowGrid& even, const Array& amplitudes, const Array& times) {
  const MatrixView<const double> table = matrix(amplitudes);
  const std::span<const double> at = vector(times);
  const NewMatrix result(at.size(), table.columns);
  compute("forecast the amplitudes", surface_workspace(table.rows, 0, table.columns),
          [&](Workspace memory) { return slow_amplitudes(even, table, at, memory, result.view); });
  return result.array;
}

void bind_types(py::module_& module) {
  py::enum_<Dynamics>(module, "Dynamics")
      .value("dmd", Dynamics::dmd)
      .value("lsq", Dynamics::lsq)
      .value("last", Dynamics::last)
      .value("mean", Dynamics::mean)
      .value("stochastic", Dynamics::stochastic);
  py::enum_<Schedule>(module, "Schedule")
      .value("paper", Schedule::paper)
      .value("latest", Schedule::latest);
  py::class_<SlowOptions>(module, "SlowOptions")
      .def_readonly_static("MAX_ORDER", &SlowOptions::max_order)
      .def_readwrite("dynamics", &SlowOptions::dynamics)
      .def_readwrite("schedule", &SlowOptions::schedule)
      .def_readwrite("order", &SlowOptions::order)
      .def_readwrite("epsilon", &SlowOptions::epsilon)
      .def_readwrite("alpha", &SlowOptions::alpha)
      .def_readwrite("penalty", &SlowOptions::penalty)
      .def_readwrite("lowest", &SlowOptions::lowest)
      .def_readwrite("highest", &SlowOptions::highest)
      .def("__eq__", &SlowOptions::operator==);
  py::class_<SlowDefaults>(module, "SlowDefaults")
      .def_readonly("spacing", &SlowDefaults::spacing)
      .def_readonly("alpha", &SlowDefaults::alpha)
      .def_readonly("epsilon", &SlowDefaults::epsilon)
      .def_readonly("lowest", &SlowDefaults::lowest)
      .def_readonly("highest", &SlowDefaults::highest);
  py::class_<FrequencySearch>(module, "FrequencySearch")
      .def_readonly("first", &FrequencySearch::first)
      .def_readonly("count", &FrequencySearch::count)
      .def_readonly("lowest", &FrequencySearch::lowest)
      .def_readonly("highest", &FrequencySearch::highest);
  py::class_<SlowGrid>(module, "SlowGrid")
      .def_readonly("start", &SlowGrid::start)
      .def_readonly("step", &SlowGrid::step)
      .def_readonly("count", &SlowGrid::count);
}

void bind(py::module_& module) {
  bind_types(module);
  module.attr("MAX_FREQUENCIES") = max_frequencies;
  module.attr("MIN_SLOW_EXTREMA") = min_slow_extrema;
  module.attr("PAPER_HISTORY") = paper_history_seconds;
  module.def("find_extrema", &extrema);
  module.def("slow_defaults", &defaults);
  module.def("plan_search", &planned_search);
  module.def("fit_frequencies", &frequencies);
  module.def("solve_amplitudes", &amplitudes);
  module.def("resample", &resampled);
  module.def("synthesize", &synthesized);
  module.def("slow_grid", &grid);
  module.def("fit_dynamics", &dynamics);
  module.def("continue_amplitudes", &continued);
  module.def("slow_steps", &slow_steps);
  module.def("slow_amplitudes", &interpolated);
}

[[maybe_unused]] const bool enrolled = enrol(bind);

}  // namespace
}  // namespace wavecore::bindings
