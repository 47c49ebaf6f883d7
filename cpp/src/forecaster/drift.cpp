#include "forecaster/drift.hpp"

#include <algorithm>
#include <cmath>

#include "base/numbers.hpp"

namespace wavecore {
namespace {

/// Wave groups alone seldom lower the variance by this factor.
constexpr Real max_variance_fall = 6;
/// Nor do they raise the variance of five periods by this one.
constexpr Real max_variance_rise = 16;
constexpr Real largest_ratio = by_precision(1e200, 1e30F);

/// Sums are taken about the first good value, so a large datum costs no digits.
struct Sums {
  std::size_t count = 0;
  Real origin = 0, values = 0, squares = 0, ages = 0, age_squares = 0, products = 0;

  void add(Real age, Real sample) {
    if (!std::isfinite(sample)) return;
    if (count == 0) origin = sample;
    const Real value = sample - origin;
    ++count;
    values += value;
    squares += square(value);
    ages += age;
    age_squares += square(age);
    products += age * value;
  }

  Real variance() const {
    return std::max(squares / real(count) - square(values / real(count)), 0.0_r);
  }
};

/// Rises from 0 at `from` to 1 at `to`.
Real ramp(Real value, Real from, Real to) {
  return std::clamp((value - from) / (to - from), 0.0_r, 1.0_r);
}

/// A few samples in each period are enough for a mean and a variance.
std::size_t thinning(Real period) { return std::max<std::size_t>(1, whole(period / 5)); }

}  // namespace

Moments::Moments(const Signals& signals, std::size_t channel, std::size_t steps,
                 std::size_t stride) {
  Sums sums;
  for (std::size_t i = 0; i < steps; ++i)
    sums.add(real(i * stride), signals.at(channel, i * stride));
  count = sums.count;
  if (count == 0) return;
  mean = sums.origin + sums.values / real(count);
  variance = sums.variance();
  mean_age = sums.ages / real(count);
  age_variance = sums.age_squares / real(count) - square(mean_age);
  if (count > 1) slope = (mean_age * sums.values - sums.products) / (real(count) * age_variance);
}

Input Moments::as_input(std::size_t channel, Real period) const {
  const Real explained = square(slope) * age_variance;
  const bool long_enough = 12 * age_variance > square(20 * period);
  if (long_enough && explained > 0.015_r * variance && explained < (1 - 1e-6_r) * variance) {
    return {channel, mean + slope * mean_age, std::sqrt(variance - explained), slope};
  }
  return {channel, mean, std::sqrt(variance), 0};
}

std::size_t steady_samples(const Signals& signals, Real period) {
  constexpr std::size_t recent_blocks = 4, blocks = 50;
  const std::size_t stride = thinning(period), block = whole(5 * period) / stride + 1;
  Sums sums;
  Real recent = 0;
  std::size_t steady = 0;
  for (std::size_t done = 0; done < blocks && done * block * stride < signals.count; ++done) {
    const std::size_t end = std::min((done + 1) * block * stride, signals.count);
    const Sums newer = sums;
    for (std::size_t age = done * block * stride; age < end; age += stride) {
      sums.add(0, signals.at(0, age));
    }
    if (done + 1 == recent_blocks) {
      if (2 * sums.count < recent_blocks * block) break;
      recent = sums.variance();
    } else if (done >= recent_blocks) {
      const Real added = real(sums.count) * sums.variance() - real(newer.count) * newer.variance();
      if (added > max_variance_rise * real(block) * newer.variance()) return steady;
      if (sums.variance() > max_variance_fall * recent) return steady;
    }
    if (done < recent_blocks || sums.variance() <= 2 * recent) steady = end;
  }
  return signals.count;
}

Present::Present(const Input& input, const Signals& signals, Real period) : level(input.level) {
  const std::size_t stride = thinning(period), wanted = whole(12 * period) / stride + 1;
  const Moments recent(signals, input.channel, std::min(wanted, divide_up(signals.count, stride)),
                       stride);
  const Real ratio = recent.variance / square(input.deviation);
  if (2 * recent.count < wanted || !(ratio < largest_ratio)) return;
  // A dozen waves vary by chance, so small differences are ignored.
  if (ratio > 2) growth = std::exp(std::log(ratio) * ramp(ratio, 2, 3.2_r) / 2);
  const Real shift = recent.mean + input.slope * recent.mean_age - input.level;
  const Real distance = std::abs(shift) / (input.deviation * std::sqrt(std::max(ratio, 1.0_r)));
  level += shift * (input.slope != 0 ? 1 : ramp(distance, 0.3_r, 0.6_r));
  changed = ratio > 3.2_r || ratio * 2 * max_variance_fall < 1 || distance > 1;
}

}  // namespace wavecore
