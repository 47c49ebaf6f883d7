#pragma once

#include <cmath>
#include <cstddef>
#include <span>

#include "base/arena.hpp"
#include "wavecore/aggregator.hpp"

// An aggregator learns from each observation at once, and then writes a snapshot of all that the
// forecast `lead_steps` later may know. A ring holds the snapshots that have not come due, so that
// no forecast can see a later observation.

namespace wavecore::aggregation {

/// Positions in the header of a state.
namespace header {
enum : std::size_t {
  version,
  rule,
  members,
  stations,
  lead_steps,
  circular,
  penalty,
  discount,
  learning_rate,
  steps,
  skipped,
  peak,  ///< the members' largest mean magnitude
  count
};
}  // namespace header

/// Positions in the history of one station's sensor.
namespace sensor {
enum : std::size_t {
  fault,              ///< the `SensorFault` of the latest observation
  values,             ///< how many runs of one value there have been
  value,              ///< the value of the current run
  repeats,            ///< how often it has been repeated
  first_magnitude,    ///< the members' mean magnitude when that run began
  usual_repeats,      ///< the recent mean of `repeats` at the end of a run
  ratio,              ///< the recent mean of the observation over that magnitude
  ratio_scatter,      ///< the mean absolute departure from that ratio
  has_been_negative,  ///< 1 for a signed quantity, which may pass through zero
  count
};
}  // namespace sensor

/// Layout 2 is layout 1 with the sensors' histories at its end.
inline constexpr double layout_version = 2;

/// Hands out consecutive pieces of an array. Unlike `Arena` it adds no padding, so that the saved
/// form does not depend on the address. With no array it only counts.
class Cursor {
 public:
  explicit Cursor(double* base = nullptr) : base_(base) {}

  double* take(std::size_t count) {
    used_ += count;
    return base_ != nullptr ? base_ + (used_ - count) : nullptr;
  }
  std::size_t used() const { return used_; }

 private:
  double* base_;
  std::size_t used_ = 0;
};

/// A direction is learned as the two components of its unit vector, which share the weights.
inline std::size_t components(const AggregatorOptions& options) { return options.circular ? 2 : 1; }

/// What the forecast of one step may use.
struct Snapshot {
  double* weights;  ///< (members)
  double* factors;  ///< (interval_levels)
  double* spread;   ///< (stations), or -1 while no error is known
  double* extra;    ///< whatever else the rule needs to forecast
};

/// The parts of a stored state. With no array, it only measures them.
struct State {
  State(const AggregatorOptions& given, double* stored);

  /// The snapshot in a slot of the ring. That of step t is in slot t % lead_steps.
  Snapshot snapshot(std::size_t slot) const {
    double* start = ring + slot * snapshot_size;
    double* spread = start + options.members + interval_levels;
    return {start, start + options.members, spread, spread + options.stations};
  }

  AggregatorOptions options;
  double* header;
  double* magnitudes;  ///< (members) recent means, which scale the stand-in for a missing member
  double* factors;     ///< (interval_levels)
  double* errors;      ///< (stations) recent mean absolute errors
  double* counts;      ///< (stations) errors seen
  double* learner;     ///< what the rule has learned
  double* ring;        ///< (lead_steps, snapshot_size)
  double* sensors;     ///< (stations, sensor::count), or null in layout 1
  std::size_t snapshot_size, size;
};

/// One step's inputs after screening. A station without members has NaN throughout its rows.
struct Step {
  Step(Arena& arena, const AggregatorOptions& options);

  double* rows;           ///< (stations, components, members)
  double* observed;       ///< (stations, components)
  double* errors;         ///< (stations) absolute errors of the issued forecast, or NaN
  double* past_widening;  ///< (stations) the factor by which the rule widened that interval
  double* next_widening;  ///< (stations) the same for the snapshot that is being written
  double* scratch;        ///< for the rule
};

/// What differs between the rules. Sizes are in doubles.
struct Rule {
  struct Sizes {
    std::size_t learner, extra, scratch;
  };

  Sizes (*sizes)(const AggregatorOptions& options);
  /// Completes a state that is all zeros.
  void (*start)(const State& state);
  /// One component of the forecast at a station, or null if that is the weighted sum.
  double (*predict)(const State& state, const Snapshot& snapshot, std::size_t station,
                    std::size_t component, const double* row, double* scratch);
  /// Learns from a step, and replaces the weights and `extra` of that step's snapshot.
  void (*learn)(const State& state, const Step& step, const Snapshot& snapshot);
};

extern const Rule ridge_rule, gradient_rule, automatic_rule;

inline const Rule& rule_of(const AggregatorOptions& options) {
  if (options.rule == AggregationRule::ridge) return ridge_rule;
  return options.rule == AggregationRule::automatic ? automatic_rule : gradient_rule;
}

/// Calls `use(row, observed)` for each component that has both. Returns whether there was any.
template <class Use>
bool each_equation(const State& state, const Step& step, const Use& use) {
  const std::size_t parts = components(state.options);
  bool any = false;
  for (std::size_t s = 0; s < state.options.stations; ++s) {
    if (std::isnan(step.errors[s])) continue;
    for (std::size_t i = s * parts; i < (s + 1) * parts; ++i) {
      use(step.rows + i * state.options.members, step.observed[i]);
    }
    any = true;
  }
  return any;
}

/// The weighted sum of a row. If members are missing, the weights of the rest are scaled to sum to
/// one; only the exponentiated gradient, whose weights are positive, leaves such gaps in a row.
double weighted_sum(const double* weights, const double* row, std::size_t count);

/// Normal equations are (size, size + 1), upper triangle only, with the right-hand side last.
/// This multiplies them by `discount`, and adds row . w = target. `scratch` holds size + 1 doubles.
void add_equation(double* sums, std::size_t size, const double* row, double target, double discount,
                  double* scratch);

/// Solves normal equations with `penalties` added to the diagonal, in `solver_scratch` doubles.
void solve_penalized(const double* sums, std::size_t size, const double* penalties, double* scratch,
                     double* solution);
inline std::size_t solver_scratch(std::size_t size) { return (size + 1) * padded(size + 1); }

/// Judges a station's observation beside the first component of its screened members, of which at
/// least one is present, and their mean magnitude. It records it in the sensor's history.
SensorFault check_sensor(const State& state, std::size_t station, const double* row,
                         double magnitude, double observed);

/// Sets the factors that suit normal errors.
void start_intervals(const State& state);
/// Learns from `step.errors`, and replaces the factors and spreads of that step's snapshot.
void learn_intervals(const State& state, const Step& step, const Snapshot& snapshot);

}  // namespace wavecore::aggregation
