#include "frequency_guide.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>

#include "numbers.hpp"

namespace wavecore {
namespace {

constexpr std::size_t points_per_peak = 4;  // a peak is 1 / (time span) wide
constexpr std::size_t row_stride = 2 * simd::widest;

}  // namespace

FrequencyGuide::FrequencyGuide(Arena& arena, std::size_t extrema, std::size_t frequencies)
    : count_(frequencies),
      max_points_(padded(16 * extrema + points_per_peak * frequencies)),
      times_(arena.take(extrema)),
      heights_(arena.take(2 * extrema)),
      directions_(arena.take((2 * frequencies + 2) * 2 * extrema)),
      phasors_(arena.take(extrema * (2 * simd::widest + 2))),
      scanned_(arena.take(4 * max_points_)),
      remaining_(arena.take(5 * max_points_)),
      gains_(arena.take(max_points_)),
      rows_(arena.take(2 * row_stride)) {}

void FrequencyGuide::scan(const double* vectors) {
  grid_.vectors = vectors;
  simd::kernels().scan(grid_);
}

/// Sets what each point's two columns offer while only the constant has been chosen.
void FrequencyGuide::begin(Extrema extrema) {
  const std::size_t count = extrema.size(), length = 2 * count, row = padded(grid_.points);
  double* constant = directions_;
  double* second = directions_ + length;
  for (std::size_t i = 0; i < count; ++i) {
    constant[2 * i] = 1 / std::sqrt(real(count));
    second[2 * i] = heights_[2 * i] = extrema.heights[i];
    constant[2 * i + 1] = second[2 * i + 1] = heights_[2 * i + 1] = 0;
  }
  scan(directions_);
  std::copy_n(scanned_ + 2 * row, 2 * row, remaining_ + 3 * row);

  // Sums of cos^2, cos sin and sin^2 follow from those of cos and sin at twice the frequency.
  const simd::Scan plain = grid_;
  grid_.first *= 2;
  grid_.step *= 2;
  scan(directions_);
  grid_ = plain;
  for (std::size_t j = 0; j < grid_.points; ++j) {
    const double rate = square(grid_.slope_weight * (grid_.first + real(j) * grid_.step));
    const double even = real(count) * (1 + rate) / 2 + penalty_;
    const double odd = std::sqrt(real(count)) * (1 - rate) / 2;
    remaining_[j] = even + odd * scanned_[j];
    remaining_[row + j] = odd * scanned_[row + j];
    remaining_[2 * row + j] = even - odd * scanned_[j];
  }
  std::fill_n(second, length, 0.0);
  project_out(0);
}

/// Takes directions `first` and `first + 1` out of every point's columns.
void FrequencyGuide::project_out(std::size_t first) {
  const std::size_t length = 2 * grid_.extrema, row = padded(grid_.points);
  scan(directions_ + first * length);
  for (std::size_t k = 0; k < 2; ++k) {
    const double height = simd::kernels().dot(directions_ + (first + k) * length, heights_, length);
    const double* cos = scanned_ + 2 * k * row;
    const double* sin = cos + row;
    const auto subtract = [&](std::size_t sum, auto term) {
      for (std::size_t j = 0; j < grid_.points; ++j) remaining_[sum * row + j] -= term(j);
    };
    subtract(0, [&](std::size_t j) { return cos[j] * cos[j]; });
    subtract(1, [&](std::size_t j) { return cos[j] * sin[j]; });
    subtract(2, [&](std::size_t j) { return sin[j] * sin[j]; });
    subtract(3, [&](std::size_t j) { return cos[j] * height; });
    subtract(4, [&](std::size_t j) { return sin[j] * height; });
  }
}

/// Gram-Schmidt. A column's penalty row is its own, so it adds to the norm and to nothing else.
void FrequencyGuide::orthonormalize(std::size_t index, double penalty) {
  const simd::Kernels& kernels = simd::kernels();
  const std::size_t length = 2 * grid_.extrema;
  double* column = directions_ + index * length;
  std::array<double, 2 * max_frequencies + 2> overlaps{};
  double norm = kernels.dot(column, column, length) + penalty;
  for (std::size_t k = 0; k < index; ++k) {
    overlaps[k] = kernels.dot(directions_ + k * length, column, length);
    norm -= square(overlaps[k]);
  }
  for (std::size_t k = 0; k < index; ++k) {
    for (std::size_t i = 0; i < length; ++i) column[i] -= overlaps[k] * directions_[k * length + i];
  }
  const double scale = 1 / std::sqrt(std::max(norm, penalty));
  for (std::size_t i = 0; i < length; ++i) column[i] *= scale;
}

std::size_t FrequencyGuide::best_point(std::size_t skipped_peaks) {
  const std::size_t row = padded(grid_.points), points = grid_.points;
  const double *cc = remaining_, *cs = cc + row, *ss = cs + row, *cy = ss + row, *sy = cy + row;
  const double least = square(penalty_);
  for (std::size_t j = 0; j < points; ++j) {
    const double determinant = cc[j] * ss[j] - cs[j] * cs[j];
    gains_[j] = (ss[j] * cy[j] * cy[j] - 2 * cs[j] * cy[j] * sy[j] + cc[j] * sy[j] * sy[j]) /
                (determinant > least ? determinant : least);
  }
  for (;; --skipped_peaks) {
    const auto best = static_cast<std::size_t>(std::max_element(gains_, gains_ + points) - gains_);
    if (skipped_peaks == 0) return best;
    std::fill(gains_ + best - std::min(best, points_per_peak),
              gains_ + std::min(points, best + points_per_peak + 1), -1.0);
  }
}

void FrequencyGuide::run(Extrema extrema, const FrequencyOptions& options, std::size_t variant,
                         double* hertz) {
  const std::size_t count = extrema.size(), length = 2 * count;
  const double span = extrema.times.back() - extrema.times.front();
  const double width = options.highest - options.lowest;
  const std::size_t points = whole(std::clamp(real(points_per_peak) * span * width,
                                              real(points_per_peak * count_), real(max_points_)));
  const double step = width / real(points);
  grid_ = {count,   points,
           times_,  options.lowest + step * (real(variant) + 0.5) / variants,
           step,    two_pi * std::sqrt(options.alpha),
           nullptr, phasors_,
           scanned_};
  penalty_ = std::max(options.penalty, 1e-6 * real(count));
  const double centre = std::midpoint(extrema.times.front(), extrema.times.back());
  for (std::size_t i = 0; i < count; ++i) times_[i] = extrema.times[i] - centre;
  begin(extrema);

  for (std::size_t n = 0; n < count_; ++n) {
    hertz[n] = grid_.first + step * real(best_point(n == 0 ? variant : 0));
    if (n + 1 == count_) break;
    const std::size_t index = 2 * n + 2;
    const std::array<double, simd::widest> chosen{hertz[n]};
    for (std::size_t i = 0; i < count; ++i) {
      simd::kernels().wave_rows({1, chosen.data(), grid_.slope_weight}, times_ + i, 1, rows_,
                                row_stride);
      for (std::size_t k = 0; k < 2; ++k) {
        directions_[(index + k) * length + 2 * i] = rows_[k];
        directions_[(index + k) * length + 2 * i + 1] = rows_[row_stride + k];
      }
    }
    orthonormalize(index, penalty_);
    orthonormalize(index + 1, penalty_);
    project_out(index);
  }
}

}  // namespace wavecore
