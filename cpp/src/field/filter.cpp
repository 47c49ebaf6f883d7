#include "field/filter.hpp"

#include <algorithm>
#include <cmath>
#include <memory>

#include "base/numbers.hpp"
#include "field/fourier.hpp"
#include "field/whittle.hpp"
#include "simd/kernels.hpp"

namespace wavecore {
namespace {

/// The window spans this many peak periods. If the waves take long
/// to arrive, it spans their passage and `passage_periods` more.
constexpr Real window_periods = 9, passage_periods = 4;
constexpr std::size_t most_lags = 1024, most_terms = 6144;
/// The useful horizon is sought for this many peak periods, in at most this many outputs.
constexpr Real useful_periods = 6;
constexpr std::size_t useful_outputs = 512;

/// The share of a target's density that no sensor tells of, for what linear theory misses. An array
/// shows it, as the noise that even its best sensor has. One sensor cannot, so it takes the most.
constexpr Real least_unseen_share = 0.002_r, most_unseen_share = 0.05_r;
/// The variance of the error in a window's mean level, as a share of the signal's variance.
constexpr Real level_share = 0.02_r;
/// A target is down-wave if the waves reach it this many wavelengths before any sensor.
constexpr Real down_wave_lengths = 0.1_r;
/// It is judged only where the mean of the unit vectors of travel is at least this long.
constexpr Real least_directedness = 0.3_r;

/// The frequencies that are transformed to lags at once, and the calls that all are spread over.
constexpr std::size_t batch = sizeof(Real) == sizeof(double) ? 8 : 2, spectrum_calls = 6;
constexpr std::size_t most_frequencies = 4096;

bool takes_part(const FieldModel& model, std::uint64_t excluded, std::size_t sensor) {
  return model.variances[sensor] > 0 && ((excluded >> sensor) & 1U) == 0;
}

Real steps_per_second(const FieldModel& model) { return model.sample_rate / real(model.stride); }

/// The steps that waves of this frequency take to cover a distance.
Real passage(const FieldModel& model, Real depth, Real frequency, Real distance) {
  const Real rate = steps_per_second(model);
  return distance > 0 ? rate * distance / group_speed(frequency * rate, depth) : 0;
}

/// The steps between the earliest and the latest of the delays.
Real delay_span(const FieldLayout& layout, const FieldModel& model) {
  Real least = layout.sensors[0].delay, most = least;
  for (const std::span<const Sensor> group : {layout.sensors, layout.targets}) {
    for (const Sensor& sensor : group) {
      least = std::min(least, sensor.delay);
      most = std::max(most, sensor.delay);
    }
  }
  return (most - least) * steps_per_second(model);
}

}  // namespace

constinit const std::size_t FieldFilter::max_calls = spectrum_calls + Conditioner::max_steps;

std::size_t FilterSize::max_lags(std::size_t sensors) {
  return std::min(most_lags, most_terms / sensors);
}

std::size_t FilterSize::steps_for(std::size_t leads, std::size_t stride) {
  return stride > 1 ? std::max<std::size_t>(divide_up(leads, stride) + 2, 4) : leads + 1;
}

FilterSize FilterSize::of(const FieldLayout& layout, const FieldModel& model,
                          std::uint64_t excluded, const FieldRequest& request,
                          const FilterSize& limit) {
  FilterSize size = limit;
  ConditioningSize& sizes = size.conditioning;
  sizes.signals = 0;
  for (std::size_t i = 0; i < layout.sensors.size(); ++i) {
    sizes.signals += takes_part(model, excluded, i) ? 1U : 0U;
  }
  const Real period = 1 / model.peak;
  const Real distance = farthest_distance(layout.targets, layout.sensors);
  const Real lags = std::max(std::min(window_periods * period, real(usual_lags)),
                             passage(model, layout.depth, model.peak, distance) +
                                 std::min(passage_periods * period, real(usual_lags))) +
                    real(request.lookback / model.stride);
  sizes.lags = std::min(std::max(whole(std::min(lags, real(most_lags))), least_lags), sizes.lags);
  const std::size_t sought = request.lookback > 0 ? 0
                                                  : std::min(whole(useful_periods * period),
                                                             useful_outputs / sizes.targets);
  sizes.steps = std::min(std::max(steps_for(request.leads, model.stride), sought + 1), sizes.steps);
  return size;
}

FieldFilter::FieldFilter(Arena& arena, const FilterSize& size)
    : size_(size.conditioning),
      conditioner_(arena, size_),
      plane_waves_(arena, size.directions),
      members_(arena.take<std::uint32_t>(size_.signals)),
      targets_(arena.take<Target>(size_.targets)) {
  const std::size_t n = size_.signals + size_.targets;
  transfers_ = arena.take(2 * n * padded(size.directions));
  weights_ = arena.take(3 * padded(size.directions));
  gram_ = arena.take(4 * n * n);
  spectra_ = arena.take(2 * batch * n * n);
  waveforms_ = arena.take(2 * batch * conditioner_.covariance_row());
  lags_ = arena.take(conditioner_.covariance_row());
}

void FieldFilter::start(const FieldLayout& layout, const FieldModel& model, std::uint64_t excluded,
                        Real advance) {
  layout_ = layout;
  model_ = model;
  advance_ = (advance + real(model.stride - 1) / 2) / real(model.stride);
  for (std::uint32_t i = 0, count = 0; i < layout.sensors.size(); ++i) {
    if (takes_part(model, excluded, i)) members_[count++] = i;
  }
  for (std::size_t lag = 0; lag < conditioner_.covariance_row(); ++lag) lags_[lag] = real(lag);

  const Real distance = std::max(farthest_distance(layout.targets, layout.sensors),
                                 farthest_distance(layout.sensors, layout.sensors));
  plane_waves_.arrange(model, layout.depth, distance);
  // A sum over n frequencies gives covariances that repeat after 2 n steps. That must outlast the
  // lags in use, and the passage of waves well shorter than the peak's.
  const Real wanted = real(size_.lags + size_.steps) + std::abs(advance_) +
                      delay_span(layout, model) +
                      passage(model, layout.depth, std::min(1.5_r * model.peak, 0.5_r), distance);
  frequencies_ =
      std::max(whole(std::min(wanted, real(most_frequencies))), size_.lags + size_.steps);

  calls_ = knot_ = 0;
  conditioner_.clear_covariances();
  for (std::size_t t = 0; t < size_.targets; ++t) {
    Target* target = std::construct_at(targets_ + t);
    target->summary.sensor = layout_.sensor_at(layout_.targets[t]);
    target->nearest = nearest_distance(layout_.targets[t], layout_.sensors);
  }
  measure_sea();
}

/// Finds the mean frequency of the waves, and from their mean direction which targets they reach
/// before any sensor.
void FieldFilter::measure_sea() {
  const FieldModel& model = model_;
  const simd::Kernels& kernels = simd::kernels();
  const std::size_t count = plane_waves_.count();
  Real m0 = 0, m1 = 0, east = 0, north = 0;
  for (std::size_t a = 0; a < model.knot_count; ++a) {
    const Real width =
        model.knots[std::min(a + 1, model.knot_count - 1)] - model.knots[a - (a > 0 ? 1 : 0)];
    plane_waves_.distribute(model.waves + a * model.bumps, weights_);
    Real density = 0;
    for (std::size_t d = 0; d < count; ++d) density += weights_[d];
    m0 += width * density;
    m1 += width * density * model.knots[a];
    east += width * kernels.dot(weights_, plane_waves_.east(), count);
    north += width * kernels.dot(weights_, plane_waves_.north(), count);
  }
  mean_frequency_ = m1 > 0 ? m1 / m0 : model.peak;
  if (!(m0 > 0) || std::isnan(model.direction)) return;
  const Real length = std::sqrt(square(east / m0) + square(north / m0)) * m0;
  if (length < least_directedness * m0) return;
  const Real wavelength = two_pi / wavenumber(model.peak * steps_per_second(model), layout_.depth);
  for (std::size_t t = 0; t < size_.targets; ++t) {
    const Sensor& target = layout_.targets[t];
    targets_[t].summary.down_wave = std::ranges::all_of(members(), [&](std::uint32_t i) {
      const Sensor& sensor = layout_.sensors[i];
      const Real beyond = (sensor.x - target.x) * east + (sensor.y - target.y) * north;
      return beyond / length > down_wave_lengths * wavelength;
    });
  }
}

Real FieldFilter::noise_at(std::size_t sensor, Real frequency) const {
  const Real* knots = model_.knots + knot_ - 1;
  const Real* noise = model_.noise + sensor * model_.knot_count + knot_ - 1;
  const Real share = std::clamp((frequency - knots[0]) / (knots[1] - knots[0]), 0.0_r, 1.0_r);
  return noise[0] + share * (noise[1] - noise[0]);
}

const Real* FieldFilter::tune(Real frequency) {
  const FieldModel& model = model_;
  const std::size_t row = padded(plane_waves_.count());
  if (knot_ > 1 && frequency < model.knots[knot_ - 1]) knot_ = 0;
  if (knot_ == 0 || (frequency > model.knots[knot_] && knot_ + 1 < model.knot_count)) {
    ++knot_;
    while (frequency > model.knots[knot_] && knot_ + 1 < model.knot_count) ++knot_;
    plane_waves_.distribute(model.waves + (knot_ - 1) * model.bumps, weights_);
    plane_waves_.distribute(model.waves + knot_ * model.bumps, weights_ + row);
  }
  const Real upper =
      (frequency - model.knots[knot_ - 1]) / (model.knots[knot_] - model.knots[knot_ - 1]);
  const bool inside = upper >= 0 && upper <= 1;
  Real* const weights = weights_ + 2 * row;
  for (std::size_t d = 0; d < row; ++d) {
    weights[d] = inside ? weights_[d] + upper * (weights_[row + d] - weights_[d]) : 0;
  }

  plane_waves_.tune(frequency * steps_per_second(model), layout_.depth, layout_.sensors[0]);
  return weights;
}

Real FieldFilter::resolved_distance(Real frequency) const {
  // The phase must turn by well under a cycle from one direction to the next, and the waves must
  // arrive before the covariances repeat.
  constexpr Real most_turn = 0.8_r * two_pi;
  const Real turn = plane_waves_.tuned_wavenumber() * plane_waves_.spacing();
  const Real steps = 2 * real(frequencies_) - real(size_.lags + size_.steps) - std::abs(advance_);
  const Real distance = steps / passage(model_, layout_.depth, frequency, 1);
  return turn * distance > most_turn ? most_turn / turn : distance;
}

/// Writes the (n, n) cross-spectra of the signals and the targets at one frequency.
void FieldFilter::write_spectra(Real frequency, Real* real_parts, Real* imaginary_parts) {
  const std::size_t m = size_.signals, n = m + size_.targets, row = padded(plane_waves_.count());
  const Real* weights = tune(frequency);
  const Real gain = block_gain(frequency / real(model_.stride), model_.stride);
  for (std::size_t a = 0; a < n; ++a) {
    plane_waves_.write_transfer(a < m ? layout_.sensors[members_[a]] : layout_.targets[a - m],
                                a < m ? gain : 1, a < m ? 0 : frequency * advance_,
                                transfers_ + a * row, transfers_ + (n + a) * row);
  }
  simd::kernels().hermitian_gram({n, plane_waves_.count(), transfers_, row, weights}, gram_, 2 * n);
  for (std::size_t a = 0; a < n; ++a) {
    for (std::size_t b = 0; b < n; ++b) {
      real_parts[a * n + b] = gram_[std::min(a, b) * 2 * n + std::max(a, b)];
      imaginary_parts[a * n + b] = gram_[b * 2 * n + n + a];
    }
  }

  for (std::size_t t = 0; t < size_.targets; ++t) {
    Target& target = targets_[t];
    const Real density = real_parts[(m + t) * (n + 1)];
    if (density > target.highest) {
      const Real ratio = target.highest / density, shrink = square(square(ratio)) * ratio;
      target.sharp0 *= shrink;
      target.sharp1 *= shrink;
      target.highest = density;
    }
    const Real ratio = density > 0 ? density / target.highest : 0;
    const Real sharp = square(square(ratio)) * ratio,
               half = two_pi / 2 * frequency / mean_frequency_;
    target.m0 += density;
    target.m1 += density * frequency;
    target.sharp0 += sharp;
    target.sharp1 += sharp * frequency;
    target.half_cos += density * std::cos(half);
    target.half_sin += density * std::sin(half);

    if (target.nearest <= resolved_distance(frequency)) continue;
    for (std::size_t b = 0; b < n; ++b) {
      if (b == m + t) continue;
      for (Real* parts : {real_parts, imaginary_parts})
        parts[(m + t) * n + b] = parts[b * n + m + t] = 0;
    }
  }
  add_noise(frequency, real_parts, imaginary_parts);
}

/// A target that coincides with a sensor shares its noise, as it was before the block mean.
void FieldFilter::add_noise(Real frequency, Real* real_parts, Real* imaginary_parts) const {
  const std::size_t m = size_.signals, n = m + size_.targets;
  const Real gain = block_gain(frequency / real(model_.stride), model_.stride);
  Real unseen = most_unseen_share;
  for (std::size_t a = 0; a < m; ++a) {
    Real& own = real_parts[a * (n + 1)];
    const Real noise = noise_at(members_[a], frequency);
    if (m > 1 && noise < unseen * own) unseen = std::max(noise / own, least_unseen_share);
    own += misfit_share * own + noise;
  }
  for (std::size_t a = m; a < n; ++a) {
    const std::size_t sensor = targets_[a - m].summary.sensor;
    Real& own = real_parts[a * (n + 1)];
    if (sensor == layout_.sensors.size()) {
      own *= 1 + unseen;
      continue;
    }
    const Real noise = misfit_share * own + noise_at(sensor, frequency) / square(gain);
    for (std::size_t b = 0; b < n; ++b) {
      if ((b < m ? members_[b] : targets_[b - m].summary.sensor) != sensor) continue;
      const Real angle = b < m ? two_pi * frequency * advance_ : 0,
                 size = b < m ? noise * gain : noise;
      real_parts[a * n + b] += size * std::cos(angle);
      imaginary_parts[a * n + b] += size * std::sin(angle);
    }
  }
}

/// The covariance at a lag is the integral of Re(R exp(2 pi i frequency lag)).
void FieldFilter::add_frequencies(std::size_t first, std::size_t last) {
  const simd::Kernels& kernels = simd::kernels();
  const std::size_t m = size_.signals, n = m + size_.targets, row = conditioner_.covariance_row();
  const Real band = 0.5_r / real(frequencies_);
  for (std::size_t j = first; j < last; ++j) {
    const Real frequency = (real(j) + 0.5_r) * band;
    Real *const spectra = spectra_ + 2 * (j - first) * n * n, *const cos = waveforms_ +
                                                                           2 * (j - first) * row;
    write_spectra(frequency, spectra, spectra + n * n);
    kernels.phasors({row, lags_, lags_, -frequency, 0, 0}, cos, cos + row);
    for (std::size_t lag = 0; lag < 2 * row; ++lag) cos[lag] *= band;
  }
  const std::size_t depth = 2 * (last - first);
  kernels.multiply({m * n, size_.lags + 1, depth, spectra_, 1, signed_size(n * n), waveforms_, row,
                    conditioner_.covariance(0, 0), row, simd::Mode::add});
  kernels.multiply({size_.targets * n, size_.lags + size_.steps, depth, spectra_ + m * n, 1,
                    signed_size(n * n), waveforms_, row, conditioner_.covariance(m, 0), row,
                    simd::Mode::add});
}

/// Adds what has no density: the error of each level, and the variance that is too fast for steps.
void FieldFilter::add_constants() {
  const std::size_t m = size_.signals, n = m + size_.targets;
  const auto sensor_of = [&](std::size_t a) -> std::size_t {
    return a < m ? members_[a] : targets_[a - m].summary.sensor;
  };
  for (std::size_t t = 0; t < size_.targets; ++t) {
    Target& target = targets_[t];
    Real& variance = conditioner_.covariance(m + t, m + t)[0];
    if (sensor_of(m + t) < layout_.sensors.size())
      variance += model_.fine_variances[sensor_of(m + t)];
    target.summary.variance = variance;
    const Real stride = real(model_.stride), period = stride / model_.peak;
    const Real correlation =
        std::sqrt(square(target.half_cos / target.m0) + square(target.half_sin / target.m0));
    target.summary.shape =
        target.m1 > 0 ? SeaShape{stride * target.sharp0 / target.sharp1,
                                 stride * target.m0 / target.m1, std::min(correlation, 1.0_r)}
                      : SeaShape{period, period, 0};
  }
  for (std::size_t a = 0; a < n; ++a) {
    for (std::size_t b = 0; b < n; ++b) {
      if (sensor_of(a) != sensor_of(b) || sensor_of(a) == layout_.sensors.size()) continue;
      Real* by_lag = conditioner_.covariance(a, b);
      for (std::size_t lag = 0; lag < conditioner_.lags_needed(a, b); ++lag) {
        by_lag[lag] += level_share * model_.variances[sensor_of(a)];
      }
    }
  }
}

bool FieldFilter::step() {
  if (calls_ == spectrum_calls) return conditioner_.step();
  const std::size_t end = frequencies_ * (calls_ + 1) / spectrum_calls;
  for (std::size_t first = frequencies_ * calls_ / spectrum_calls; first < end; first += batch) {
    add_frequencies(first, std::min(first + batch, end));
  }
  if (++calls_ < spectrum_calls) return true;
  add_constants();
  conditioner_.start();
  return true;
}

}  // namespace wavecore
