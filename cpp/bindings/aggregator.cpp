#include "wavecore/aggregator.hpp"

#include <algorithm>

#include "arrays.hpp"

namespace wavecore::bindings {
namespace {

/// A state is changed in place, so it is never converted.
using Stored = py::array_t<double, py::array::c_style>;

Aggregator view(Stored& stored) {
  Aggregator aggregator;
  check(
      read_aggregator({stored.mutable_data(), static_cast<std::size_t>(stored.size())}, aggregator),
      "read the aggregator");
  return aggregator;
}

struct NewAggregated {
  NewAggregated(const AggregatorOptions& options, std::size_t steps)
      : prediction(steps * options.stations),
        spread(steps * options.stations),
        factors(steps * interval_levels),
        weights(steps * options.members),
        limit(steps) {
    std::ranges::fill(limit.view, 0.0);
  }

  Aggregated view() const {
    return {prediction.view, spread.view, factors.view, weights.view, limit.view};
  }
  py::tuple arrays() const {
    return py::make_tuple(prediction.array, spread.array, factors.array, weights.array,
                          limit.array);
  }

  NewVector prediction, spread, factors, weights, limit;
};

Array start(int rule, std::size_t members, std::size_t stations, std::size_t lead_steps,
            bool circular, double penalty, double discount, double learning_rate) {
  const AggregatorOptions options{static_cast<AggregationRule>(rule),
                                  members,
                                  stations,
                                  lead_steps,
                                  circular,
                                  penalty,
                                  discount,
                                  learning_rate};
  const NewVector stored(aggregator_size(options));
  Aggregator aggregator;
  if (!stored.view.empty()) check(init_aggregator(options, stored.view, aggregator), "start");
  return stored.array;
}

py::tuple summary(Stored stored) {
  const Aggregator aggregator = view(stored);
  const AggregatorOptions& options = aggregator.options;
  return py::make_tuple(static_cast<int>(options.rule), options.members, options.stations,
                        options.lead_steps, options.circular, options.penalty, options.discount,
                        options.learning_rate, aggregator.steps(), aggregator.skipped());
}

py::tuple at_stations(Stored stored, const Array& members, std::size_t ahead) {
  const Aggregator aggregator = view(stored);
  const MatrixView<const double> rows = matrix(members);
  const NewAggregated result(aggregator.options, 1);
  compute("predict", aggregator_workspace(aggregator.options), [&](Workspace memory) {
    return predict_stations(aggregator, rows, ahead, memory, result.view());
  });
  return result.arrays();
}

Array over_field(Stored stored, const Array& members, std::size_t ahead) {
  const Aggregator aggregator = view(stored);
  const MatrixView<const double> rows = matrix(members);
  const NewVector result(rows.rows);
  compute("predict", aggregator_workspace(aggregator.options), [&](Workspace memory) {
    return predict_field(aggregator, rows, ahead, memory, result.view);
  });
  return result.array;
}

py::tuple run(Stored stored, const Array& members, const Array& observed) {
  const Aggregator aggregator = view(stored);
  const MatrixView<const double> rows = matrix(members);
  const std::span<const double> values = vector(observed);
  const NewAggregated result(aggregator.options, rows.rows / aggregator.options.stations);
  Interruptible running(1);
  compute("aggregate", aggregator_workspace(aggregator.options), [&](Workspace memory) {
    return run_aggregator(aggregator, rows, values, running.execution(), memory, result.view());
  });
  return result.arrays();
}

Array factors_at(const Array& factors, double level) {
  const std::span<const double> all = vector(factors);
  const NewVector result(all.size() / interval_levels);
  for (std::size_t t = 0; t < result.view.size(); ++t) {
    result.view[t] =
        interval_factor(all.subspan(t * interval_levels).first<interval_levels>(), level);
  }
  return result.array;
}

void bind(py::module_& module) {
  module.attr("MAX_ENSEMBLE_MEMBERS") = max_ensemble_members;
  module.attr("MAX_AUTOMATIC_MEMBERS") = max_automatic_members;
  module.attr("MAX_STATIONS") = max_stations;
  module.attr("INTERVAL_LEVELS") = interval_levels;
  module.attr("MAX_LEAD_STEPS") = max_lead_steps;
  module.attr("MAX_AGGREGATOR_SIZE") = max_aggregator_size;
  const py::arg stored = py::arg("stored").noconvert();
  module.def("start_aggregator", &start);
  module.def("describe_aggregator", &summary, stored);
  module.def("predict_stations", &at_stations, stored, py::arg("members"), py::arg("ahead"));
  module.def("predict_field", &over_field, stored, py::arg("members"), py::arg("ahead"));
  module.def("run_aggregator", &run, stored, py::arg("members"), py::arg("observed"));
  module.def("interval_factors", &factors_at);
}

[[maybe_unused]] const bool enrolled = enrol(bind);

}  // namespace
}  // namespace wavecore::bindings
