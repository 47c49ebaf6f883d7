// The calls that make and move a wave field's processor. Only they name its model, so a firmware
// that does not call them does not link it.

#include <array>

#include "c/processor_handle.hpp"
#include "wavecore/sensor.hpp"

namespace {

using namespace wavecore;
using namespace wavecore::c;

static_assert(static_cast<int>(SensorKind::vertical_acceleration) ==
                  WAVECORE_VERTICAL_ACCELERATION &&
              static_cast<int>(SensorKind::north) == WAVECORE_NORTH &&
              static_cast<int>(SensorKind::response) == WAVECORE_RESPONSE);

Sensor read_sensor(const wavecore_sensor& given) {
  Sensor sensor{.kind = static_cast<SensorKind>(given.kind),
                .x = given.x,
                .y = given.y,
                .z = given.z,
                .delay = given.delay,
                .heading = given.heading,
                .noise = given.noise != 0 ? given.noise : Sensor::unknown};
  constexpr std::size_t most_values = 1'000'000;
  const std::size_t rows = given.frequency_count, columns = given.heading_count;
  if (given.frequencies != nullptr && given.headings != nullptr && given.values != nullptr &&
      columns > 0 && rows <= most_values / columns) {
    sensor.response = {
        {given.frequencies, rows}, {given.headings, columns}, {given.values, 2 * rows * columns}};
  }
  return sensor;
}

/// Calls `use` with the options of the field, whose sensors and targets must fit in `room`. It is
/// not inlined, so that a small field takes little stack.
template <std::size_t room, class Use>
[[gnu::noinline]] auto with_room(ProcessorOptions options, const wavecore_field& field,
                                 const Use& use) {
  std::array<Sensor, room> all;
  const std::span sensors = std::span(all).first(field.sensor_count);
  const std::span targets = std::span(all).last(field.target_count);
  for (std::size_t i = 0; i < sensors.size(); ++i) sensors[i] = read_sensor(field.sensors[i]);
  for (std::size_t i = 0; i < targets.size(); ++i) targets[i] = read_sensor(field.targets[i]);
  const FieldLayout layout{
      .sensors = sensors,
      .targets = targets,
      .direction = field.has_direction != 0 ? field.direction : Sensor::unknown,
      .spread = field.has_spread != 0 ? field.spread : Sensor::unknown};
  options.model = StreamModel::field;
  options.channels = sensors.size();
  options.field = &layout;
  return use(options);
}

/// A field that cannot be read gives options that are not valid.
template <class Use>
auto with_field(const wavecore_options* options, const wavecore_field* field, const Use& use) {
  if (!known(field) || field->sensors == nullptr || field->targets == nullptr ||
      field->sensor_count > max_channels || field->target_count > FieldLayout::max_targets) {
    return use(ProcessorOptions{});
  }
  constexpr std::size_t few = 6;
  return field->sensor_count + field->target_count <= few
             ? with_room<few>(from_c(options), *field, use)
             : with_room<max_channels + FieldLayout::max_targets>(from_c(options), *field, use);
}

}  // namespace

size_t wavecore_field_size(const wavecore_options* options, const wavecore_field* field) {
  return with_field(options, field, [](const ProcessorOptions& given) {
    return Processor::size(given, &field_kind);
  });
}

wavecore_status wavecore_field_init(void* memory, size_t bytes, const wavecore_options* options,
                                    const wavecore_field* field, wavecore_processor** processor) {
  if (processor == nullptr) return WAVECORE_INVALID_ARGUMENT;
  Processor* made = nullptr;
  const Status status = with_field(options, field, [&](const ProcessorOptions& given) {
    return Processor::create(bytes_at(memory, bytes), given, &field_kind, made);
  });
  *processor = reinterpret_cast<wavecore_processor*>(made);
  return code(status);
}

wavecore_status wavecore_field_move(wavecore_processor* processor, const Real* places,
                                    size_t count) {
  if (processor == nullptr || places == nullptr ||
      count > max_channels + FieldLayout::max_targets) {
    return WAVECORE_INVALID_ARGUMENT;
  }
  return code(core(processor).move({places, 3 * count}));
}
