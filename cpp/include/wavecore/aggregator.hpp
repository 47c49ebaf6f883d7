#pragma once

#include <cstddef>
#include <cstdint>
#include <span>

#include "wavecore/status.hpp"
#include "wavecore/views.hpp"

// Online aggregation of several forecasts into one. Nothing here allocates or throws.
//
// A step is one valid time. Its forecast uses the observations up to `lead_steps` steps before it.
// NaN marks a missing member or observation. A value that is infinite, beyond 1e30, or a thousand
// times the members' largest mean magnitude so far is skipped as if it were missing. So is an
// observation from a sensor that is stuck or has died to zero, until the sensor recovers.

namespace wavecore {

inline constexpr std::size_t max_ensemble_members = 1024;
inline constexpr std::size_t max_automatic_members = 256;
inline constexpr std::size_t max_stations = 100'000;
inline constexpr std::size_t max_lead_steps = 1000;
inline constexpr std::size_t max_aggregator_size = 25'000'000;  ///< doubles of state or workspace

/// An interval is the prediction +- spread * factor. Factors are learned for this many levels.
inline constexpr std::size_t interval_levels = 5;

/// The numbers are part of the saved form.
enum class AggregationRule : int { ridge = 0, exponentiated_gradient = 1, automatic = 2 };

/// Why a station's observations are set aside. The numbers are part of the saved form.
enum class SensorFault : std::uint8_t { none = 0, stuck = 1, zero = 2 };

struct AggregatorOptions {
  AggregationRule rule = AggregationRule::automatic;
  std::size_t members = 0;
  std::size_t stations = 1;
  std::size_t lead_steps = 1;
  bool circular = false;       ///< the values are directions in degrees
  double penalty = 1;          ///< ridge only; from 1e-60 to 1e60
  double discount = 1;         ///< ridge only; above 0 and at most 1
  double learning_rate = 0.1;  ///< exponentiated gradient only; from 1e-60 to 1e60

  bool operator==(const AggregatorOptions&) const = default;
};

/// A view of a flat array of doubles, which is the whole state and also its saved form. The array
/// begins with the layout's version, the options in their order, `steps` and `skipped`.
struct Aggregator {
  AggregatorOptions options;
  std::span<double> stored;

  std::uint64_t steps() const;    ///< updates so far
  std::uint64_t skipped() const;  ///< infinite or huge values in those updates
  /// The verdict on a station's latest observation that came with members.
  SensorFault fault(std::size_t station) const;
};

/// Where forecasts go, for one step or for several.
struct Aggregated {
  std::span<double> prediction;     ///< (steps, stations); NaN where every member is missing
  std::span<double> spread;         ///< (steps, stations); infinite until an error is known
  std::span<double> factors;        ///< (steps, interval_levels), for `interval_factor`
  std::span<double> weights;        ///< (steps, members), as `predict_field` applies them
  std::span<double> limit;          ///< (steps) or empty: the largest magnitude that a run accepted
  std::span<SensorFault> faults{};  ///< (steps, stations) or empty: why a run set a value aside
};

/// Doubles of state, or 0 if an option is out of range or the state or workspace is too large.
std::size_t aggregator_size(const AggregatorOptions& options);
std::size_t aggregator_workspace(const AggregatorOptions& options);

/// Writes a state that has learned nothing at the start of `stored`, and points `result` at it.
Status init_aggregator(const AggregatorOptions& options, std::span<double> stored,
                       Aggregator& result);

/// Checks `stored`, which must have exactly the state's size, and points `result` at it. A state
/// of layout 1 has no record of its sensors, and so notices no fault until it is upgraded.
Status read_aggregator(std::span<double> stored, Aggregator& result);

/// Copies `older`, a state of any layout, into `stored` in the current one. `stored` needs
/// `aggregator_size(older.options)` doubles, and must not overlap it.
Status upgrade_aggregator(const Aggregator& older, std::span<double> stored, Aggregator& result);

/// Forecasts the step `ahead` steps after the last update, from 1 to `lead_steps`. At `lead_steps`,
/// every observation so far is used. `members` is (stations, members). The state is not changed.
/// If `result.spread` is empty, only the prediction is written.
Status predict_stations(const Aggregator& aggregator, MatrixView<const double> members,
                        std::size_t ahead, Workspace workspace, const Aggregated& result);

/// The same at any number of points, from the members alone. `members` is (points, members).
Status predict_field(const Aggregator& aggregator, MatrixView<const double> members,
                     std::size_t ahead, Workspace workspace, std::span<double> prediction);

/// Forecasts and then learns from each step in turn: with one step, this is the update. `members`
/// is (steps * stations, members) and `observed` is (steps, stations). An empty `result` discards
/// the forecasts. After an interruption the state is that of the last finished step.
Status run_aggregator(const Aggregator& aggregator, MatrixView<const double> members,
                      std::span<const double> observed, const Execution& execution,
                      Workspace workspace, const Aggregated& result);

/// The factor for a `level` between 0 and 1, from one step's `Aggregated::factors`.
double interval_factor(std::span<const double, interval_levels> factors, double level);

}  // namespace wavecore
