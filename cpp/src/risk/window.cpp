// The chance of staying within limits throughout a window, by integration along lines.
//
// The shocks are a direction times a radius, and the radius has the chi distribution. The errors
// are linear in the shocks, so along the line through a sampled direction the limits hold on one
// interval, whose probability is known. The answer is the mean of those probabilities.
//
// A line whose errors are large for its radius has a low probability. The expected size of the
// errors is known, so it serves as a control variate, which halves the variance of the answer.

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <utility>

#include "base/arena.hpp"
#include "base/numbers.hpp"
#include "risk/control_variate.hpp"
#include "risk/lagged_covariance.hpp"
#include "simd/kernels.hpp"
#include "wavecore/risk.hpp"

namespace wavecore {
namespace {

/// A line is about as accurate as this many counted paths. When several starts are asked about,
/// the shocks outside each window dilute its radius, so twice as many lines are drawn.
constexpr std::size_t paths_for_a_line = 4;
constexpr Real infinity = std::numeric_limits<Real>::infinity();

/// A range holds, for each line of a block, the least multiple of its errors that keeps the limits,
/// and then for each line the greatest.
struct WindowMemory {
  WindowMemory(Arena& arena, SamplingSize size, std::size_t range_count, std::size_t width)
      : sampler(arena, size, Shocks::pooled, width),
        ranges(arena.take(2 * width * range_count)),
        running(arena.take(2 * width)) {}

  ErrorSampler sampler;
  Real *ranges, *running;
};

void open_ranges(Real* ranges, std::size_t count, std::size_t width) {
  for (; count > 0; --count) {
    ranges = std::fill_n(std::fill_n(ranges, width, -infinity), width, infinity);
  }
}

void intersect(Real* range, const Real* other, std::size_t width) {
  for (std::size_t j = 0; j < width; ++j) range[j] = std::max(range[j], other[j]);
  for (std::size_t j = width; j < 2 * width; ++j) range[j] = std::min(range[j], other[j]);
}

/// Adds the block's mass for each window of `length` ranges, by van Herk's method: a window is the
/// end of one stretch of that length, and the beginning of the next.
void add_sliding_windows(const WindowMemory& memory, std::size_t length, std::size_t width,
                         std::span<Real> sums) {
  const auto range = [&](std::size_t i) { return memory.ranges + 2 * width * i; };
  for (std::size_t first = 0; first < sums.size(); first += length) {
    for (std::size_t i = first + length - 1; i > first; --i)
      intersect(range(i - 1), range(i), width);
    open_ranges(memory.running, 1, width);
    for (std::size_t start = first; start < std::min(first + length, sums.size()); ++start) {
      if (start > first) intersect(memory.running, range(start + length - 1), width);
      intersect(range(start), memory.running, width);
      sums[start] += simd::kernels().radial_mass(range(start), memory.sampler.squared_norms(),
                                                 width, memory.sampler.dimension());
    }
  }
}

/// The weight of an output's squared errors in the control. Tighter limits count for more.
Real control_weight(const Outlook& outlook, const Limits& limits, Window window) {
  const Real variance = variance_at(outlook.errors, window.last);
  const Real room = std::min(limits.upper - outlook.level, outlook.level - limits.lower);
  const Real scale = std::max(
      limits.rate < infinity ? std::min(square(room), 4 * variance) : square(room), variance);
  return scale > 0 ? 1 / scale : 0;
}

/// The expected sum of `scaled_squares` for one line, over all outputs and with their weights.
Real expected_squares(std::span<const Outlook> outlooks, std::span<const Limits> limits,
                      Window window) {
  Real sum = 0;
  for (std::size_t output = 0; output < outlooks.size(); ++output) {
    const Real weight = control_weight(outlooks[output], limits[output], window);
    for (std::size_t point = window.first + 1; point <= window.last; ++point) {
      sum += weight * variance_at(outlooks[output].errors, point);
    }
  }
  return sum;
}

/// The sum over a block's lines of their squared errors in the window, at the typical radius.
Real scaled_squares(const WindowMemory& memory, MatrixView<const Real> errors, Window window) {
  constexpr std::size_t lanes = simd::widest;
  Real sum = 0;
  for (std::size_t first = 0; first < errors.columns; first += lanes) {
    std::array<Real, lanes> squares{};
    for (std::size_t point = window.first + 1; point <= window.last; ++point) {
      const Real* row = errors[point].data() + first;
      for (std::size_t j = 0; j < lanes; ++j) squares[j] += row[j] * row[j];
    }
    for (std::size_t j = 0; j < lanes; ++j) {
      sum += squares[j] / memory.sampler.squared_norms()[first + j];
    }
  }
  return sum * real(memory.sampler.dimension());
}

simd::Corridor corridor_of(const Outlook& outlook, const Limits& limits, std::size_t first,
                           MatrixView<const Real> errors) {
  const Real origin = std::isnan(outlook.origin) ? outlook.mean[0] : outlook.origin;
  return {.samples = errors.rows - 1 - first,
          .width = errors.columns,
          .errors = errors[first].data(),
          .mean = &outlook.mean[first],
          .mean_before = first > 0 ? outlook.mean[first - 1] : origin,
          .lower = limits.lower,
          .upper = limits.upper,
          .rate = limits.rate,
          .limits_value = limits.lower > -infinity || limits.upper < infinity,
          .limits_rate = limits.rate < infinity};
}

}  // namespace

Window Window::of(double start, double duration, double sample_rate) {
  const auto samples = [&](double seconds) {
    return static_cast<std::size_t>(std::clamp(seconds * sample_rate + 1e-9, 0.0, 1e9));
  };
  const std::size_t first = samples(start);
  return {first, std::max(first + 1, samples(start + duration))};
}

std::size_t risk_workspace(SamplingSize size) {
  Arena gathered;
  gathered.take<Outlook>(size.outputs);
  gathered.take<Limits>(size.outputs);
  return gathered.needed() + measure<WindowMemory>(size, size.leads, ErrorSampler::narrowest);
}

std::size_t fast_risk_workspace(SamplingSize size) {
  return measure<WindowMemory>(size, size.leads, ErrorSampler::widest);
}

Status window_probabilities(std::span<const Outlook> outlooks, std::span<const Limits> limits,
                            Window window, Sampling sampling, Workspace workspace,
                            std::span<Real> probabilities) {
  const std::size_t starts = probabilities.size(), leads = window.last + starts - 1;
  const auto valid = [](const Limits& each) { return each.lower <= each.upper && each.rate >= 0; };
  if (window.first >= window.last || starts == 0 || sampling.paths == 0 ||
      !can_sample(outlooks, leads) || limits.size() != outlooks.size() ||
      !std::ranges::all_of(limits, valid)) {
    return Status::invalid_argument;
  }
  // One start needs only the intersection of all its samples' ranges.
  const std::size_t range_count = starts > 1 ? leads - window.first : 1;
  const SamplingSize size = SamplingSize::of(outlooks, leads);
  std::size_t width = ErrorSampler::widest;
  while (width > ErrorSampler::narrowest &&
         measure<WindowMemory>(size, range_count, width) > workspace.size()) {
    width /= 2;
  }
  Arena arena(workspace);
  WindowMemory memory(arena, size, range_count, width);
  if (!arena.fits()) return Status::too_little_memory;

  const std::size_t wanted = divide_up(sampling.paths, paths_for_a_line / (starts > 1 ? 2 : 1));
  const std::size_t lines = divide_up(wanted, ErrorSampler::widest) * ErrorSampler::widest;
  std::ranges::fill(probabilities, 0);
  memory.sampler.start(outlooks, sampling.seed);
  // Each group of `widest` lines gives one pair to the control, whatever the width of a block.
  constexpr std::size_t group = ErrorSampler::widest;
  const Real expected = starts == 1 ? expected_squares(outlooks, limits, window) : 0;
  ControlledMean controlled;
  Real squares = 0;
  for (std::size_t drawn = width; drawn <= lines; drawn += width) {
    memory.sampler.draw();
    open_ranges(memory.ranges, range_count, width);
    for (std::size_t output = 0; output < outlooks.size(); ++output) {
      const Outlook& outlook = outlooks[output];
      const MatrixView<const Real> errors = memory.sampler.errors(output);
      simd::kernels().narrow_multiples(corridor_of(outlook, limits[output], window.first, errors),
                                       memory.ranges, starts > 1 ? 2 * width : 0);
      if (expected > 0) {
        squares += control_weight(outlook, limits[output], window) *
                   scaled_squares(memory, errors, window);
      }
    }
    add_sliding_windows(memory, range_count + 1 - starts, width, probabilities);
    if (expected > 0 && drawn % group == 0) {
      controlled.add(std::exchange(probabilities[0], 0) / group,
                     std::exchange(squares, 0) / (group * expected) - 1);
    }
  }
  for (Real& probability : probabilities) probability /= real(lines);
  if (expected > 0) probabilities[0] = std::clamp<Real>(controlled.mean(), 0, 1);
  return Status::ok;
}

Status first_window(std::span<const Outlook> outlooks, std::span<const Limits> limits,
                    Window window, std::size_t starts, Real probability, Sampling sampling,
                    Workspace workspace, std::span<Real> batch, std::size_t& wait) {
  if (!(probability > 0 && probability < 1) || batch.empty()) return Status::invalid_argument;
  const auto chances = [&](std::size_t start, std::span<Real> result) {
    return window_probabilities(outlooks, limits, {window.first + start, window.last + start},
                                sampling, workspace, result);
  };
  // One pass over a batch finds the starts that come within six standard errors of the chance that
  // is wanted. Each of those is then asked about alone.
  const Real variance = std::max(probability * (1 - probability), 0.01_r) / real(sampling.paths);
  const Real close = probability - 6 * std::sqrt(variance);
  for (wait = 0; wait < starts; ++wait) {
    const std::size_t index = wait % batch.size();
    Status status = Status::ok;
    if (index == 0) status = chances(wait, batch.first(std::min(batch.size(), starts - wait)));
    if (status != Status::ok) return status;
    if (batch[index] < close) continue;
    Real alone = 0;
    status = chances(wait, {&alone, 1});
    if (status != Status::ok || alone >= probability) return status;
  }
  return Status::ok;
}

Status calm_probabilities(const Outlook& outlook, Real limit, Window window, Sampling sampling,
                          Workspace workspace, std::span<Real> probabilities) {
  const Limits limits{.lower = outlook.level - limit, .upper = outlook.level + limit};
  return window_probabilities({&outlook, 1}, {&limits, 1}, window, sampling, workspace,
                              probabilities);
}

}  // namespace wavecore
