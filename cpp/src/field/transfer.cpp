#include "field/transfer.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

#include "base/numbers.hpp"
#include "simd/kernels.hpp"

namespace wavecore {
namespace {

constexpr Real gravity = 9.81_r;
constexpr Real radians_per_degree = two_pi / 360;
/// Beyond this k depth, the bed changes nothing within rounding.
constexpr Real deep_water = by_precision(19, 9);
/// The standard deviation of a bump, as a share of the spacing of the bumps. With less, their sum
/// ripples, and with more it cannot be as narrow as a swell.
constexpr Real bump_width = 0.6_r;
/// A bump or a stated spreading is cut off at this many standard deviations.
constexpr Real spreading_reach = 4.5_r;
/// The directions resolve the phases of waves up to this multiple of the peak frequency.
constexpr Real resolved_frequency = 2.1_r;

enum class Axis { vertical, east, north, pressure };

/// A kind of sensor, as a displacement and what is done to it.
struct Quantity {
  explicit Quantity(SensorKind kind) {
    const auto after = [&](SensorKind first) {
      return static_cast<int>(kind) - static_cast<int>(first);
    };
    if (kind >= SensorKind::pressure) return;
    axis = kind >= SensorKind::north  ? Axis::north
           : kind >= SensorKind::east ? Axis::east
                                      : Axis::vertical;
    const int place = after(axis == Axis::north  ? SensorKind::north
                            : axis == Axis::east ? SensorKind::east
                                                 : SensorKind::elevation);
    is_slope = place == 3;
    derivatives = is_slope ? 0 : place;
  }

  /// The magnitude that differentiating by time, or along the surface, multiplies by.
  Real factor(Real omega, Real k) const {
    return is_slope ? k : derivatives == 0 ? 1 : derivatives == 1 ? omega : omega * omega;
  }

  Axis axis = Axis::pressure;
  int derivatives = 0;
  bool is_slope = false;
};

/// The amplitude at height z of the displacement or the pressure, for an elevation of 1.
Real depth_factor(const Quantity& quantity, Real k, Real z, Real depth) {
  const bool vertical = quantity.axis == Axis::vertical || quantity.is_slope;
  if (vertical && z == 0) return 1;
  const Real decay = z == 0 ? 1 : std::exp(k * z);
  if (depth == 0) return decay;
  // These are the hyperbolic functions of k (z + depth) and k depth, over exp(k depth) / 2.
  const Real sinh_depth = -std::expm1(-2 * k * depth);
  const Real sinh_z = z == 0 ? sinh_depth : -decay * std::expm1(-2 * k * (depth + z));
  if (vertical) return sinh_z / sinh_depth;
  return (2 * decay - sinh_z) / (quantity.axis == Axis::pressure ? 2 - sinh_depth : sinh_depth);
}

Real distance(const Sensor& a, const Sensor& b) {
  return std::sqrt(square(a.x - b.x) + square(a.y - b.y));
}

/// The number of `values`, which increase, that do not exceed `value`.
std::size_t count_up_to(std::span<const Real> values, Real value) {
  return static_cast<std::size_t>(std::ranges::upper_bound(values, value) - values.begin());
}

}  // namespace

Real wavenumber(Real hertz, Real depth) {
  const Real deep = square(two_pi * hertz) / gravity, y = deep * depth;
  if (y == 0 || y > deep_water) return deep;
  // Newton's method solves x tanh(x) = y for x = k depth, from a start that is within 6%.
  Real x = y / std::sqrt(std::tanh(y));
  for (int round = 0; round < 3; ++round) {
    const Real tanh = std::tanh(x);
    x -= (x * tanh - y) / (tanh + x * (1 - tanh * tanh));
  }
  return x / depth;
}

Real group_speed(Real hertz, Real depth) {
  const Real k = wavenumber(hertz, depth), x = k * depth;
  const Real shoaling = x == 0 || x > deep_water ? 0 : x / std::tanh(x) - x * std::tanh(x);
  return two_pi * hertz / k * (1 + shoaling) / 2;
}

Real nearest_distance(const Sensor& target, std::span<const Sensor> sensors) {
  Real result = std::numeric_limits<Real>::max();
  for (const Sensor& sensor : sensors) result = std::min(result, distance(target, sensor));
  return result;
}

Real farthest_distance(const Sensor& target, std::span<const Sensor> sensors) {
  Real result = 0;
  for (const Sensor& sensor : sensors) result = std::max(result, distance(target, sensor));
  return result;
}

Real farthest_distance(std::span<const Sensor> targets, std::span<const Sensor> sensors) {
  Real result = 0;
  for (const Sensor& target : targets)
    result = std::max(result, farthest_distance(target, sensors));
  return result;
}

Real full_gain(const Sensor& sensor, Real hertz, Real depth) {
  if (sensor.kind == SensorKind::response) {
    return simd::kernels().largest(sensor.response.values.data(), sensor.response.values.size());
  }
  return Quantity(sensor.kind).factor(two_pi * hertz, wavenumber(hertz, depth));
}

PlaneWaves::PlaneWaves(Arena& arena, std::size_t max_count)
    : max_count_(max_count),
      east_(arena.take(max_count)),
      north_(arena.take(max_count)),
      ones_(arena.take(max_count)),
      shares_(arena.take(max_count)),
      cos_(arena.take(max_count)),
      sin_(arena.take(max_count)) {}

std::size_t PlaneWaves::max_count(const FieldLayout& layout, std::size_t limit) {
  const bool one =
      layout.spread == 0 || (std::isnan(layout.direction) && !layout.senses_direction());
  return one ? 1 : std::max(limit, FieldModel::max_fitted_bumps);
}

/// A sum over n directions round the circle is exact for harmonics below n. The phases between two
/// sensors hold harmonics up to k times their distance, and a spreading up to 3 over its width.
void PlaneWaves::arrange(const FieldModel& model, Real depth, Real distance) {
  const Real hertz = std::min(resolved_frequency * model.peak, 0.5_r) * model.sample_rate;
  const Real harmonics = wavenumber(hertz / real(model.stride), depth) * distance;
  if (model.bumps > 1) {
    const Real each = std::min(harmonics / real(model.bumps) + 0.8_r, real(max_count_));
    const std::size_t most = std::max<std::size_t>(1, max_count_ / model.bumps);
    return arrange_circle(model, model.bumps * std::min(whole(each) + 1, most));
  }
  count_ = 1;
  spacing_ = 0;
  if (model.spread > 0) {
    const Real width = model.spread * radians_per_degree;
    const Real sector = std::min(two_pi, 2 * spreading_reach * width);
    const Real wanted = sector / two_pi * (harmonics + 6 / width) + 4;
    count_ = whole(std::min(wanted, real(max_count_)));
    spacing_ = sector / real(count_);
  }
  place(model, -spacing_ * real(count_ - 1) / 2);
}

void PlaneWaves::arrange_circle(const FieldModel& model, std::size_t count) {
  count_ = count;
  spacing_ = two_pi / real(count);
  place(model, 0);
}

/// Fills the rows, for directions that begin `first` radians from the model's.
void PlaneWaves::place(const FieldModel& model, Real first) {
  const bool aimed = !std::isnan(model.direction);
  bumps_ = model.bumps;
  // Where nothing tells the direction, one from the south-west is seen by sensors of every kind.
  first_ = first + std::fmod(aimed ? model.direction : 225, 360.0_r) * radians_per_degree;
  for (Real* row : {east_, north_, shares_}) std::fill_n(row, padded(count_), 0);
  std::fill_n(ones_, padded(count_), 1);
  const Real width = bumps_ > 1 ? bump_width * two_pi / real(bumps_)
                                : std::max(model.spread, 1e-3_r) * radians_per_degree;
  Real total = 0;
  for (std::size_t d = 0; d < count_; ++d) {
    east_[d] = -std::sin(first_ + spacing_ * real(d));
    north_[d] = -std::cos(first_ + spacing_ * real(d));
    const Real haversine = square(std::sin((first + spacing_ * real(d)) / 2));
    const Real exponent = 2 / square(width);
    shares_[d] = !aimed       ? 1
                 : bumps_ > 1 ? std::exp(-exponent * haversine)
                              : std::exp((exponent - 1) * std::log1p(-haversine));
    total += shares_[d];
  }
  for (std::size_t d = 0; d < count_; ++d) shares_[d] /= total;
}

/// Calls `visit(bump, direction, share)` wherever the share is not negligible.
template <class Visit>
void PlaneWaves::for_each_share(const Visit& visit) const {
  const std::size_t shift = count_ / bumps_;
  const Real least = bumps_ > 1 ? shares_[0] * std::exp(-square(spreading_reach) / 2) : 0;
  for (std::size_t offset = 0; offset < count_; ++offset) {
    if (shares_[offset] < least) continue;
    for (std::size_t b = 0, d = offset; b < bumps_; ++b, d += shift) {
      visit(b, d < count_ ? d : d - count_, shares_[offset]);
    }
  }
}

void PlaneWaves::distribute(const Real* by_bump, Real* by_direction) const {
  std::fill_n(by_direction, padded(count_), 0);
  for_each_share(
      [&](std::size_t b, std::size_t d, Real share) { by_direction[d] += share * by_bump[b]; });
}

void PlaneWaves::collect(const Real* by_direction, Real* by_bump) const {
  std::fill_n(by_bump, bumps_, 0);
  for_each_share(
      [&](std::size_t b, std::size_t d, Real share) { by_bump[b] += share * by_direction[d]; });
}

void PlaneWaves::tune(Real hertz, Real depth, const Sensor& origin) {
  hertz_ = hertz;
  depth_ = depth;
  wavenumber_ = wavenumber(hertz, depth);
  origin_ = &origin;
  phased_ = nullptr;
}

void PlaneWaves::write_transfer(const Sensor& sensor, Real gain, Real turns, Real* real_parts,
                                Real* imaginary_parts) {
  const simd::Kernels& kernels = simd::kernels();
  if (phased_ == nullptr || phased_->x != sensor.x || phased_->y != sensor.y) {
    const Real scale = -wavenumber_ / two_pi;
    kernels.phasors({count_, east_, north_, scale * (sensor.x - origin_->x),
                     scale * (sensor.y - origin_->y), 0},
                    cos_, sin_);
    phased_ = &sensor;
  }
  turns -= hertz_ * sensor.delay;
  Real gain_real = gain, gain_imaginary = 0;
  if (turns != 0) {
    const Real angle = two_pi * (turns - std::nearbyint(turns));
    gain_real = gain * std::cos(angle);
    gain_imaginary = gain * std::sin(angle);
  }
  const Real* shape = ones_;
  if (sensor.kind != SensorKind::response) {
    const Quantity quantity(sensor.kind);
    const bool horizontal = quantity.axis == Axis::east || quantity.axis == Axis::north;
    if (horizontal) shape = quantity.axis == Axis::east ? east_ : north_;
    const Real size = quantity.factor(two_pi * hertz_, wavenumber_) *
                      depth_factor(quantity, wavenumber_, sensor.z, depth_);
    gain_real *= size;
    gain_imaginary *= size;
    // Each derivative by time multiplies by i. Horizontal motion and slope have a factor of -i.
    for (int quarter = quantity.derivatives + (horizontal ? 3 : 0); quarter > 0; --quarter) {
      gain_real = -std::exchange(gain_imaginary, gain_real);
    }
  }
  kernels.modulate({count_, shape, cos_, sin_, gain_real, gain_imaginary}, real_parts,
                   imaginary_parts);
  if (sensor.kind == SensorKind::response) write_response(sensor, real_parts, imaginary_parts);
}

/// Multiplies a row by the table's values, interpolated in frequency and in heading.
void PlaneWaves::write_response(const Sensor& sensor, Real* real_parts,
                                Real* imaginary_parts) const {
  const ResponseTable& table = sensor.response;
  const std::size_t columns = table.headings.size();
  const std::size_t above = std::clamp<std::size_t>(count_up_to(table.frequencies, hertz_), 1,
                                                    table.frequencies.size() - 1);
  const Real low = table.frequencies[above - 1], high = table.frequencies[above];
  const Real upper = hertz_ > high ? 0 : std::max(hertz_ - low, 0.0_r) / (high - low);
  const Real lower = hertz_ > high ? 0 : 1 - upper;
  const Real* row = table.values.data() + 2 * columns * (above - 1);
  const auto entry = [&](std::size_t i) { return lower * row[i] + upper * row[2 * columns + i]; };
  for (std::size_t d = 0; d < count_; ++d) {
    Real heading = sensor.heading - (first_ + spacing_ * real(d)) / radians_per_degree - 180;
    heading -= 360 * std::floor(heading / 360);
    const std::size_t passed = count_up_to(table.headings, heading);
    const std::size_t left = (passed > 0 ? passed : columns) - 1;
    const std::size_t right = passed < columns ? passed : 0;
    const Real from = table.headings[left] - (passed > 0 ? 0 : 360);
    const Real to = table.headings[right] + (passed < columns ? 0 : 360);
    const Real share = (heading - from) / (to - from);
    const Real a = entry(2 * left) + share * (entry(2 * right) - entry(2 * left));
    const Real b = entry(2 * left + 1) + share * (entry(2 * right + 1) - entry(2 * left + 1));
    const Real x = real_parts[d], y = imaginary_parts[d];
    real_parts[d] = a * x - b * y;
    imaginary_parts[d] = a * y + b * x;
  }
}

}  // namespace wavecore
