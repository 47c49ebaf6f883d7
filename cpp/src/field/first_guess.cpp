#include "field/first_guess.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "base/numbers.hpp"

namespace wavecore {
namespace {

/// Waves begin where the density stays this many times above that of the lower frequencies. With
/// less, chance lets noise pass for long waves. With more, a faint swell passes for noise.
constexpr Real onset_ratio = 5;
/// Once the peak is known, waves begin at this share of its frequency at the latest.
constexpr Real latest_onset = 0.75_r;
/// Where there are waves, at least this share of the density counts as theirs.
constexpr Real least_wave_share = 0.1_r;
/// The Fourier frequencies from one knot to the next, at least.
constexpr Real least_bins = 2;
/// The spacing of the knots at the peak as a share of its frequency, and its growth above the peak.
constexpr Real peak_spacing = 0.08_r, spacing_growth = 0.2_r;
constexpr Real tiny = std::numeric_limits<Real>::min();

/// Fills knots from 0 to one half, and returns their number.
template <class Spacing>
std::size_t lay_knots(Real* knots, std::size_t most, std::size_t steps, const Spacing& spacing) {
  std::size_t count = 0;
  for (Real knot = 0; count + 1 < most;) {
    knots[count++] = knot;
    const Real step = std::max(spacing(knot), least_bins / real(steps));
    knot += step;
    if (knot + step / 2 >= 0.5_r) break;
  }
  knots[count] = 0.5_r;
  return count + 1;
}

}  // namespace

FirstGuess::FirstGuess(Arena& arena)
    : knots_(arena.take(max_knots)),
      gains_(arena.take(max_knots)),
      powers_(arena.take(max_knots)),
      sums_(arena.take(max_knots)),
      viewers_(arena.take(max_knots)),
      fallback_(arena.take(max_knots)) {}

void FirstGuess::clear() {
  for (Real* row : {sums_, viewers_, fallback_}) std::fill_n(row, max_knots, 0);
}

void FirstGuess::start_survey(std::size_t count) {
  // The knots are even over the first 40 cycles, and this growth takes the rest to one half.
  const Real growth = std::max(0.08_r, std::pow(real(count) / 40, 1.0_r / 34) - 1);
  count_ = lay_knots(knots_, max_knots, count, [&](Real knot) { return growth * knot; });
  known_peak_ = 0;
  clear();
}

void FirstGuess::start_fit(std::size_t count, Real peak, std::size_t most_knots) {
  count_ = lay_knots(knots_, most_knots, count, [&](Real knot) {
    return peak_spacing * peak + spacing_growth * std::max(knot - peak, 0.0_r);
  });
  known_peak_ = peak;
  clear();
}

/// The mean of the periodogram under each knot's hat.
void FirstGuess::average_powers(const FourierTransform& transform) {
  const Real length = real(transform.length());
  for (std::size_t a = 0; a < count_; ++a) {
    const Real centre = knots_[a] * length;
    const Real low = a > 0 ? knots_[a - 1] * length : -1;
    const Real high = a + 1 < count_ ? knots_[a + 1] * length : centre + 1;
    const std::size_t last = std::min(whole(high), transform.length() / 2);
    Real sum = 0, total = 0;
    for (std::size_t j = whole(std::max(low, 0.0_r)) + 1; j <= last; ++j) {
      const Real weight =
          real(j) < centre ? (real(j) - low) / (centre - low) : (high - real(j)) / (high - centre);
      sum += weight * transform.power(j);
      total += weight;
    }
    powers_[a] = std::max(sum / total, tiny);
  }
}

/// The first of two knots in a row that stand out of the geometric mean of those below them.
std::size_t FirstGuess::find_onset(Real lowest) const {
  Real logarithms = std::log(powers_[0]);
  for (std::size_t a = 1; a + 1 < count_; ++a) {
    if (known_peak_ > 0 && knots_[a + 1] > latest_onset * known_peak_) return a;
    const Real limit = onset_ratio * std::exp(logarithms / real(a));
    if (a > 1 && knots_[a] >= lowest && std::min(powers_[a], powers_[a + 1]) > limit) return a;
    logarithms += std::log(powers_[a]);
  }
  return count_;
}

std::size_t FirstGuess::add(const FourierTransform& transform, Real lowest, Real* noise) {
  average_powers(transform);
  const std::size_t onset = find_onset(lowest);
  std::size_t end = count_;
  while (end > 0 && gains_[end - 1] == 0) --end;

  // White noise is no higher than the density just below the waves, nor than any among them. Where
  // the sensor goes blind to short waves, it is as high as the density there.
  const std::size_t first = onset - std::min<std::size_t>(onset, 3);
  Real logarithms = 0;
  for (std::size_t a = first; a < onset; ++a) logarithms += std::log(powers_[a]);
  Real floor = std::exp(logarithms / real(onset - first));
  for (std::size_t a = onset; a < count_; ++a) floor = std::min(floor, powers_[a]);
  if (end > onset && end < count_) floor = std::max(floor, powers_[end]);

  const Real highest = *std::max_element(powers_, powers_ + count_);
  for (std::size_t a = 0; a < count_; ++a) {
    const bool has_waves = a >= onset && gains_[a] > 0;
    noise[a] = has_waves ? std::min(floor, (1 - least_wave_share) * powers_[a]) : powers_[a];
    if (knots_[a] >= lowest) fallback_[a] += powers_[a] / highest;
    if (gains_[a] == 0) continue;
    sums_[a] += (powers_[a] - noise[a]) / gains_[a];
    viewers_[a] += 1;
  }
  return onset;
}

/// The mean frequency under the fourth power of the density, within a factor of 1.5 of its top.
Real FirstGuess::peak() const {
  const bool has_waves = *std::max_element(sums_, sums_ + count_) > 0;
  const auto density = [&](std::size_t a) {
    return has_waves ? sums_[a] / std::max(viewers_[a], 1.0_r) : fallback_[a];
  };
  std::size_t top = count_ - 1;
  for (std::size_t a = 1; a < count_; ++a) {
    if (density(a) > density(top)) top = a;
  }
  if (!(density(top) > 0)) return knots_[top];
  Real sum = 0, total = 0;
  for (std::size_t a = 1; a < count_; ++a) {
    if (1.5_r * knots_[a] < knots_[top] || knots_[a] > 1.5_r * knots_[top]) continue;
    const Real weight = square(square(density(a) / density(top))) * (knots_[a] - knots_[a - 1]);
    sum += weight * knots_[a];
    total += weight;
  }
  return sum / total;
}

std::size_t FirstGuess::write_waves(Real* result) const {
  std::size_t end = count_;
  while (end > 1 && viewers_[end - 1] == 0) --end;
  for (std::size_t a = 0; a < count_; ++a) {
    result[a] = a < end ? sums_[a] / std::max(viewers_[a], 1.0_r)
                        : result[a - 1] * square(square(knots_[a - 1] / knots_[a]));
  }
  return end;
}

}  // namespace wavecore
