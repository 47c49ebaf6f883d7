#include <tuple>

#include "arrays.hpp"
#include "wavecore/amplitudes.hpp"
#include "wavecore/extrema.hpp"
#include "wavecore/frequencies.hpp"
#include "wavecore/slow_dynamics.hpp"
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

py::tuple defaults(const Array& times, std::size_t frequencies) {
  const double spacing = typical_spacing(vector(times));
  const FrequencyOptions search = FrequencyOptions::for_spacing(spacing);
  return py::make_tuple(spacing, search.alpha,
                        AmplitudeOptions::for_spacing(spacing, frequencies).epsilon, search.lowest,
                        search.highest);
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

using GridTuple = std::tuple<double, double, std::size_t>;

SlowGrid grid_of(const GridTuple& parts) {
  const auto [start, step, count] = parts;
  return {start, step, count};
}

GridTuple grid(const Array& times, double step, std::size_t most) {
  if (vector(times).size() < min_slow_extrema || !(step > 0) || most == 0) {
    check(Status::invalid_argument, "lay a grid");
  }
  const SlowGrid result = slow_grid(vector(times), step, most);
  return {result.start, result.step, result.count};
}

Array dynamics(const Array& amplitudes, int kind, std::size_t order, std::size_t threads) {
  const MatrixView<const double> table = matrix(amplitudes);
  const auto chosen = static_cast<Dynamics>(kind);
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

Array surface(const GridTuple& even, const Array& amplitudes, const Array& frequencies,
              const Array& times) {
  const MatrixView<const double> table = matrix(amplitudes);
  const std::span<const double> at = vector(times), hertz = vector(frequencies);
  const NewVector result(at.size());
  compute("forecast the surface", surface_workspace(table.rows, at.size(), table.columns),
          [&](Workspace memory) {
            return slow_surface(grid_of(even), table, hertz, at, memory, result.view);
          });
  return result.array;
}

void bind(py::module_& module) {
  module.attr("MAX_FREQUENCIES") = max_frequencies;
  module.attr("MIN_SLOW_EXTREMA") = min_slow_extrema;
  module.def("find_extrema", &extrema);
  module.def("slow_defaults", &defaults);
  module.def("fit_frequencies", &frequencies);
  module.def("solve_amplitudes", &amplitudes);
  module.def("resample", &resampled);
  module.def("synthesize", &synthesized);
  module.def("slow_grid", &grid);
  module.def("fit_dynamics", &dynamics);
  module.def("continue_amplitudes", &continued);
  module.def("slow_steps",
             [](const GridTuple& even, double time) { return slow_steps(grid_of(even), time); });
  module.def("slow_surface", &surface);
}

[[maybe_unused]] const bool enrolled = enrol(bind);

}  // namespace
}  // namespace wavecore::bindings
