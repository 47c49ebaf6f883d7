#include "wavecore/extrema.hpp"

#include <algorithm>
#include <cmath>

#include "base/numbers.hpp"

namespace wavecore {
namespace {

struct DeadBand {
  double level = 0;
  double half_width = 0;
};

/// White noise of deviation n makes successive differences covary by -n^2, while a well-sampled
/// wave makes them covary positively. A coarsely sampled one does not, and gets the narrowest band.
DeadBand dead_band(std::span<const double> elevation) {
  double sum = 0, count = 0;
  for (const double value : elevation) {
    if (!std::isfinite(value)) continue;
    sum += value;
    ++count;
  }
  if (count == 0) return {};
  const double level = sum / count;
  double variance = 0, steps = 0, covariance = 0, triples = 0;
  for (std::size_t i = 0; i < elevation.size(); ++i) {
    if (!std::isfinite(elevation[i])) continue;
    variance += square(elevation[i] - level);
    if (i < 2 || !std::isfinite(elevation[i - 1] + elevation[i - 2])) continue;
    steps += square(elevation[i] - elevation[i - 1]);
    covariance += (elevation[i] - elevation[i - 1]) * (elevation[i - 1] - elevation[i - 2]);
    ++triples;
  }
  variance /= count;
  const bool noisy = covariance < 0 && steps < variance * triples;
  const double noise = noisy ? std::sqrt(-covariance / triples) : 0;
  const double deviation = std::sqrt(variance);
  return {level, std::min(std::max(4 * noise, 0.05 * deviation), 0.5 * deviation)};
}

struct Vertex {
  double offset, value;
};

/// The vertex of the least-squares parabola through the `reach` samples either side of `centre`.
Vertex vertex(const double* centre, std::size_t reach, double level, double sign) {
  const auto last = static_cast<std::ptrdiff_t>(reach);
  const double count = 2 * real(reach) + 1, mean_square = real(reach) * (real(reach) + 1) / 3;
  double mean = 0, slope = 0, curvature = 0, curvature_norm = 0;
  for (std::ptrdiff_t k = -last; k <= last; ++k) {
    const double x = static_cast<double>(k), y = centre[k] - level;
    mean += y;
    slope += x * y;
    curvature += (x * x - mean_square) * y;
    curvature_norm += square(x * x - mean_square);
  }
  slope /= count * mean_square;
  curvature /= curvature_norm;
  if (!(sign * curvature < 0)) return {0, *centre - level};
  const double x = std::clamp(-slope / (2 * curvature), -real(reach), real(reach));
  return {x, mean / count + slope * x + curvature * (x * x - mean_square)};
}

}  // namespace

ExtremaFinder::ExtremaFinder(std::span<const double> elevation, double sample_rate)
    : sample_rate_(sample_rate) {
  const DeadBand band = dead_band(elevation);
  level_ = band.level;
  half_width_ = band.half_width;
}

std::size_t ExtremaFinder::advance(std::span<const double> elevation, std::span<double> times,
                                   std::span<double> heights, std::size_t found) {
  const std::size_t capacity = std::min(times.size(), heights.size());
  std::size_t i = next_;
  for (; i < elevation.size() && found < capacity; ++i) {
    const double value = elevation[i] - level_;
    if (!std::isfinite(value)) {
      side_ = 0;
    } else if (std::abs(value) > half_width_ && side_ * value <= 0) {
      if (side_ != 0 && crossed_) {
        const std::size_t reach = std::min(
            {std::max<std::size_t>(1, (i - begin_) / 8), extreme_ - begin_ + 1, i - extreme_});
        const Vertex top = vertex(&elevation[extreme_], reach, level_, side_);
        times[found] = (real(extreme_) + top.offset) / sample_rate_;
        heights[found] = top.value;
        if (found == 0 || times[found] > times[found - 1]) ++found;
      }
      crossed_ = side_ != 0;
      side_ = value > 0 ? 1 : -1;
      begin_ = extreme_ = i;
    } else if (side_ * elevation[i] > side_ * elevation[extreme_]) {
      extreme_ = i;
    }
  }
  next_ = i;
  return found;
}

std::size_t find_extrema(std::span<const double> elevation, double sample_rate,
                         std::span<double> times, std::span<double> heights) {
  return ExtremaFinder(elevation, sample_rate).advance(elevation, times, heights, 0);
}

double typical_spacing(std::span<const double> times) {
  if (times.size() < 2) return 1;
  const double limit = 5 * (times.back() - times.front()) / real(times.size() - 1);
  double sum = 0, count = 0;
  for (std::size_t i = 1; i < times.size(); ++i) {
    const double step = times[i] - times[i - 1];
    if (step > limit) continue;
    sum += step;
    ++count;
  }
  return sum / count;
}

}  // namespace wavecore
