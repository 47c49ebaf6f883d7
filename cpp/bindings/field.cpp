#include "wavecore/field.hpp"

#include <pybind11/stl.h>

#include <algorithm>
#include <memory>
#include <optional>
#include <utility>
#include <vector>

#include "channels.hpp"
#include "field_layout.hpp"
#include "forecast.hpp"

namespace wavecore::bindings {

OwnedLayout::OwnedLayout(const py::sequence& sensors, const py::sequence& targets, double depth,
                         double direction, double spread) {
  for (const py::handle sensor : sensors) sensors_.push_back(read(sensor));
  for (const py::handle target : targets) targets_.push_back(read(target));
  if (sensors_.empty()) refuse("a field needs a sensor");
  view_ = {sensors_, targets_, depth, direction, spread};
}

Sensor OwnedLayout::read(const py::handle& sensor) {
  const auto number = [&](const char* name) { return sensor.attr(name).cast<double>(); };
  Sensor result{.kind = static_cast<SensorKind>(sensor.attr("_kind_number").cast<int>()),
                .x = number("x"),
                .y = number("y"),
                .z = number("z"),
                .delay = number("delay"),
                .heading = number("heading"),
                .noise = sensor.attr("noise").is_none() ? Sensor::unknown : number("noise")};
  if (result.kind != SensorKind::response) return result;
  const py::object table = sensor.attr("kind");
  const auto keep = [&](const py::object& values) {
    return vector(tables_.emplace_back(values.cast<Array>()));
  };
  result.response = {keep(table.attr("frequencies")), keep(table.attr("headings")),
                     keep(table.attr("values").attr("ravel")().attr("view")("float64"))};
  return result;
}

namespace {

/// A fitted or an assumed field, which is `_core.FieldModel` in Python.
class OwnedModel {
 public:
  OwnedModel(const FieldModel& model, std::size_t sensors) : view_(model), sensors_(sensors) {
    const std::size_t knots = model.knot_count;
    numbers_.reserve(knots * (1 + model.bumps + sensors) + 3 * sensors);
    for (const auto& [start, count] :
         {std::pair(&view_.knots, knots), std::pair(&view_.waves, knots * model.bumps),
          std::pair(&view_.noise, sensors * knots), std::pair(&view_.levels, sensors),
          std::pair(&view_.variances, sensors), std::pair(&view_.fine_variances, sensors)}) {
      *start = &*numbers_.insert(numbers_.end(), *start, *start + count);
    }
  }
  OwnedModel(const OwnedModel&) = delete;
  OwnedModel& operator=(const OwnedModel&) = delete;
  ~OwnedModel() = default;

  const FieldModel& view() const { return view_; }
  const FieldModel& view_for(const OwnedLayout& layout) const {
    if (layout.view().sensors.size() != sensors_) refuse("the model is of other sensors");
    return view_;
  }

  /// The arguments with which Python can construct it again.
  py::dict parts() const {
    using namespace py::literals;
    const FieldModel& m = view_;
    return py::dict("sample_rate"_a = m.sample_rate, "stride"_a = m.stride, "samples"_a = m.samples,
                    "peak"_a = m.peak, "direction"_a = m.direction, "spread"_a = m.spread,
                    "knots"_a = copy_of({m.knots, m.knot_count}),
                    "waves"_a = Array({m.knot_count, m.bumps}, m.waves),
                    "noise"_a = Array({sensors_, m.knot_count}, m.noise),
                    "levels"_a = copy_of({m.levels, sensors_}),
                    "variances"_a = copy_of({m.variances, sensors_}),
                    "fine_variances"_a = copy_of({m.fine_variances, sensors_}));
  }

 private:
  FieldModel view_;
  std::size_t sensors_;
  std::vector<double> numbers_;
};

std::unique_ptr<OwnedModel> make_model(double sample_rate, std::size_t stride, std::size_t samples,
                                       double peak, double direction, double spread,
                                       const Array& knots, const Array& waves, const Array& noise,
                                       const Array& levels, const Array& variances,
                                       const Array& fine_variances) {
  const std::size_t count = vector(knots).size(), sensors = vector(levels).size();
  // The core only reads a model that it is not fitting.
  const auto numbers = [](const Array& array) { return const_cast<double*>(array.data()); };
  const FieldModel model{sample_rate,
                         stride,
                         samples,
                         peak,
                         count,
                         matrix(waves).columns,
                         direction,
                         spread,
                         numbers(knots),
                         numbers(waves),
                         numbers(noise),
                         numbers(levels),
                         numbers(variances),
                         numbers(fine_variances)};
  if (sensors == 0 || matrix(waves).rows != count || matrix(noise).rows != sensors ||
      matrix(noise).columns != count || vector(variances).size() != sensors ||
      vector(fine_variances).size() != sensors || !model.valid(sensors)) {
    check(Status::invalid_argument, "read the wave field");
  }
  return std::make_unique<OwnedModel>(model, sensors);
}

/// None if there is too little data: the Python layer words that error.
std::unique_ptr<OwnedModel> fit(const OwnedLayout& layout, const std::vector<Array>& arrays,
                                double sample_rate, double max_period, std::size_t max_steps) {
  const Channels channels(arrays, FieldLayout::max_sensors);
  const FieldFitOptions options{sample_rate, max_period, max_steps};
  constexpr std::size_t most = FieldModel::max_fitted_knots;
  const std::size_t sensors = arrays.size();
  std::vector<double> knots(most), waves(most * FieldModel::max_fitted_bumps),
      noise(sensors * most);
  std::vector<double> levels(sensors), variances(sensors), fine_variances(sensors);
  FieldModel model{.knots = knots.data(),
                   .waves = waves.data(),
                   .noise = noise.data(),
                   .levels = levels.data(),
                   .variances = variances.data(),
                   .fine_variances = fine_variances.data()};
  Status status = Status::ok;
  compute("fit the wave field", fit_field_workspace(layout.view(), options), [&](Workspace memory) {
    status = fit_field(layout.view(), channels.signals(), options, memory, model);
    return status == Status::too_little_data ? Status::ok : status;
  });
  return status == Status::ok ? std::make_unique<OwnedModel>(model, sensors) : nullptr;
}

Array density(const OwnedModel& model, std::size_t directions) {
  const NewMatrix result(model.view().knot_count, directions);
  compute("spread the spectrum", directional_density_workspace(directions),
          [&](Workspace memory) { return directional_density(model.view(), memory, result.view); });
  return result.array;
}

Array skill(const OwnedLayout& layout, const OwnedModel& owned_model, const Array& xs,
            const Array& ys, double lead) {
  const FieldModel& model = owned_model.view_for(layout);
  const SkillMap map{vector(xs), vector(ys), lead};
  const NewVector result(map.xs.size());
  Interruptible interruptible(1);
  compute("map the skill", field_skill_workspace(layout.view(), model, map), [&](Workspace memory) {
    return field_skill(layout.view(), model, map, memory, result.view, interruptible.execution());
  });
  return result.array;
}

/// A forecaster with its memory. A forecast holds the GIL, so threads may share one.
class OwnedForecaster {
 public:
  OwnedForecaster(const OwnedLayout& layout, const OwnedModel& owned_model, std::size_t leads,
                  std::size_t lookback)
      : sensors_(layout.view().sensors.size()), results_(layout.view().targets.size()) {
    const FieldModel& model = owned_model.view_for(layout);
    const FieldRequest request{leads, lookback};
    const std::size_t size = FieldForecaster::workspace(layout.view(), model, request);
    memory_.reset(new double[size]);  // Most of it is touched only if samples are missing.
    compute("forecast the wave field", 0, [&](Workspace) {
      return FieldForecaster::create(layout.view(), model, request, {memory_.get(), size}, core_);
    });
  }

  std::size_t reach() const { return core_->reach(); }

  std::vector<OwnedForecast> forecast(const std::vector<Array>& arrays) {
    const Channels channels(arrays, FieldLayout::max_sensors);
    if (arrays.size() != sensors_) refuse("each sensor needs a signal");
    core_->forecast(channels.signals(), results_);
    std::vector<OwnedForecast> copies;
    copies.reserve(results_.size());
    for (const Forecast& result : results_) copies.emplace_back(result, Delivery::batch);
    return copies;
  }

 private:
  std::size_t sensors_;
  std::vector<Forecast> results_;
  std::unique_ptr<double[]> memory_;
  FieldForecaster* core_ = nullptr;
};

void bind(py::module_& module) {
  using namespace py::literals;
  module.attr("MAX_SENSORS") = FieldLayout::max_sensors;
  module.attr("MAX_TARGETS") = FieldLayout::max_targets;
  module.attr("MAX_FIELD_OUTPUTS") = FieldRequest::max_outputs;
  module.attr("MAX_FIELD_KNOTS") = FieldModel::max_knots;
  module.attr("MAX_FIELD_BUMPS") = FieldModel::max_bumps;
  py::class_<OwnedLayout>(module, "FieldLayout")
      .def(py::init<const py::sequence&, const py::sequence&, double, double, double>(),
           "sensors"_a, "targets"_a, "depth"_a, "direction"_a, "spread"_a)
      .def("determines",
           [](const OwnedLayout& layout, std::size_t target) {
             return target < layout.view().targets.size() &&
                    layout.view().determines(layout.view().targets[target]);
           })
      .def("sensor_at",
           [](const OwnedLayout& layout, std::size_t target) -> std::optional<std::size_t> {
             const FieldLayout& view = layout.view();
             if (target >= view.targets.size()) return std::nullopt;
             const std::size_t sensor = view.sensor_at(view.targets[target]);
             return sensor < view.sensors.size() ? std::optional(sensor) : std::nullopt;
           });
  py::class_<OwnedModel>(module, "FieldModel")
      .def(py::init(&make_model), py::kw_only(), "sample_rate"_a, "stride"_a, "samples"_a, "peak"_a,
           "direction"_a, "spread"_a, "knots"_a, "waves"_a, "noise"_a, "levels"_a, "variances"_a,
           "fine_variances"_a)
      .def_property_readonly("stride", [](const OwnedModel& model) { return model.view().stride; })
      .def_property_readonly("peak", [](const OwnedModel& model) { return model.view().peak; })
      .def("parts", &OwnedModel::parts)
      .def("density", &density);
  py::class_<OwnedForecaster>(module, "FieldForecaster")
      .def(py::init<const OwnedLayout&, const OwnedModel&, std::size_t, std::size_t>(), "layout"_a,
           "model"_a, "leads"_a, "lookback"_a = 0, py::keep_alive<1, 2>(), py::keep_alive<1, 3>())
      .def_property_readonly("reach", &OwnedForecaster::reach)
      .def("forecast", &OwnedForecaster::forecast);
  module.def("fit_field", &fit);
  module.def("field_skill", &skill);
}

[[maybe_unused]] const bool enrolled = enrol(bind);

}  // namespace
}  // namespace wavecore::bindings
