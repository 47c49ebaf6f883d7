#pragma once

#include <cmath>
#include <cstddef>
#include <span>

#include "base/arena.hpp"
#include "wavecore/aggregator.hpp"

// An aggregator learns from each observation at once, and then writes an "issue": all that the
// forecast `lead_steps` later may know. A ring holds the issues that have not come due, so that no
// forecast can see a later observation.

namespace wavecore::aggregation {

namespace field {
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
}  // namespace field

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

struct Issue {
  double* weights;  ///< (members)
  double* factors;  ///< (interval_levels)
  double* spread;   ///< (stations), or -1 while no error is known
  double* extra;    ///< the rule's own
};

struct State {
  State(const AggregatorOptions& given, double* stored);

  /// The issue in a slot of the ring. That of step t is in slot t % lead_steps.
  Issue issue(std::size_t slot) const {
    double* start = ring + slot * issue_size;
    double* spread = start + options.members + interval_levels;
    return {start, start + options.members, spread, spread + options.stations};
  }

  AggregatorOptions options;
  double* header;
  double* levels;   ///< (members) recent magnitudes, which size the stand-in for a missing member
  double* factors;  ///< (interval_levels)
  double* errors;   ///< (stations) recent mean absolute errors
  double* counts;   ///< (stations) errors seen
  double* learner;  ///< the rule's own
  double* ring;     ///< (lead_steps, issue_size)
  std::size_t issue_size, size;
};

/// One step's inputs after screening. A station without members has NaN throughout its rows.
struct Step {
  Step(Arena& arena, const AggregatorOptions& options);

  double* rows;      ///< (stations, components, members)
  double* observed;  ///< (stations, components)
  double* errors;    ///< (stations) absolute errors of the issued forecast, or NaN
  double* widened;   ///< (stations) by how much the rule widened that forecast's interval
  double* widening;  ///< (stations) and by how much it widens the next issue's
  double* scratch;   ///< the rule's own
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
  double (*predict)(const State& state, const Issue& issue, std::size_t station,
                    std::size_t component, const double* row, double* scratch);
  /// Learns from a step, and replaces the weights and `extra` of that step's issue.
  void (*learn)(const State& state, const Step& step, const Issue& issue);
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
inline void add_equation(double* sums, std::size_t size, const double* row, double target,
                         double weight) {
  for (std::size_t i = 0; i < size; ++i, sums += size + 1) {
    const double value = weight * row[i];
    for (std::size_t j = i; j < size; ++j) sums[j] += value * row[j];
    sums[size] += value * target;
  }
}

/// Solves normal equations with `penalties` added to the diagonal, in `solver_scratch` doubles.
void solve_penalized(const double* sums, std::size_t size, const double* penalties, double* scratch,
                     double* solution);
inline std::size_t solver_scratch(std::size_t size) { return (size + 1) * padded(size + 1); }

/// Sets the factors that suit normal errors.
void start_intervals(const State& state);
/// Learns from `step.errors`, and replaces the factors and spreads of that step's issue.
void learn_intervals(const State& state, const Step& step, const Issue& issue);

}  // namespace wavecore::aggregation
