#include "field/whittle.hpp"

#include <algorithm>
#include <cmath>

#include "base/numbers.hpp"
#include "field/fourier.hpp"
#include "simd/kernels.hpp"

namespace wavecore {
namespace {

/// Where the waves' density is below this share of its peak, a round takes only some of the bins,
/// and the next round others. Most bins lie there, and they decide little of the forecast.
constexpr Real faint_share = 0.04_r;
/// It then takes at least this many between two knots, and this many coefficients of all sensors.
constexpr std::size_t least_bins = 8, least_coefficients = 120;

Real density_at(const FieldModel& model, std::size_t knot) {
  Real sum = 0;
  for (std::size_t b = 0; b < model.bumps; ++b) sum += model.waves[knot * model.bumps + b];
  return sum;
}

}  // namespace

struct WhittleUpdate::Bin {
  std::size_t number;
  std::size_t knot;  ///< The one below it.
  Real frequency;
  Real weight;  ///< The number of bins that it stands for.
};

WhittleUpdate::WhittleUpdate(Arena& arena, std::size_t sensors, std::size_t max_directions,
                             std::size_t bumps)
    : bumps_(bumps),
      sum_row_(bumps + sensors),
      column_row_(padded(max_directions) + padded(sensors + 2)),
      system_(arena.take(2 * sensors * (padded(2 * sensors) + column_row_))),
      weights_(arena.take(3 * padded(max_directions))),
      products_(arena.take(3 * column_row_)),
      partial_(arena.take(4 * column_row_)),
      observed_(arena.take(FieldModel::max_fitted_knots * sum_row_)),
      expected_(arena.take(FieldModel::max_fitted_knots * sum_row_)) {}

void WhittleUpdate::gather(const FieldLayout& layout, const FieldModel& model,
                           const Coefficients& coefficients, PlaneWaves& plane_waves,
                           std::size_t round, std::size_t part, std::size_t parts) {
  const std::size_t members = coefficients.sensors.size(), directions = padded(plane_waves.count());
  if (part == 0) {
    std::fill_n(observed_, model.knot_count * sum_row_, 0);
    std::fill_n(expected_, model.knot_count * sum_row_, 0);
  }
  std::fill_n(system_, 2 * members * (padded(2 * members) + directions + padded(members + 2)), 0);
  Real highest = 0;
  for (std::size_t a = 0; a < model.knot_count; ++a)
    highest = std::max(highest, density_at(model, a));
  const auto frequency = [&](std::size_t bin) {
    return real(coefficients.index(bin)) / real(coefficients.length);
  };

  for (std::size_t a = 0, end = 0; a + 1 < model.knot_count; ++a) {
    const std::size_t begin = end;
    while (end < coefficients.bins() && frequency(end) < model.knots[a + 1]) ++end;
    if (a % parts != part || begin == end) continue;
    if (density_at(model, a) + density_at(model, a + 1) == 0) {
      for (std::size_t bin = begin; bin < end; ++bin)
        add_noise_bin(model, coefficients, {bin, a, frequency(bin), 1});
      continue;
    }
    const bool faint =
        std::max(density_at(model, a), density_at(model, a + 1)) < faint_share * highest;
    const std::size_t enough =
        std::max(least_bins, least_coefficients / members) * (1 + coefficients.steps / 2048);
    const std::size_t skip = faint ? divide_up(end - begin, enough) : 1;

    plane_waves.distribute(model.waves + a * model.bumps, weights_);
    plane_waves.distribute(model.waves + (a + 1) * model.bumps, weights_ + directions);
    std::fill_n(partial_, 4 * column_row_, 0);
    for (std::size_t bin = begin + round % skip; bin < end; bin += skip) {
      add_bin(layout, model, coefficients, plane_waves, {bin, a, frequency(bin), real(skip)});
    }
    store_sums(plane_waves, members, a);
  }
}

/// With R = U^T U in real form, one factorisation whitens H, the identity and Z together, and both
/// statistics are then products of columns.
void WhittleUpdate::add_bin(const FieldLayout& layout, const FieldModel& model,
                            const Coefficients& coefficients, PlaneWaves& plane_waves,
                            const Bin& bin) {
  const simd::Kernels& kernels = simd::kernels();
  const std::size_t m = coefficients.sensors.size(), directions = padded(plane_waves.count());
  const std::size_t left = padded(2 * m), right = padded(m + 2), stride = left + directions + right;
  const std::size_t columns = directions + m;
  const Real* knots = model.knots + bin.knot;
  const Real upper = (bin.frequency - knots[0]) / (knots[1] - knots[0]), lower = 1 - upper;
  Real* const weights = weights_ + 2 * directions;
  for (std::size_t d = 0; d < directions; ++d) {
    weights[d] = lower * weights_[d] + upper * weights_[directions + d];
  }

  const Real per_sample = bin.frequency / real(model.stride);
  const Real gain = block_gain(per_sample, model.stride);
  plane_waves.tune(per_sample * model.sample_rate, layout.depth, layout.sensors[0]);
  const Real* z = coefficients.values + bin.number * coefficients.row;
  for (std::size_t i = 0; i < m; ++i) {
    Real *const top = system_ + i * stride, *const bottom = top + m * stride;
    for (Real* row : {top, bottom}) {
      std::fill_n(row, left, 0);
      std::fill_n(row + left + directions, right, 0);
    }
    plane_waves.write_transfer(layout.sensors[coefficients.sensors[i]], gain, 0, top + left,
                               bottom + left);
    top[left + directions + i] = 1;
    top[left + columns] = bottom[left + columns + 1] = z[2 * i];
    bottom[left + columns] = z[2 * i + 1];
    top[left + columns + 1] = -z[2 * i + 1];
  }
  kernels.hermitian_gram({m, plane_waves.count(), system_ + left, stride, weights}, system_,
                         stride);
  for (std::size_t i = 0; i < m; ++i) {
    const Real* noise = model.noise + coefficients.sensors[i] * model.knot_count + bin.knot;
    Real& diagonal = system_[i * stride + i];
    diagonal = diagonal * (1 + misfit_share) + lower * noise[0] + upper * noise[1];
    system_[(m + i) * stride + m + i] = diagonal;
  }
  kernels.factor({system_, 2 * m, stride}, 0, 2 * m, left + columns + 2);

  Real* const expected = products_ + 2 * column_row_;
  kernels.multiply({2, columns, 2 * m, system_ + left + columns, 1, signed_size(stride),
                    system_ + left, stride, products_, column_row_});
  kernels.column_squares(system_ + left, 2 * m, stride, columns, expected);
  for (std::size_t c = 0; c < columns; ++c) {
    products_[c] = square(products_[c]) + square(products_[column_row_ + c]);
  }
  const Real hats[] = {lower * bin.weight, upper * bin.weight};
  kernels.multiply(
      {2, columns, 1, hats, 1, 0, products_, 0, partial_, column_row_, simd::Mode::add});
  kernels.multiply({2, columns, 1, hats, 1, 0, expected, 0, partial_ + 2 * column_row_, column_row_,
                    simd::Mode::add});
}

/// Where there are no waves, R is diagonal.
void WhittleUpdate::add_noise_bin(const FieldModel& model, const Coefficients& coefficients,
                                  const Bin& bin) {
  const Real* knots = model.knots + bin.knot;
  const Real upper = (bin.frequency - knots[0]) / (knots[1] - knots[0]), lower = 1 - upper;
  const Real* z = coefficients.values + bin.number * coefficients.row;
  for (std::size_t i = 0; i < coefficients.sensors.size(); ++i) {
    const Real* noise = model.noise + coefficients.sensors[i] * model.knot_count + bin.knot;
    const Real density = lower * noise[0] + upper * noise[1];
    if (!(density > 0)) continue;
    const Real ratio = (square(z[2 * i]) + square(z[2 * i + 1])) / density;
    std::size_t sum = bin.knot * sum_row_ + bumps_ + i;
    for (const Real hat : {lower, upper}) {
      observed_[sum] += hat * ratio / density;
      expected_[sum] += hat / density;
      sum += sum_row_;
    }
  }
}

/// Adds the sums over one interval, which are by direction, to those of its two knots.
void WhittleUpdate::store_sums(const PlaneWaves& plane_waves, std::size_t members,
                               std::size_t knot) {
  for (std::size_t row = 0; row < 4; ++row) {
    const Real* partial = partial_ + row * column_row_;
    Real* sums = (row < 2 ? observed_ : expected_) + (knot + row % 2) * sum_row_;
    plane_waves.collect(partial, products_);
    for (std::size_t b = 0; b < bumps_; ++b) sums[b] += products_[b];
    partial += padded(plane_waves.count());
    for (std::size_t i = 0; i < members; ++i) sums[bumps_ + i] += partial[i];
  }
}

Real WhittleUpdate::wave_factor(std::size_t knot, std::size_t bump) const {
  return whittle_factor(observed_[knot * sum_row_ + bump], expected_[knot * sum_row_ + bump]);
}

Real WhittleUpdate::noise_factor(std::size_t knot, std::size_t member) const {
  return wave_factor(knot, bumps_ + member);
}

}  // namespace wavecore
