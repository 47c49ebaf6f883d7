#pragma once

// Linear wave theory on a flat bed: what each sensor reads of each plane wave.

#include <cstddef>
#include <span>

#include "base/arena.hpp"
#include "wavecore/field.hpp"

namespace wavecore {

/// The k of omega^2 = g k tanh(k depth), in radians a metre. A depth of 0 is deep water.
Real wavenumber(Real hertz, Real depth);
/// The speed at which the waves of one frequency carry their energy, in metres a second.
Real group_speed(Real hertz, Real depth);

/// The distance from `target` to the nearest of the sensors, and to the farthest.
Real nearest_distance(const Sensor& target, std::span<const Sensor> sensors);
Real farthest_distance(const Sensor& target, std::span<const Sensor> sensors);
/// The longest distance from any of `targets` to any of `sensors`.
Real farthest_distance(std::span<const Sensor> targets, std::span<const Sensor> sensors);

/// The gain that a sensor would have if neither depth nor direction hid the waves from it. For a
/// response it is the largest in the table.
Real full_gain(const Sensor& sensor, Real hertz, Real depth);

/// The plane waves over which a model's directional spreading is summed.
class PlaneWaves {
 public:
  PlaneWaves(Arena& arena, std::size_t max_count);

  /// The room that the directions of this layout need, given a limit.
  static std::size_t max_count(const FieldLayout& layout, std::size_t limit);

  /// Chooses enough directions for sensors up to `distance` apart, as far as there is room.
  void arrange(const FieldModel& model, Real depth, Real distance);
  /// Takes `count` directions round the whole circle. It must be a multiple of the model's bumps.
  void arrange_circle(const FieldModel& model, std::size_t count);

  std::size_t count() const { return count_; }
  /// The radians from one direction to the next.
  Real spacing() const { return spacing_; }
  /// The components of each direction of travel.
  const Real* east() const { return east_; }
  const Real* north() const { return north_; }

  /// Shares the weight of each bump among the directions, and pads the result with zeros.
  void distribute(const Real* by_bump, Real* by_direction) const;
  /// The transpose of `distribute`.
  void collect(const Real* by_direction, Real* by_bump) const;

  /// Sets the frequency for `write_transfer`, and the point at which the phases are zero.
  void tune(Real hertz, Real depth, const Sensor& origin);
  Real tuned_wavenumber() const { return wavenumber_; }
  /// Writes what the sensor reads of each wave whose elevation at the origin is exp(+i omega t),
  /// times `gain` and advanced by `turns`. Sensors at one spot are quicker in succession.
  void write_transfer(const Sensor& sensor, Real gain, Real turns, Real* real_parts,
                      Real* imaginary_parts);

 private:
  void place(const FieldModel& model, Real first);
  void write_response(const Sensor& sensor, Real* real_parts, Real* imaginary_parts) const;
  template <class Visit>
  void for_each_share(const Visit& visit) const;

  std::size_t max_count_, count_ = 0, bumps_ = 0;
  Real first_ = 0, spacing_ = 0;  ///< In radians clockwise from north, where the waves come from.
  Real *east_, *north_, *ones_;
  Real* shares_;  ///< Those of the first bump. The other bumps are shifts of it.
  Real *cos_, *sin_;
  Real hertz_ = 0, depth_ = 0, wavenumber_ = 0;
  const Sensor* origin_ = nullptr;
  const Sensor* phased_ = nullptr;  ///< The sensor whose position `cos_` and `sin_` are for.
};

}  // namespace wavecore
