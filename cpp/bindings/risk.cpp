#include "wavecore/risk.hpp"

#include <pybind11/native_enum.h>
#include <pybind11/stl.h>

#include <optional>
#include <utility>
#include <vector>

#include "joint_errors.hpp"
#include "wavecore/coupling.hpp"
#include "wavecore/interpolation.hpp"

namespace wavecore::bindings {
namespace {

/// An outlook that keeps its Python objects alive, which is `_core.Outlook` in Python.
struct HeldOutlook {
  HeldOutlook(Array given_past, Array given_mean, py::object given_errors, double level,
              double origin)
      : past(std::move(given_past)),
        mean(std::move(given_mean)),
        errors(std::move(given_errors)),
        view{vector(past), vector(mean), errors.cast<const OwnedErrors&>().view(), level, origin} {}

  Array past, mean;
  py::object errors;
  Outlook view;
};

using HeldOutlooks = std::vector<const HeldOutlook*>;

/// Refuses outlooks that cannot be sampled for `leads`, before any memory is sized from them.
std::vector<Outlook> views_of(const HeldOutlooks& held, std::size_t leads) {
  std::vector<Outlook> views;
  views.reserve(held.size());
  for (const HeldOutlook* outlook : held)
    views.push_back(outlook != nullptr ? outlook->view : Outlook{});
  if (!can_sample(views, leads)) check(Status::invalid_argument, "sample the forecast");
  return views;
}

Array futures(const HeldOutlooks& held, std::size_t leads, std::size_t paths, std::uint64_t seed) {
  const std::vector<Outlook> outlooks = views_of(held, leads);
  const NewMatrix result(outlooks.size() * paths, leads);
  Interruptible run(1);
  compute("sample", sample_workspace(SamplingSize::of(outlooks, leads)), [&](Workspace memory) {
    return sample_futures(outlooks, seed, run.execution(), memory, result.view);
  });
  return result.array;
}

double exceedance(const HeldOutlook& held, Measure measure, double threshold, Window window,
                  Sampling sampling) {
  const SamplingSize size = SamplingSize::of(views_of({&held}, window.last), window.last);
  double probability = 0;
  compute("compute the probability", fast_risk_workspace(size), [&](Workspace memory) {
    return exceedance_probability(held.view, measure, threshold, window, sampling, memory,
                                  probability);
  });
  return probability;
}

Array windows(const HeldOutlooks& held, const std::vector<Limits>& limits, Window window,
              std::size_t starts, Sampling sampling) {
  const std::size_t leads = window.last + starts - 1;
  const std::vector<Outlook> outlooks = views_of(held, leads);
  const NewVector result(starts);
  compute("compute the probability", fast_risk_workspace(SamplingSize::of(outlooks, leads)),
          [&](Workspace memory) {
            return window_probabilities(outlooks, limits, window, sampling, memory, result.view);
          });
  return result.array;
}

std::optional<std::size_t> wait_for_window(const HeldOutlooks& held,
                                           const std::vector<Limits>& limits, Window window,
                                           std::size_t starts, double probability,
                                           Sampling sampling) {
  const std::size_t leads = window.last + starts - 1;
  const std::vector<Outlook> outlooks = views_of(held, leads);
  std::vector<double> batch(starts);
  std::size_t wait = 0;
  compute("find the next window", fast_risk_workspace(SamplingSize::of(outlooks, leads)),
          [&](Workspace memory) {
            return first_window(outlooks, limits, window, starts, probability, sampling, memory,
                                batch, wait);
          });
  return wait < starts ? std::optional(wait) : std::nullopt;
}

/// The rows are the mean, the deviation and the slope at each position.
Array interpolate(const HeldOutlook& held, const Array& positions) {
  const std::span<const double> wanted = vector(positions);
  const NewMatrix result(3, wanted.size());
  for (std::size_t i = 0; i < wanted.size(); ++i) {
    Instant instant;
    check(interpolate_forecast(held.view, wanted[i], instant), "interpolate the forecast");
    result.view[0][i] = instant.mean;
    result.view[1][i] = instant.deviation;
    result.view[2][i] = instant.slope;
  }
  return result.array;
}

using SomeErrors = std::vector<std::optional<OwnedErrors>>;

/// `own[c]` holds the errors of the stored model's channel c, if that has a forecast.
SomeErrors coupled(const Array& stored, const SomeErrors& own) {
  WaveModel model;
  check(read_wave_model(vector(stored), model), "read the model");
  if (own.empty() || !own[0]) refuse("the model's target needs errors");
  std::vector<JointErrors> views(own.size());
  std::vector<JointErrors*> present(own.size());
  for (std::size_t c = 0; c < own.size(); ++c) {
    if (const auto& each = own[c]) present[c] = &(views[c] = each->view());
  }
  const std::size_t terms = model.member_count > 0 ? model.members[0].terms() : 0;
  std::vector<double> memory(coupling_workspace(coupled_channels(model), terms, views[0].steps()));
  check(couple_errors(model, present, memory), "join the errors");
  SomeErrors result(own.size());
  for (std::size_t c = 0; c < own.size(); ++c) {
    if (own[c]) result[c].emplace(views[c]);
  }
  return result;
}

double rogue(const HeldOutlook& held, const SeaState& sea, std::size_t useful_leads,
             Measure measure, Distribution distribution, Window window) {
  double probability = 0;
  compute("compute the risk", 0, [&](Workspace) {
    return rogue_risk(held.view, sea, useful_leads, measure, distribution, window, probability);
  });
  return probability;
}

SeaState sea_state(double hs, double mean_period, double correlation, double sample_rate,
                   double depth) {
  return {hs, {0, mean_period, correlation}, sample_rate, depth};
}

void bind(py::module_& module) {
  using namespace py::literals;
  py::class_<HeldOutlook>(module, "Outlook")
      .def(py::init<Array, Array, py::object, double, double>())
      .def_readonly("past", &HeldOutlook::past)
      .def_readonly("mean", &HeldOutlook::mean)
      .def_readonly("errors", &HeldOutlook::errors)
      .def_property_readonly("level", [](const HeldOutlook& held) { return held.view.level; })
      .def_property_readonly("origin", [](const HeldOutlook& held) { return held.view.origin; });
  py::class_<Window>(module, "Window")
      .def(py::init(&Window::of))
      .def_readwrite("first", &Window::first)
      .def_readwrite("last", &Window::last);
  py::class_<Sampling>(module, "Sampling").def(py::init<std::size_t, std::uint64_t>());
  py::class_<Limits>(module, "Limits").def(py::init<double, double, double>());
  py::class_<SeaState>(module, "SeaState")
      .def(py::init(&sea_state), py::kw_only(), "hs"_a, "mean_period"_a,
           "crest_trough_correlation"_a, "sample_rate"_a, "depth"_a);
  py::native_enum<Measure>(module, "Measure", "enum.Enum")
      .value("crest", Measure::crest)
      .value("height", Measure::height)
      .finalize();
  py::native_enum<Distribution>(module, "Distribution", "enum.Enum")
      .value("rayleigh", Distribution::rayleigh)
      .value("tayfun", Distribution::tayfun)
      .value("forristall", Distribution::forristall)
      .finalize();
  module.def("sample_futures", &futures);
  module.def("exceedance_probability", &exceedance);
  module.def("window_probabilities", &windows);
  module.def("first_window", &wait_for_window);
  module.def("interpolate_forecast", &interpolate);
  module.def("couple_errors", &coupled);
  module.def("rogue_risk", &rogue);
}

[[maybe_unused]] const bool enrolled = enrol(bind);

}  // namespace
}  // namespace wavecore::bindings
