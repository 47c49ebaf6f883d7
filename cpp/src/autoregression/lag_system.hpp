#pragma once

#include <cstddef>

#include "base/arena.hpp"
#include "simd/kernels.hpp"

namespace wavecore {

/// The normal equations of an autoregression, built in O(rows * terms + terms^2).
///
/// Channels are interleaved and stored newest first, so the row for one time is a plain slice: the
/// values to predict, then lag 1, lag 2 and so on. Moving down a diagonal of the Gram matrix shifts
/// those slices by one step, which changes only the products at each end of a run of rows.
class LagSystem {
 public:
  /// A series needs this many readable values after its end.
  static constexpr std::size_t spare = simd::widest;

  /// The object holds no data itself: another of the same sizes over the same memory continues it.
  LagSystem(Arena& arena, std::size_t channels, std::size_t order);

  void clear() const;
  /// Adds `rows` consecutive rows, which span `rows + order` steps from `series`.
  void add_products(const Real* series, std::size_t rows) const;
  /// Adds the ends of the same run. `first` is true for the first run after `clear`.
  void add_ends(const Real* series, std::size_t rows, bool first) const;
  /// Completes the upper triangle of `matrix`, with one right-hand side for each channel.
  void assemble() const;
  /// Averages with the same equations in reversed time. There must be only one channel.
  void add_time_reversal() const;
  void add_ridge(Real ridge) const;

  simd::Triangle matrix() const { return {matrix_, terms_, stride_}; }
  std::size_t width() const { return terms_ + channels_; }
  Real& at(std::size_t row, std::size_t column) const { return matrix_[row * stride_ + column]; }
  /// An entry of the right-hand side for `channel`: the product of its values with lag term `row`.
  Real& side(std::size_t row, std::size_t channel) const { return at(row, terms_ + channel); }
  /// The sum of products of two channels' predicted values.
  Real& energy(std::size_t a, std::size_t b) const { return leading_[a * stride_ + b]; }

 private:
  static constexpr std::size_t group = 4;

  std::size_t channels_;
  std::size_t terms_;
  std::size_t stride_;
  Real* matrix_;
  Real* leading_;  ///< (channels, width): the predicted values against the whole row
  Real* grouped_;
};

}  // namespace wavecore
