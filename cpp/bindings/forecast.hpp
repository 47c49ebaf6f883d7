#pragma once

#include <cstdint>

#include "joint_errors.hpp"
#include "wavecore/forecast.hpp"

namespace wavecore::bindings {

/// A sea in metres and seconds, which is `_core.Sea` in Python.
struct Sea {
  static Sea of(double level, const SeaState& state);

  double level, hs, tp, tm01, crest_trough_correlation;
};

/// A copy of a forecast, which is `_core.Forecast` in Python. Times are in seconds.
struct OwnedForecast {
  OwnedForecast(const Forecast& forecast, Delivery delivery);

  Array mean, deviation, past;
  py::object errors;  ///< An `OwnedErrors`.
  py::object sea;     ///< A `Sea`.
  double origin;
  double useful_horizon;
  double age;
  Readiness status;
  std::uint32_t reasons;
  std::uint64_t set_aside;
};

}  // namespace wavecore::bindings
