#include "wavecore/aggregator.hpp"

#include <pybind11/native_enum.h>

#include <algorithm>
#include <cstdint>
#include <vector>

#include "arrays.hpp"

namespace wavecore::bindings {
namespace {

/// With a state up to this many doubles, a step is too short for releasing the GIL to pay.
constexpr std::size_t most_for_quick_steps = 50'000;

/// The arrays of `Aggregated`, each flat.
struct AggregatedArrays {
  AggregatedArrays(const AggregatorOptions& options, std::size_t steps)
      : prediction(steps * options.stations),
        spread(steps * options.stations),
        factors(steps * interval_levels),
        weights(steps * options.members),
        limit(steps),
        faults(static_cast<py::ssize_t>(steps * options.stations)),
        view{prediction.view,
             spread.view,
             factors.view,
             weights.view,
             limit.view,
             {reinterpret_cast<SensorFault*>(faults.mutable_data()), prediction.view.size()}} {
    std::ranges::fill(view.limit, 0.0);
    std::ranges::fill(view.faults, SensorFault::none);
  }

  NewVector prediction, spread, factors, weights, limit;
  py::array_t<std::uint8_t> faults;
  Aggregated view;
};

/// The numbers of a plain NumPy array of contiguous doubles with shape (count,), or else null.
const double* plain_vector(py::handle given, std::size_t count) {
  // A subclass, such as a masked array, needs the conversions of the Python layer.
  if (Py_TYPE(given.ptr()) != py::detail::npy_api::get().PyArray_Type_) return nullptr;
  static const py::handle float64 = py::dtype::of<double>().release();
  const py::detail::PyArray_Proxy& array = *py::detail::array_proxy(given.ptr());
  const bool is_plain =
      array.descr == float64.ptr() && array.nd == 1 &&
      array.dimensions[0] == static_cast<py::ssize_t>(count) &&
      array.strides[0] == sizeof(double) &&
      py::detail::check_flags(given.ptr(), py::detail::npy_api::NPY_ARRAY_ALIGNED_);
  return is_plain ? reinterpret_cast<const double*>(array.data) : nullptr;
}

/// An aggregator with its own state, which is checked once. The Python layer holds a lock around
/// every call that changes it or that releases the GIL.
class OwnedAggregator {
 public:
  explicit OwnedAggregator(const AggregatorOptions& options) : stored_(aggregator_size(options)) {
    check(init_aggregator(options, stored_, core_), "start the aggregator");
  }

  explicit OwnedAggregator(const Aggregator& source) : stored_(aggregator_size(source.options)) {
    check(upgrade_aggregator(source, stored_, core_), "copy the aggregator");
  }

  // `core_` points into `stored_`, which a move keeps in place and a copy would not.
  OwnedAggregator(OwnedAggregator&&) = default;
  OwnedAggregator& operator=(OwnedAggregator&&) = default;
  OwnedAggregator(const OwnedAggregator&) = delete;
  OwnedAggregator& operator=(const OwnedAggregator&) = delete;
  ~OwnedAggregator() = default;

  static OwnedAggregator restored(const Array& saved) {
    const std::span<const double> values = vector(saved);
    std::vector<double> copy(values.begin(), values.end());
    Aggregator source;
    check(read_aggregator(copy, source), "read the aggregator");
    return OwnedAggregator(source);
  }

  const Aggregator& core() const { return core_; }

  AggregatedArrays at_stations(const Array& members, std::size_t ahead) const {
    const MatrixView<const double> rows = matrix(members);
    AggregatedArrays result(core_.options, 1);
    compute("predict", aggregator_workspace(core_.options), [&](Workspace memory) {
      return predict_stations(core_, rows, ahead, memory, result.view);
    });
    return result;
  }

  Array over_field(const Array& members, std::size_t ahead) const {
    const MatrixView<const double> rows = matrix(members);
    const NewVector result(rows.rows);
    compute("predict", aggregator_workspace(core_.options), [&](Workspace memory) {
      return predict_field(core_, rows, ahead, memory, result.view);
    });
    return result.array;
  }

  AggregatedArrays run(const Array& members, const Array& observed) {
    const MatrixView<const double> rows = matrix(members);
    const std::span<const double> values = vector(observed);
    AggregatedArrays result(core_.options, rows.rows / core_.options.stations);
    Interruptible running(1);
    compute("aggregate", aggregator_workspace(core_.options), [&](Workspace memory) {
      return run_aggregator(core_, rows, values, running.execution(), memory, result.view);
    });
    return result;
  }

  /// The forecast at a single station. It is None unless the arguments need no conversion.
  py::object quick_predict(py::handle members, py::handle ahead) {
    const double* row = quick_row(members);
    if (row == nullptr || !PyLong_CheckExact(ahead.ptr())) return py::none();
    int overflow = 0;
    const long steps = PyLong_AsLongAndOverflow(ahead.ptr(), &overflow);
    double prediction = 0;
    const Status status = predict_stations(core_, {row, 1, core_.options.members},
                                           static_cast<std::size_t>(std::max(steps, 0L)),
                                           workspace_, {{&prediction, 1}, {}, {}, {}, {}});
    return status == Status::ok ? py::cast(py::make_scalar(prediction)) : py::none();
  }

  /// Learns from one step at a single station, and returns whether its sensor has just failed.
  /// Unless the arguments need no conversion, it does nothing and returns None.
  py::object quick_update(py::handle members, py::handle observed) {
    const double* row = quick_row(members);
    if (row == nullptr || !PyFloat_Check(observed.ptr())) return py::none();
    const double value = PyFloat_AS_DOUBLE(observed.ptr());
    const bool was_sound = core_.fault(0) == SensorFault::none;
    check(run_aggregator(core_, {row, 1, core_.options.members}, {&value, 1}, {}, workspace_, {}),
          "aggregate");
    return py::bool_(was_sound && core_.fault(0) != SensorFault::none);
  }

 private:
  /// The members of a quick step, or null if the step must take the general path.
  const double* quick_row(py::handle members) {
    if (core_.options.stations != 1 || stored_.size() > most_for_quick_steps) return nullptr;
    if (workspace_.empty()) workspace_.resize(aggregator_workspace(core_.options));
    return plain_vector(members, core_.options.members);
  }

  std::vector<double> stored_;
  std::vector<double> workspace_;  ///< for the quick steps, which hold the GIL
  Aggregator core_;
};

Array interval_factors(const Array& factors, double level) {
  const std::span<const double> all = vector(factors);
  const NewVector result(all.size() / interval_levels);
  for (std::size_t t = 0; t < result.view.size(); ++t) {
    result.view[t] =
        interval_factor(all.subspan(t * interval_levels).first<interval_levels>(), level);
  }
  return result.array;
}

void bind_records(py::module_& module) {
  py::native_enum<AggregationRule>(module, "AggregationRule", "enum.Enum")
      .value("RIDGE", AggregationRule::ridge)
      .value("EXPONENTIATED_GRADIENT", AggregationRule::exponentiated_gradient)
      .value("AUTOMATIC", AggregationRule::automatic)
      .finalize();
  py::native_enum<SensorFault>(module, "SensorFault", "enum.IntEnum")
      .value("NONE", SensorFault::none)
      .value("STUCK", SensorFault::stuck)
      .value("ZERO", SensorFault::zero)
      .finalize();

  using Options = AggregatorOptions;
  py::class_<Options>(module, "AggregatorOptions")
      .def(py::init<>())
      .def_readwrite("rule", &Options::rule)
      .def_readwrite("members", &Options::members)
      .def_readwrite("stations", &Options::stations)
      .def_readwrite("lead_steps", &Options::lead_steps)
      .def_readwrite("circular", &Options::circular)
      .def_readwrite("penalty", &Options::penalty)
      .def_readwrite("discount", &Options::discount)
      .def_readwrite("learning_rate", &Options::learning_rate)
      .def_property_readonly("state_size", &aggregator_size);

  using Arrays = AggregatedArrays;
  py::class_<Arrays>(module, "Aggregated")
      .def_property_readonly("prediction", [](const Arrays& own) { return own.prediction.array; })
      .def_property_readonly("spread", [](const Arrays& own) { return own.spread.array; })
      .def_property_readonly("factors", [](const Arrays& own) { return own.factors.array; })
      .def_property_readonly("weights", [](const Arrays& own) { return own.weights.array; })
      .def_property_readonly("limit", [](const Arrays& own) { return own.limit.array; })
      .def_readonly("faults", &Arrays::faults);
}

void bind(py::module_& module) {
  module.attr("MAX_ENSEMBLE_MEMBERS") = max_ensemble_members;
  module.attr("MAX_AUTOMATIC_MEMBERS") = max_automatic_members;
  module.attr("MAX_STATIONS") = max_stations;
  module.attr("INTERVAL_LEVELS") = interval_levels;
  module.attr("MAX_LEAD_STEPS") = max_lead_steps;
  module.attr("MAX_AGGREGATOR_SIZE") = max_aggregator_size;
  module.def("interval_factors", &interval_factors);
  bind_records(module);

  using Owned = OwnedAggregator;
  py::class_<Owned>(module, "Aggregator")
      .def(py::init<const AggregatorOptions&>())
      .def_static("restored", &Owned::restored)
      .def("copy", [](const Owned& own) { return Owned(own.core()); })
      .def("stored",
           [](const Owned& own) {
             const std::span<const double> stored = own.core().stored;
             return Array(static_cast<py::ssize_t>(stored.size()), stored.data());
           })
      .def_property_readonly("options", [](const Owned& own) { return own.core().options; })
      .def_property_readonly("steps", [](const Owned& own) { return own.core().steps(); })
      .def_property_readonly("skipped", [](const Owned& own) { return own.core().skipped(); })
      .def(
          "faults",
          [](const Owned& own) {
            py::array_t<std::uint8_t> faults(static_cast<py::ssize_t>(own.core().options.stations));
            for (py::ssize_t s = 0; s < faults.size(); ++s) {
              faults.mutable_at(s) =
                  static_cast<std::uint8_t>(own.core().fault(static_cast<std::size_t>(s)));
            }
            return faults;
          })
      .def("predict_stations", &Owned::at_stations)
      .def("predict_field", &Owned::over_field)
      .def("run", &Owned::run)
      .def("quick_predict", &Owned::quick_predict)
      .def("quick_update", &Owned::quick_update);
}

[[maybe_unused]] const bool enrolled = enrol(bind);

}  // namespace
}  // namespace wavecore::bindings
