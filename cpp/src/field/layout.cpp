#include <algorithm>
#include <cmath>
#include <functional>

#include "wavecore/field.hpp"
#include "wavecore/sensor.hpp"

namespace wavecore {
namespace {

constexpr Real max_distance = 1e7_r;
constexpr Real max_delay = 3600;
constexpr Real max_value = by_precision(1e100, 1e30F);

bool all_within(std::span<const Real> values, Real least, Real most) {
  return std::ranges::all_of(values, [&](Real value) { return value >= least && value <= most; });
}

bool rises_within(std::span<const Real> values, Real least, Real most) {
  return all_within(values, least, most) &&
         std::ranges::adjacent_find(values, std::greater_equal{}) == values.end();
}

bool at_one_spot(const Sensor& a, const Sensor& b) { return a.x == b.x && a.y == b.y; }

}  // namespace

bool ResponseTable::valid() const {
  return frequencies.size() >= 2 && !headings.empty() &&
         values.size() == 2 * frequencies.size() * headings.size() &&
         rises_within(frequencies, 0, max_value) && rises_within(headings, 0, 360) &&
         headings.back() < 360 && all_within(values, -max_value, max_value);
}

bool Sensor::valid(Real depth) const {
  const bool known = kind == SensorKind::response
                         ? response.valid()
                         : kind >= SensorKind::elevation && kind < SensorKind::response;
  return known && std::abs(x) <= max_distance && std::abs(y) <= max_distance && z <= 0 &&
         z >= (depth > 0 ? -depth : -max_distance) && std::abs(delay) <= max_delay &&
         std::isfinite(heading) && (std::isnan(noise) || (noise >= 0 && noise <= max_value));
}

bool Sensor::is_directional() const {
  if (kind != SensorKind::response) return kind >= SensorKind::east && kind < SensorKind::pressure;
  const std::size_t row = 2 * response.headings.size();
  for (std::size_t i = 0; i < response.values.size(); ++i) {
    if (response.values[i] != response.values[i - i % row + i % 2]) return true;
  }
  return false;
}

bool Sensor::coincides_with(const Sensor& other) const {
  if (kind != other.kind || !at_one_spot(*this, other) || z != other.z || delay != other.delay) {
    return false;
  }
  return kind != SensorKind::response ||
         (heading == other.heading &&
          std::ranges::equal(response.frequencies, other.response.frequencies) &&
          std::ranges::equal(response.headings, other.response.headings) &&
          std::ranges::equal(response.values, other.response.values));
}

bool FieldLayout::valid() const {
  const auto sound = [&](const Sensor& sensor) { return sensor.valid(depth); };
  const bool stated = std::isnan(spread)
                          ? !std::isinf(direction)
                          : std::isfinite(direction) && spread >= 0 && spread <= max_spread;
  return !sensors.empty() && sensors.size() <= max_sensors && depth >= 0 && std::isfinite(depth) &&
         stated && std::ranges::all_of(sensors, sound) && std::ranges::all_of(targets, sound) &&
         std::ranges::all_of(targets, [&](const Sensor& target) { return determines(target); });
}

bool FieldLayout::senses_direction() const {
  // One signal alone cannot tell the direction of the waves from their height.
  return sensors.size() > 1 && std::ranges::any_of(sensors, [&](const Sensor& sensor) {
           return !at_one_spot(sensor, sensors[0]) || sensor.is_directional();
         });
}

bool FieldLayout::determines(const Sensor& target) const {
  return !std::isnan(direction) || senses_direction() || sensor_at(target) < sensors.size() ||
         (at_one_spot(target, sensors[0]) && !target.is_directional() &&
          !sensors[0].is_directional());
}

std::size_t FieldLayout::sensor_at(const Sensor& target) const {
  std::size_t index = 0;
  while (index < sensors.size() && !sensors[index].coincides_with(target)) ++index;
  return index;
}

bool FieldModel::valid(std::size_t sensors) const {
  constexpr std::size_t max_stride = 100'000'000;
  constexpr Real least_peak = 1e-6_r;
  if (!(sample_rate > 0 && sample_rate <= max_value) || stride < 1 || stride > max_stride ||
      !(peak >= least_peak && peak <= 0.5_r) || knot_count < 2 || knot_count > max_knots ||
      bumps < 1 || bumps > max_bumps) {
    return false;
  }
  const bool aimed = std::isnan(direction) ? bumps == 1
                                           : std::isfinite(direction) && spread >= 0 &&
                                                 spread <= FieldLayout::max_spread;
  const std::span<const Real> used(variances, sensors);
  return aimed && rises_within({knots, knot_count}, 0, 0.5_r) &&
         all_within({waves, knot_count * bumps}, 0, max_value) &&
         all_within({noise, sensors * knot_count}, 0, max_value) &&
         all_within({levels, sensors}, -max_value, max_value) && all_within(used, 0, max_value) &&
         std::ranges::max(used) > 0 && all_within({fine_variances, sensors}, 0, max_value);
}

}  // namespace wavecore
