// Recognising a station whose sensor has failed but still reports numbers.
//
// A sensor is stuck when it repeats one value far more often than its resolution explains, while
// the members change. It is dead when it falls at once to almost nothing, while the members, which
// have followed it well, do not. Both tests use ratios, so they work in any unit.

#include <algorithm>
#include <cmath>
#include <span>

#include "base/numbers.hpp"
#include "ensemble/state.hpp"

namespace wavecore::aggregation {
namespace {

/// A value is stuck after `least_repeats + repeats_per_usual * usual repeats`. Runs of a sound
/// sensor are about geometric, so roughly one in 20,000 is that long. Lower limits would catch a
/// fault sooner, and set aside more of a calm sea that is measured coarsely.
constexpr double least_repeats = 3, repeats_per_usual = 10;
/// The usual number of repeats of a sensor that has not yet shown its resolution.
constexpr double prior_repeats = 1;
/// A dead sensor reads less than this share of what was expected. No sea falls so far in a step.
constexpr double dead_share = 0.1;
/// The members follow a sensor if its ratio to them scatters by less than this share of itself.
constexpr double largest_scatter = 0.4;
/// The number of distinct values that the running means remember, and that they need to be used.
constexpr double memory = 30, least_values = 5;
/// The ratio to the members is clipped here, so that one spike does not linger in its mean.
constexpr double largest_ratio = 1e6;

bool is_dead(const double* history, std::span<const double> members, double observed) {
  const bool has_history = history[sensor::values] >= least_values;
  const bool has_fallen =
      has_history ? std::abs(observed) < dead_share * history[sensor::value] : observed == 0;
  if (!has_fallen || history[sensor::has_been_negative] != 0) return false;
  double least = members.front();
  for (const double member : members) least = std::fmin(least, member);
  if (!(least > 0)) return false;
  return !has_history ||
         (history[sensor::ratio_scatter] < largest_scatter * history[sensor::ratio] &&
          std::abs(observed) < dead_share * history[sensor::ratio] * least);
}

double repeat_limit(const double* history) {
  const double runs = history[sensor::values];
  const double prior = runs < memory ? prior_repeats / (runs + 1) : 0;
  return least_repeats + repeats_per_usual * (history[sensor::usual_repeats] + prior);
}

/// Ends the run of the last value, and starts one of `observed`.
void start_run(double* history, double magnitude, double observed) {
  // A stuck run counts only up to the limit, so that one fault does not hide the next.
  const double repeats = std::min(history[sensor::repeats], repeat_limit(history));
  const bool is_first = history[sensor::values] == 0;
  history[sensor::values] += 1;
  const double rate = 1 / std::clamp(history[sensor::values], 1.0, memory);
  history[sensor::usual_repeats] += rate * (repeats - history[sensor::usual_repeats]);
  if (magnitude > 0) {
    const double ratio = std::min(std::abs(observed) / magnitude, largest_ratio);
    const double departure = ratio - history[sensor::ratio];
    history[sensor::ratio] += rate * departure;
    if (!is_first) {
      history[sensor::ratio_scatter] +=
          rate * (std::abs(departure) - history[sensor::ratio_scatter]);
    }
  }
  if (observed < 0) history[sensor::has_been_negative] = 1;
  history[sensor::value] = observed;
  history[sensor::first_magnitude] = magnitude;
  history[sensor::repeats] = 0;
}

SensorFault judge(const AggregatorOptions& options, double* history, const double* row,
                  double magnitude, double observed) {
  if (!options.circular && is_dead(history, {row, options.members}, observed))
    return SensorFault::zero;
  if (history[sensor::values] == 0 || observed != history[sensor::value]) {
    start_run(history, magnitude, observed);
    return SensorFault::none;
  }
  history[sensor::repeats] += 1;
  // The two plain rules are also used as regressions, for which a constant is a fair target.
  const bool should_vary =
      history[sensor::values] > 1 || options.rule == AggregationRule::automatic;
  const bool members_changed = magnitude != history[sensor::first_magnitude];
  return should_vary && members_changed && history[sensor::repeats] >= repeat_limit(history)
             ? SensorFault::stuck
             : SensorFault::none;
}

}  // namespace

SensorFault check_sensor(const State& state, std::size_t station, const double* row,
                         double magnitude, double observed) {
  if (state.sensors == nullptr) return SensorFault::none;
  double* history = state.sensors + station * sensor::count;
  const SensorFault fault = judge(state.options, history, row, magnitude, observed);
  history[sensor::fault] = static_cast<int>(fault);
  return fault;
}

}  // namespace wavecore::aggregation
