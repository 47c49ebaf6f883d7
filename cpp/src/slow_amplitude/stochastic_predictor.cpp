#include "slow_amplitude/stochastic_predictor.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <complex>

#include "base/numbers.hpp"
#include "field/fourier.hpp"
#include "forecaster/drift.hpp"
#include "simd/kernels.hpp"
#include "wavecore/checks.hpp"

namespace wavecore {
namespace {

using Complex = std::complex<double>;

constexpr std::size_t window = StochasticModel::forecast_window;
/// Up to this many steps ahead, which is six peak periods or more, the joint errors are an exact
/// factor. Its cost grows with the cube, so a longer forecast takes an impulse response instead.
constexpr std::size_t factored_steps = 192;
/// By this many steps the slowest amplitude has forgotten the window.
constexpr std::size_t remembered_steps = 1024;
/// A gap within this many peak periods of the origin degrades the forecast, and the useful horizon
/// is sought for as long.
constexpr double recent_periods = 6;

ConditioningSize size_for(std::size_t steps_ahead) {
  return {1, window, 1, std::min(steps_ahead, factored_steps) + 1};
}

/// The product of finite numbers, without the library's slow care for infinities.
Complex times(Complex a, Complex b) {
  return {a.real() * b.real() - a.imag() * b.imag(), a.real() * b.imag() + a.imag() * b.real()};
}

Complex damped_turn(const Component& each, double lag) {
  return std::polar(std::exp(-each.decay * lag), two_pi * each.frequency * lag);
}

/// Adds Re[(c0 + c1 t + c2 t^2) exp((2 pi i frequency - decay) t)] at t = first + i spacing.
void add_damped_wave(const Component& each, const std::array<Complex, 3>& c, double first,
                     double spacing, std::span<double> result) {
  constexpr double vanished = 45;  // decay times, after which the wave is below rounding error
  const std::size_t count = whole(std::min(vanished / (each.decay * spacing), real(result.size())));
  const Complex turn = damped_turn(each, spacing);
  Complex wave = damped_turn(each, first);
  for (std::size_t i = 0; i < count; ++i) {
    const double t = first + real(i) * spacing;
    result[i] += times(c[0] + t * (c[1] + t * c[2]), wave).real();
    wave = times(wave, turn);
  }
}

}  // namespace

void smooth_covariance(const StochasticModel& model, double first, std::span<double> result) {
  std::ranges::fill(result, 0.0);
  for (const Component& each : model.components()) {
    const double share = each.share, decay = each.decay;
    add_damped_wave(each, {share, share * decay, share * square(decay) / 3}, first, 1, result);
  }
}

void load_steps(const StochasticModel& model, const Signals& signals, double level,
                std::span<double> steps) {
  block_means(signals, 0, model.stride, steps.size(), steps.data(), 1);
  const double scale = model.input.deviation > 0 ? 1 / model.input.deviation : 0;
  for (std::size_t k = 0; k < steps.size(); ++k) {
    const double tide = model.input.slope * real(model.stride) * (real(k) + step_lag(model));
    steps[k] = (steps[k] - level + tide) * scale;
  }
}

StochasticWeights::StochasticWeights(Arena& arena, std::size_t steps_ahead)
    : conditioner_(arena, size_for(steps_ahead)),
      variance_(arena.take_span(std::clamp(steps_ahead, factored_steps, remembered_steps) + 1)),
      cross_(
          arena.take_span(std::clamp(steps_ahead, factored_steps, remembered_steps) + 1 + window)),
      response_(arena.take_span(std::max(steps_ahead, factored_steps) + 1 + window)) {}

void StochasticWeights::start(const StochasticModel& model) {
  model_ = model;
  double* const of_steps = conditioner_.covariance(0, 0);
  double* const of_samples = conditioner_.covariance(1, 1);
  smooth_covariance(model, 0, {of_steps, window + conditioner_.size().steps});
  std::copy_n(of_steps, conditioner_.lags_needed(1, 1), of_samples);
  of_steps[0] += model.noise;
  of_samples[0] += model.noise + model.roughness;
  smooth_covariance(model, step_lag(model), cross_);
  if (model.stride == 1) cross_[0] += model.noise;
  std::copy_n(cross_.data(), conditioner_.lags_needed(1, 0), conditioner_.covariance(1, 0));
  conditioner_.start();
  conditioned_ = false;
}

bool StochasticWeights::step() {
  if (conditioned_) {
    follow_errors();
    return false;
  }
  conditioned_ = !conditioner_.step();
  return true;
}

/// From one step to the next, the error gains the newest step's innovation, and loses what one more
/// step at the window's far end would have told. Those are the two filters of the inverse.
void StochasticWeights::follow_errors() {
  const simd::Kernels& kernels = simd::kernels();
  const ToeplitzInverse& inverse = conditioner_.inverse();
  std::ranges::fill(response_, 0.0);
  variance_[0] = conditioner_.variance()[0];
  for (std::size_t h = 0; h + 1 < variance_.size(); ++h) {
    response_[h] = kernels.dot(inverse.filters(), &cross_[h], window + 1);
    const double far = kernels.dot(inverse.filters() + inverse.stride(), &cross_[h], window + 1);
    variance_[h + 1] = std::max(variance_[h] + square(response_[h]) - square(far), 0.0);
  }
}

StochasticPredictor::StochasticPredictor(Arena& arena, std::size_t steps_ahead)
    : posterior_(arena, size_for(steps_ahead)),
      solved_(arena.take(padded(window + 1) + simd::widest)),
      errors_(arena.take(watched_steps * padded(1))) {}

double StochasticPredictor::variance_at(const StochasticWeights& weights, std::size_t step) const {
  const std::size_t last = weights.conditioner_.size().steps - 1;
  if (step <= last) return posterior_.variance()[step];
  const double whole_window = weights.variance_[std::min(step, weights.variance_.size() - 1)];
  return posterior_.missing() > 0 ? std::max(whole_window, posterior_.variance()[last])
                                  : whole_window;
}

/// Writes the conditional mean of each sample ahead, and returns that of the latest one. Beyond the
/// window, each component's mean is a parabola times a damped wave, whose coefficients follow from
/// the sums of k^j exp((2 pi i frequency - decay) k) (K^-1 x)_k.
double StochasticPredictor::extrapolate(const StochasticWeights& weights,
                                        std::span<double> mean) const {
  const StochasticModel& model = weights.model_;
  std::array<double, 2> scratch{};
  weights.conditioner_.inverse().solve(posterior_.window(), solved_, scratch.data());
  std::ranges::fill(mean, 0.0);
  const double spacing = 1 / real(model.stride);
  for (const Component& each : model.components()) {
    std::array<Complex, 3> sums{};
    const Complex turn = damped_turn(each, 1);
    Complex wave = each.share;
    for (std::size_t k = 0; k < window; ++k) {
      const Complex term = solved_[k] * wave;
      sums[0] += term;
      sums[1] += real(k) * term;
      sums[2] += real(k * k) * term;
      wave = times(wave, turn);
    }
    const double decay = each.decay, bend = square(decay) / 3;
    add_damped_wave(each,
                    {sums[0] + decay * sums[1] + bend * sums[2],
                     decay * sums[0] + 2 * bend * sums[1], bend * sums[0]},
                    step_lag(model) + spacing, spacing, mean);
  }
  return posterior_.mean()[0];
}

/// Writes each sample's deviation, and returns for how many samples the forecast is useful.
std::size_t StochasticPredictor::spread(const StochasticWeights& weights, double scale,
                                        std::span<double> deviation) const {
  const std::size_t stride = weights.model_.stride;
  const auto variance_of = [&](std::size_t lead) {
    return std::lerp(variance_at(weights, lead / stride), variance_at(weights, lead / stride + 1),
                     real(lead % stride) / real(stride));
  };
  for (std::size_t i = 0; i < deviation.size(); ++i) {
    deviation[i] = scale * std::sqrt(variance_of(i + 1));
  }
  const double limit = (1 - useful_skill) * std::min(1.0, weights.conditioner_.covariance(1, 1)[0]);
  const std::size_t sought =
      std::max(deviation.size(), whole(recent_periods * weights.model_.shape.peak_period));
  std::size_t useful = 0;
  while (scale > 0 && useful < sought && variance_of(useful + 1) < limit) ++useful;
  return useful;
}

/// `gap` is the number of the latest steps that are missing.
JointErrors StochasticPredictor::correlations(const StochasticWeights& weights, std::size_t leads,
                                              std::size_t gap) const {
  JointErrors errors{.stride = weights.model_.stride};
  if (divide_up(leads, errors.stride) <= factored_steps) {
    errors.factor = posterior_.loadings(0);
  } else {
    errors.responses = {weights.response_.data(), 1, weights.response_.size()};
    errors.gap = gap;
  }
  return errors;
}

Status StochasticPredictor::forecast(const StochasticWeights& weights, const Signals& signals,
                                     const ForecastSetting& setting, const ForecastArrays& arrays,
                                     Forecast& result) {
  const StochasticModel& model = weights.model_;
  const double period = model.shape.peak_period, unit = model.input.deviation;
  const Present now(model.input, signals, period);
  const double level = now.level + setting.datum, scale = unit * now.growth;

  const std::span steps(posterior_.window(), window);
  load_steps(model, signals, now.level, steps);
  if (setting.target.stuck) {  // The repeats of a stuck sensor say nothing of the sea.
    const std::uint64_t repeats = (setting.target.age + model.stride - 1) / model.stride;
    std::fill_n(steps.begin(), std::min<std::uint64_t>(repeats, window), not_a_number);
  }
  const auto is_present = [](double value) { return std::isfinite(value); };
  const auto gap =
      static_cast<std::size_t>(std::ranges::find_if(steps, is_present) - steps.begin());
  const std::size_t recent = std::min(signals.count, whole(recent_periods * period)) / model.stride;
  const bool has_gap = !std::ranges::all_of(steps.first(std::min(recent, window)), is_present);
  posterior_.update(weights.conditioner_);

  const double origin = extrapolate(weights, arrays.mean);
  for (double& mean : arrays.mean) mean = level + unit * mean;
  if (!all_finite(arrays.mean)) {
    result = unavailable_forecast(setting, arrays);
    return Status::not_finite;
  }
  result = {};
  result.useful_leads = spread(weights, scale, arrays.deviation);
  result.outlook.past = copy_past(signals, period, setting.datum, arrays.past);
  result.outlook.mean = arrays.mean;
  result.outlook.level = level;
  result.outlook.errors = correlations(weights, arrays.mean.size(), gap);
  result.outlook.errors.deviation = result.deviation = arrays.deviation;
  if (model.stride == 1 && gap == 0) {
    result.outlook.origin = signals.at(0, 0) + setting.datum;
  } else {
    result.outlook.origin = level + unit * origin;
    result.outlook.errors.origin_deviation = scale * std::sqrt(posterior_.variance()[0]);
  }
  result.sea = {4 * scale, model.shape, setting.sample_rate, setting.depth};
  result.available = true;

  result.reasons.set(Reason::short_history,
                     unit > 0 && short_history(real(model.samples), period, setting));
  result.reasons.set(Reason::gap, has_gap);
  result.reasons.set(Reason::sea_changed, now.changed);
  result.reasons.set(Reason::stuck, unit == 0);
  result.reasons.set(Reason::no_skill, unit > 0 && result.useful_leads == 0);

  static_assert(watched_steps <= window - window / 3);
  std::array<double, watched_steps> errors{};
  posterior_.one_step_errors(watched_steps, errors_);
  for (std::size_t k = 0; k < watched_steps; ++k) {
    errors[k] = errors_[(watched_steps - 1 - k) * padded(1)] / now.growth;
  }
  heed_errors(judge_errors(errors), arrays.deviation, result);
  heed_sensor(setting.target, arrays.deviation, result);
  return Status::ok;
}

std::size_t stochastic_forecast_workspace(const StochasticModel& model, std::size_t leads) {
  const std::size_t steps = divide_up(leads, model.stride);
  return measure<StochasticWeights>(steps) + measure<StochasticPredictor>(steps);
}

Status forecast_stochastic(const StochasticModel& model, const Signals& signals,
                           const ForecastSetting& setting, const ForecastArrays& arrays,
                           Workspace workspace, Forecast& result) {
  const std::size_t leads = arrays.mean.size();
  if (!model.valid() || signals.channels.empty() || leads == 0 ||
      arrays.deviation.size() != leads) {
    return Status::invalid_argument;
  }
  Arena arena(workspace);
  StochasticWeights weights(arena, divide_up(leads, model.stride));
  StochasticPredictor predictor(arena, divide_up(leads, model.stride));
  if (!arena.fits()) return Status::too_little_memory;
  weights.start(model);
  while (weights.step()) {
  }
  return predictor.forecast(weights, signals, setting, arrays, result);
}

}  // namespace wavecore
