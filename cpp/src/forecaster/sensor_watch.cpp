#include <algorithm>
#include <cmath>
#include <limits>

#include "base/numbers.hpp"
#include "wavecore/forecast.hpp"
#include "wavecore/watch.hpp"

namespace wavecore {
namespace {

constexpr std::size_t least_block = 32;
/// A longer block is read at this many places, so that the work does not grow with the rate.
constexpr std::size_t most_places = 64;

/// The blocks that the size of the signal, and its correlations, are averaged over.
constexpr std::uint8_t size_memory = 32;
constexpr std::uint8_t correlation_memory = 8;
/// A collapse needs this many blocks to fall from, and whiteness this many to stand on.
constexpr std::uint8_t least_blocks_for_collapse = 6;
constexpr std::uint8_t least_blocks_for_white = 3;

/// No sea's standard deviation falls by the first factor in minutes, nor by the second while its
/// correlations vanish. Smaller factors would take a lull for a fault.
constexpr Real collapse_factor = 15;
constexpr Real white_collapse_factor = 5;
/// Limits on the sum of the two squared correlations, in one block and in their average. A sea
/// that is sampled three times a wave still has about 0.3.
constexpr Real white_block = 0.2_r;
constexpr Real white_average = 0.06_r;
/// Seconds for which a collapsed signal is doubted. By then a sea may truly have calmed as much.
constexpr Real collapse_memory = 6 * 3600;

/// A flat crest has this many equal samples, and sides that fall by this many of the smallest
/// steps. Rounding flattens a crest too, but leaves it gentler sides.
constexpr std::size_t flat_samples = 3;
constexpr Real flat_sides = 8;
/// A rail is clipping once this many blocks have reached it, until that many in a row have not.
constexpr std::uint8_t clipping_hits = 3;
constexpr std::uint8_t clipping_memory = 16;

/// A record is replayed from its latest blocks, and as many more that are spread over its past.
constexpr std::size_t replayed_blocks = 24;
/// The samples before a run of equal values that tell whether this signal ever repeats itself.
constexpr std::size_t steps_before_run = 32;
/// After this many peak periods of silence, nothing is known of the waves.
constexpr Real no_data_periods = 6;

constexpr Real infinity = std::numeric_limits<Real>::infinity();

/// One channel of some signals. Samples before the first are missing.
struct Series {
  Real operator[](std::size_t age) const {
    return age < signals.count ? signals.at(channel, age) : not_a_number;
  }

  /// The number of samples, from `age` back in time, that equal the one at `age`.
  std::size_t run_from(std::size_t age, std::size_t most) const {
    std::size_t length = 1;
    while (length < most && (*this)[age + length] == (*this)[age]) ++length;
    return length;
  }

  const Signals& signals;
  std::size_t channel;
};

/// Whether the extreme at `age` is flat, for a signal whose smallest step is `resolution`.
bool is_flat(Series x, std::size_t age, std::size_t most, Real resolution) {
  const Real value = x[age];
  std::size_t newest = age;
  while (newest > 0 && age - newest < most && x[newest - 1] == value) --newest;
  const std::size_t length = x.run_from(newest, most), reach = length / 2;
  if (length < flat_samples) return false;
  const Real before = std::abs(x[newest + length - 1 + reach] - value);
  const Real after = newest >= reach ? std::abs(x[newest - reach] - value) : not_a_number;
  return std::fmin(before, after) > flat_sides * resolution;
}

/// Whether a run of `length` equal samples that began at `age` is no accident of rounding.
bool is_frozen(Series x, std::size_t age, std::size_t length) {
  if (length < flat_samples) return false;
  Real resolution = infinity;
  for (std::size_t i = age; i < age + steps_before_run; ++i) {
    const Real step = std::abs(x[i] - x[i + 1]);
    if (!(step > 0)) return false;
    resolution = std::min(resolution, step);
  }
  return length >= flat_samples + 2 || std::abs(x[age] - x[age + 1]) > flat_sides / 2 * resolution;
}

}  // namespace

/// The statistics of the `length` samples from `first` back in time.
struct SensorWatch::Block {
  Block(Series x, std::size_t first, std::size_t length) {
    const std::size_t places = std::min(length, most_places), cell = length / places;
    std::size_t count = 0, highest = 0, lowest = 0;
    Real origin = 0, sum = 0, squares = 0, steps_1 = 0, steps_2 = 0, resolution = infinity;
    for (std::size_t i = 0; i < places; ++i) {
      // Evenly spaced places could all fall on one phase of a regular wave.
      const std::size_t age = first + i * length / places + (cell > 1 ? i * i % cell : 0);
      const Real value = x[age], step_1 = value - x[age + 1], step_2 = value - x[age + 2];
      if (!std::isfinite(step_1 + step_2)) continue;
      if (count++ == 0) origin = value;
      sum += value - origin;
      squares += square(value - origin);
      steps_1 += square(step_1);
      steps_2 += square(step_2);
      if (step_1 != 0) resolution = std::min(resolution, std::abs(step_1));
      if (value > crest) {
        crest = value;
        highest = age;
      }
      if (value < trough) {
        trough = value;
        lowest = age;
      }
    }
    if (2 * count < places || count < 2) return;
    variance = (squares - square(sum) / real(count)) / real(count - 1);
    usable = variance > 0 && std::isfinite(variance + steps_1 + steps_2);
    if (!usable) return;
    correlation_1 = std::max(1 - steps_1 / (2 * real(count) * variance), -1.0_r);
    correlation_2 = std::max(1 - steps_2 / (2 * real(count) * variance), -1.0_r);
    flat_crest = is_flat(x, highest, length, resolution);
    flat_trough = is_flat(x, lowest, length, resolution);
  }

  bool usable = false;  ///< Half of it is there, and it is not constant.
  Real variance = 0, correlation_1 = 0, correlation_2 = 0;
  Real crest = -infinity, trough = infinity;
  bool flat_crest = false, flat_trough = false;
};

void SensorWatch::Rail::follow(Real extreme, bool is_flat) {
  if (hits > 0 && extreme == value) {
    if (hits < clipping_hits) ++hits;
    idle = 0;
  } else if (hits == 0 || extreme > value || ++idle >= clipping_memory) {
    *this = is_flat ? Rail{.value = extreme, .hits = 1} : Rail{};
  }
}

SensorWatch::SensorWatch(Real sample_rate, std::size_t max_period, std::size_t capacity)
    : block_length_(std::max(least_block, std::min(max_period, capacity) / 2)),
      memory_(static_cast<std::uint64_t>(collapse_memory * sample_rate)) {}

/// The block stands for `spacing` blocks of the signal.
void SensorWatch::take(const Block& block, std::size_t spacing) {
  if (!block.usable) return;
  const Real log_variance = std::log(block.variance);
  const bool white = square(block.correlation_1) + square(block.correlation_2) < white_block;
  const Real factor = white ? white_collapse_factor : collapse_factor;
  if (blocks_ >= least_blocks_for_collapse && log_variance < log_variance_ - 2 * std::log(factor)) {
    collapsed_for_ += spacing * block_length_;
    if (collapsed_for_ <= memory_) return;
    blocks_ = 0;
  }
  collapsed_for_ = 0;
  if (blocks_ < size_memory) ++blocks_;
  const auto weight = [&](std::uint8_t memory) {
    return std::max(1 / real(blocks_), std::min(real(spacing) / real(memory), 0.5_r));
  };
  log_variance_ = std::lerp(log_variance_, log_variance, weight(size_memory));
  variance_ = std::lerp(variance_, block.variance, weight(size_memory));
  correlation_1_ = std::lerp(correlation_1_, block.correlation_1, weight(correlation_memory));
  correlation_2_ = std::lerp(correlation_2_, block.correlation_2, weight(correlation_memory));
  crest_.follow(block.crest, block.flat_crest);
  trough_.follow(-block.trough, block.flat_trough);
}

void SensorWatch::advance(const Signals& signals, std::size_t channel, std::uint64_t samples) {
  silence_ = std::isnan(signals.at(channel, 0)) ? silence_ + 1 : 0;
  if (samples % block_length_ == 0) take(Block({signals, channel}, 0, block_length_), 1);
}

void SensorWatch::replay(const Signals& signals, std::size_t channel) {
  const Series x{signals, channel};
  std::size_t missing = 0;
  while (missing < signals.count && !std::isfinite(x[missing])) ++missing;
  silence_ = missing;
  const std::uint64_t reach = std::max<std::uint64_t>(memory_, replayed_blocks * block_length_);
  const auto blocks = static_cast<std::size_t>(
      std::min<std::uint64_t>(signals.count - missing, reach) / block_length_);
  const std::size_t recent = std::min(blocks, replayed_blocks);
  const std::size_t spacing = std::max<std::size_t>(1, divide_up(blocks - recent, replayed_blocks));
  const auto block = [&](std::size_t i) {
    return Block(x, missing + i * block_length_, block_length_);
  };
  for (std::size_t i = (blocks - recent) / spacing; i > 0; --i) {
    take(block(recent + i * spacing - 1), spacing);
  }
  for (std::size_t i = recent; i-- > 0;) take(block(i), 1);
}

SensorHealth SensorWatch::health(const Signals& signals, std::size_t channel) const {
  SensorHealth health;
  health.collapsed = collapsed();
  health.former_deviation =
      collapsed() && std::isfinite(variance_) && variance_ > 0 ? std::sqrt(variance_) : 0;
  health.white = blocks_ >= least_blocks_for_white &&
                 square(correlation_1_) + square(correlation_2_) < white_average;
  health.clipping = std::max(crest_.hits, trough_.hits) >= clipping_hits;

  std::size_t repeats = 0;
  if (silence_ < signals.count) {
    const Series x{signals, channel};
    const auto newest = static_cast<std::size_t>(silence_);
    const std::size_t length = x.run_from(newest, signals.count);
    // Quality control passes the first few repeats of a stuck value, and blanks the rest.
    health.stuck = length >= block_length_ || (newest > 0 && length >= flat_samples + 2) ||
                   is_frozen(x, newest + length - 1, length);
    if (health.stuck) repeats = length - 1;
  }
  health.age = silence_ + std::max<std::uint64_t>(repeats, collapsed_for_);
  return health;
}

SensorHealth check_sensor(const Signals& signals, std::size_t channel, Real sample_rate) {
  SensorWatch watch(sample_rate, whole(default_max_period * sample_rate), SIZE_MAX);
  watch.replay(signals, channel);
  return watch.health(signals, channel);
}

void heed_sensor(const SensorHealth& health, std::span<Real> deviation, Forecast& forecast) {
  forecast.age = health.age;
  Reasons& reasons = forecast.reasons;
  reasons.set(Reason::stuck, health.stuck);
  reasons.set(Reason::clipping, health.clipping);
  reasons.set(Reason::dead_sensor, health.collapsed || health.white);
  if (health.collapsed) {
    for (Real& value : deviation) value = std::max(value, health.former_deviation);
    forecast.sea.hs = std::max(forecast.sea.hs, 4 * health.former_deviation);
    forecast.useful_leads = 0;
  } else if (health.age > 0 && forecast.sea.hs > 0) {
    const bool lost =
        static_cast<Real>(health.age) > no_data_periods * forecast.sea.shape.peak_period;
    reasons.set(Reason::no_data, lost);
    if (lost || health.stuck)
      reasons.clear(Reason::gap);
    else
      reasons.set(Reason::gap);
  }
}

}  // namespace wavecore
