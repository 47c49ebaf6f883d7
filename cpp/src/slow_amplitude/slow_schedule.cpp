#include "wavecore/slow_schedule.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <numeric>

#include "base/arena.hpp"
#include "base/numbers.hpp"
#include "simd/kernels.hpp"
#include "wavecore/checks.hpp"
#include "wavecore/extrema.hpp"
#include "wavecore/frequencies.hpp"

namespace wavecore {
namespace {

/// About as many extrema as the paper's three minutes hold, for its 16 frequencies. More extrema
/// give steadier frequencies, but staler ones.
constexpr std::size_t latest_extrema = 56, paper_frequencies = 16;
/// The spectrum is of block means, at least this many for each extremum, so that it reaches beyond
/// the default band.
constexpr double blocks_per_extremum = 5;
constexpr std::size_t max_blocks = 512;
/// A smaller share would count the taper's leakage as waves. A larger one would lose the paper's
/// side bands, which hold 0.0007 of the variance each.
constexpr double negligible_share = 1e-4;

struct SpectrumMemory {
  explicit SpectrumMemory(Arena& arena)
      : times(arena.take(max_blocks)),
        means(arena.take(max_blocks)),
        state(arena.take(max_blocks * simd::FourierSums::state_each)),
        cos(arena.take(max_blocks / 2)),
        sin(arena.take(max_blocks / 2)) {}

  double *times, *means, *state, *cos, *sin;
};

void choose_extrema(Extrema all, const SearchOptions& options, FrequencySearch& search) {
  const bool paper = options.schedule == Schedule::paper;
  const auto early =
      std::ranges::lower_bound(all.times, all.times[0] + paper_search_seconds) - all.times.begin();
  const std::size_t wanted =
      paper ? std::max<std::size_t>(2, static_cast<std::size_t>(early))
            : std::max(latest_extrema, latest_extrema * options.frequencies / paper_frequencies);
  search.count =
      std::min({wanted, all.size(), options.max_extrema > 0 ? options.max_extrema : wanted});
  search.first = paper ? 0 : all.size() - search.count;
}

/// Stores the means of `count` blocks of `samples`, about their own mean and under a Hann taper. A
/// block with a missing sample counts as the mean level.
void load_blocks(std::span<const double> samples, std::size_t count, const SpectrumMemory& memory) {
  const std::size_t length = samples.size() / count;
  double sum = 0, good = 0;
  for (std::size_t i = 0; i < count; ++i) {
    const std::span<const double> block = samples.subspan(i * length, length);
    const double mean = std::accumulate(block.begin(), block.end(), 0.0) / real(length);
    memory.means[i] = mean;
    if (!std::isfinite(mean)) continue;
    sum += mean;
    ++good;
  }
  for (std::size_t i = 0; i < count; ++i) {
    const double taper = square(std::sin(std::numbers::pi * (real(i) + 0.5) / real(count)));
    memory.means[i] = std::isfinite(memory.means[i]) ? taper * (memory.means[i] - sum / good) : 0;
    memory.times[i] = real(i);
  }
}

/// Narrows the band to where `samples` have their energy.
void narrow_band(std::span<const double> samples, double sample_rate, double spacing,
                 const SpectrumMemory& memory, FrequencySearch& search) {
  const std::size_t length = std::clamp<std::size_t>(
      whole(spacing * sample_rate / blocks_per_extremum), 1, samples.size());
  const std::size_t count = std::min(samples.size() / length, max_blocks);
  const double resolution = sample_rate / real(length * count);
  const std::size_t first = whole(search.lowest / resolution) + 1;
  const std::size_t last = std::min(whole(search.highest / resolution), count / 2);
  if (last <= first) return;
  const std::size_t points = last + 1 - first;
  load_blocks(samples.last(count * length), count, memory);
  simd::kernels().fourier_sums({count, points, memory.times, memory.means,
                                real(first) / real(count), 1 / real(count), memory.state,
                                memory.cos, memory.sin});
  const std::span<double> cumulative(memory.cos, points);
  double total = 0;
  for (std::size_t j = 0; j < points; ++j) {
    cumulative[j] = total += square(memory.cos[j]) + square(memory.sin[j]);
  }
  if (!(total > 0 && std::isfinite(total))) return;
  const auto frequency_at = [&](double share) {
    const auto point = std::ranges::lower_bound(cumulative, share * total) - cumulative.begin();
    return resolution * real(first + static_cast<std::size_t>(point));
  };
  search.lowest = std::max(search.lowest, frequency_at(negligible_share) - resolution);
  search.highest = std::min(search.highest, frequency_at(1 - negligible_share) + resolution);
}

}  // namespace

std::size_t search_plan_workspace() { return measure<SpectrumMemory>(); }

Status plan_search(std::span<const double> elevation, double sample_rate, Extrema extrema,
                   const SearchOptions& options, Workspace workspace, FrequencySearch& search) {
  if (!valid(extrema) || extrema.size() < 2 || options.max_extrema == 1 || !(sample_rate > 0) ||
      !(extrema.times.front() >= 0 &&
        extrema.times.back() * sample_rate < real(elevation.size()))) {
    return Status::invalid_argument;
  }
  Arena arena(workspace);
  const SpectrumMemory memory(arena);
  if (!arena.fits()) return Status::too_little_memory;
  choose_extrema(extrema, options, search);
  const std::span<const double> times = search.of(extrema).times;
  const double spacing = typical_spacing(times);
  const FrequencyOptions widest = FrequencyOptions::for_spacing(spacing);
  search.lowest = widest.lowest;
  search.highest = widest.highest;
  const std::size_t begin = whole(times.front() * sample_rate);
  narrow_band(elevation.subspan(begin, whole(times.back() * sample_rate) + 1 - begin), sample_rate,
              spacing, memory, search);

  // Frequencies that are crowded closer than the record resolves get huge amplitudes that cancel.
  const double needed = 2 * real(options.frequencies) / (times.back() - times.front());
  const double shortfall = std::max(needed - (search.highest - search.lowest), 0.0);
  search.lowest = std::max(search.lowest - shortfall / 2, widest.lowest);
  search.highest = std::min(std::max(search.highest, search.lowest + needed), widest.highest);
  return Status::ok;
}

}  // namespace wavecore
