#include "wavecore/joint.hpp"

#include <algorithm>
#include <cmath>

#include "base/arena.hpp"
#include "base/numbers.hpp"

namespace wavecore {
namespace {

/// A lead's error as (1 - share) of that after `step` shocks plus `share` of that after one more.
struct Place {
  std::size_t step;
  Real share;
};

Place place(const JointErrors& errors, std::size_t lead) {
  return {errors.gap + lead / errors.stride, real(lead % errors.stride + 1) / real(errors.stride)};
}

/// The factor that brings each lead's interpolated error to its deviation.
void find_scales(const JointErrors& errors, Real* scales) {
  Real before = 0, across = 0;  // the variance after `step` shocks; its covariance with the next
  std::size_t step = 0;
  for (std::size_t lead = 0; lead < errors.leads(); ++lead) {
    const Place at = place(errors, lead);
    for (; step < at.step; ++step) {
      before += errors.product(step, step);
      across += errors.product(step, step + 1);
    }
    const Real after = before + errors.product(step, step), rest = 1 - at.share;
    const Real variance =
        square(rest) * before + 2 * rest * at.share * across + square(at.share) * after;
    scales[lead] = variance > 0 ? errors.deviation[lead] / std::sqrt(variance) : 0;
  }
}

struct CovarianceMemory {
  CovarianceMemory(Arena& arena, std::size_t steps, std::size_t leads)
      : scales(arena.take(leads)), upper(arena.take(steps + 1)), lower(arena.take(steps + 1)) {}

  Real *scales, *upper, *lower;
};

struct SamplerMemory {
  SamplerMemory(Arena& arena, std::size_t steps, std::size_t leads)
      : scales(arena.take(leads)),
        shocks(arena.take((steps + 2) * ErrorSampler::block)),
        stepped(arena.take((steps + 1) * ErrorSampler::block)),
        paths(arena.take(leads * ErrorSampler::block)),
        response(arena.take(steps + simd::widest)) {}

  Real *scales, *shocks, *stepped, *paths, *response;
};

/// The next output of SplitMix64 (Steele, Lea and Flood).
std::uint64_t scramble(std::uint64_t& state) {
  std::uint64_t bits = state += 0x9e3779b97f4a7c15;
  bits = (bits ^ (bits >> 30U)) * 0xbf58476d1ce4e5b9;
  bits = (bits ^ (bits >> 27U)) * 0x94d049bb133111eb;
  return bits ^ (bits >> 31U);
}

/// Strictly between 0 and 1.
Real uniform(std::uint32_t bits) { return (static_cast<Real>(bits) + 0.5) * 0x1p-32; }

}  // namespace

bool JointErrors::valid() const {
  return stride > 0 && leads() > 0 && responses.columns >= steps() &&
         (offset.empty() || offset.size() == leads());
}

std::size_t covariance_workspace(std::size_t steps, std::size_t leads) {
  return measure<CovarianceMemory>(steps, leads);
}

Status covariance(const JointErrors& errors, Workspace workspace, MatrixView<Real> result) {
  const std::size_t leads = errors.leads();
  if (!errors.valid() || result.rows != leads || result.columns != leads) {
    return Status::invalid_argument;
  }
  const std::size_t steps = errors.steps();
  Arena arena(workspace);
  CovarianceMemory memory(arena, steps, leads);
  if (!arena.fits()) return Status::too_little_memory;
  find_scales(errors, memory.scales);

  // Two rows of the covariance between steps, K[i + 1][j + 1] = K[i][j] + response[i] response[j].
  std::fill_n(memory.lower, steps + 1, 0.0);
  std::size_t row = 0;
  for (std::size_t i = 0; i < leads; ++i) {
    const Place a = place(errors, i);
    for (; row <= a.step; ++row) {
      std::swap(memory.upper, memory.lower);
      memory.lower[0] = 0;
      for (std::size_t j = 0; j < steps; ++j) {
        memory.lower[j + 1] = memory.upper[j] + errors.product(row, j);
      }
    }
    const auto between = [&](std::size_t j) {
      return (1 - a.share) * memory.upper[j] + a.share * memory.lower[j];
    };
    for (std::size_t j = 0; j <= i; ++j) {
      const Place b = place(errors, j);
      const Real shared = (1 - b.share) * between(b.step) + b.share * between(b.step + 1);
      result[i][j] = result[j][i] =
          shared * memory.scales[i] * memory.scales[j] +
          (errors.offset.empty() ? 0 : errors.offset[i] * errors.offset[j]);
    }
  }
  return Status::ok;
}

std::size_t ErrorSampler::workspace(std::size_t steps, std::size_t leads) {
  return measure<SamplerMemory>(steps, leads);
}

ErrorSampler::ErrorSampler(const JointErrors& errors, std::uint64_t seed, Workspace memory)
    : errors_(errors), seed_(scramble(seed)) {
  Arena arena(memory);
  const SamplerMemory placed(arena, errors.steps(), errors.leads());
  scale_ = placed.scales;
  shocks_ = placed.shocks;
  stepped_ = placed.stepped;
  paths_ = placed.paths;
  response_ = placed.response;
  find_scales(errors, scale_);
}

/// Each source of each block has its own stream, so its first shocks do not depend on `rows`.
void ErrorSampler::draw(std::size_t source, std::size_t rows) {
  std::uint64_t stream = seed_ + (blocks_ << 16U) + source;
  stream = scramble(stream);
  const std::size_t count = (rows + rows % 2) * block;
  for (std::size_t i = 0; i < count; i += 2) {
    const std::uint64_t bits = scramble(stream);
    shocks_[i] = uniform(static_cast<std::uint32_t>(bits));
    shocks_[i + 1] = uniform(static_cast<std::uint32_t>(bits >> 32U));
  }
  simd::kernels().normalize(shocks_, count);
}

MatrixView<const Real> ErrorSampler::next() {
  constexpr std::size_t tall = 4;
  const std::size_t steps = errors_.steps();
  std::fill_n(stepped_, (steps + 1) * block, 0.0);
  std::fill_n(response_, tall, 0.0);  // read as the response before its shock
  for (std::size_t source = 0; source < errors_.responses.rows; ++source) {
    std::copy_n(errors_.responses[source].data(), steps, response_ + tall);
    draw(source, steps);
    for (std::size_t row = errors_.gap - (errors_.gap > 0 ? 1 : 0); row < steps; row += tall) {
      const std::size_t rows = std::min(tall, steps - row);
      simd::kernels().multiply({rows, block, row + rows, response_ + tall + row, 1, -1, shocks_,
                                block, stepped_ + (row + 1) * block, block, simd::Mode::add});
    }
  }
  if (!errors_.offset.empty()) draw(errors_.responses.rows, 1);
  ++blocks_;
  for (std::size_t lead = 0; lead < errors_.leads(); ++lead) {
    const Place at = place(errors_, lead);
    const Real* before = stepped_ + at.step * block;
    const Real offset = errors_.offset.empty() ? 0 : errors_.offset[lead];
    for (std::size_t j = 0; j < block; ++j) {
      paths_[lead * block + j] =
          scale_[lead] * ((1 - at.share) * before[j] + at.share * before[block + j]) +
          offset * shocks_[j];
    }
  }
  return {paths_, errors_.leads(), block};
}

}  // namespace wavecore
