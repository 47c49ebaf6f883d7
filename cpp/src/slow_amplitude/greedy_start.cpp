#include "slow_amplitude/greedy_start.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "base/numbers.hpp"
#include "simd/column_products.hpp"
#include "simd/kernels.hpp"
#include "wavecore/extrema.hpp"

namespace wavecore {
namespace {

/// A peak of the cost is 1 / (time span) wide. More points on it give a better start, for more
/// work.
constexpr std::size_t points_per_peak = 4;

simd::ColumnProducts<double> products_of(const simd::OrthogonalLeastSquares& candidates,
                                         std::size_t a, std::size_t b) {
  const auto slope_scale = [&](std::size_t j) {
    return candidates.first_slope_scale + real(j) * candidates.slope_scale_step;
  };
  const std::size_t row = candidates.points;
  const double *difference = candidates.differences + row + a - b, *sum = candidates.sums + a + b;
  return {slope_scale(a) * slope_scale(b), difference[0], difference[2 * row], sum[0],
          sum[2 * row]};
}

}  // namespace

GreedyStart::GreedyStart(Arena& arena, std::size_t extrema, std::size_t frequencies)
    : count_(frequencies),
      max_points_(padded(16 * extrema + points_per_peak * frequencies)),
      stride_(padded(2 * frequencies)),
      times_(arena.take(extrema)),
      state_(arena.take(extrema * simd::FourierSums::state_each)),
      means_(arena.take(2 * max_points_)),
      differences_(arena.take(4 * max_points_)),
      sums_(arena.take(4 * max_points_)),
      chosen_(arena.take(frequencies)),
      inverse_(arena.take(2 * frequencies * stride_)),
      products_(arena.take(2 * stride_)),
      weights_(arena.take(2 * stride_)) {
  candidates_.means = means_;
  candidates_.differences = differences_;
  candidates_.sums = sums_;
  candidates_.remaining = arena.take(5 * max_points_);
  candidates_.decreases = arena.take(max_points_);
}

void GreedyStart::tabulate(Extrema extrema, double first, double step) {
  const std::size_t row = candidates_.points;
  const double centre = std::midpoint(extrema.times.front(), extrema.times.back());
  for (std::size_t i = 0; i < extrema.size(); ++i) times_[i] = extrema.times[i] - centre;
  const auto fourier_sums = [&](const double* weights, double from, std::size_t points, double* cos,
                                std::size_t apart) {
    simd::kernels().fourier_sums(
        {extrema.size(), points, times_, weights, from, step, state_, cos, cos + apart});
  };
  fourier_sums(extrema.heights.data(), first, row, candidates_.remaining + 3 * row, row);
  fourier_sums(nullptr, first, row, means_, row);
  fourier_sums(nullptr, 2 * first, 2 * row, sums_, 2 * row);
  fourier_sums(nullptr, 0, row, differences_ + row, 2 * row);
  for (std::size_t j = 1; j < row; ++j) {
    differences_[row - j] = differences_[row + j];
    differences_[3 * row - j] = -differences_[3 * row + j];
  }
}

/// Orthogonalises every candidate against the constant, which is always in the fit.
void GreedyStart::begin(Extrema extrema) {
  const std::size_t row = candidates_.points;
  for (std::size_t j = 0; j < row; ++j) {
    const simd::ColumnProducts own = products_of(candidates_, j, j);
    candidates_.remaining[j] = own.cos_cos + penalty_;
    candidates_.remaining[row + j] = own.cos_sin;
    candidates_.remaining[2 * row + j] = own.sin_sin + penalty_;
  }
  std::fill_n(inverse_, 2 * count_ * stride_, 0.0);
  inverse_[0] = 1 / real(extrema.size());
  const double constant = std::sqrt(inverse_[0]), none = 0;
  const double sum = std::accumulate(extrema.heights.begin(), extrema.heights.end(), 0.0);
  simd::kernels().orthogonalize(candidates_, {0, chosen_, {&constant, &none}, {constant * sum, 0}});
}

/// Adds `point` to the `count` before it, by Gram-Schmidt. A column's penalty row is its own, so
/// it adds to the norm and to nothing else.
void GreedyStart::choose(std::size_t count, std::size_t point) {
  const simd::Kernels& kernels = simd::kernels();
  const std::size_t row = candidates_.points, size = 2 * count + 1;
  products_[0] = means_[point];
  products_[stride_] = means_[row + point];
  for (std::size_t n = 0; n < count; ++n) {
    const simd::ColumnProducts with = products_of(candidates_, point, whole(chosen_[n]));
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

  const auto left = [&](std::size_t sum) { return candidates_.remaining[sum * row + point]; };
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
  kernels.orthogonalize(
      candidates_,
      {count + 1, chosen_, {cos, sin}, {height, second * (left(4) - overlap * height)}});
}

std::size_t GreedyStart::best_point(std::size_t points, std::size_t skipped_peaks) const {
  double* decreases = candidates_.decreases;
  for (;; --skipped_peaks) {
    const auto best =
        static_cast<std::size_t>(std::max_element(decreases, decreases + points) - decreases);
    if (skipped_peaks == 0) return best;
    std::fill(decreases + best - std::min(best, points_per_peak),
              decreases + std::min(points, best + points_per_peak + 1), -1.0);
  }
}

void GreedyStart::run(Extrema extrema, const FrequencyOptions& options, std::size_t variant,
                      double* hertz) {
  const double span = extrema.times.back() - extrema.times.front();
  const double width = options.highest - options.lowest;
  const std::size_t points = whole(std::clamp(real(points_per_peak) * span * width,
                                              real(points_per_peak * count_), real(max_points_)));
  const double step = width / real(points), slope_weight = two_pi * std::sqrt(options.alpha);
  const double first = options.lowest + step * (real(variant) + 0.5) / variants;
  penalty_ = std::max(options.penalty, 1e-6 * real(extrema.size()));
  candidates_.points = padded(points);
  candidates_.first_slope_scale = slope_weight * first;
  candidates_.slope_scale_step = slope_weight * step;
  candidates_.least_determinant = square(penalty_);
  tabulate(extrema, first, step);
  begin(extrema);
  // A harmonic passes through the same crests as its wave, and would put others between them. So
  // until half of the heights' variance is explained, no candidate above one cycle for each
  // extremum is taken, unless the band has no others.
  const double slower = std::ceil((1 / typical_spacing(extrema.times) - first) / step);
  const std::size_t fundamentals = slower >= 1 ? whole(std::min(slower, real(points))) : points;
  const double* heights = extrema.heights.data();
  double to_explain =
      (simd::kernels().dot(heights, heights, extrema.size()) -
       square(std::accumulate(heights, heights + extrema.size(), 0.0)) / real(extrema.size())) /
      2;
  for (std::size_t n = 0; n < count_; ++n) {
    const std::size_t point =
        best_point(to_explain > 0 ? fundamentals : points, n == 0 ? variant : 0);
    to_explain -= candidates_.decreases[point];
    hertz[n] = first + step * real(point);
    if (n + 1 < count_) choose(n, point);
  }
}

}  // namespace wavecore
