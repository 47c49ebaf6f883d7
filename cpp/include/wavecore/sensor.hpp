#pragma once

// What is measured or forecast, and where. Lengths are metres, with x east, y north and z up from
// the mean surface. Directions are degrees true.

#include <cstddef>
#include <limits>
#include <span>

#include "wavecore/real.hpp"

namespace wavecore {

/// The numbers are fixed, because the C interface and the saved state hold them.
enum class SensorKind : int {
  elevation = 0,
  vertical_velocity,
  vertical_acceleration,
  east,
  east_velocity,
  east_acceleration,
  east_slope,
  north,
  north_velocity,
  north_acceleration,
  north_slope,
  pressure,  ///< In metres of water.
  response,  ///< A body's motion or load, from a table.
};

/// A response amplitude operator. A wave whose elevation at the body is Re(A exp(+i omega t)) gives
/// Re(value A exp(+i omega t)). It is interpolated linearly. Longer waves than the table's take the
/// response of its lowest frequency, and shorter waves give none.
struct ResponseTable {
  std::span<const Real> frequencies{};  ///< Hertz, increasing.
  /// Degrees anticlockwise from the bow to where the waves travel, increasing within [0, 360).
  std::span<const Real> headings{};
  std::span<const Real> values{};  ///< (frequencies, headings, 2): real and imaginary parts.

  bool valid() const;
};

struct Sensor {
  static constexpr Real unknown = std::numeric_limits<Real>::quiet_NaN();

  SensorKind kind = SensorKind::elevation;
  Real x = 0, y = 0, z = 0;
  Real delay = 0;        ///< The sample in a row was taken this many seconds before the row's time.
  Real heading = 0;      ///< Where the bow points, for a response.
  Real noise = unknown;  ///< The standard deviation of white noise.
  ResponseTable response{};

  /// `depth` is 0 for deep water.
  bool valid(Real depth) const;
  /// Whether what it reads depends on the direction of the waves.
  bool is_directional() const;
  /// Whether the two would read the same, but for their noise.
  bool coincides_with(const Sensor& other) const;
};

/// The sensors of a wave field, and what is to be forecast from them. A target that coincides with
/// a sensor stands for what that sensor will read, with its level and its noise.
struct FieldLayout {
  static constexpr std::size_t max_sensors = 64;
  static constexpr std::size_t max_targets = 16;
  static constexpr Real max_spread = 80;

  std::span<const Sensor> sensors{};
  std::span<const Sensor> targets{};
  Real depth = 0;                    ///< 0 stands for deep water.
  Real direction = Sensor::unknown;  ///< Where the waves come from.
  /// The circular standard deviation of the direction. With it the fit keeps to `direction`, and
  /// without it the fit only starts from there.
  Real spread = Sensor::unknown;

  /// Whether each part is within its limits, and the targets are determined.
  bool valid() const;
  /// Whether the sensors can tell anything of the direction of the waves.
  bool senses_direction() const;
  /// False if `target` depends on a direction that is neither sensed nor stated.
  bool determines(const Sensor& target) const;
  /// The index of the sensor that coincides with `target`, or the number of sensors.
  std::size_t sensor_at(const Sensor& target) const;
};

}  // namespace wavecore
