#pragma once

#include <vector>

#include "arrays.hpp"
#include "wavecore/sensor.hpp"

namespace wavecore::bindings {

/// A copy of sensors and targets with their tables, which is `_core.FieldLayout` in Python.
class OwnedLayout {
 public:
  /// The sequences hold `wavecore.Sensor`. NaN stands for a direction or a spread that is unknown.
  OwnedLayout(const py::sequence& sensors, const py::sequence& targets, double depth,
              double direction, double spread);
  OwnedLayout(const OwnedLayout&) = delete;
  OwnedLayout& operator=(const OwnedLayout&) = delete;
  ~OwnedLayout() = default;

  const FieldLayout& view() const { return view_; }

 private:
  Sensor read(const py::handle& sensor);

  std::vector<Array> tables_;
  std::vector<Sensor> sensors_, targets_;
  FieldLayout view_;
};

}  // namespace wavecore::bindings
