#pragma once

// The inverse of a block Toeplitz covariance, by the Levinson-Whittle recursion.

#include <cstddef>
#include <cstdint>
#include <span>

#include "base/arena.hpp"

namespace wavecore {

/// The inverse of the covariance K of a window x = (x_0, ..., x_{L-1}) of m stationary signals,
/// where x_k holds the m values of k steps ago.
///
/// It is kept as two filters over L + 1 steps. A x is the error of predicting the newest step from
/// the others, and B x that of the oldest, each whitened. With A_k for the block that multiplies
/// x_k, the Gohberg-Semencul formula gives every block of the inverse:
///
///     K^-1[i][j] = K^-1[i - 1][j - 1] + A_i^T A_j - B_i^T B_j.
///
/// That takes 3 L^2 m^3 operations and L m^2 numbers, against L^3 m^3 / 3 and L^2 m^2 for Cholesky.
class ToeplitzInverse {
 public:
  ToeplitzInverse(Arena& arena, std::size_t signals, std::size_t lags);

  /// Where the caller writes E[y(t + lag) y(t)^T], shape (m, m), for each lag from 0 to L.
  Real* covariance(std::size_t lag) const {
    return covariances_ + (lags_ - lag) * signals_ * signals_;
  }

  void start();
  /// Raises the order by one. The inverse is ready when the order is L.
  void raise_order();
  std::size_t order() const { return order_; }

  /// Writes the filter that gives the error of each signal's one-step prediction at the present
  /// order, over its own deviation. The shape is ((order + 1) m, padded(m)).
  void copy_one_step_filter(Real* result) const;

  /// The rows of A and then of B, shape (2 m, (L + 1) m), `stride()` apart.
  const Real* filters() const { return filters_; }
  std::size_t stride() const { return stride_; }

  /// The length that `solve` needs of its result, and `gather` of each of its m rows of scratch.
  std::size_t row_size() const { return stride_; }
  /// result = K^-1 x. `scratch` holds 2 m numbers.
  void solve(const Real* x, Real* result, Real* scratch) const;
  /// Writes the upper triangle of K^-1 at the increasing `indices`, with rows `result_row` apart.
  void gather(std::span<const std::uint32_t> indices, Real* result, std::size_t result_row,
              Real* scratch) const;

 private:
  Real* backward() const { return filters_ + signals_ * stride_ + (lags_ - order_) * signals_; }
  void factor_beside(const Real* covariance, bool transposed) const;
  void whiten(const Real* covariance, Real* filter) const;

  std::size_t signals_, lags_, stride_, block_stride_, order_ = 0;
  Real* covariances_;  ///< The longest lag comes first.
  Real* filters_;      ///< B grows to the left, so that it is shifted for free.
  Real* copy_;         ///< (m, stride)
  Real *forward_errors_, *backward_errors_, *overlap_, *forward_gain_, *backward_gain_;  ///< (m, m)
  Real* system_;  ///< (m, 3 m)
};

}  // namespace wavecore
