#include <algorithm>
#include <array>
#include <cmath>

#include "base/numbers.hpp"
#include "wavecore/forecast.hpp"
#include "wavecore/watch.hpp"

namespace wavecore {
namespace {

/// The steps that the two means remember. The fast one reacts within a wave; the slow one is steady
/// enough to scale an interval by.
constexpr Real fast_steps = 6;
constexpr Real slow_steps = 40;

/// Widening sets in between these levels. Gaussian errors seldom reach the first.
constexpr Real ordinary_level = 1.6_r;
constexpr Real raised_level = 2.4_r;
/// The same for the ratio of two models' levels, which varies by chance too.
constexpr Real ordinary_ratio = 1.5_r;
constexpr Real raised_ratio = 2.2_r;
/// A sensor that can be spared has failed at these levels.
constexpr Real failed_fast_level = 20;
constexpr Real failed_slow_level = 6;
/// A forecast is degraded at these. Lower ones would include breaking waves, which widening serves.
constexpr Real lost_fast_level = 25;
constexpr Real lost_slow_level = 9;

/// A wave of this many standard deviations that also surprises the model is not of the fitted sea.
constexpr Real high_wave = 3.6_r;
constexpr Real surprising_level = 3.5_r;
/// At a fast rate the one-step errors are mostly sensor noise, so a higher wave needs no surprise.
constexpr Real foreign_wave = 4.5_r;

/// Squares are cut off here, which keeps the sums finite.
constexpr Real largest_square = 1e12_r;

/// The exponential mean of `values`, newest first, that remembers `steps` of them. It is summed in
/// independent lanes, which the compiler turns into vectors.
Real running_mean(const std::array<Real, watched_steps>& values, Real steps) {
  constexpr std::size_t lanes = 8;
  static_assert(watched_steps % lanes == 0);
  const Real decay = 1 - 1 / steps, lane_decay = square(square(square(decay)));
  std::array<Real, lanes> sums{};
  for (std::size_t end = watched_steps; end > 0; end -= lanes) {
    for (std::size_t k = 0; k < lanes; ++k)
      sums[k] = sums[k] * lane_decay + values[end - lanes + k];
  }
  Real sum = 0;
  for (std::size_t k = lanes; k-- > 0;) sum = sum * decay + sums[k];
  return sum / steps;
}

/// It is 1 up to `from`, and rises to meet `level` at `to`.
Real ramped(Real level, Real from, Real to) {
  return level > from ? 1 + (level - 1) * std::min((level - from) / (to - from), 1.0_r) : 1;
}

/// The largest distance of the latest samples from the level.
Real recent_peak(const Outlook& outlook) {
  Real peak = 0;
  for (const Real sample : outlook.past) peak = std::max(peak, std::abs(sample - outlook.level));
  return peak;
}

}  // namespace

bool ErrorLevel::failed() const { return fast > failed_fast_level || slow > failed_slow_level; }

Real ErrorLevel::inflation() const {
  return ramped(std::max(slow, fast / 2), ordinary_level, raised_level);
}

ErrorLevel judge_errors(std::span<const Real> errors) {
  std::array<Real, watched_steps> excess{};
  const std::size_t count = std::min(errors.size(), watched_steps);
  for (std::size_t i = 0; i < count; ++i) {
    const Real squared = square(errors[i]);
    const Real known = std::isnan(squared) ? 1 : squared;
    excess[i] = (known < largest_square ? known : largest_square) - 1;
  }
  return {1 + running_mean(excess, fast_steps), 1 + running_mean(excess, slow_steps)};
}

Real channel_inflation(ErrorLevel own, ErrorLevel joint) {
  return ramped(joint.slow / own.slow, ordinary_ratio, raised_ratio);
}

bool is_foreign_wave(ErrorLevel errors, Real peak) {
  return peak > (errors.fast > surprising_level ? high_wave : foreign_wave);
}

void heed_errors(ErrorLevel errors, std::span<Real> deviation, Forecast& forecast) {
  const Real sea = forecast.sea.hs / 4;
  const bool foreign = sea > 0 && is_foreign_wave(errors, recent_peak(forecast.outlook) / sea);
  const bool lost = errors.fast > lost_fast_level || errors.slow > lost_slow_level;
  forecast.reasons.set(Reason::large_errors, lost || foreign);

  const Real inflation = errors.inflation();
  if (inflation == 1) return;
  const Real factor = std::sqrt(inflation), useless = std::sqrt(1 - useful_skill) * sea;
  const auto widen = [&](Real& value) { value = std::max(value, std::min(factor * value, sea)); };
  widen(forecast.outlook.errors.origin_deviation);
  for (std::size_t i = 0; i < deviation.size(); ++i) {
    widen(deviation[i]);
    if (deviation[i] >= useless) forecast.useful_leads = std::min(forecast.useful_leads, i);
  }
}

}  // namespace wavecore
