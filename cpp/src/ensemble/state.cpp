#include "ensemble/state.hpp"

#include <algorithm>
#include <cmath>
#include <cstdint>

#include "base/numbers.hpp"
#include "wavecore/checks.hpp"

namespace wavecore {
namespace aggregation {

State::State(const AggregatorOptions& given, double* stored) : options(given) {
  const Rule::Sizes own = rule_of(options).sizes(options);
  snapshot_size = options.members + interval_levels + options.stations + own.extra;
  Cursor cursor(stored);
  header = cursor.take(header::count);
  magnitudes = cursor.take(options.members);
  factors = cursor.take(interval_levels);
  errors = cursor.take(options.stations);
  counts = cursor.take(options.stations);
  learner = cursor.take(own.learner);
  ring = cursor.take(options.lead_steps * snapshot_size);
  const bool has_sensors = stored == nullptr || header[header::version] >= 2;
  sensors = has_sensors ? cursor.take(options.stations * sensor::count) : nullptr;
  size = cursor.used();
}

Step::Step(Arena& arena, const AggregatorOptions& options)
    : rows(arena.take(options.stations * components(options) * options.members)),
      observed(arena.take(options.stations * components(options))),
      errors(arena.take(options.stations)),
      past_widening(arena.take(options.stations)),
      next_widening(arena.take(options.stations)),
      scratch(arena.take(std::max(options.members, rule_of(options).sizes(options).scratch))) {}

}  // namespace aggregation

namespace {

using namespace aggregation;

bool within(double value, double least, double most) { return value >= least && value <= most; }
bool is_count(double value, double most) {
  return within(value, 0, most) && value == std::floor(value);
}

std::size_t sensors_size(const AggregatorOptions& options) {
  return options.stations * sensor::count;
}

bool in_range(const AggregatorOptions& options) {
  const bool automatic = options.rule == AggregationRule::automatic;
  return within(static_cast<int>(options.rule), 0, 2) &&
         within(real(options.members), 1,
                real(automatic ? max_automatic_members : max_ensemble_members)) &&
         within(real(options.stations), 1, real(max_stations)) &&
         within(real(options.lead_steps), 1, real(max_lead_steps)) &&
         within(options.penalty, 1e-60, 1e60) && within(options.learning_rate, 1e-60, 1e60) &&
         options.discount > 0 && options.discount <= 1;
}

}  // namespace

std::uint64_t Aggregator::steps() const {
  return static_cast<std::uint64_t>(stored[header::steps]);
}
std::uint64_t Aggregator::skipped() const {
  return static_cast<std::uint64_t>(stored[header::skipped]);
}

SensorFault Aggregator::fault(std::size_t station) const {
  const State state(options, stored.data());
  if (state.sensors == nullptr || station >= options.stations) return SensorFault::none;
  return static_cast<SensorFault>(whole(state.sensors[station * sensor::count + sensor::fault]));
}

std::size_t aggregator_size(const AggregatorOptions& options) {
  if (!in_range(options)) return 0;
  const State state(options, nullptr);
  // The ring is tested by division, since its size may have wrapped round on a 32-bit CPU.
  const bool fits = state.snapshot_size <= max_aggregator_size / options.lead_steps &&
                    state.size - sensors_size(options) <= max_aggregator_size &&
                    measure<Step>(options) <= max_aggregator_size;
  return fits ? state.size : 0;
}

std::size_t aggregator_workspace(const AggregatorOptions& options) {
  return aggregator_size(options) > 0 ? measure<Step>(options) : 0;
}

Status init_aggregator(const AggregatorOptions& options, std::span<double> stored,
                       Aggregator& result) {
  const std::size_t size = aggregator_size(options);
  if (size == 0) return Status::invalid_argument;
  if (stored.size() < size) return Status::too_little_memory;
  result = {options, stored.first(size)};
  std::ranges::fill(result.stored, 0.0);
  stored[header::version] = layout_version;
  stored[header::rule] = static_cast<int>(options.rule);
  stored[header::members] = real(options.members);
  stored[header::stations] = real(options.stations);
  stored[header::lead_steps] = real(options.lead_steps);
  stored[header::circular] = options.circular ? 1 : 0;
  stored[header::penalty] = options.penalty;
  stored[header::discount] = options.discount;
  stored[header::learning_rate] = options.learning_rate;
  const State state(options, stored.data());
  start_intervals(state);
  rule_of(options).start(state);
  return Status::ok;
}

Status read_aggregator(std::span<double> stored, Aggregator& result) {
  if (stored.size() < header::count || !is_count(stored[header::version], 1e6)) {
    return Status::damaged_state;
  }
  if (stored[header::version] > layout_version) return Status::newer_format;
  const auto small_count = [](double value) { return is_count(value, 1e6); };
  if (stored[header::version] == 0 || !all_finite(stored) ||
      !std::ranges::all_of(stored.first(header::penalty), small_count) ||
      stored[header::circular] > 1 || !is_count(stored[header::steps], 0x1p53) ||
      !is_count(stored[header::skipped], 0x1p53)) {
    return Status::damaged_state;
  }
  const AggregatorOptions options{
      static_cast<AggregationRule>(static_cast<int>(stored[header::rule])),
      whole(stored[header::members]),
      whole(stored[header::stations]),
      whole(stored[header::lead_steps]),
      stored[header::circular] == 1,
      stored[header::penalty],
      stored[header::discount],
      stored[header::learning_rate]};
  const std::size_t size = aggregator_size(options);
  const std::size_t absent = stored[header::version] == 1 ? sensors_size(options) : 0;
  if (size == 0 || size - absent != stored.size()) return Status::damaged_state;
  const State state(options, stored.data());
  const auto negative = [](double value) { return value < 0; };
  if (std::any_of(state.header, state.learner, negative)) return Status::damaged_state;
  for (std::size_t i = sensor::fault; i < sensors_size(options) - absent; i += sensor::count) {
    if (!is_count(state.sensors[i], static_cast<int>(SensorFault::zero))) {
      return Status::damaged_state;
    }
  }
  result = {options, stored};
  return Status::ok;
}

Status upgrade_aggregator(const Aggregator& older, std::span<double> stored, Aggregator& result) {
  const std::size_t size = aggregator_size(older.options);
  if (older.stored.empty() || older.stored.size() > size) return Status::invalid_argument;
  if (stored.size() < size) return Status::too_little_memory;
  // A sensor without a history is all zeros.
  std::ranges::fill(stored.first(size), 0.0);
  std::ranges::copy(older.stored, stored.begin());
  stored[header::version] = layout_version;
  result = {older.options, stored.first(size)};
  return Status::ok;
}

}  // namespace wavecore
