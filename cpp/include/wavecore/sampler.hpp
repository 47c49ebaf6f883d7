#pragma once

#include <cstddef>
#include <cstdint>
#include <span>

#include "wavecore/joint.hpp"

namespace wavecore {

class Arena;

/// The sizes that the memory for sampling depends on. Each is the largest among the outputs.
struct SamplingSize {
  std::size_t steps = 0;  ///< `JointErrors::steps()`
  std::size_t leads = 0;
  std::size_t outputs = 1;

  /// For the first `leads` samples of these outlooks.
  static SamplingSize of(std::span<const Outlook> outlooks, std::size_t leads);
};

/// Where a sampler's shocks come from.
enum class Shocks : int {
  /// Each is a new normal number. A seed gives the same paths for any number of leads.
  fresh,
  /// Runs of them are copied from random places in one pool of normal numbers, with a random sign.
  /// That is many times faster, but no shock is beyond 3.5 standard deviations.
  pooled,
};

/// Draws the errors of several outputs together, a block of paths at a time. A seed gives the same
/// paths, to rounding, on any CPU and for any width of block. It does not allocate.
class ErrorSampler {
 public:
  /// A block of fresh shocks is `narrowest` paths wide. One of pooled shocks may be that width
  /// times a power of two, up to `widest`, and a wider block is faster.
  static const std::size_t narrowest;
  static constexpr std::size_t widest = 32;

  /// Takes its memory from `arena`. Check that the arena fits before calling `start`.
  ErrorSampler(Arena& arena, SamplingSize size, Shocks shocks, std::size_t width);

  /// Begins to sample the first `size.leads` samples. `outlooks` must be valid, and outlive it.
  void start(std::span<const Outlook> outlooks, std::uint64_t seed);

  /// Draws the next block.
  void draw();

  /// The block's errors for one output, (1 + leads, width) with the origin first. They are valid
  /// until the next call of this function.
  MatrixView<const Real> errors(std::size_t output);

  /// The number of shocks behind each path of a pooled block, and each path's sum of their squares.
  std::size_t dimension() const { return dimension_; }
  const Real* squared_norms() const { return squared_norms_; }

 private:
  JointErrors errors_of(std::size_t output) const {
    return outlooks_[output].errors.first(size_.leads);
  }
  Real* at_steps(std::size_t output) const;
  Real* weights_of(std::size_t output) const;
  std::uint64_t stream_of(std::size_t source) const;
  void fill_pool();
  void draw_shocks(std::uint64_t& stream, std::size_t rows);
  void add_source(std::size_t source);
  void add_factors();

  SamplingSize size_;
  Shocks kind_;
  std::size_t width_;
  Real* weights_;
  Real* pool_;
  Real* shocks_;
  Real* at_steps_;
  Real* paths_;
  Real* response_;
  Real* squared_norms_;

  std::span<const Outlook> outlooks_;
  std::uint64_t seed_ = 0;
  std::size_t sources_ = 0;
  std::size_t factor_shocks_ = 0;
  std::size_t paths_drawn_ = 0;
  std::size_t dimension_ = 0;
};

/// The workspace of `sample_futures`, in numbers of type `Real`.
std::size_t sample_workspace(SamplingSize size);

/// Draws possible futures of several outputs together. `futures` has a row for each path of each
/// output, with the first output's paths first, and a column for each lead that is wanted.
Status sample_futures(std::span<const Outlook> outlooks, std::uint64_t seed, Execution execution,
                      Workspace workspace, MatrixView<Real> futures);

/// Whether there is at least one outlook, and each is valid and has `leads` samples or more.
bool can_sample(std::span<const Outlook> outlooks, std::size_t leads);

}  // namespace wavecore
