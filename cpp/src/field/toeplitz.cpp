#include "field/toeplitz.hpp"

#include <algorithm>
#include <cmath>

#include "simd/kernels.hpp"

namespace wavecore {

using simd::Mode;

ToeplitzInverse::ToeplitzInverse(Arena& arena, std::size_t signals, std::size_t lags)
    : signals_(signals),
      lags_(lags),
      stride_(padded((lags + 1) * signals) + simd::widest),
      block_stride_(padded(signals)),
      covariances_(arena.take((lags + 1) * signals * signals + simd::widest)),
      filters_(arena.take(2 * signals * stride_)),
      copy_(arena.take(signals * stride_)),
      forward_errors_(arena.take(signals * block_stride_)),
      backward_errors_(arena.take(signals * block_stride_)),
      overlap_(arena.take(signals * block_stride_)),
      forward_gain_(arena.take(signals * block_stride_)),
      backward_gain_(arena.take(signals * block_stride_)),
      system_(arena.take(signals * 3 * block_stride_)) {}

void ToeplitzInverse::start() {
  const std::size_t m = signals_;
  order_ = 0;
  std::fill_n(covariance(0) + m * m, simd::widest, 0);
  std::fill_n(filters_, 2 * m * stride_, 0);
  std::fill_n(copy_, m * stride_, 0);
  std::fill_n(overlap_, m * block_stride_, 0);
  std::fill_n(forward_errors_, m * block_stride_, 0);
  for (std::size_t i = 0; i < m; ++i) {
    filters_[i * stride_ + i] = backward()[i * stride_ + i] = 1;
    std::copy_n(covariance(0) + i * m, m, forward_errors_ + i * block_stride_);
  }
  std::copy_n(forward_errors_, m * block_stride_, backward_errors_);
}

/// With `covariance` = R^T R, leaves [R | R^-T D | R^-T] in the system, where D is the overlap or
/// its transpose.
void ToeplitzInverse::factor_beside(const Real* covariance, bool transposed) const {
  const std::size_t m = signals_, block = block_stride_;
  std::fill_n(system_, m * 3 * block, 0);
  for (std::size_t i = 0; i < m; ++i) {
    Real* row = system_ + i * 3 * block;
    std::copy_n(covariance + i * block, m, row);
    for (std::size_t j = 0; j < m; ++j) {
      row[block + j] = transposed ? overlap_[j * block + i] : overlap_[i * block + j];
    }
    row[2 * block + i] = 1;
  }
  simd::kernels().factor({system_, m, 3 * block}, 0, m, 3 * block);
}

/// Replaces `filter` by R^-T filter, whose output has the identity for its covariance.
void ToeplitzInverse::whiten(const Real* covariance, Real* filter) const {
  const std::size_t m = signals_, block = block_stride_;
  factor_beside(covariance, false);
  std::copy_n(filter, m * stride_, copy_);
  simd::kernels().multiply({m, (lags_ + 1) * m, m, system_ + 2 * block, signed_size(3 * block), 1,
                            copy_, stride_, filter, stride_});
}

void ToeplitzInverse::raise_order() {
  const simd::Kernels& kernels = simd::kernels();
  const std::size_t m = signals_, block = block_stride_, width = (order_ + 1) * m;
  const std::ptrdiff_t block_row = signed_size(block), system_row = signed_size(3 * block);
  // The overlap D is the covariance of the forward error with the step before the window.
  kernels.multiply(
      {m, m, width, filters_, signed_size(stride_), 1, covariance(order_ + 1), m, overlap_, block});
  // With V and U for the covariances of the forward and backward errors, the gains are D U^-1 and
  // D^T V^-1. Each takes its product with the overlap off the covariance of its own error.
  const Real *solved = system_ + block, *inverse = system_ + 2 * block;
  factor_beside(backward_errors_, true);
  kernels.multiply({m, m, m, solved, 1, system_row, inverse, 3 * block, forward_gain_, block});
  // The forward covariance is needed once more before it changes, so its loss waits in the copy.
  kernels.multiply({m, m, m, solved, 1, system_row, solved, 3 * block, copy_, stride_});
  factor_beside(forward_errors_, false);
  kernels.multiply({m, m, m, solved, 1, system_row, inverse, 3 * block, backward_gain_, block});
  kernels.multiply(
      {m, m, m, solved, 1, system_row, solved, 3 * block, backward_errors_, block, Mode::subtract});
  for (std::size_t i = 0; i < m; ++i) {
    for (std::size_t j = 0; j < m; ++j) forward_errors_[i * block + j] -= copy_[i * stride_ + j];
    std::copy_n(filters_ + i * stride_, padded(width + m), copy_ + i * stride_);
  }
  ++order_;
  kernels.multiply({m, width + m, m, forward_gain_, block_row, 1, backward(), stride_, filters_,
                    stride_, Mode::subtract});
  kernels.multiply({m, width + m, m, backward_gain_, block_row, 1, copy_, stride_, backward(),
                    stride_, Mode::subtract});
  if (order_ < lags_) return;
  whiten(forward_errors_, filters_);
  whiten(backward_errors_, backward());
}

void ToeplitzInverse::copy_one_step_filter(Real* result) const {
  const std::size_t terms = (order_ + 1) * signals_;
  std::fill_n(result, terms * block_stride_, 0);
  for (std::size_t i = 0; i < signals_; ++i) {
    const Real variance = forward_errors_[i * block_stride_ + i];
    const Real scale = variance > 0 ? 1 / std::sqrt(variance) : 0;
    for (std::size_t k = 0; k < terms; ++k) {
      result[k * block_stride_ + i] = scale * filters_[i * stride_ + k];
    }
  }
}

void ToeplitzInverse::solve(const Real* x, Real* result, Real* scratch) const {
  const simd::Kernels& kernels = simd::kernels();
  const std::size_t m = signals_, terms = lags_ * m;
  std::fill_n(result, stride_, 0);
  for (std::size_t shift = 0; shift < terms; shift += m) {
    for (std::size_t row = 0; row < 2 * m; ++row) {
      const Real error = kernels.dot(filters_ + row * stride_, x + shift, terms - shift);
      scratch[row] = row < m ? error : -error;
    }
    kernels.multiply(
        {1, terms - shift, 2 * m, scratch, 0, 1, filters_, stride_, result + shift, 0, Mode::add});
  }
}

void ToeplitzInverse::gather(std::span<const std::uint32_t> indices, Real* result,
                             std::size_t result_row, Real* scratch) const {
  const simd::Kernels& kernels = simd::kernels();
  const std::size_t m = signals_, end = std::size_t{indices.back()} + 1;
  std::size_t lowest = m, highest = 0;
  for (const std::uint32_t index : indices) {
    lowest = std::min<std::size_t>(lowest, index % m);
    highest = std::max<std::size_t>(highest, index % m);
  }
  // The scratch holds the wanted rows of one block row, from its diagonal block on.
  const std::size_t rows = highest + 1 - lowest;
  std::fill_n(scratch, rows * stride_, 0);
  for (std::size_t first = 0, next = 0; first < end; first += m) {
    for (const Mode mode : {Mode::add, Mode::subtract}) {
      const Real* filter = filters_ + (mode == Mode::add ? 0 : m * stride_) + first;
      kernels.multiply({rows, end - first, m, filter + lowest, 1, signed_size(stride_), filter,
                        stride_, scratch, stride_, mode});
    }
    for (; next < indices.size() && indices[next] < first + m; ++next) {
      const Real* row = scratch + (indices[next] - first - lowest) * stride_;
      for (std::size_t j = next; j < indices.size(); ++j) {
        result[next * result_row + j] = row[indices[j] - first];
      }
    }
  }
}

}  // namespace wavecore
