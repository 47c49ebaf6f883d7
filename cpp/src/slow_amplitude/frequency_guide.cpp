#include "slow_amplitude/frequency_guide.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "base/numbers.hpp"
#include "simd/column_products.hpp"

namespace wavecore {
namespace {

constexpr std::size_t points_per_peak = 4;  // a peak is 1 / (time span) wide

simd::ColumnProducts<double> products_of(const simd::Sieve& sieve, std::size_t a, std::size_t b) {
  const auto rate = [&](std::size_t j) { return sieve.first_rate + real(j) * sieve.rate_step; };
  const std::size_t row = sieve.points;
  const double *difference = sieve.differences + row + a - b, *sum = sieve.sums + a + b;
  return {rate(a) * rate(b), difference[0], difference[2 * row], sum[0], sum[2 * row]};
}

}  // namespace

FrequencyGuide::FrequencyGuide(Arena& arena, std::size_t extrema, std::size_t frequencies)
    : count_(frequencies),
      max_points_(padded(16 * extrema + points_per_peak * frequencies)),
      stride_(padded(2 * frequencies)),
      times_(arena.take(extrema)),
      state_(arena.take(extrema * simd::Scan::state_each)),
      means_(arena.take(2 * max_points_)),
      differences_(arena.take(4 * max_points_)),
      sums_(arena.take(4 * max_points_)),
      chosen_(arena.take(frequencies)),
      inverse_(arena.take(2 * frequencies * stride_)),
      products_(arena.take(2 * stride_)),
      weights_(arena.take(2 * stride_)) {
  sieve_.means = means_;
  sieve_.differences = differences_;
  sieve_.sums = sums_;
  sieve_.remaining = arena.take(5 * max_points_);
  sieve_.gains = arena.take(max_points_);
}

void FrequencyGuide::tabulate(Extrema extrema, double first, double step) {
  const std::size_t row = sieve_.points;
  const double centre = std::midpoint(extrema.times.front(), extrema.times.back());
  for (std::size_t i = 0; i < extrema.size(); ++i) times_[i] = extrema.times[i] - centre;
  const auto scan = [&](const double* weights, double from, std::size_t points, double* cos,
                        std::size_t apart) {
    simd::kernels().scan(
        {extrema.size(), points, times_, weights, from, step, state_, cos, cos + apart});
  };
  scan(extrema.heights.data(), first, row, sieve_.remaining + 3 * row, row);
  scan(nullptr, first, row, means_, row);
  scan(nullptr, 2 * first, 2 * row, sums_, 2 * row);
  scan(nullptr, 0, row, differences_ + row, 2 * row);
  for (std::size_t j = 1; j < row; ++j) {
    differences_[row - j] = differences_[row + j];
    differences_[3 * row - j] = -differences_[3 * row + j];
  }
}

/// Sets what each point offers while only the constant has been chosen.
void FrequencyGuide::begin(Extrema extrema) {
  const std::size_t row = sieve_.points;
  for (std::size_t j = 0; j < row; ++j) {
    const simd::ColumnProducts own = products_of(sieve_, j, j);
    sieve_.remaining[j] = own.cos_cos + penalty_;
    sieve_.remaining[row + j] = own.cos_sin;
    sieve_.remaining[2 * row + j] = own.sin_sin + penalty_;
  }
  std::fill_n(inverse_, 2 * count_ * stride_, 0.0);
  inverse_[0] = 1 / real(extrema.size());
  const double constant = std::sqrt(inverse_[0]), none = 0;
  const double sum = std::accumulate(extrema.heights.begin(), extrema.heights.end(), 0.0);
  simd::kernels().sift(sieve_, {0, chosen_, {&constant, &none}, {constant * sum, 0}});
}

/// Adds `point` to the `count` before it, by Gram-Schmidt. A column's penalty row is its own, so
/// it adds to the norm and to nothing else.
void FrequencyGuide::choose(std::size_t count, std::size_t point) {
  const simd::Kernels& kernels = simd::kernels();
  const std::size_t row = sieve_.points, size = 2 * count + 1;
  products_[0] = means_[point];
  products_[stride_] = means_[row + point];
  for (std::size_t n = 0; n < count; ++n) {
    const simd::ColumnProducts with = products_of(sieve_, point, whole(chosen_[n]));
    products_[2 * n + 1] = with.cos_cos;
    products_[2 * n + 2] = with.cos_sin;
    products_[stride_ + 2 * n + 1] = with.sin_cos;
    products_[stride_ + 2 * n + 2] = with.sin_sin;
  }
  double *cos = weights_, *sin = weights_ + stride_;
  std::fill_n(weights_, 2 * stride_, 0.0);
  cos[size] = sin[size + 1] = 1;
  kernels.multiply({2, size, size, products_, signed_size(stride_), 1, inverse_, stride_, weights_,
                    stride_, simd::Mode::subtract});

  const auto left = [&](std::size_t sum) { return sieve_.remaining[sum * row + point]; };
  const double first = 1 / std::sqrt(std::max(left(0), penalty_)), overlap = first * left(1);
  const double second = 1 / std::sqrt(std::max(left(2) - square(overlap), penalty_));
  for (std::size_t j = 0; j < size + 2; ++j) {
    cos[j] *= first;
    sin[j] = second * (sin[j] - overlap * cos[j]);
  }
  kernels.multiply({size + 2, size + 2, 2, weights_, 1, signed_size(stride_), weights_, stride_,
                    inverse_, stride_, simd::Mode::add});
  chosen_[count] = real(point);
  const double height = first * left(3);
  kernels.sift(sieve_,
               {count + 1, chosen_, {cos, sin}, {height, second * (left(4) - overlap * height)}});
}

std::size_t FrequencyGuide::best_point(std::size_t points, std::size_t skipped_peaks) const {
  double* gains = sieve_.gains;
  for (;; --skipped_peaks) {
    const auto best = static_cast<std::size_t>(std::max_element(gains, gains + points) - gains);
    if (skipped_peaks == 0) return best;
    std::fill(gains + best - std::min(best, points_per_peak),
              gains + std::min(points, best + points_per_peak + 1), -1.0);
  }
}

void FrequencyGuide::run(Extrema extrema, const FrequencyOptions& options, std::size_t variant,
                         double* hertz) {
  const double span = extrema.times.back() - extrema.times.front();
  const double width = options.highest - options.lowest;
  const std::size_t points = whole(std::clamp(real(points_per_peak) * span * width,
                                              real(points_per_peak * count_), real(max_points_)));
  const double step = width / real(points), slope_weight = two_pi * std::sqrt(options.alpha);
  const double first = options.lowest + step * (real(variant) + 0.5) / variants;
  penalty_ = std::max(options.penalty, 1e-6 * real(extrema.size()));
  sieve_.points = padded(points);
  sieve_.first_rate = slope_weight * first;
  sieve_.rate_step = slope_weight * step;
  sieve_.least_determinant = square(penalty_);
  tabulate(extrema, first, step);
  begin(extrema);
  for (std::size_t n = 0; n < count_; ++n) {
    const std::size_t point = best_point(points, n == 0 ? variant : 0);
    hertz[n] = first + step * real(point);
    if (n + 1 < count_) choose(n, point);
  }
}

}  // namespace wavecore
