#include "wavecore/resampler.hpp"

#include <algorithm>
#include <cmath>

#include "base/arena.hpp"
#include "base/lagrange.hpp"
#include "base/numbers.hpp"

namespace wavecore {
namespace {

/// A sample this many ticks early still serves its tick, so a rounded stamp does not delay it.
constexpr double tolerance = 0.02;
/// An interval of this many usual spacings, or of this many ticks if that is longer, is a pause.
/// It lies between the worst jitter and one lost sample.
constexpr Real pause = 1.75_r;
/// The usual spacing follows about this many intervals.
constexpr Real spacing_memory = 8;
/// The most ticks in a usual spacing, which bounds the work that one sample causes.
constexpr Real longest_spacing = 32;
/// Where stamps bunch, the cubic amplifies noise. Beyond this gain a lower degree is used.
constexpr Real largest_gain = 2.5_r;

}  // namespace

Resampler::Resampler(Arena& arena, std::size_t channels, double sample_rate)
    : channels_(channels),
      sample_rate_(sample_rate),
      values_(arena.take(points * channels)),
      row_(arena.take(channels)) {}

void Resampler::reset() {
  count_ = 0;
  spacing_ = 1;
}

bool Resampler::add(double time, const Real* values) {
  const double tick = time * sample_rate_;
  if (!(tick >= 0 && tick <= last_tick) || (count_ > 0 && tick <= ticks_[0])) return false;
  if (count_ > 0) {
    const auto interval = static_cast<Real>(tick - ticks_[0]);
    const Real longest = pause * std::max<Real>(spacing_, 1);
    if (interval > longest) count_ = 0;
    spacing_ += (std::min({interval, longest, longest_spacing}) - spacing_) / spacing_memory;
  }
  count_ = std::min(count_ + 1, points);
  std::copy_backward(ticks_.begin(), ticks_.end() - 1, ticks_.end());
  std::copy_backward(values_, values_ + (points - 1) * channels_, values_ + points * channels_);
  ticks_[0] = tick;
  std::copy_n(values, channels_, values_);
  return true;
}

Resampler::Due Resampler::due(std::uint64_t next) const {
  const auto end = static_cast<std::uint64_t>(ticks_[0] + tolerance + 1);
  if (end <= next) return {};
  // After a pause, only a tick at the time of the sample itself has a value.
  const double earliest = ticks_[count_ > 1 ? 1 : 0] - tolerance;
  const std::uint64_t first = std::clamp(static_cast<std::uint64_t>(earliest + 1), next, end);
  return {first - next, static_cast<std::size_t>(end - first)};
}

const Real* Resampler::row(std::uint64_t tick) {
  std::array<Real, points> nodes{};
  for (std::size_t i = 0; i < count_; ++i) {
    nodes[i] = static_cast<Real>(ticks_[i] - static_cast<double>(tick));
  }
  // A stamp that is on its tick but for rounding gives its sample unchanged.
  const bool on_tick = std::abs(nodes[0]) < 1e-6_r;
  const std::size_t fewest = nodes[0] > static_cast<Real>(tolerance) && count_ > 1 ? 2 : 1;
  for (std::size_t c = 0; c < channels_; ++c) {
    for (std::size_t used = on_tick ? 1 : count_; used >= fewest; --used) {
      Real gain = 0;
      row_[c] = 0;
      for (std::size_t k = 0; k < used; ++k) {
        const Real weight = lagrange_weight({nodes.data(), used}, k);
        row_[c] += weight * values_[k * channels_ + c];
        gain += std::abs(weight);
      }
      if (gain <= largest_gain && std::isfinite(row_[c])) break;
    }
  }
  return row_;
}

bool Resampler::consistent() const {
  double later = last_tick + 1;
  for (std::size_t i = 0; i < count_; later = ticks_[i++]) {
    if (!(ticks_[i] >= 0 && ticks_[i] < later)) return false;
  }
  return spacing_ >= 0 && spacing_ <= longest_spacing;
}

std::size_t resample_workspace(std::size_t channels) { return measure<Resampler>(channels, 1.0); }

Status resample_stamped(std::span<const double> times, MatrixView<const Real> samples,
                        double sample_rate, Workspace workspace, MatrixView<Real> result,
                        std::size_t& rows) {
  if (times.size() != samples.rows || samples.columns != result.columns) {
    return Status::invalid_argument;
  }
  Arena arena(workspace);
  Resampler resampler(arena, samples.columns, sample_rate);
  if (!arena.fits()) return Status::too_little_memory;
  std::fill_n(result.data, result.rows * result.columns, not_a_number);
  rows = 0;
  for (std::size_t i = 0; i < times.size(); ++i) {
    if (!resampler.add(times[i], samples[i].data())) continue;
    const Resampler::Due due = resampler.due(rows);
    if (due.missing + due.rows > result.rows - rows) return Status::too_little_memory;
    rows += static_cast<std::size_t>(due.missing);
    for (const std::size_t end = rows + due.rows; rows < end; ++rows) {
      std::copy_n(resampler.row(rows), result.columns, result[rows].data());
    }
  }
  return Status::ok;
}

}  // namespace wavecore
