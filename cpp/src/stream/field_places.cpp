#include "stream/field_places.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <memory>
#include <utility>

#include "base/numbers.hpp"
#include "field/transfer.hpp"

namespace wavecore {
namespace {

/// A move matters once it shifts the peak's phase by this many radians, which costs 0.1% of skill,
/// and a turn once it is this many degrees.
constexpr Real least_phase = 0.03_r, least_turn = 1;

}  // namespace

FieldPlaces::FieldPlaces(Arena& arena, const FieldLayout& layout)
    : all_(arena.take_span<Sensor>(layout.sensors.size() + layout.targets.size())),
      former_(arena.take(3 * (layout.sensors.size() + layout.targets.size()))),
      layout_(layout) {
  if (all_.empty()) return;
  const std::span sensors = all_.first(layout.sensors.size()),
                  targets = all_.last(layout.targets.size());
  std::ranges::uninitialized_copy(layout.sensors, sensors);
  std::ranges::uninitialized_copy(layout.targets, targets);
  layout_.sensors = sensors;
  layout_.targets = targets;
}

bool FieldPlaces::keep_tables(Arena& arena, Real depth) {
  layout_.depth = depth;
  std::size_t index = 0;
  for (const std::span<const Sensor> group : {layout_.sensors, layout_.targets}) {
    for (const Sensor& sensor : group) {
      ResponseTable table = sensor.kind == SensorKind::response ? sensor.response : ResponseTable{};
      for (std::span<const Real>* part : {&table.frequencies, &table.headings, &table.values}) {
        const std::span<Real> room = arena.take_span(part->size());
        if (!room.empty()) std::ranges::copy(*part, room.begin());
        *part = room;
      }
      if (!all_.empty()) all_[index++].response = table;
    }
  }
  return !all_.empty();
}

void FieldPlaces::copy(const FieldPlaces& other) {
  std::ranges::copy(other.all_, all_.begin());
  layout_.depth = other.layout_.depth;
}

/// Calls `place(index, sensor)` to move each, and undoes it all if the result is not allowed.
template <class Place>
bool FieldPlaces::replace_places(const Place& place) {
  const bool sensed = layout_.senses_direction();
  for (std::size_t i = 0; i < all_.size(); ++i) {
    std::ranges::copy(std::initializer_list<Real>{all_[i].x, all_[i].y, all_[i].heading},
                      former_ + 3 * i);
    place(i, all_[i]);
  }
  if (layout_.valid() && layout_.senses_direction() == sensed) return true;
  for (std::size_t i = 0; i < all_.size(); ++i) {
    all_[i].x = former_[3 * i];
    all_[i].y = former_[3 * i + 1];
    all_[i].heading = former_[3 * i + 2];
  }
  return false;
}

bool FieldPlaces::move(std::span<const Real> places) {
  return places.size() == state_words() && replace_places([&](std::size_t i, Sensor& sensor) {
           sensor.x = places[3 * i];
           sensor.y = places[3 * i + 1];
           sensor.heading = places[3 * i + 2];
         });
}

bool FieldPlaces::differs_from(const FieldPlaces& other, const FieldModel& model) const {
  const Real k = wavenumber(model.peak * model.sample_rate / real(model.stride), layout_.depth);
  return !std::ranges::equal(all_, other.all_, [&](const Sensor& a, const Sensor& b) {
    const Real turn = a.heading - b.heading;
    return square(a.x - b.x) + square(a.y - b.y) < square(least_phase / k) &&
           (a.kind != SensorKind::response ||
            std::abs(turn - 360 * std::nearbyint(turn / 360)) < least_turn);
  });
}

std::uint64_t FieldPlaces::fingerprint() const {
  std::uint64_t hash = layout_.targets.size();
  const auto add = [&](Real value) {
    constexpr std::uint64_t fnv_prime = 0x100000001b3;
    // Adding zero gives a negative zero the bits of a positive one.
    const auto bits = std::bit_cast<std::uint32_t>(static_cast<float>(value) + 0.0F);
    hash = (hash ^ (std::isnan(value) ? 1U : bits)) * fnv_prime;
  };
  add(layout_.direction);
  add(layout_.spread);
  for (const Sensor& sensor : all_) {
    for (const Real value : {static_cast<Real>(sensor.kind), sensor.z, sensor.delay, sensor.noise})
      add(value);
    const ResponseTable& table = sensor.response;
    for (const std::span<const Real> part : {table.frequencies, table.headings, table.values}) {
      std::ranges::for_each(part, add);
    }
  }
  return hash;
}

void FieldPlaces::save(BlobWriter& writer) const {
  for (const Sensor& sensor : all_) {
    for (const Real value : {sensor.x, sensor.y, sensor.heading}) writer.number(value);
  }
}

void FieldPlaces::load(BlobReader& reader) {
  reader.require(replace_places([&](std::size_t /*index*/, Sensor& sensor) {
    for (Real* value : {&sensor.x, &sensor.y, &sensor.heading}) reader.number(*value);
  }));
}

}  // namespace wavecore
