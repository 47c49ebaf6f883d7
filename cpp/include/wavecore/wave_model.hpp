#pragma once

#include <array>
#include <cstddef>
#include <span>

#include "wavecore/sea.hpp"
#include "wavecore/status.hpp"

namespace wavecore {

inline constexpr std::size_t max_channels = 32;
inline constexpr std::size_t max_members = 13;

/// One autoregression over the first `channels` of a model's standardised inputs.
struct Member {
  std::size_t channels = 0;
  std::size_t order = 0;
  Real load = 0;  ///< effective coefficients per fitted row: the share of estimation error
  const Real* innovation = nullptr;    ///< (channels, channels) lower Cholesky factor
  const Real* coefficients = nullptr;  ///< (channels, order, channels), lag 1 first

  std::size_t terms() const { return order * channels; }
};

struct Input {
  std::size_t channel = 0;
  Real level = 0;  ///< at the last sample that was fitted
  Real deviation = 0;
  Real slope = 0;  ///< the rise of the level in a sample; 0 unless there is a tide
};

/// A fitted default forecaster: a view of a flat array of doubles, which is also its saved form.
///
///     header    the three numbers of `shape`, then the fields from `stride` to `plain`
///     inputs    channel, level, deviation, slope; for each
///     members   channels, order, load, innovation, coefficients; for each
///
/// A member on all inputs, if any, comes first. The rest are on the target alone, each half as long
/// as the one before; the short ones serve after a gap. A constant signal has no members.
struct WaveModel {
  static constexpr std::size_t header_size = 8;
  static constexpr std::size_t input_size = 4;

  SeaShape shape;
  std::size_t stride = 1;   ///< samples in one step of the members
  std::size_t samples = 0;  ///< good steps that were fitted
  std::size_t input_count = 0;
  std::size_t member_count = 0;
  bool plain = false;  ///< a textbook autoregression, whose forecast is not shrunk
  std::array<Input, max_channels> inputs;
  std::array<Member, max_members> members;
};

/// Doubles that hold any model with at most `terms` coefficients in an equation.
std::size_t wave_model_size(std::size_t channels, std::size_t terms);

/// Checks `stored` and points `model` into it. Does not allocate.
Status read_wave_model(std::span<const Real> stored, WaveModel& model);

}  // namespace wavecore
