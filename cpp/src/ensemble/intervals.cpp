// Adaptive conformal intervals. The spread is a station's recent mean absolute error. Each level's
// factor grows after a miss and shrinks after a hit, by steps that cancel at the nominal coverage.

#include <algorithm>
#include <array>
#include <cmath>

#include "ensemble/state.hpp"

namespace wavecore {
namespace {

using Levels = std::array<double, interval_levels>;

constexpr Levels levels{0.5, 0.8, 0.9, 0.95, 0.99};
/// Quantiles of |z| / E|z| for a normal z.
constexpr Levels normal_factors{0.845, 1.606, 2.062, 2.456, 3.228};
/// exp(0.05 level) and exp(-0.05 (1 - level)).
constexpr Levels after_miss{1.0253151205244289, 1.0408107741923882, 1.046027859908717,
                            1.0486462011212851, 1.0507455922148243};
constexpr Levels after_hit{0.9753099120283326, 0.9900498337491681, 0.9950124791926823,
                           0.9975031223974601, 0.9995001249791693};
constexpr double least_factor = 0.01, largest_factor = 100;
/// The observations that the spread remembers. Fewer would follow a storm sooner, but noisily.
constexpr double error_memory = 30;
/// An error counts as at most this many spreads, so that one spike does not linger.
constexpr double largest_error = 20;

}  // namespace

void aggregation::start_intervals(const State& state) {
  std::ranges::copy(normal_factors, state.factors);
  for (std::size_t slot = 0; slot < state.options.lead_steps; ++slot) {
    const Snapshot snapshot = state.snapshot(slot);
    std::ranges::copy(normal_factors, snapshot.factors);
    std::fill_n(snapshot.spread, state.options.stations, -1.0);
  }
}

void aggregation::learn_intervals(const State& state, const Step& step, const Snapshot& snapshot) {
  // Factors move by the geometric mean over the stations, whose misses tend to come together.
  Levels misses{};
  double judged = 0;
  for (std::size_t s = 0; s < state.options.stations; ++s) {
    double &mean = state.errors[s], &count = state.counts[s];
    if (const double error = step.errors[s]; !std::isnan(error)) {
      if (snapshot.spread[s] > 0) {
        judged += 1;
        for (std::size_t i = 0; i < interval_levels; ++i) {
          misses[i] += error > snapshot.spread[s] * snapshot.factors[i] ? 1 : 0;
        }
      }
      const double unwidened = error / step.past_widening[s];
      const bool settled = count >= 2 && mean > 0;
      count += 1;
      mean += ((settled ? std::min(unwidened, largest_error * mean) : unwidened) - mean) /
              std::min(count, error_memory);
    }
    // A mean of few errors is itself uncertain.
    snapshot.spread[s] = count > 0 ? mean * (1 + 3 / count) * step.next_widening[s] : -1;
  }
  for (std::size_t i = 0; i < interval_levels; ++i) {
    if (judged > 0) {
      const double change =
          misses[i] == 0 ? after_hit[i]
          : misses[i] == judged
              ? after_miss[i]
              : after_hit[i] * std::pow(after_miss[i] / after_hit[i], misses[i] / judged);
      state.factors[i] = std::clamp(state.factors[i] * change, least_factor, largest_factor);
    }
    snapshot.factors[i] = state.factors[i];
  }
}

double interval_factor(std::span<const double, interval_levels> factors, double level) {
  Levels sorted;
  std::ranges::copy(factors, sorted.begin());
  std::ranges::sort(sorted);
  const auto rarity = [](double share) { return -std::log1p(-share); };
  if (!(level > levels.front())) return sorted.front() * level / levels.front();
  // Beyond the last level the tail is taken to be exponential.
  if (level >= levels.back()) return sorted.back() * rarity(level) / rarity(levels.back());
  std::size_t upper = 1;
  while (levels[upper] < level) ++upper;
  // Normal quantiles are nearly linear in the root of the rarity.
  const double from = std::sqrt(rarity(levels[upper - 1])), to = std::sqrt(rarity(levels[upper]));
  return std::lerp(sorted[upper - 1], sorted[upper],
                   (std::sqrt(rarity(level)) - from) / (to - from));
}

}  // namespace wavecore
