#include "wavecore/aggregator.hpp"

#include <algorithm>
#include <cmath>
#include <functional>
#include <limits>
#include <numeric>

#include "base/numbers.hpp"
#include "ensemble/state.hpp"

namespace wavecore {
namespace {

using namespace aggregation;

constexpr double missing = std::numeric_limits<double>::quiet_NaN();
/// Anything larger is a fill value, whatever the unit.
constexpr double largest_value = 1e30, largest_direction = 1e5;
/// So is a value this many times the members' largest mean magnitude.
constexpr double largest_jump = 1000;
/// The members' recent magnitudes follow about the last 50 steps.
constexpr double magnitude_rate = 0.02;
/// A member that usually differs from the rest by more than this factor is not scaled from them.
constexpr double largest_magnitude_ratio = 10;
constexpr double degree = two_pi / 360;

/// The largest magnitude that is accepted. Before any is known, the row's median sets the scale.
double limit_for(const State& state, std::span<const double> members, double* scratch) {
  if (state.options.circular) return largest_direction;
  double scale = state.header[header::peak];
  if (scale == 0) {
    double* end = scratch;
    for (const double value : members) {
      if (value != 0 && std::abs(value) <= largest_value) *end++ = std::abs(value);
    }
    if (end == scratch) return largest_value;
    double* middle = scratch + (end - scratch - 1) / 2;
    std::nth_element(scratch, middle, end);
    scale = *middle;
  }
  return std::min(largest_jump * scale, largest_value);
}

/// Writes the components of a value, `stride` apart. Returns whether the value is accepted.
bool encode(double value, double limit, bool circular, double* to, std::size_t stride) {
  const bool accepted = std::abs(value) <= limit;
  to[0] = accepted ? value : missing;
  if (circular) {
    to[stride] = std::sin(to[0] * degree);
    to[0] = std::cos(to[0] * degree);
  }
  return accepted;
}

/// A missing member becomes the mean of the rest, times its usual ratio to them.
void fill_missing(const State& state, double* row, std::size_t present) {
  const std::size_t count = state.options.members;
  double sum = 0, usual_sum = 0;
  for (std::size_t m = 0; m < count; ++m) {
    if (std::isnan(row[m])) continue;
    sum += row[m];
    usual_sum += state.magnitudes[m];
  }
  for (std::size_t m = 0; m < count; ++m) {
    if (!std::isnan(row[m])) continue;
    const double ratio = usual_sum > 0 ? state.magnitudes[m] * real(present) / usual_sum : 1;
    const bool is_plausible =
        ratio * largest_magnitude_ratio >= 1 && ratio <= largest_magnitude_ratio;
    row[m] = (is_plausible ? ratio : 1) * sum / real(present);
  }
}

struct Screened {
  std::size_t present = 0, skipped = 0;
  double magnitude = 0;  ///< the mean over the members that are present
  double limit = 0;
};

/// Writes one point's members as (components, members).
Screened screen(const State& state, std::span<const double> members, double* scratch,
                double* rows) {
  const std::size_t count = members.size();
  const bool circular = state.options.circular;
  Screened result{.limit = limit_for(state, members, scratch)};
  double sum = std::transform_reduce(members.data(), members.data() + count, 0.0, std::plus<>(),
                                     [](double value) { return std::abs(value); });
  if (!circular && sum <= result.limit) {
    std::ranges::copy(members, rows);
    return {count, 0, sum / real(count), result.limit};
  }
  sum = 0;
  for (std::size_t m = 0; m < count; ++m) {
    if (encode(members[m], result.limit, circular, rows + m, count)) {
      ++result.present;
      sum += std::abs(members[m]);
    } else if (!std::isnan(members[m])) {
      ++result.skipped;
    }
  }
  if (result.present == 0) return result;
  result.magnitude = sum / real(result.present);
  if (result.present < count && state.options.rule != AggregationRule::exponentiated_gradient) {
    fill_missing(state, rows, result.present);
    if (circular) fill_missing(state, rows + count, result.present);
  }
  return result;
}

/// The forecast from screened rows, at a station or, with none, from the weights alone.
double combine(const State& state, const Snapshot& snapshot, const std::size_t* station,
               const double* rows, double* scratch) {
  const std::size_t count = state.options.members;
  const auto predict = station != nullptr ? rule_of(state.options).predict : nullptr;
  const auto component = [&](std::size_t c) {
    return predict != nullptr ? predict(state, snapshot, *station, c, rows + c * count, scratch)
                              : weighted_sum(snapshot.weights, rows + c * count, count);
  };
  if (!state.options.circular) return component(0);
  double north = component(0), east = component(1);
  if (north == 0 && east == 0) {
    // Weights of zero point nowhere, so the members' mean direction stands in.
    for (std::size_t m = 0; m < count; ++m) {
      if (std::isnan(rows[m])) continue;
      north += rows[m];
      east += rows[count + m];
    }
  }
  return std::fmod(std::atan2(east, north) / degree + 360, 360);
}

void report_snapshot(const State& state, const Snapshot& snapshot, std::size_t time,
                     const Aggregated& result) {
  const AggregatorOptions& options = state.options;
  std::copy_n(snapshot.weights, options.members, &result.weights[time * options.members]);
  std::copy_n(snapshot.factors, interval_levels, &result.factors[time * interval_levels]);
  for (std::size_t s = 0; s < options.stations; ++s) {
    result.spread[time * options.stations + s] =
        snapshot.spread[s] < 0 ? std::numeric_limits<double>::infinity() : snapshot.spread[s];
  }
}

/// Forecasts one step, and leaves its screened inputs and errors in `step`. `prediction` and
/// `faults` may be null. The scale of the members changes only afterwards, so that each station
/// sees the same one. Returns the largest magnitude that was accepted.
double take_step(const State& state, const Snapshot& snapshot, const double* members,
                 const double* observed, const Step& step, double* prediction,
                 SensorFault* faults) {
  const AggregatorOptions& options = state.options;
  const std::size_t count = options.members, parts = components(options);
  double peak = state.header[header::peak], limit = 0;
  std::size_t present = 0, beyond = 0;
  for (std::size_t s = 0; s < options.stations; ++s) {
    double* rows = step.rows + s * parts * count;
    const Screened seen = screen(state, {members + s * count, count}, step.scratch, rows);
    const double forecast =
        seen.present > 0 ? combine(state, snapshot, &s, rows, step.scratch) : missing;
    if (prediction != nullptr) prediction[s] = forecast;
    const bool accepted =
        encode(observed[s], seen.limit, options.circular, step.observed + s * parts, 1);
    const SensorFault fault = accepted && seen.present > 0
                                  ? check_sensor(state, s, rows, seen.magnitude, observed[s])
                                  : SensorFault::none;
    if (faults != nullptr) faults[s] = fault;
    if (fault != SensorFault::none) std::fill_n(step.observed + s * parts, parts, missing);
    const double error = accepted && fault == SensorFault::none ? forecast - observed[s] : missing;
    step.errors[s] = std::abs(options.circular ? std::remainder(error, 360) : error);
    step.past_widening[s] = step.next_widening[s] = 1;
    state.header[header::skipped] +=
        real(seen.skipped + (accepted || std::isnan(observed[s]) ? 0 : 1));
    peak = std::max(peak, seen.magnitude);
    limit = std::max(limit, seen.limit);
    present += seen.present;
    beyond += seen.skipped;
  }
  if (options.circular) return limit;
  // If every member lies beyond the limit step after step, the scale has truly changed.
  const auto plausible = [](double value) { return std::abs(value) <= largest_value; };
  const bool outgrown = present == 0 && beyond > 0 &&
                        std::any_of(members, members + options.stations * count, plausible);
  state.header[header::peak] = outgrown ? 2 * peak : peak;
  if (options.rule == AggregationRule::exponentiated_gradient) return limit;
  for (std::size_t s = 0; s < options.stations; ++s) {
    const double* row = step.rows + s * count;
    if (std::isnan(row[0])) continue;
    for (std::size_t m = 0; m < count; ++m) {
      state.magnitudes[m] += magnitude_rate * (std::abs(row[m]) - state.magnitudes[m]);
    }
  }
  return limit;
}

bool has_shape(const Aggregated& result, const AggregatorOptions& options, std::size_t steps) {
  return result.prediction.size() == steps * options.stations &&
         result.spread.size() == steps * options.stations &&
         result.factors.size() == steps * interval_levels &&
         result.weights.size() == steps * options.members &&
         (result.limit.empty() || result.limit.size() == steps) &&
         (result.faults.empty() || result.faults.size() == steps * options.stations);
}

std::size_t slot_of(const Aggregator& aggregator, std::size_t ahead) {
  return static_cast<std::size_t>((aggregator.steps() + ahead - 1) % aggregator.options.lead_steps);
}

Status predict(const Aggregator& aggregator, MatrixView<const double> members, std::size_t ahead,
               bool at_stations, Workspace workspace, std::span<double> prediction) {
  const AggregatorOptions& options = aggregator.options;
  if (aggregator.stored.empty() || members.columns != options.members ||
      members.rows != prediction.size() || ahead == 0 || ahead > options.lead_steps) {
    return Status::invalid_argument;
  }
  Arena arena(workspace);
  const Step step(arena, options);
  if (!arena.fits()) return Status::too_little_memory;
  const State state(options, aggregator.stored.data());
  const Snapshot snapshot = state.snapshot(slot_of(aggregator, ahead));
  for (std::size_t point = 0; point < members.rows; ++point) {
    const bool any = screen(state, members[point], step.scratch, step.rows).present > 0;
    prediction[point] =
        any ? combine(state, snapshot, at_stations ? &point : nullptr, step.rows, step.scratch)
            : missing;
  }
  return Status::ok;
}

}  // namespace

Status predict_stations(const Aggregator& aggregator, MatrixView<const double> members,
                        std::size_t ahead, Workspace workspace, const Aggregated& result) {
  const bool only_prediction = result.spread.empty();
  if (result.prediction.size() != aggregator.options.stations ||
      !(only_prediction || has_shape(result, aggregator.options, 1))) {
    return Status::invalid_argument;
  }
  const Status status = predict(aggregator, members, ahead, true, workspace, result.prediction);
  if (status != Status::ok || only_prediction) return status;
  const State state(aggregator.options, aggregator.stored.data());
  report_snapshot(state, state.snapshot(slot_of(aggregator, ahead)), 0, result);
  return Status::ok;
}

Status predict_field(const Aggregator& aggregator, MatrixView<const double> members,
                     std::size_t ahead, Workspace workspace, std::span<double> prediction) {
  return predict(aggregator, members, ahead, false, workspace, prediction);
}

Status run_aggregator(const Aggregator& aggregator, MatrixView<const double> members,
                      std::span<const double> observed, const Execution& execution,
                      Workspace workspace, const Aggregated& result) {
  const AggregatorOptions& options = aggregator.options;
  if (aggregator.stored.empty()) return Status::invalid_argument;
  const std::size_t stations = options.stations, steps = members.rows / stations;
  const bool wanted = !result.prediction.empty();
  if (members.columns != options.members || members.rows != steps * stations ||
      observed.size() != members.rows || (wanted && !has_shape(result, options, steps))) {
    return Status::invalid_argument;
  }
  Arena arena(workspace);
  const Step step(arena, options);
  if (!arena.fits()) return Status::too_little_memory;
  const State state(options, aggregator.stored.data());
  const Rule& rule = rule_of(options);
  std::size_t slot = slot_of(aggregator, 1);
  for (std::size_t time = 0; time < steps; ++time) {
    const bool polling = time % 64 == 63 && execution.interrupted != nullptr;
    if (polling && execution.interrupted(execution.context)) return Status::interrupted;
    const Snapshot snapshot = state.snapshot(slot);
    const std::size_t first = time * stations;
    if (wanted) report_snapshot(state, snapshot, time, result);
    const double limit =
        take_step(state, snapshot, members[first].data(), &observed[first], step,
                  wanted ? &result.prediction[first] : nullptr,
                  wanted && !result.faults.empty() ? &result.faults[first] : nullptr);
    if (wanted && !result.limit.empty()) result.limit[time] = limit;
    rule.learn(state, step, snapshot);
    learn_intervals(state, step, snapshot);
    state.header[header::steps] += 1;
    if (++slot == options.lead_steps) slot = 0;
  }
  return Status::ok;
}

}  // namespace wavecore
