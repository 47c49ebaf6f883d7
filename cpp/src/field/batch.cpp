// The calls of field.hpp, which run the stepwise parts to their end.

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>

#include "base/arena.hpp"
#include "base/numbers.hpp"
#include "field/filter.hpp"
#include "field/fitter.hpp"
#include "field/predictor.hpp"
#include "wavecore/field.hpp"

namespace wavecore {
namespace {

constexpr std::size_t unlimited = std::numeric_limits<std::size_t>::max();

bool valid(const FieldLayout& layout, const FieldFitOptions& options) {
  return layout.valid() && options.sample_rate > 0 && options.max_period > 0 &&
         std::isfinite(options.sample_rate * options.max_period) && options.least_stride > 0 &&
         std::min(options.max_steps, options.survey_steps) >= FieldFitter::least_steps;
}

FilterSize size_for(const FieldLayout& layout, const FieldModel& model,
                    const FieldRequest& request) {
  const FilterSize limit{{.lags = FilterSize::max_lags(layout.sensors.size()),
                          .targets = layout.targets.size(),
                          .steps = unlimited},
                         model.bumps > 1 || model.spread > 0 ? max_plane_waves : 1};
  return FilterSize::of(layout, model, 0, request, limit);
}

using Healths = std::array<SensorHealth, FieldLayout::max_sensors>;

std::span<const SensorHealth> check_sensors(const Signals& signals, Real sample_rate,
                                            Healths& room) {
  for (std::size_t i = 0; i < signals.channels.size(); ++i)
    room[i] = check_sensor(signals, i, sample_rate);
  return std::span(room).first(signals.channels.size());
}

class BatchForecaster final : public FieldForecaster {
 public:
  BatchForecaster(Arena& arena, const FilterSize& size, const FieldModel& model, std::size_t leads)
      : filter_(arena, size),
        predictor_(arena, size.conditioning, leads,
                   past_samples(2 * real(model.stride) / model.peak)) {}

  FieldFilter& filter() { return filter_; }

  std::size_t reach() const override {
    return filter_.conditioner().size().lags * filter_.model().stride;
  }
  void forecast(const Signals& signals, std::span<Forecast> results) override {
    Healths room;
    const std::span health = check_sensors(signals, filter_.model().sample_rate, room);
    predictor_.condition(filter_, {.signals = signals,
                                   .health = health,
                                   .setting = {.sample_rate = filter_.model().sample_rate}});
    for (std::size_t t = 0; t < results.size(); ++t) results[t] = predictor_.assemble(t);
  }

 private:
  FieldFilter filter_;
  FieldPredictor predictor_;
};

}  // namespace

std::size_t fit_field_workspace(const FieldLayout& layout, const FieldFitOptions& options) {
  return valid(layout, options) ? measure<FieldFitter>(layout, options) : 0;
}

Status fit_field(const FieldLayout& layout, const Signals& signals, const FieldFitOptions& options,
                 Workspace workspace, FieldModel& model) {
  if (!valid(layout, options) || signals.channels.size() != layout.sensors.size()) {
    return Status::invalid_argument;
  }
  Arena arena(workspace);
  FieldFitter fitter(arena, layout, options);
  if (!arena.fits()) return Status::too_little_memory;
  Healths room;
  fitter.start(layout, signals, failed_sensors(check_sensors(signals, options.sample_rate, room)),
               model);
  while (fitter.step()) {
  }
  return fitter.status();
}

std::size_t directional_density_workspace(std::size_t directions) {
  return measure<PlaneWaves>(directions) + padded(directions);
}

Status directional_density(const FieldModel& model, Workspace workspace, MatrixView<Real> result) {
  if (result.rows != model.knot_count || result.columns == 0 || result.columns % model.bumps != 0) {
    return Status::invalid_argument;
  }
  Arena arena(workspace);
  PlaneWaves plane_waves(arena, result.columns);
  Real* row = arena.take(result.columns);
  if (!arena.fits()) return Status::too_little_memory;
  plane_waves.arrange_circle(model, result.columns);
  for (std::size_t a = 0; a < model.knot_count; ++a) {
    plane_waves.distribute(model.waves + a * model.bumps, row);
    std::copy_n(row, result.columns, result[a].begin());
  }
  return Status::ok;
}

std::size_t FieldForecaster::workspace(const FieldLayout& layout, const FieldModel& model,
                                       const FieldRequest& request) {
  if (!layout.valid() || layout.targets.empty() ||
      layout.targets.size() > FieldLayout::max_targets || !model.valid(layout.sensors.size()) ||
      request.leads == 0 || request.leads / model.stride > FieldRequest::max_outputs) {
    return 0;
  }
  const FilterSize size = size_for(layout, model, request);
  if (size.conditioning.outputs() > FieldRequest::max_outputs) return 0;
  Arena arena;
  place<BatchForecaster>(arena, size, model, request.leads);
  return arena.needed();
}

Status FieldForecaster::create(const FieldLayout& layout, const FieldModel& model,
                               const FieldRequest& request, Workspace workspace,
                               FieldForecaster*& result) {
  const std::size_t needed = FieldForecaster::workspace(layout, model, request);
  if (needed == 0) return Status::invalid_argument;
  if (workspace.size() < needed) return Status::too_little_memory;
  Arena arena(workspace);
  const FilterSize size = size_for(layout, model, request);
  auto* forecaster = place<BatchForecaster>(arena, size, model, request.leads);
  forecaster->filter().start(layout, model, 0, -real(request.lookback));
  while (forecaster->filter().step()) {
  }
  result = forecaster;
  return Status::ok;
}

}  // namespace wavecore
