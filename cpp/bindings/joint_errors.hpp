#pragma once

#include <algorithm>

#include "arrays.hpp"
#include "wavecore/joint.hpp"

// In Python a forecast's joint errors are the tuple (responses, gap, stride, deviation, offset).

namespace wavecore::bindings {

/// A checked view of such a tuple, which keeps its arrays alive.
class ErrorsView {
 public:
  explicit ErrorsView(const py::tuple& parts)
      : responses_(parts[0].cast<Array>()),
        deviation_(parts[3].cast<Array>()),
        offset_(parts[4].is_none() ? Array(0) : parts[4].cast<Array>()),
        errors_{matrix(responses_), parts[1].cast<std::size_t>(), parts[2].cast<std::size_t>(),
                vector(deviation_), vector(offset_)} {
    if (!errors_.valid()) check(Status::invalid_argument, "read the joint distribution");
  }

  const JointErrors& operator*() const { return errors_; }
  const JointErrors* operator->() const { return &errors_; }

 private:
  Array responses_, deviation_, offset_;
  JointErrors errors_;
};

/// Copies `errors`, whose deviation and offset are given, into such a tuple.
inline py::tuple errors_tuple(const JointErrors& errors, const Array& deviation,
                              const py::object& offset) {
  const NewMatrix responses(errors.responses.rows, errors.responses.columns);
  std::copy_n(errors.responses.data, responses.array.size(), responses.view.data);
  return py::make_tuple(responses.array, errors.gap, errors.stride, deviation, offset);
}

}  // namespace wavecore::bindings
