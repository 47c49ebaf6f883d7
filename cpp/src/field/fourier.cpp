#include "field/fourier.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <utility>

#include "base/numbers.hpp"

namespace wavecore {
namespace {

/// The order of the autoregression that bridges gaps, which is about one wave period.
constexpr std::size_t bridge_order = 16;
/// A bridge is taken to restore the signal's power up to this many steps from a sample.
constexpr std::size_t bridge_reach = 6;
/// The share of the series that is tapered at each end. More leaks less, and wastes more samples.
constexpr Real taper_share = 0.1_r;

using Predictor = std::array<Real, bridge_order>;

/// Burg's predictor of a value from those before it, or after it. NaN spreads through the errors,
/// so each order is fitted to the runs that are long enough for it. Both arrays hold the series.
Predictor burg(Real* forward, Real* backward, std::size_t count) {
  Predictor weights{};
  for (std::size_t order = 1; order <= bridge_order && order < count; ++order) {
    Real cross = 0, energy = 0;
    std::size_t pairs = 0;
    for (std::size_t i = order; i < count; ++i) {
      const Real product = forward[i] * backward[i - order];
      if (std::isnan(product)) continue;
      cross += product;
      energy += square(forward[i]) + square(backward[i - order]);
      ++pairs;
    }
    if (pairs < 4 * order || !(energy > 0)) break;
    const Real reflection = 2 * cross / energy;
    for (std::size_t i = order; i < count; ++i) {
      const Real before = forward[i];
      forward[i] -= reflection * backward[i - order];
      backward[i - order] -= reflection * before;
    }
    const Predictor last = weights;
    for (std::size_t k = 0; k + 1 < order; ++k) weights[k] -= reflection * last[order - 2 - k];
    weights[order - 1] = reflection;
  }
  return weights;
}

/// Replaces each NaN by its prediction, walking from `first` in steps of `direction`.
void extrapolate(const Predictor& weights, Real* first, std::ptrdiff_t direction,
                 std::size_t count) {
  for (std::size_t i = 0; i < count; ++i, first += direction) {
    if (!std::isnan(*first)) continue;
    *first = 0;
    for (std::size_t k = 0; k < std::min(i, bridge_order); ++k) {
      *first += weights[k] * first[-direction * signed_size(k + 1)];
    }
  }
}

/// The least-squares line through the values that are not NaN, against their offset from a centre.
struct Line {
  void add(Real offset, Real value) {
    if (std::isnan(value)) return;
    // Measuring from the first value keeps a large mean, such as gravity, out of the sums.
    if (count++ == 0) first = value;
    offsets += offset;
    squares += offset * offset;
    values += value - first;
    products += offset * (value - first);
  }
  Real mean() const { return first + values / real(count); }
  Real slope() const {
    const Real spread = real(count) * squares - offsets * offsets;
    return count > 1 ? (real(count) * products - offsets * values) / spread : 0;
  }
  Real centre() const { return mean() - slope() * offsets / real(count); }

  std::size_t count = 0;
  Real first = 0, offsets = 0, squares = 0, values = 0, products = 0;
};

}  // namespace

void block_means(const Signals& signals, std::size_t channel, std::size_t stride, std::size_t count,
                 Real* result, std::ptrdiff_t spacing) {
  const std::size_t held = std::min(count, signals.count / stride);
  for (std::size_t block = 0; block < held; ++block, result += spacing) {
    Real sum = 0;
    for (std::size_t i = 0; i < stride; ++i) sum += signals.at(channel, block * stride + i);
    *result = sum / real(stride);
    if (!std::isnan(sum) || stride == 1) continue;
    Line line;
    for (std::size_t i = 0; i < stride; ++i) {
      line.add(real(i) - real(stride - 1) / 2, signals.at(channel, block * stride + i));
    }
    if (2 * line.count >= stride) *result = line.centre();
  }
  for (std::size_t block = held; block < count; ++block, result += spacing) *result = not_a_number;
}

Real block_gain(Real frequency, std::size_t stride) {
  const Real half = two_pi / 2 * frequency;
  return stride > 1 && half > 0 ? std::sin(half * real(stride)) / (real(stride) * std::sin(half))
                                : 1;
}

FourierTransform::FourierTransform(Arena& arena, std::size_t max_count)
    : series_(arena.take(std::bit_ceil(max_count))),
      real_(arena.take(std::bit_ceil(max_count))),
      imaginary_(arena.take(std::bit_ceil(max_count))) {}

FourierTransform::Summary FourierTransform::transform(std::size_t count) {
  length_ = std::bit_ceil(count);
  const Real middle = real(count - 1) / 2;
  Line line;
  for (std::size_t i = 0; i < count; ++i) line.add(real(i) - middle, series_[i]);
  if (line.count == 0) return {};
  Summary summary{line.count, line.mean(), 0};
  const Real centre = line.centre(), slope = line.slope();
  for (std::size_t i = 0; i < count; ++i) {
    real_[i] = series_[i] = series_[i] - centre - slope * (real(i) - middle);
    if (!std::isnan(series_[i])) summary.variance += square(series_[i]) / real(line.count);
  }
  if (!(summary.variance > 0)) return summary;
  if (line.count < count) bridge_gaps(count);
  taper(count);
  butterflies();
  return summary;
}

/// Fades from the forward prediction to the backward one across each gap. In the series, only the
/// steps that are beyond the reach of a bridge stay NaN.
void FourierTransform::bridge_gaps(std::size_t count) {
  std::copy_n(series_, count, imaginary_);
  const Predictor weights = burg(real_, imaginary_, count);
  std::copy_n(series_, count, real_);
  std::copy_n(series_, count, imaginary_);
  extrapolate(weights, real_, 1, count);
  extrapolate(weights, imaginary_ + count - 1, -1, count);
  for (std::size_t begin = 0; begin < count; ++begin) {
    std::size_t end = begin;
    while (end < count && std::isnan(series_[end])) ++end;
    for (std::size_t i = begin; i < end; ++i) {
      const Real since = square(real(i - begin + 1)), until = square(real(end - i));
      real_[i] += since / (since + until) * (imaginary_[i] - real_[i]);
      if (std::min(i - begin, end - 1 - i) < bridge_reach) series_[i] = real_[i];
    }
    begin = end;
  }
}

/// Applies Tukey's window, scales for the power that it and the long gaps take away, and pads.
void FourierTransform::taper(std::size_t count) {
  const Real ramp = taper_share * real(count);
  Real energy = 0;
  for (std::size_t i = 0; i < count; ++i) {
    const Real inside = real(std::min(i, count - 1 - i)) + 0.5_r;
    const Real weight = inside < ramp ? square(std::sin(two_pi / 4 * inside / ramp)) : 1;
    real_[i] *= weight;
    if (!std::isnan(series_[i])) energy += square(weight);
  }
  const Real scale = std::sqrt(2 / energy);
  for (std::size_t i = 0; i < count; ++i) real_[i] *= scale;
  std::fill(real_ + count, real_ + length_, 0);
  std::fill_n(imaginary_, length_, 0);
}

/// The radix-2 transform, in place. The series is free by now, and holds each pass's phasors.
void FourierTransform::butterflies() {
  Real *const cos = series_, *const sin = series_ + length_ / 2;
  if (length_ < 2) return;
  for (std::size_t j = 0; j < length_ / 2; ++j) {
    const Real angle = two_pi * real(j) / real(length_);
    cos[j] = std::cos(angle);
    sin[j] = -std::sin(angle);
  }
  for (std::size_t half = length_ / 2; half > 0; half /= 2) {
    for (std::size_t first = 0; first < length_; first += 2 * half) {
      Real *const a = real_ + first, *const b = imaginary_ + first;
      for (std::size_t j = 0; j < half; ++j) {
        const Real x = a[j] - a[half + j], y = b[j] - b[half + j];
        a[j] += a[half + j];
        b[j] += b[half + j];
        a[half + j] = x * cos[j] - y * sin[j];
        b[half + j] = x * sin[j] + y * cos[j];
      }
    }
    for (std::size_t j = 0; j < half / 2; ++j) {
      cos[j] = cos[2 * j];
      sin[j] = sin[2 * j];
    }
  }
  for (std::size_t i = 0, reversed = 0; i < length_; ++i) {
    if (i < reversed) {
      std::swap(real_[i], real_[reversed]);
      std::swap(imaginary_[i], imaginary_[reversed]);
    }
    std::size_t bit = length_ / 2;
    for (; (reversed & bit) != 0; bit /= 2) reversed ^= bit;
    reversed |= bit;
  }
}

}  // namespace wavecore
