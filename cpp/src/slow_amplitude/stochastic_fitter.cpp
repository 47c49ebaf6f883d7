// The Whittle likelihood takes the periodogram P at each frequency for an exponential number whose
// mean is the model's spectrum R, so the fit minimises the sum of log R + P / R.

#include "slow_amplitude/stochastic_fitter.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "base/numbers.hpp"
#include "forecaster/drift.hpp"
#include "simd/kernels.hpp"

namespace wavecore {
namespace {

/// A fit needs this many good steps, and this many peak periods.
constexpr std::size_t min_steps = 32;
constexpr double min_periods = 4;
/// More bins resolve a narrower peak, and take longer.
constexpr std::size_t max_bins = 256;

// The frequencies divide S^p / (f + f_peak / 2)^tilt into equal parts. A small power p spreads them
// over the spectrum's tails, which few frequencies cannot afford. The tilt favours low frequencies,
// where the spectrum is steepest.
constexpr double least_power = 0.25;
constexpr double tilt = 0.4;
/// A component's spectrum starts with a half-width of this many times the middle half of its part.
/// It starts wide, so that only a peak that the record bears out becomes narrow.
constexpr double first_width = 3;
/// In cycles a step. The spectrum of a wider component would need more than one alias.
constexpr double max_width = 0.2;

/// More rounds fit the periodogram's noise. The widths stay fixed in the first and the last few.
constexpr std::size_t rounds = 16;
constexpr std::size_t fixed_rounds = 2;
/// The share of a scoring step that a width takes, and the periodogram values that hold it back.
constexpr double width_gain = 0.3;
constexpr double width_inertia = 45;

/// This much white noise keeps the covariance of a noiseless record well conditioned.
constexpr double least_noise = 1e-6;
/// The one-sided density of white noise of unit variance.
constexpr double white_density = 2;

}  // namespace

bool StochasticModel::valid() const {
  const auto within = [](double value, double least, double most) {
    return value >= least && value <= most;
  };
  const auto sound = [&](const Component& each) {
    return within(each.frequency, 0, 1) && within(each.decay, 1e-3, two_pi) &&
           within(each.share, 0, 1e6);
  };
  return frequencies >= 1 && frequencies <= max_frequencies && stride >= 1 &&
         within(shape.peak_period, 0, 1e12) && within(shape.mean_period, 0, 1e12) &&
         within(shape.crest_trough_correlation, 0, 1) &&
         real(stride) <= std::max(shape.peak_period, 1.0) && input.channel == 0 &&
         input.deviation >= 0 && std::isfinite(input.level + input.slope + input.deviation) &&
         within(noise, least_noise, 1e6) && within(roughness, 0, 1e6) &&
         std::ranges::all_of(components(), sound);
}

StochasticFitter::StochasticFitter(Arena& arena, std::size_t frequencies, double max_period)
    : max_period_(max_period),
      fourier_(arena, max_steps),
      shape_workspace_(arena.take_span(sea_shape_workspace())),
      frequency_(arena.take(max_bins)),
      power_(arena.take(max_bins)),
      density_(arena.take(max_bins)),
      spectra_(arena.take((frequencies + 1) * max_bins)),
      widenings_(arena.take((frequencies + 1) * max_bins)) {
  model_.frequencies = frequencies;
}

void StochasticFitter::start(const Signals& signals) {
  signals_ = signals;
  const std::size_t frequencies = model_.frequencies;
  model_ = {};
  model_.frequencies = frequencies;
  stage_ = Stage::period;
  part_ = 0;
}

bool StochasticFitter::step() {
  const Stage before = stage_;
  switch (stage_) {
    case Stage::period:
      stage_ = find_period();
      break;
    case Stage::shape:
      stage_ = find_shape();
      break;
    case Stage::load:
      stage_ = load();
      break;
    case Stage::transform:
      stage_ = transform();
      break;
    case Stage::place:
      stage_ = place();
      break;
    case Stage::climb:
      stage_ = climb();
      break;
    case Stage::done:
      break;
  }
  part_ = stage_ == before ? part_ + 1 : 0;
  return stage_ != Stage::done;
}

StochasticFitter::Stage StochasticFitter::finish(Status status) {
  status_ = status == Status::ok && !model_.valid() ? Status::not_finite : status;
  return Stage::done;
}

StochasticFitter::Stage StochasticFitter::find_period() {
  std::size_t gap = 0;
  while (gap < signals_.count && !std::isfinite(signals_.at(0, gap))) ++gap;
  if (signals_.count - gap < min_steps) return finish(Status::too_little_data);
  signals_ = signals_.before(gap);
  rough_period_ = rough_period(signals_, max_period_);
  if (rough_period_ == 0) return Stage::load;
  signals_.count = steady_samples(signals_, rough_period_);
  return Stage::shape;
}

StochasticFitter::Stage StochasticFitter::find_shape() {
  const auto shape = sea_shape(signals_, rough_period_, max_period_, part_, shape_workspace_);
  if (!shape) return Stage::shape;
  model_.shape = *shape;
  return Stage::load;
}

/// Fills the transform's series with the steps, in standard deviations about the level.
StochasticFitter::Stage StochasticFitter::load() {
  const double period = model_.shape.peak_period;
  const std::size_t stride = model_.stride =
      std::max<std::size_t>(1, whole(period / least_steps_per_period));
  steps_ = std::min(signals_.count / stride, max_steps);
  const Moments moments(signals_, 0, steps_, stride);
  model_.samples = moments.count * stride;
  if (moments.count < min_steps || real(model_.samples) < min_periods * period) {
    return finish(Status::too_little_data);
  }
  model_.input = moments.as_input(0, period);
  if (rough_period_ == 0 || !(moments.variance > 1e-300)) {
    model_.input = {0, moments.mean, 0, 0};
    return finish(Status::ok);
  }
  const std::span series(fourier_.series(), steps_);
  block_means(signals_, 0, stride, steps_, &series.back(), -1);
  for (double& value : series) {
    value =
        std::isfinite(value) ? (value - model_.input.level) / model_.input.deviation : not_a_number;
  }
  model_.roughness = stride > 1 ? roughness() : 0;
  return Stage::transform;
}

/// The mean square of the samples about the parabola that has the means of their own step and of
/// its two neighbours. Some hundreds of the latest steps are enough for it.
double StochasticFitter::roughness() const {
  const std::size_t stride = model_.stride;
  double sum = 0;
  std::size_t count = 0;
  for (std::size_t block = 1; block + 1 < std::min<std::size_t>(steps_, 512); ++block) {
    const double* mean = fourier_.series() + (steps_ - 1 - block);
    const double slope = (mean[-1] - mean[1]) / 2, bend = (mean[-1] + mean[1]) / 2 - *mean;
    for (std::size_t i = 0; i < stride; ++i) {
      const double age = (real(i) + 0.5) / real(stride) - 0.5;
      const double smooth = *mean + age * slope + (age * age - 1.0 / 12) * bend;
      const double sample = signals_.at(0, block * stride + i) - model_.input.level;
      const double residual = sample / model_.input.deviation - smooth;
      if (!std::isfinite(residual)) continue;
      sum += square(residual);
      ++count;
    }
  }
  return count > 0 ? sum / real(count) : 0;
}

StochasticFitter::Stage StochasticFitter::transform() {
  const FourierTransform::Summary summary = fourier_.transform(steps_);
  if (summary.present < min_steps) return finish(Status::too_little_data);
  const std::size_t half = fourier_.length() / 2;
  bins_ = std::min(half, max_bins);
  const std::size_t group = half / bins_;
  for (std::size_t bin = 0; bin < bins_; ++bin) {
    frequency_[bin] = (real(bin * group) + real(group + 1) / 2) / real(2 * half);
    power_[bin] = white_density * least_noise;
    for (std::size_t j = 1; j <= group && summary.variance > 0; ++j) {
      power_[bin] += fourier_.power(bin * group + j) / real(group);
    }
  }
  return Stage::place;
}

StochasticFitter::Stage StochasticFitter::place() {
  const std::size_t count = model_.frequencies;
  const double power = std::max(least_power, 1 / std::sqrt(real(count)));
  const double knee = real(model_.stride) / model_.shape.peak_period / 2, width = 0.5 / real(bins_);
  double* const mass = density_;
  double total = 0;
  for (std::size_t bin = 0; bin < bins_; ++bin) {
    const double smoothed =
        power_[bin > 0 ? bin - 1 : 0] + power_[bin] + power_[std::min(bin + 1, bins_ - 1)];
    total += mass[bin] = std::pow(smoothed, power) / std::pow(frequency_[bin] + knee, tilt);
  }
  // The quantiles are asked for in rising order, so one walk along the bins finds them all.
  std::size_t bin = 0;
  double passed = 0;
  const auto quantile = [&](double parts) {
    const double wanted = total * parts / real(count);
    while (bin + 1 < bins_ && passed + mass[bin] < wanted) passed += mass[bin++];
    return frequency_[bin] + width * ((wanted - passed) / mass[bin] - 0.5);
  };
  const auto decay_for = [&](double spread) {
    return two_pi * std::clamp(first_width * spread, width, max_width);
  };
  for (std::size_t n = 0; n < count; ++n) {
    const double low = quantile(real(n) + 0.25), centre = quantile(real(n) + 0.5);
    model_.table[n + 1] = {centre, decay_for(quantile(real(n) + 0.75) - low)};
  }
  model_.table[0] = {0, decay_for(model_.table[1].frequency / 2)};

  // Each variance starts where the periodogram would put it if all were equal nearby.
  for (Component& each : std::span(model_.table).first(count + 1)) each.share = 1;
  model_.noise = 1;
  evaluate_spectra();
  const simd::Kernels& kernels = simd::kernels();
  for (std::size_t n = 0; n <= count; ++n) {
    const double* spectrum = spectra_ + n * bins_;
    model_.table[n].share =
        kernels.dot(spectrum, power_, bins_) / kernels.dot(spectrum, density_, bins_);
  }
  model_.noise = *std::min_element(power_, power_ + bins_) / white_density;
  return Stage::climb;
}

/// A component's spectrum is 8 / (3 pi h) (1 + (d / h)^2)^-3, where h is its decay over 2 pi,
/// summed over the distances d to its frequency, to the negative of that, and to its alias.
void StochasticFitter::evaluate_spectra() {
  std::fill_n(density_, bins_, white_density * model_.noise);
  for (std::size_t n = 0; n <= model_.frequencies; ++n) {
    const Component each = model_.table[n];
    const double inverse = two_pi / each.decay, height = 8 / (3 * std::numbers::pi) * inverse;
    double* __restrict spectrum = spectra_ + n * bins_;
    double* __restrict widening = widenings_ + n * bins_;
    for (std::size_t bin = 0; bin < bins_; ++bin) {
      const double f = frequency_[bin];
      double cubes = 0, fourths = 0;
      for (const double distance :
           {f - each.frequency, f + each.frequency, 1 - f - each.frequency}) {
        const double fall = 1 / (1 + square(distance * inverse)), cube = fall * fall * fall;
        cubes += cube;
        fourths += cube * fall;
      }
      spectrum[bin] = height * cubes;
      widening[bin] = height * (5 * cubes - 6 * fourths);
    }
    for (std::size_t bin = 0; bin < bins_; ++bin) density_[bin] += each.share * spectrum[bin];
  }
}

/// One round: a multiplicative update of each variance, and a damped scoring step on each decay.
StochasticFitter::Stage StochasticFitter::climb() {
  evaluate_spectra();
  double* const inverse = density_;
  double* const surprise = fourier_.series();  // P / R^2. The series is free by now.
  double observed = 0, expected = 0;
  for (std::size_t bin = 0; bin < bins_; ++bin) {
    expected += inverse[bin] = 1 / density_[bin];
    observed += surprise[bin] = power_[bin] * square(inverse[bin]);
  }
  model_.noise = std::max(least_noise, model_.noise * whittle_factor(observed, expected));

  const simd::Kernels& kernels = simd::kernels();
  const auto dot = [&](const double* a, const double* b) { return kernels.dot(a, b, bins_); };
  const bool moves_widths = part_ >= fixed_rounds && part_ + fixed_rounds < rounds;
  const double inertia = width_inertia * real(2 * bins_) / real(steps_);
  for (std::size_t n = 0; n <= model_.frequencies; ++n) {
    Component& each = model_.table[n];
    if (moves_widths) {
      double* widening = widenings_ + n * bins_;
      const double score = each.share * (dot(widening, surprise) - dot(widening, inverse));
      for (double& value : std::span(widening, bins_)) value = std::abs(value);
      const double move = score / (each.share * dot(widening, inverse) + inertia);
      each.decay = std::clamp(each.decay * std::exp(width_gain * std::clamp(move, -0.5, 0.5)),
                              two_pi * 0.5 / real(bins_), two_pi * max_width);
    }
    const double* spectrum = spectra_ + n * bins_;
    each.share *= whittle_factor(dot(spectrum, surprise), dot(spectrum, inverse));
  }
  return part_ + 1 < rounds ? Stage::climb : finish(Status::ok);
}

std::size_t stochastic_fit_workspace(std::size_t frequencies) {
  return measure<StochasticFitter>(frequencies, 0.0);
}

Status fit_stochastic(const Signals& signals, std::size_t frequencies, double max_period,
                      Workspace workspace, StochasticModel& model) {
  if (frequencies == 0 || frequencies > max_frequencies || signals.channels.empty()) {
    return Status::invalid_argument;
  }
  Arena arena(workspace);
  StochasticFitter fitter(arena, frequencies, max_period);
  if (!arena.fits()) return Status::too_little_memory;
  fitter.start(signals);
  while (fitter.step()) {
  }
  model = fitter.model();
  return fitter.status();
}

}  // namespace wavecore
