#include "wavecore/sampler.hpp"

#include <algorithm>

#include "base/arena.hpp"
#include "base/numbers.hpp"
#include "risk/lagged_covariance.hpp"
#include "simd/kernels.hpp"

namespace wavecore {
namespace {

/// The shocks of a factor are drawn this many at a time, so its rank costs no memory.
constexpr std::size_t factor_batch = 32;
/// The triangular product with a response is taken in strips of this many steps.
constexpr std::size_t strip = 4;
/// With fewer shocks than this, the approximation to the distribution of their norm is poor.
constexpr std::size_t least_dimension = 6;
/// A new pool after this many paths lets the pool's own error average out in a long run.
constexpr std::size_t paths_for_a_pool = 1024;
/// Each source of each block has a random stream of its own. These two numbers are no source's.
constexpr std::size_t factor_stream = 0xffff, pool_stream = 0xfffe;

/// The next output of SplitMix64 (Steele, Lea and Flood).
std::uint64_t next_bits(std::uint64_t& state) {
  std::uint64_t bits = state += 0x9e3779b97f4a7c15;
  bits = (bits ^ (bits >> 30U)) * 0xbf58476d1ce4e5b9;
  bits = (bits ^ (bits >> 27U)) * 0x94d049bb133111eb;
  return bits ^ (bits >> 31U);
}

/// Fills an even count of numbers that are uniform in (0, 1].
void fill_uniform(std::uint64_t& stream, Real* numbers, std::size_t count) {
  const auto uniform = [](std::uint64_t bits) {
    return (static_cast<Real>(static_cast<std::uint32_t>(bits)) + 0.5_r) * 0x1p-32_r;
  };
  for (std::size_t i = 0; i < count; i += 2) {
    const std::uint64_t bits = next_bits(stream);
    numbers[i] = uniform(bits);
    numbers[i + 1] = uniform(bits >> 32U);
  }
}

/// The columns of the factor up to the last that the steps in use depend on.
std::size_t shocks_in_use(const JointErrors& errors) {
  std::size_t count = 0;
  for (std::size_t step = errors.steps_ahead() + 1; step-- > 0;) {
    std::size_t end = errors.factor.shocks;
    while (end > count && errors.factor.at(step, end - 1) == 0) --end;
    count = end;
  }
  return count;
}

}  // namespace

constinit const std::size_t ErrorSampler::narrowest = simd::widest;

SamplingSize SamplingSize::of(std::span<const Outlook> outlooks, std::size_t leads) {
  SamplingSize size{0, leads, outlooks.size()};
  for (const Outlook& outlook : outlooks) {
    size.steps = std::max(size.steps, outlook.errors.gap + divide_up(leads, outlook.errors.stride));
  }
  return size;
}

ErrorSampler::ErrorSampler(Arena& arena, SamplingSize size, Shocks shocks, std::size_t width)
    : size_(size),
      kind_(shocks),
      width_(width),
      weights_(arena.take(size.outputs * (size.leads + 1) * simd::Paths::weights_each)),
      pool_(arena.take(shocks == Shocks::pooled ? simd::Pool::size + widest : 0)),
      shocks_(arena.take(std::max({size.steps + 1, size.leads + 1, factor_batch}) * width)),
      at_steps_(arena.take(size.outputs * (std::min(size.steps, size.leads) + 2) * width)),
      paths_(shocks_),  // A block's shocks are used up before its paths are asked for.
      response_(arena.take(size.steps + strip)),
      squared_norms_(arena.take(width)) {}

/// The shock of an output's offset, followed by its unscaled errors at each step from the origin.
Real* ErrorSampler::at_steps(std::size_t output) const {
  return at_steps_ + output * (std::min(size_.steps, size_.leads) + 2) * width_;
}

Real* ErrorSampler::weights_of(std::size_t output) const {
  return weights_ + output * (size_.leads + 1) * simd::Paths::weights_each;
}

void ErrorSampler::start(std::span<const Outlook> outlooks, std::uint64_t seed) {
  outlooks_ = outlooks;
  seed_ = next_bits(seed);
  sources_ = factor_shocks_ = paths_drawn_ = 0;
  for (std::size_t output = 0; output < outlooks.size(); ++output) {
    const JointErrors errors = errors_of(output);
    sources_ = std::max(sources_, errors.first_source + errors.responses.rows);
    factor_shocks_ = std::max(factor_shocks_, shocks_in_use(errors));
    UnscaledCovariance variances(errors, 0);
    Real* weights = weights_of(output);
    for (std::size_t point = 0; point <= size_.leads; ++point) {
      const Real scale = error_scale(errors, point, variances.at(point));
      const Real share = Interpolation(errors, point).share;
      *weights++ = scale * (1 - share);
      *weights++ = scale * share;
      *weights++ = offset_at(errors, point);
    }
  }
}

/// Box and Muller's transform of a randomly shifted Fibonacci lattice, shuffled. The lattice keeps
/// the pool's distribution far closer to the normal than that of independent numbers.
void ErrorSampler::fill_pool() {
  constexpr std::size_t size = simd::Pool::size, pairs = size / 2;
  constexpr std::uint32_t golden_turn = 0x9e3779b9;
  std::uint64_t stream = stream_of(pool_stream);
  auto bits = static_cast<std::uint32_t>(next_bits(stream));
  for (std::size_t pair = 0; pair < pairs; ++pair, bits += golden_turn) {
    Real* radius = pool_ + pair / simd::widest * 2 * simd::widest + pair % simd::widest;
    radius[0] = (real(pair) + 0.5_r) / real(pairs);
    radius[simd::widest] = static_cast<Real>(bits) * 0x1p-32_r;
  }
  simd::kernels().box_muller(pool_, size);
  for (std::uint32_t left = size; left > 1; --left) {  // Fisher and Yates's shuffle
    bits = bits * 1664525U + 1013904223U;
    std::swap(pool_[left - 1], pool_[((bits >> 16U) * left) >> 16U]);
  }
  std::copy_n(pool_, widest, pool_ + size);
}

/// Pooled paths share a stream in groups of `widest`, whatever the width of a block.
std::uint64_t ErrorSampler::stream_of(std::size_t source) const {
  const std::uint64_t group = paths_drawn_ / (kind_ == Shocks::pooled ? widest : width_);
  std::uint64_t state = seed_ + (group << 16U) + source;
  return next_bits(state);
}

void ErrorSampler::draw_shocks(std::uint64_t& stream, std::size_t rows) {
  dimension_ += rows;
  if (kind_ == Shocks::pooled) {
    const simd::Pool pool{pool_ + paths_drawn_ % widest, &stream};
    simd::kernels().copy_from_pool(pool, rows, width_, shocks_, squared_norms_);
  } else {
    const std::size_t count = (rows + rows % 2) * width_;
    fill_uniform(stream, shocks_, count);
    simd::kernels().box_muller(shocks_, count);
  }
}

/// Convolves the source's shocks with the response of each output that has one.
void ErrorSampler::add_source(std::size_t source) {
  const auto responds = [&](const JointErrors& errors) {
    return source >= errors.first_source && source - errors.first_source < errors.responses.rows;
  };
  std::size_t rows = 0;
  for (std::size_t output = 0; output < size_.outputs; ++output) {
    const JointErrors errors = errors_of(output);
    if (responds(errors)) rows = std::max(rows, errors.steps());
  }
  std::uint64_t stream = stream_of(source);
  draw_shocks(stream, rows);
  std::fill_n(response_, strip, 0);  // A strip reads these as the response before its shock.
  for (std::size_t output = 0; output < size_.outputs; ++output) {
    const JointErrors errors = errors_of(output);
    if (!responds(errors)) continue;
    const std::size_t steps = errors.steps();
    std::copy_n(errors.responses[source - errors.first_source].data(), steps, response_ + strip);
    for (std::size_t row = std::max<std::size_t>(errors.gap, 1) - 1; row < steps; row += strip) {
      const std::size_t count = std::min(strip, steps - row);
      Real* sums = at_steps(output) + (row + 2 - errors.gap) * width_;
      simd::kernels().multiply({count, width_, row + count, response_ + strip + row, 1, -1, shocks_,
                                width_, sums, width_, simd::Mode::add});
    }
  }
}

void ErrorSampler::add_factors() {
  std::uint64_t stream = stream_of(factor_stream);
  for (std::size_t first = 0; first < factor_shocks_; first += factor_batch) {
    const std::size_t last = std::min(first + factor_batch, factor_shocks_);
    draw_shocks(stream, last - first);
    for (std::size_t output = 0; output < size_.outputs; ++output) {
      const JointErrors errors = errors_of(output);
      const Loadings& factor = errors.factor;
      if (factor.shocks <= first) continue;
      simd::kernels().multiply(
          {errors.steps_ahead() + 1, width_, std::min(last, factor.shocks) - first,
           factor.data + first * factor.shock_stride, signed_size(factor.step_stride),
           signed_size(factor.shock_stride), shocks_, width_, at_steps(output) + width_, width_,
           simd::Mode::add});
    }
  }
}

void ErrorSampler::draw() {
  if (kind_ == Shocks::pooled && paths_drawn_ % paths_for_a_pool == 0) fill_pool();
  dimension_ = 0;
  std::fill_n(squared_norms_, width_, 0);
  std::fill(at_steps(0), at_steps(size_.outputs), 0);
  for (std::size_t source = 0; source < sources_; ++source) add_source(source);
  if (factor_shocks_ > 0) add_factors();
  for (std::size_t output = 0; output < size_.outputs; ++output) {
    if (outlooks_[output].errors.offset.empty()) continue;
    std::uint64_t stream = stream_of(sources_ + output);
    draw_shocks(stream, 1);
    std::copy_n(shocks_, width_, at_steps(output));
  }
  if (kind_ == Shocks::pooled && dimension_ < least_dimension) {
    std::uint64_t stream = stream_of(sources_ + size_.outputs);
    draw_shocks(stream, least_dimension - dimension_);  // They move no error.
  }
  paths_drawn_ += width_;
}

MatrixView<const Real> ErrorSampler::errors(std::size_t output) {
  simd::kernels().interpolate_paths({size_.leads, outlooks_[output].errors.stride, width_,
                                     weights_of(output), at_steps(output), paths_});
  return {paths_, size_.leads + 1, width_};
}

bool can_sample(std::span<const Outlook> outlooks, std::size_t leads) {
  const auto reaches = [&](const Outlook& each) {
    return each.valid() && leads <= each.mean.size();
  };
  return leads > 0 && !outlooks.empty() && std::ranges::all_of(outlooks, reaches);
}

std::size_t sample_workspace(SamplingSize size) {
  return measure<ErrorSampler>(size, Shocks::fresh, ErrorSampler::narrowest);
}

Status sample_futures(std::span<const Outlook> outlooks, std::uint64_t seed, Execution execution,
                      Workspace workspace, MatrixView<Real> futures) {
  const std::size_t leads = futures.columns, width = ErrorSampler::narrowest;
  if (!can_sample(outlooks, leads) || futures.rows % outlooks.size() != 0) {
    return Status::invalid_argument;
  }
  Arena arena(workspace);
  ErrorSampler sampler(arena, SamplingSize::of(outlooks, leads), Shocks::fresh, width);
  if (!arena.fits()) return Status::too_little_memory;
  sampler.start(outlooks, seed);
  const std::size_t paths = futures.rows / outlooks.size();
  for (std::size_t first = 0; first < paths; first += width) {
    if (execution.interrupted != nullptr && execution.interrupted(execution.context)) {
      return Status::interrupted;
    }
    sampler.draw();
    for (std::size_t output = 0; output < outlooks.size(); ++output) {
      const MatrixView<const Real> errors = sampler.errors(output);
      for (std::size_t j = 0; j < std::min(width, paths - first); ++j) {
        const std::span<Real> future = futures[output * paths + first + j];
        for (std::size_t i = 0; i < leads; ++i) {
          future[i] = outlooks[output].mean[i] + errors[i + 1][j];
        }
      }
    }
  }
  return Status::ok;
}

}  // namespace wavecore
