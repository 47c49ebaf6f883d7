#pragma once

// The wave field: a Gaussian sum of linear waves on a flat bed, which is fitted to any sensors and
// forecast at any targets. docs/methods.md gives the equations. Nothing here allocates.

#include <array>
#include <cstddef>
#include <span>

#include "wavecore/forecast.hpp"
#include "wavecore/sensor.hpp"
#include "wavecore/status.hpp"
#include "wavecore/views.hpp"

namespace wavecore {

/// The most directions over which the waves of one frequency are summed.
inline constexpr std::size_t max_plane_waves = 1024;

/// The spectra of the waves and of each sensor's noise, in someone else's memory.
///
/// The model works on steps, which are means of `stride` samples. Frequencies are in cycles a step,
/// and densities are one-sided, per cycle a step, and linear between the knots.
struct FieldModel {
  static constexpr std::size_t max_fitted_knots = 32;
  static constexpr std::size_t max_fitted_bumps = 32;
  static constexpr std::size_t max_knots = 4096;
  static constexpr std::size_t max_bumps = 360;

  Real sample_rate = 0;
  std::size_t stride = 1;
  std::size_t samples = 0;  ///< The number that were fitted.
  Real peak = 0;            ///< The frequency of the elevation's peak.
  std::size_t knot_count = 0;
  /// Several bumps are von Mises functions, evenly spaced round the circle from `direction`. A
  /// single one is the cos-2s law with `direction` and `spread`, which are NaN if nothing tells.
  std::size_t bumps = 0;
  Real direction = 0, spread = 0;

  Real* knots = nullptr;
  Real* waves = nullptr;  ///< (knots, bumps): the density of the elevation.
  Real* noise = nullptr;  ///< (sensors, knots): the density of the noise in each sensor's steps.
  Real* levels = nullptr;
  Real* variances = nullptr;  ///< Of each sensor's steps. It is 0 for one that was left out.
  /// The variance of each sensor's samples that is too fast for the steps.
  Real* fine_variances = nullptr;

  /// The six arrays above, in that order.
  std::array<std::span<Real>, 6> arrays(std::size_t sensors) const {
    return {{{knots, knot_count},
             {waves, knot_count * bumps},
             {noise, sensors * knot_count},
             {levels, sensors},
             {variances, sensors},
             {fine_variances, sensors}}};
  }
  /// Whether the numbers could be those of a fit to this many sensors.
  bool valid(std::size_t sensors) const;
};

struct FieldFitOptions {
  Real sample_rate = 0;
  Real max_period = 30;          ///< Seconds. Slower motion is noise.
  std::size_t max_steps = 4096;  ///< The fit sees the latest steps only.
  std::size_t survey_steps =
      8192;                      ///< Those in which 30 longest periods are searched for the peak.
  std::size_t least_stride = 1;  ///< It lets a limited number of steps span a horizon.
  std::size_t max_directions = max_plane_waves;
};

/// Fits the signals, which are in the order of the sensors. The arrays of `model` must have room
/// for `max_fitted_knots` and `max_fitted_bumps`. The status is `too_little_data` if no sensor has
/// enough samples that vary.
std::size_t fit_field_workspace(const FieldLayout& layout, const FieldFitOptions& options);
Status fit_field(const FieldLayout& layout, const Signals& signals, const FieldFitOptions& options,
                 Workspace workspace, FieldModel& model);

/// Fills (knots, directions) with the density of the elevation in each of as many even sectors,
/// whose centres run from `model.direction`, or from north if that is not known.
std::size_t directional_density_workspace(std::size_t directions);
Status directional_density(const FieldModel& model, Workspace workspace, MatrixView<Real> result);

/// What is asked of a field.
struct FieldRequest {
  /// The most steps of all targets together, whose joint errors take the square of it in memory.
  static constexpr std::size_t max_outputs = 4096;

  std::size_t leads = 0;
  /// The samples by which the origin lies before the last one, for an estimate of the past.
  std::size_t lookback = 0;
};

/// Forecasts the targets from one fitted model. It lives in the caller's workspace, and the layout
/// and the model must outlive it. Creating it finds the weights, after which a forecast is quick.
class FieldForecaster {
 public:
  /// It is 0 if the arguments are not valid, or ask for more than `max_outputs`.
  static std::size_t workspace(const FieldLayout& layout, const FieldModel& model,
                               const FieldRequest& request);
  static Status create(const FieldLayout& layout, const FieldModel& model,
                       const FieldRequest& request, Workspace workspace, FieldForecaster*& result);

  /// The number of latest samples that a forecast is conditioned on.
  virtual std::size_t reach() const = 0;
  /// Writes one forecast for each target, which holds until the next call. Their errors are
  /// loadings on the same shocks.
  virtual void forecast(const Signals& signals, std::span<Forecast> results) = 0;

 protected:
  ~FieldForecaster() = default;
};

/// Points to which the first target of a layout is moved, and the seconds ahead.
struct SkillMap {
  std::span<const Real> xs, ys;
  Real lead = 0;
};

/// Writes, for each point, the share of the waves' variance that a forecast is expected to explain.
std::size_t field_skill_workspace(const FieldLayout& layout, const FieldModel& model,
                                  const SkillMap& map);
Status field_skill(const FieldLayout& layout, const FieldModel& model, const SkillMap& map,
                   Workspace workspace, std::span<Real> result, const Execution& execution = {});

}  // namespace wavecore
