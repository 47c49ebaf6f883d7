// The skill that a field expects at many points. With K for the covariance of the window and c for
// that of the target with it, the variance that a forecast explains is c^T K^-1 c. K is inverted
// once, and all else is products of matrices whose columns are the points.

#include <algorithm>
#include <array>
#include <cmath>

#include "base/arena.hpp"
#include "base/numbers.hpp"
#include "field/filter.hpp"
#include "field/fourier.hpp"
#include "simd/kernels.hpp"
#include "wavecore/field.hpp"

namespace wavecore {
namespace {

using simd::Mode;

/// The points that are worked on together, and the frequencies that are transformed together.
constexpr std::size_t points = 48, batch = 8;
/// The longest window, in steps. Waves that take longer to arrive count as unseen.
constexpr std::size_t most_lags = 400;
/// Plane waves with less than this share of the strongest one's density are left out.
constexpr Real negligible_share = 1e-5_r;

/// The corners of the box that holds the points, as far as the longest window can see.
std::array<Sensor, 4> corners_of(const FieldLayout& layout, const FieldModel& model,
                                 const SkillMap& map) {
  const Real rate = model.sample_rate / real(model.stride);
  const Real reach = farthest_distance(layout.sensors[0], layout.sensors) +
                     group_speed(model.peak * rate, layout.depth) * real(most_lags) / rate;
  const auto within = [&](Real value, Real centre) {
    return std::clamp(value, centre - reach, centre + reach);
  };
  const auto [west, east] = std::ranges::minmax(map.xs);
  const auto [south, north] = std::ranges::minmax(map.ys);
  std::array<Sensor, 4> corners{};
  for (std::size_t i = 0; i < corners.size(); ++i) {
    corners[i] = layout.targets[0];
    corners[i].x = within(i % 2 == 0 ? west : east, layout.sensors[0].x);
    corners[i].y = within(i < 2 ? south : north, layout.sensors[0].y);
  }
  return corners;
}

FilterSize size_for(FieldLayout layout, const FieldModel& model, const SkillMap& map) {
  const std::array corners = corners_of(layout, model, map);
  layout.targets = corners;
  const std::size_t lags = std::min(most_lags, FilterSize::max_lags(layout.sensors.size()));
  return FilterSize::of(layout, model, 0, {},
                        {{.lags = lags, .targets = 1, .steps = 1}, max_plane_waves});
}

bool valid(const FieldLayout& layout, const FieldModel& model, const SkillMap& map) {
  const auto finite = [](Real value) { return std::isfinite(value); };
  return layout.valid() && !layout.targets.empty() && model.valid(layout.sensors.size()) &&
         !map.xs.empty() && map.xs.size() == map.ys.size() &&
         finite(map.lead * model.sample_rate) && std::ranges::all_of(map.xs, finite) &&
         std::ranges::all_of(map.ys, finite);
}

class Mapper {
 public:
  Mapper(Arena& arena, const FilterSize& size)
      : signals_(size.conditioning.signals),
        lags_(size.conditioning.lags),
        filter_(arena, size),
        xs_(arena.take(points)),
        ys_(arena.take(points)),
        nearest_(arena.take(points)),
        transfers_(arena.take(4 * size.directions)),
        gains_(arena.take(4 * signals_ * size.directions)),
        phasors_(arena.take(2 * size.directions * points)),
        spectra_(arena.take(2 * batch * signals_ * points)),
        waveforms_(arena.take(2 * batch * lags_)),
        covariances_(arena.take(lags_ * signals_ * points)),
        squares_(arena.take(points)) {}

  FieldFilter& filter() { return filter_; }

  /// Writes the skill at up to `points` places, once the filter has finished.
  void map(std::span<const Real> xs, std::span<const Real> ys, Real* result) {
    const std::span<const Sensor> sensors = filter_.layout().sensors;
    for (std::size_t p = 0; p < points; ++p) {
      const Sensor place{.x = xs[std::min(p, xs.size() - 1)], .y = ys[std::min(p, xs.size() - 1)]};
      xs_[p] = place.x - sensors[0].x;
      ys_[p] = place.y - sensors[0].y;
      nearest_[p] = nearest_distance(place, sensors);
    }
    const Real variance = find_covariances();

    // By the Gohberg-Semencul formula, c^T K^-1 c is a sum over shifts of |A c|^2 - |B c|^2.
    const simd::Kernels& kernels = simd::kernels();
    const ToeplitzInverse& inverse = filter_.conditioner().inverse();
    const std::size_t m = signals_;
    std::fill_n(result, xs.size(), 0);
    for (std::size_t shift = 0; shift < lags_; ++shift) {
      kernels.multiply({2 * m, points, (lags_ - shift) * m, inverse.filters(),
                        signed_size(inverse.stride()), 1, covariances_ + shift * m * points, points,
                        spectra_, points});
      for (std::size_t half = 0; half < 2; ++half) {
        kernels.column_squares(spectra_ + half * m * points, m, points, points, squares_);
        for (std::size_t p = 0; p < xs.size(); ++p)
          result[p] += half == 0 ? squares_[p] : -squares_[p];
      }
    }
    for (Real& skill : std::span(result, xs.size())) {
      skill = variance > 0 ? std::clamp(skill / variance, 0.0_r, 1.0_r) : 0;
    }
  }

 private:
  /// Fills c for each point, and returns the target's variance, which is the same at all of them.
  Real find_covariances() {
    const std::size_t count = filter_.frequencies(), row = signals_ * points;
    const Real band = 0.5_r / real(count);
    std::fill_n(covariances_, lags_ * row, 0);
    Real variance = 0;
    for (std::size_t first = 0; first < count; first += batch) {
      const std::size_t taken = std::min(batch, count - first);
      for (std::size_t j = 0; j < taken; ++j) {
        const Real frequency = (real(first + j) + 0.5_r) * band;
        variance += band * write_spectra(frequency, spectra_ + 2 * j * row);
        for (std::size_t lag = 0; lag < lags_; ++lag) {
          waveforms_[2 * j * lags_ + lag] = band * std::cos(two_pi * frequency * real(lag));
          waveforms_[(2 * j + 1) * lags_ + lag] = -band * std::sin(two_pi * frequency * real(lag));
        }
      }
      simd::kernels().multiply({lags_, row, 2 * taken, waveforms_, 1, signed_size(lags_), spectra_,
                                row, covariances_, row, Mode::add});
    }
    return variance;
  }

  /// Writes the (2, signals, points) cross-spectra at one frequency, and returns the density of the
  /// target. Its transfer at a point is that at the first sensor, times a phasor.
  Real write_spectra(Real frequency, Real* result) {
    const FieldLayout& layout = filter_.layout();
    const std::size_t m = signals_, stride = filter_.model().stride;
    const Real* weights = filter_.tune(frequency);
    PlaneWaves& waves = filter_.plane_waves();
    const std::size_t count = waves.count(), row = padded(count);
    const Real least = negligible_share * *std::max_element(weights, weights + count);
    Sensor target = layout.targets[0];
    target.x = layout.sensors[0].x;
    target.y = layout.sensors[0].y;
    Real *const a = transfers_, *const b = a + row, *const c = b + row, *const d = c + row;
    waves.write_transfer(target, 1, frequency * filter_.advance(), a, b);

    const Real scale = -waves.tuned_wavenumber() / two_pi;
    std::size_t depth = 0;
    Real density = 0;
    for (std::size_t k = 0; k < count; ++k) {
      density += weights[k] * (square(a[k]) + square(b[k]));
      if (!(weights[k] > least)) continue;
      simd::kernels().phasors(
          {points, xs_, ys_, scale * waves.east()[k], scale * waves.north()[k], 0},
          phasors_ + depth * points, phasors_ + (depth + 1) * points);
      depth += 2;
    }
    const Real gain = block_gain(frequency / real(stride), stride);
    for (std::size_t i = 0; i < m; ++i) {
      waves.write_transfer(layout.sensors[filter_.members()[i]], gain, 0, c, d);
      Real *top = gains_ + i * depth, *bottom = gains_ + (m + i) * depth;
      for (std::size_t k = 0; k < count; ++k) {
        if (!(weights[k] > least)) continue;
        top[0] = bottom[1] = weights[k] * (a[k] * c[k] + b[k] * d[k]);
        bottom[0] = weights[k] * (b[k] * c[k] - a[k] * d[k]);
        top[1] = -bottom[0];
        top += 2;
        bottom += 2;
      }
    }
    simd::kernels().multiply(
        {2 * m, points, depth, gains_, signed_size(depth), 1, phasors_, points, result, points});
    const Real resolved = filter_.resolved_distance(frequency);
    for (std::size_t p = 0; p < points; ++p) {
      if (nearest_[p] <= resolved) continue;
      for (std::size_t i = 0; i < 2 * m; ++i) result[i * points + p] = 0;
    }
    return density;
  }

  std::size_t signals_, lags_;
  FieldFilter filter_;
  Real *xs_, *ys_;     ///< The points, from the first sensor.
  Real* nearest_;      ///< Each point's distance to its nearest sensor.
  Real* transfers_;    ///< (4, directions): those of the target and of one sensor.
  Real* gains_;        ///< The real form of S H_target conj(H_sensor), (signals, directions).
  Real* phasors_;      ///< (directions, 2, points)
  Real* spectra_;      ///< (batch, 2, signals, points)
  Real* waveforms_;    ///< (batch, 2, lags)
  Real* covariances_;  ///< (lags, signals, points)
  Real* squares_;
};

}  // namespace

std::size_t field_skill_workspace(const FieldLayout& layout, const FieldModel& model,
                                  const SkillMap& map) {
  return valid(layout, model, map) ? measure<Mapper>(size_for(layout, model, map)) : 0;
}

Status field_skill(const FieldLayout& layout, const FieldModel& model, const SkillMap& map,
                   Workspace workspace, std::span<Real> result, const Execution& execution) {
  if (!valid(layout, model, map) || result.size() != map.xs.size()) return Status::invalid_argument;
  Arena arena(workspace);
  Mapper mapper(arena, size_for(layout, model, map));
  if (!arena.fits()) return Status::too_little_memory;
  const std::array corners = corners_of(layout, model, map);
  FieldLayout spanning = layout;
  spanning.targets = corners;
  mapper.filter().start(spanning, model, 0, map.lead * model.sample_rate);
  while (mapper.filter().step()) {
  }
  for (std::size_t first = 0; first < result.size(); first += points) {
    if (execution.interrupted != nullptr && execution.interrupted(execution.context))
      return Status::interrupted;
    const std::size_t count = std::min(points, result.size() - first);
    mapper.map(map.xs.subspan(first, count), map.ys.subspan(first, count), &result[first]);
  }
  return Status::ok;
}

}  // namespace wavecore
