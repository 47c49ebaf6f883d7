#include "wavecore/risk.hpp"

#include <pybind11/native_enum.h>
#include <pybind11/stl.h>

#include <algorithm>
#include <array>
#include <optional>
#include <utility>
#include <vector>

#include "joint_errors.hpp"
#include "wavecore/coming.hpp"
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

/// For each outlook, the chance that a crest passes its limit in row 0 of `limits` within its
/// samples in `lengths[0]`, and the chance of a calm by row 1. The result is like `limits`.
Array crest_and_calm_chances(const HeldOutlooks& held, const Array& limits,
                             const std::array<std::vector<std::size_t>, 2>& lengths,
                             std::size_t paths, const std::vector<std::uint64_t>& seeds) {
  const MatrixView<const double> limit = matrix(limits);
  const std::size_t count = held.size();
  if (limit.rows != 2 || limit.columns != count || lengths[0].size() != count ||
      lengths[1].size() != count || seeds.size() != count) {
    refuse("each outlook needs two limits, two lengths and a seed");
  }
  std::size_t workspace = 0;
  for (std::size_t i = 0; i < count; ++i) {
    const std::size_t leads = std::max(lengths[0][i], lengths[1][i]);
    workspace = std::max(workspace,
                         fast_risk_workspace(SamplingSize::of(views_of({held[i]}, leads), leads)));
  }
  const NewMatrix result(2, count);
  compute("compute the probabilities", workspace, [&](Workspace memory) {
    Status status = Status::ok;
    for (std::size_t i = 0; i < count && status == Status::ok; ++i) {
      const Sampling sampling{paths, seeds[i]};
      status = exceedance_probability(held[i]->view, Measure::crest, limit[0][i],
                                      {0, lengths[0][i]}, sampling, memory, result.view[0][i]);
      if (status != Status::ok) break;
      status = calm_probabilities(held[i]->view, limit[1][i], {0, lengths[1][i]}, sampling, memory,
                                  result.view[1].subspan(i, 1));
    }
    return status;
  });
  return result.array;
}

/// The next crests and troughs, which are `_core.Coming` in Python.
struct Coming {
  Array numbers;  ///< A row each for the median, lower and upper lead, and the same of the height.
  std::vector<bool> crests;
};

Coming coming(const HeldOutlook& held, std::size_t leads, std::size_t count, double delay,
              double sample_rate, double level, std::uint64_t seed) {
  std::vector<HalfCycle> cycles(count);
  cycles.resize(find_half_cycles(held.view, leads, delay * sample_rate, cycles));
  std::vector<ComingExtremum> found(cycles.size());
  if (!cycles.empty()) {
    views_of({&held}, cycles.back().last);
    compute("find the coming extrema", coming_extrema_workspace(held.view, cycles),
            [&](Workspace memory) {
              return coming_extrema(held.view, cycles, level, seed, memory, found);
            });
  }
  const NewMatrix numbers(6, found.size());
  Coming result{numbers.array, {}};
  for (std::size_t c = 0; c < found.size(); ++c) {
    const auto& [place, height] = found[c];
    std::size_t row = 0;
    for (const double value :
         {place.median / sample_rate, place.lower / sample_rate, place.upper / sample_rate,
          height.median, height.lower, height.upper}) {
      numbers.view[row++][c] = value;
    }
    result.crests.push_back(cycles[c].is_crest);
  }
  return result;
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
  py::class_<Coming>(module, "Coming")
      .def_readonly("numbers", &Coming::numbers)
      .def_readonly("crests", &Coming::crests);
  module.def("coming_extrema", &coming);
  module.def("crest_and_calm_chances", &crest_and_calm_chances);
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
