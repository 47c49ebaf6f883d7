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
  /// The effective number of coefficients for each fitted row, which sets the estimation error.
  Real terms_per_row = 0;
  /// The lower Cholesky factor of the innovations' covariance, of shape (channels, channels).
  const Real* innovation = nullptr;
  /// The shape is (channels, order, channels), with lag 1 first.
  const Real* coefficients = nullptr;

  std::size_t terms() const { return order * channels; }
};

/// How one channel is standardised.
struct Input {
  std::size_t channel = 0;
  Real level = 0;  ///< The mean level at the last sample that was fitted.
  Real deviation = 0;
  Real slope = 0;  ///< The level's rise from one sample to the next. It is 0 without a tide.
};

/// A fitted default forecaster: a view of a flat array of numbers, which is also its saved form.
///
///     header    the three numbers of `shape`, then the fields from `stride` to `plain`
///     inputs    channel, level, deviation, slope; for each
///     members   channels, order, terms_per_row, innovation, coefficients; for each
///
/// A member on all inputs, if any, comes first. The rest are on the target alone, each half as long
/// as the one before; the short ones serve after a gap. A constant signal has no members.
struct WaveModel {
  static constexpr std::size_t header_size = 8;
  static constexpr std::size_t input_size = 4;

  SeaShape shape;
  std::size_t stride = 1;   ///< The number of samples in one step of the members.
  std::size_t samples = 0;  ///< The number of good steps that were fitted.
  std::size_t input_count = 0;
  std::size_t member_count = 0;
  bool plain = false;  ///< It is a textbook autoregression, whose forecast is not shrunk.
  std::array<Input, max_channels> inputs;
  std::array<Member, max_members> members;
};

/// The length of an array that holds any model with at most `terms` coefficients in an equation.
std::size_t wave_model_size(std::size_t channels, std::size_t terms);

/// Checks `stored` and points `model` into it. It does not allocate.
Status read_wave_model(std::span<const Real> stored, WaveModel& model);

}  // namespace wavecore
