#include <pybind11/stl.h>

#include <optional>

#include "joint_errors.hpp"

namespace wavecore::bindings {

// The numbers are the deviation, the offset, the responses, and the factor in row-major order.
OwnedErrors::OwnedErrors(const JointErrors& errors) : shape_(errors) {
  const MatrixView<const double> responses = errors.responses;
  const Loadings& factor = errors.factor;
  const std::span<const double> flat_responses(responses.data, responses.rows * responses.columns);
  numbers_.reserve(2 * errors.leads() + flat_responses.size() + factor.steps * factor.shocks);
  for (const std::span<const double> part : {errors.deviation, errors.offset, flat_responses}) {
    numbers_.insert(numbers_.end(), part.begin(), part.end());
  }
  // A stream copies thousands of loadings with each forecast, so this loop is kept plain.
  const std::size_t filled = numbers_.size();
  numbers_.resize(filled + factor.steps * factor.shocks);
  double* next = numbers_.data() + filled;
  for (std::size_t step = 0; step < factor.steps; ++step) {
    const double* row = factor.data + step * factor.step_stride;
    for (std::size_t k = 0; k < factor.shocks; ++k) *next++ = row[k * factor.shock_stride];
  }
}

JointErrors OwnedErrors::view() const {
  JointErrors errors = shape_;
  errors.deviation = {numbers_.data(), shape_.deviation.size()};
  errors.offset = {numbers_.data() + errors.leads(), shape_.offset.size()};
  errors.responses.data = errors.offset.data() + errors.offset.size();
  errors.factor = {errors.responses.data + errors.responses.rows * errors.responses.columns,
                   shape_.factor.steps, shape_.factor.shocks, shape_.factor.shocks, 1};
  return errors;
}

namespace {

using MaybeArray = std::optional<Array>;

OwnedErrors checked(const JointErrors& errors) {
  if (!errors.valid()) check(Status::invalid_argument, "read the joint distribution");
  return OwnedErrors(errors);
}

OwnedErrors make_errors(const Array& deviation, const MaybeArray& responses,
                        const MaybeArray& factor, std::size_t gap, std::size_t stride,
                        const MaybeArray& offset, double origin_deviation,
                        std::size_t first_source) {
  JointErrors errors{.gap = gap,
                     .stride = stride,
                     .deviation = vector(deviation),
                     .origin_deviation = origin_deviation,
                     .first_source = first_source};
  if (responses) errors.responses = matrix(*responses);
  if (offset) errors.offset = vector(*offset);
  if (factor) {
    const MatrixView<const double> rows = matrix(*factor);
    errors.factor = {rows.data, rows.rows, rows.columns, rows.columns, 1};
  }
  return checked(errors);
}

py::dict pickled(const OwnedErrors& owned) {
  using namespace py::literals;
  const JointErrors e = owned.view();
  return py::dict("deviation"_a = copy_of(e.deviation),
                  "responses"_a = Array({e.responses.rows, e.responses.columns}, e.responses.data),
                  "factor"_a = Array({e.factor.steps, e.factor.shocks}, e.factor.data),
                  "gap"_a = e.gap, "stride"_a = e.stride, "offset"_a = copy_of(e.offset),
                  "origin_deviation"_a = e.origin_deviation, "first_source"_a = e.first_source);
}

OwnedErrors unpickled(const py::dict& parts) {
  return py::type::of<OwnedErrors>()(**parts).cast<OwnedErrors>();
}

MaybeArray offset_of(const OwnedErrors& owned) {
  const std::span<const double> offset = owned.view().offset;
  return offset.empty() ? MaybeArray() : copy_of(offset);
}

OwnedErrors with_offset(const OwnedErrors& owned, const Array& offset) {
  JointErrors errors = owned.view();
  errors.offset = vector(offset);
  return checked(errors);
}

/// The work of drawing one path of this many leads.
double multiplications(const OwnedErrors& owned, std::size_t leads) {
  const JointErrors errors = owned.view().first(std::min(leads, owned.view().leads()));
  const auto steps = static_cast<double>(errors.steps());
  return steps * (static_cast<double>(errors.responses.rows) * steps / 2 +
                  static_cast<double>(errors.factor.shocks));
}

Array covariance_matrix(const OwnedErrors& owned) {
  const JointErrors errors = owned.view();
  const NewMatrix result(errors.leads(), errors.leads());
  compute("compute the covariance", 0, [&](Workspace) { return covariance(errors, result.view); });
  return result.array;
}

Array slope_deviations(const OwnedErrors& owned) {
  const JointErrors errors = owned.view();
  const NewVector result(errors.leads());
  compute("compute the velocity's error", 0,
          [&](Workspace) { return slope_deviation(errors, result.view); });
  return result.array;
}

void bind(py::module_& module) {
  using namespace py::literals;
  py::class_<OwnedErrors>(module, "JointErrors")
      .def(py::init(&make_errors), "deviation"_a, py::kw_only(), "responses"_a = py::none(),
           "factor"_a = py::none(), "gap"_a = 0, "stride"_a = 1, "offset"_a = py::none(),
           "origin_deviation"_a = 0.0, "first_source"_a = 0)
      .def(py::pickle(&pickled, &unpickled))
      .def_property_readonly("deviation",
                             [](const OwnedErrors& e) { return copy_of(e.view().deviation); })
      .def_property_readonly("offset", &offset_of)
      .def_property_readonly("origin_deviation",
                             [](const OwnedErrors& e) { return e.view().origin_deviation; })
      .def("with_offset", &with_offset)
      .def("multiplications", &multiplications)
      .def("covariance", &covariance_matrix)
      .def("slope_deviation", &slope_deviations);
}

[[maybe_unused]] const bool enrolled = enrol(bind);

}  // namespace
}  // namespace wavecore::bindings
