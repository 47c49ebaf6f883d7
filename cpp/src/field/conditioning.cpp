#include "field/conditioning.hpp"

#include <algorithm>
#include <cmath>

#include "base/numbers.hpp"
#include "simd/kernels.hpp"

namespace wavecore {
namespace {

using simd::Mode;

/// White noise of this share of each variance keeps K and E positive definite after rounding.
constexpr Real ridge = by_precision(1e-7, 2e-4F);

constexpr std::size_t order_stages = 16, weight_stages = 6;
static_assert(Conditioner::max_steps == order_stages + weight_stages + 4);

}  // namespace

Conditioner::Conditioner(Arena& arena, const ConditioningSize& size)
    : size_(size),
      covariance_row_(padded(size.lags + size.steps)),
      cross_row_((size.lags + size.steps) * size.signals),
      output_row_(padded(size.outputs())),
      inverse_(arena, size.signals, size.lags),
      covariances_(arena.take((size.signals + size.targets) * (size.signals + size.targets) *
                              covariance_row_)),
      cross_(arena.take(size.targets * cross_row_)),
      running_(arena.take(size.targets * inverse_.row_size())),
      small_(arena.take(2 * size.signals)),
      weights_(arena.take(size.terms() * output_row_)),
      factor_(arena.take(size.outputs() * output_row_)),
      variance_(arena.take(size.outputs())),
      one_step_filter_(
          arena.take((size.one_step_order() + 1) * size.signals * padded(size.signals))) {}

std::size_t Conditioner::lags_needed(std::size_t a, std::size_t b) const {
  if (a < size_.signals) return b < size_.signals ? size_.lags + 1 : 0;
  return b < size_.signals ? size_.lags + size_.steps : size_.steps;
}

void Conditioner::clear_covariances() const {
  std::fill(covariances_, covariance(size_.signals + size_.targets, 0), 0);
}

bool Conditioner::step() {
  const std::size_t stage = stage_++;
  if (stage == 0) {
    arrange_signals();
  } else if (stage <= order_stages) {
    // The work of an order grows with it, so equal shares end at square roots.
    const Real share = std::sqrt(real(stage) / real(order_stages));
    const std::size_t end = stage < order_stages ? whole(share * real(size_.lags)) : size_.lags;
    while (inverse_.order() < end) {
      inverse_.raise_order();
      if (inverse_.order() == size_.one_step_order()) {
        inverse_.copy_one_step_filter(one_step_filter_);
      }
    }
  } else if (const std::size_t later = stage - order_stages - 1; later == 0) {
    arrange_targets();
    first_weights();
  } else if (later <= weight_stages) {
    const std::size_t rest = size_.steps - 1;
    for (std::size_t h = rest * (later - 1) / weight_stages; h < rest * later / weight_stages;
         ++h) {
      next_weights(h);
    }
  } else if (later == weight_stages + 1) {
    find_errors();
  } else if (later == weight_stages + 2) {
    factor_errors(factor_, variance_);
  }
  return stage_ < max_steps;
}

/// Lays the covariances out by lag, as the recursions read them.
void Conditioner::arrange_signals() {
  const std::size_t m = size_.signals;
  for (std::size_t i = 0; i < m; ++i) {
    covariance(i, i)[0] *= 1 + ridge;
    for (std::size_t j = 0; j < m; ++j) {
      const Real* by_lag = covariance(i, j);
      for (std::size_t lag = 0; lag <= size_.lags; ++lag) {
        inverse_.covariance(lag)[i * m + j] = by_lag[lag];
      }
    }
  }
  inverse_.start();
}

void Conditioner::arrange_targets() {
  const std::size_t m = size_.signals;
  for (std::size_t i = 0; i < m; ++i) {
    for (std::size_t t = 0; t < size_.targets; ++t) {
      const Real* by_lag = covariance(m + t, i);
      for (std::size_t lag = 0; lag < size_.lags + size_.steps; ++lag) {
        cross_[t * cross_row_ + lag * m + i] = by_lag[lag];
      }
    }
  }
}

void Conditioner::store_weights(std::size_t step, std::size_t target) {
  const Real* weights = running_ + target * inverse_.row_size();
  Real* column = weights_ + step * size_.targets + target;
  for (std::size_t k = 0; k < size_.terms(); ++k) column[k * output_row_] = weights[k];
}

void Conditioner::first_weights() {
  std::fill_n(weights_, size_.terms() * output_row_, 0);
  for (std::size_t t = 0; t < size_.targets; ++t) {
    inverse_.solve(cross_ + t * cross_row_, running_ + t * inverse_.row_size(), small_);
    store_weights(0, t);
  }
}

/// The weights of step h + 1, from those of step h. A window of L + 1 steps is its newest L steps
/// and the backward error, or its oldest L steps and the forward error. Projecting an output on it
/// in both ways gives (0, W_{h+1}) = (W_h, 0) + (c B^T) B - (c A^T) A.
void Conditioner::next_weights(std::size_t step) {
  const simd::Kernels& kernels = simd::kernels();
  const std::size_t m = size_.signals, terms = size_.terms(), stride = inverse_.stride();
  for (std::size_t t = 0; t < size_.targets; ++t) {
    const Real* cross = cross_ + t * cross_row_ + step * m;
    for (std::size_t row = 0; row < 2 * m; ++row) {
      const Real share = kernels.dot(inverse_.filters() + row * stride, cross, terms + m);
      small_[row] = row < m ? -share : share;
    }
    Real* weights = running_ + t * inverse_.row_size();
    std::fill(weights + terms, weights + inverse_.row_size(), 0);
    kernels.multiply(
        {1, terms + m, 2 * m, small_, 0, 1, inverse_.filters(), stride, weights, 0, Mode::add});
    std::copy(weights + m, weights + m + terms, weights);
    store_weights(step + 1, t);
  }
}

/// Writes the upper triangle of Z, and zeros in the rest of each row.
void Conditioner::fill_prior(Real* matrix) const {
  const std::size_t m = size_.signals, targets = size_.targets;
  std::fill_n(matrix, size_.outputs() * output_row_, 0);
  for (std::size_t earlier = 0; earlier < targets; ++earlier) {
    for (std::size_t later = 0; later < targets; ++later) {
      const Real* by_lag = covariance(m + later, m + earlier);
      for (std::size_t h = 0; h < size_.steps; ++h) {
        Real* row = matrix + (h * targets + earlier) * output_row_ + later;
        for (std::size_t k = h; k < size_.steps; ++k) row[k * targets] = by_lag[k - h];
      }
    }
  }
}

void Conditioner::find_errors() {
  fill_prior(factor_);
  for (std::size_t t = 0; t < size_.targets; ++t) {
    simd::kernels().multiply({size_.steps, size_.outputs(), size_.terms(), cross_ + t * cross_row_,
                              signed_size(size_.signals), 1, weights_, output_row_,
                              factor_ + t * output_row_, size_.targets * output_row_,
                              Mode::subtract, true});
  }
}

/// Reads the variances off the upper triangle of a covariance, and then replaces it by its factor.
void Conditioner::factor_errors(Real* matrix, Real* variance) const {
  const std::size_t outputs = size_.outputs();
  for (std::size_t q = 0; q < outputs; ++q) {
    const std::size_t target = size_.signals + q % size_.targets;
    Real& diagonal = matrix[q * output_row_ + q];
    variance[q] = std::max(diagonal, Real{0});
    diagonal = variance[q] + ridge * covariance(target, target)[0];
  }
  simd::kernels().factor({matrix, outputs, output_row_}, 0, outputs, outputs);
  for (std::size_t q = 0; q < outputs; ++q) {
    Real* row = matrix + q * output_row_;
    std::fill_n(row, q, 0);
    if (row[q] > 0) row[q] = 1 / row[q];
  }
}

/// The entry of K for two terms.
Real Conditioner::between_terms(std::size_t a, std::size_t b) const {
  const std::size_t m = size_.signals, newer = std::min(a, b), older = std::max(a, b);
  return covariance(newer % m, older % m)[older / m - newer / m];
}

Posterior::Posterior(Arena& arena, const ConditioningSize& size)
    : window_(arena.take(size.terms())),
      mean_(arena.take(size.outputs())),
      variance_(arena.take(size.outputs())),
      factor_(arena.take(size.outputs() * padded(size.outputs()))),
      system_(
          arena.take(size.terms() / 2 * (padded(size.terms() / 2 + 1) + padded(size.outputs())))),
      rows_(arena.take(size.signals * (padded(size.terms() + size.signals) + simd::widest))),
      vector_(arena.take(size.terms() + 2 * size.signals)),
      indices_(arena.take<std::uint32_t>(size.terms())) {}

void Posterior::update(const Conditioner& conditioner) {
  const simd::Kernels& kernels = simd::kernels();
  const ConditioningSize& size = conditioner.size();
  const std::size_t terms = size.terms();
  conditioner_ = &conditioner;
  missing_ = 0;
  if (std::isnan(kernels.largest(window_, terms))) {
    for (std::uint32_t k = 0; k < terms; ++k) {
      if (!std::isfinite(window_[k])) indices_[missing_++] = k;
    }
    std::size_t next = missing_;
    for (std::uint32_t k = 0; k < terms; ++k) {
      if (std::isfinite(window_[k])) indices_[next++] = k;
    }
    for (std::size_t i = 0; i < missing_; ++i) window_[indices_[i]] = 0;
    if (2 * missing_ <= terms) {
      fill_from_inverse();
    } else {
      fill_from_present();
    }
    conditioner.factor_errors(factor_, variance_);
  }
  kernels.multiply({1, size.outputs(), terms, window_, 0, 1, conditioner.weights_,
                    conditioner.output_row_, mean_, 0});
}

/// With P = K^-1, the missing terms M have the mean -P_MM^-1 (P x)_M and the covariance P_MM^-1,
/// which adds W_M P_MM^-1 W_M^T to the errors.
void Posterior::fill_from_inverse() {
  const simd::Kernels& kernels = simd::kernels();
  const Conditioner& from = *conditioner_;
  const std::size_t count = missing_, outputs = from.size().outputs(), row = from.output_row_;
  const std::size_t right = padded(count + 1), stride = right + row;
  std::fill_n(system_, count * stride, 0);
  from.inverse().gather({indices_, count}, system_, stride, rows_);
  from.inverse().solve(window_, rows_, vector_);
  for (std::size_t i = 0; i < count; ++i) {
    system_[i * stride + count] = rows_[indices_[i]];
    std::copy_n(from.weights_ + indices_[i] * row, row, system_ + i * stride + right);
  }
  kernels.factor({system_, count, stride}, 0, count, stride);
  for (std::size_t i = 0; i < count; ++i) vector_[i] = system_[i * stride + count];
  kernels.solve_upper({system_, count, stride}, vector_);
  for (std::size_t i = 0; i < count; ++i) window_[indices_[i]] = -vector_[i];

  kernels.multiply({outputs, outputs, outputs, from.factor_, 1, signed_size(row), from.factor_, row,
                    factor_, row, Mode::assign, true});
  kernels.multiply({outputs, outputs, count, system_ + right, 1, signed_size(stride),
                    system_ + right, stride, factor_, row, Mode::add, true});
  // The stored factor holds a ridge already, and `factor_errors` adds its own.
  for (std::size_t q = 0; q < outputs; ++q) {
    const std::size_t target = from.size().signals + q % from.size().targets;
    factor_[q * row + q] -= ridge * from.covariance(target, target)[0];
  }
}

/// Conditions on the present terms O directly: the errors are Z - C_O K_OO^-1 C_O^T.
void Posterior::fill_from_present() {
  const simd::Kernels& kernels = simd::kernels();
  const Conditioner& from = *conditioner_;
  const ConditioningSize& size = from.size();
  const std::size_t count = size.terms() - missing_, outputs = size.outputs();
  const std::size_t row = from.output_row_, right = padded(count + 1), stride = right + row;
  const std::uint32_t* present = indices_ + missing_;
  std::fill_n(system_, count * stride, 0);
  for (std::size_t i = 0; i < count; ++i) {
    Real* line = system_ + i * stride;
    for (std::size_t j = i; j < count; ++j) line[j] = from.between_terms(present[i], present[j]);
    line[count] = window_[present[i]];
    for (std::size_t t = 0; t < size.targets; ++t) {
      const Real* cross = from.cross_ + t * from.cross_row_ + present[i];
      for (std::size_t h = 0; h < size.steps; ++h) {
        line[right + h * size.targets + t] = cross[h * size.signals];
      }
    }
  }
  kernels.factor({system_, count, stride}, 0, count, stride);
  for (std::size_t i = 0; i < count; ++i) vector_[i] = system_[i * stride + count];
  kernels.solve_upper({system_, count, stride}, vector_);
  for (std::size_t i = 0; i < missing_; ++i) {
    Real sum = 0;
    for (std::size_t j = 0; j < count; ++j) {
      sum += from.between_terms(indices_[i], present[j]) * vector_[j];
    }
    window_[indices_[i]] = sum;
  }
  from.fill_prior(factor_);
  kernels.multiply({outputs, outputs, count, system_ + right, 1, signed_size(stride),
                    system_ + right, stride, factor_, row, Mode::subtract, true});
}

Loadings Posterior::loadings(std::size_t target) const {
  const ConditioningSize& size = conditioner_->size();
  return {(missing_ > 0 ? factor_ : conditioner_->factor_) + target, size.steps, size.outputs(),
          size.targets, conditioner_->output_row_};
}

void Posterior::one_step_errors(std::size_t count, Real* result) const {
  if (count == 0) return;
  const ConditioningSize& size = conditioner_->size();
  const std::size_t m = size.signals, row = padded(m);
  simd::kernels().multiply({count, m, (size.one_step_order() + 1) * m, window_ + (count - 1) * m,
                            -signed_size(m), 1, conditioner_->one_step_filter_, row, result, row});
  for (std::size_t i = 0; i < missing_ && indices_[i] < count * m; ++i) {
    result[(count - 1 - indices_[i] / m) * row + indices_[i] % m] = not_a_number;
  }
}

}  // namespace wavecore
