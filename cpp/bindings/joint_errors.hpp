#pragma once

#include <algorithm>
#include <vector>

#include "arrays.hpp"
#include "wavecore/joint.hpp"

namespace wavecore::bindings {

inline Array copy_of(std::span<const double> values) {
  const NewVector result(values.size());
  std::ranges::copy(values, result.view.begin());
  return result.array;
}

/// A copy of a forecast's joint errors, which is `_core.JointErrors` in Python.
class OwnedErrors {
 public:
  explicit OwnedErrors(const JointErrors& errors);

  /// Points into this object.
  JointErrors view() const;

 private:
  JointErrors shape_;  ///< its pointers are not used
  std::vector<double> numbers_;
};

}  // namespace wavecore::bindings
