#include "wavecore/coming.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>

#include "base/arena.hpp"
#include "base/numbers.hpp"
#include "wavecore/sampler.hpp"

namespace wavecore {
namespace {

/// Each error that is drawn serves two futures, once with each sign.
constexpr std::size_t paths = 1024;
constexpr std::size_t width = ErrorSampler::widest;
/// Quantiles are read from a histogram, whose bins are far narrower than their sampling error.
constexpr std::size_t bins = 256;

Real height_at(const Outlook& outlook, std::size_t place) {
  return (place > 0 ? outlook.mean[place - 1] : outlook.origin) - outlook.level;
}

Real larger(Real a, Real b) { return a > b ? a : b; }

struct ComingMemory {
  ComingMemory(Arena& arena, const Outlook& outlook, std::span<const HalfCycle> cycles)
      : sampler(arena, SamplingSize::of({&outlook, 1}, cycles.back().last), Shocks::pooled, width),
        places{arena.take(cycles.size() * paths), cycles.size(), paths},
        heights{arena.take(cycles.size() * paths), cycles.size(), paths} {}

  ErrorSampler sampler;
  MatrixView<Real> places, heights;
};

/// Finds the extreme of each future `mean + error_sign * errors` in a block, refined by a parabola.
/// Its loops choose by arithmetic and not by branches, so that the compiler can use vectors.
void find_extremes(const Outlook& outlook, HalfCycle cycle, MatrixView<const Real> errors,
                   Real error_sign, Real* __restrict places, Real* __restrict heights) {
  // Troughs are turned over, so that every extreme is a maximum.
  const Real sign = cycle.is_crest ? 1 : -1, scale = sign * error_sign;
  std::array<Real, width> top{}, at{}, left{}, right{};
  top.fill(std::numeric_limits<Real>::lowest());
  for (std::size_t place = cycle.first; place < cycle.last; ++place) {
    const Real mean = sign * height_at(outlook, place), here = real(place - cycle.first);
    const Real* row = errors[place].data();
#pragma GCC unroll 1
    for (std::size_t j = 0; j < width; ++j) {
      const Real value = mean + scale * row[j];
      at[j] = larger(std::copysign(here, value - top[j]), at[j]);
      top[j] = larger(top[j], value);
    }
  }
  for (std::size_t j = 0; j < width; ++j) {
    const std::size_t place = cycle.first + static_cast<std::size_t>(static_cast<int>(at[j]));
    left[j] = sign * height_at(outlook, place - 1) + scale * errors[place - 1][j];
    right[j] = sign * (outlook.mean[place] - outlook.level) + scale * errors[place + 1][j];
  }
  const Real first = real(cycle.first);
  for (std::size_t j = 0; j < width; ++j) {
    // A future that is still rising at the edge of the half cycle has no vertex inside it.
    const Real has_vertex = 0.5_r + std::copysign(0.5_r, top[j] - larger(left[j], right[j]));
    const Real rise = has_vertex * (right[j] - left[j]);
    const Real bend = std::abs(2 * top[j] - left[j] - right[j]) + std::numeric_limits<Real>::min();
    const Real shift = rise / (2 * bend);
    places[j] = first + at[j] + shift;
    heights[j] = sign * (top[j] + shift * rise / 4);
  }
}

Quantiles quantiles_of(std::span<const Real> values, Real level) {
  std::array<Real, 8> lows, highs;  // NOLINT(*-member-init): they are filled below
  lows.fill(values[0]);
  highs.fill(values[0]);
  for (std::size_t i = 0; i < paths; i += lows.size()) {
    for (std::size_t j = 0; j < lows.size(); ++j) {
      lows[j] = std::min(lows[j], values[i + j]);
      highs[j] = std::max(highs[j], values[i + j]);
    }
  }
  const Real least = std::ranges::min(lows), range = std::ranges::max(highs) - least;
  const Real scale = (real(bins) - 0.5_r) / range;
  if (!(range > 0 && std::isfinite(scale * range))) return {least, least, least};
  std::array<std::uint16_t, bins> counts{};
  for (const Real value : values) {
    ++counts[static_cast<std::uint8_t>(static_cast<int>((value - least) * scale))];
  }
  std::size_t bin = 0, passed = 0;
  const auto rising_to = [&](Real share) {
    const Real wanted = share * real(paths);
    while (real(passed + counts[bin]) < wanted) passed += counts[bin++];
    return least + (real(bin) + (wanted - real(passed)) / real(counts[bin])) / scale;
  };
  const Real lower = rising_to((1 - level) / 2), median = rising_to(0.5_r);
  return {median, lower, rising_to((1 + level) / 2)};
}

}  // namespace

std::size_t find_half_cycles(const Outlook& outlook, std::size_t leads, Real earliest,
                             std::span<HalfCycle> cycles) {
  const std::size_t end = std::min(leads, outlook.mean.size());
  std::size_t count = 0;
  for (std::size_t first = 0, last = 0; first <= end && count < cycles.size(); first = last) {
    const Real start = height_at(outlook, first), sign = start > 0 ? 1 : -1;
    std::size_t peak = first;
    for (last = first + 1; last <= end && sign * start > 0; ++last) {
      const Real height = sign * height_at(outlook, last);
      if (!(height > 0)) break;
      if (height > sign * height_at(outlook, peak)) peak = last;
    }
    if (sign * start > 0 && peak > 0 && real(peak) >= earliest && peak < end) {
      cycles[count++] = {std::max<std::size_t>(first, 1), std::min(last, end), start > 0};
    }
  }
  return count;
}

std::size_t coming_extrema_workspace(const Outlook& outlook, std::span<const HalfCycle> cycles) {
  return cycles.empty() ? 0 : measure<ComingMemory>(outlook, cycles);
}

Status coming_extrema(const Outlook& outlook, std::span<const HalfCycle> cycles, Real level,
                      std::uint64_t seed, Workspace workspace, std::span<ComingExtremum> result) {
  const auto inside = [&](const HalfCycle& each) {
    return each.first > 0 && each.first < each.last && each.last <= cycles.back().last;
  };
  if (cycles.empty() || result.size() != cycles.size() || !(level > 0 && level < 1) ||
      !std::ranges::all_of(cycles, inside) || !can_sample({&outlook, 1}, cycles.back().last)) {
    return Status::invalid_argument;
  }
  Arena arena(workspace);
  ComingMemory memory(arena, outlook, cycles);
  if (!arena.fits()) return Status::too_little_memory;
  memory.sampler.start({&outlook, 1}, seed);
  for (std::size_t done = 0; done < paths; done += 2 * width) {
    memory.sampler.draw();
    const MatrixView<const Real> errors = memory.sampler.errors(0);
    for (std::size_t c = 0; c < cycles.size(); ++c) {
      Real *places = &memory.places[c][done], *heights = &memory.heights[c][done];
      find_extremes(outlook, cycles[c], errors, 1, places, heights);
      find_extremes(outlook, cycles[c], errors, -1, places + width, heights + width);
    }
  }
  for (std::size_t c = 0; c < cycles.size(); ++c) {
    result[c] = {quantiles_of(memory.places[c], level), quantiles_of(memory.heights[c], level)};
  }
  return Status::ok;
}

}  // namespace wavecore
