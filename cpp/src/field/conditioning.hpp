#pragma once

// The conditional distribution of stationary Gaussian targets, given a window of other signals.
// It knows covariances by lag, and nothing of waves or sensors.

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <span>

#include "base/arena.hpp"
#include "field/toeplitz.hpp"
#include "wavecore/joint.hpp"

namespace wavecore {

/// The window holds the latest `lags` steps of each signal, newest first: term k m + i is signal i,
/// k steps ago. Output h T + t is target t, h steps after the newest.
struct ConditioningSize {
  std::size_t signals = 0;  ///< m
  std::size_t lags = 0;     ///< At least 3.
  std::size_t targets = 0;  ///< T
  std::size_t steps = 0;    ///< Step 0 is the newest one of the window.

  std::size_t terms() const { return signals * lags; }
  std::size_t outputs() const { return targets * steps; }
  /// The order of the one-step predictions, which leaves two thirds of the window to be checked.
  /// Many signals make do with fewer lags, since their errors take m^2 operations for each.
  std::size_t one_step_order() const { return std::min(lags / 3, 6 + 96 / signals); }
  std::size_t one_step_count() const { return lags - one_step_order(); }
};

/// Turns covariances into the weights W = C K^-1 and the errors E = Z - W C^T, where K is the
/// covariance of the window, Z that of the outputs and C that of the outputs with the window.
///
/// Fill the covariances, call `start`, and then `step` until it returns false.
class Conditioner {
 public:
  static constexpr std::size_t max_steps = 26;

  Conditioner(Arena& arena, const ConditioningSize& size);

  const ConditioningSize& size() const { return size_; }

  /// The row of E[a(t + lag) b(t)] by lag, where the targets are numbered after the signals. The
  /// caller fills `lags_needed(a, b)` values. The rows of one `a` are `covariance_row()` apart.
  Real* covariance(std::size_t a, std::size_t b) const {
    return covariances_ + (a * (size_.signals + size_.targets) + b) * covariance_row_;
  }
  std::size_t covariance_row() const { return covariance_row_; }
  std::size_t lags_needed(std::size_t a, std::size_t b) const;
  void clear_covariances() const;

  void start() { stage_ = 0; }
  /// Does a bounded part of the work, and returns whether more remains.
  bool step();

  const ToeplitzInverse& inverse() const { return inverse_; }
  /// The variance of each output's error when no term is missing.
  std::span<const Real> variance() const { return {variance_, size_.outputs()}; }

 private:
  friend class Posterior;

  void arrange_signals();
  void arrange_targets();
  void first_weights();
  void next_weights(std::size_t step);
  void store_weights(std::size_t step, std::size_t target);
  void find_errors();

  Real between_terms(std::size_t a, std::size_t b) const;
  void fill_prior(Real* matrix) const;
  void factor_errors(Real* matrix, Real* variance) const;

  ConditioningSize size_;
  std::size_t covariance_row_, cross_row_, output_row_;
  ToeplitzInverse inverse_;
  Real* covariances_;
  Real* cross_;    ///< (T, (lags + steps) m). From h m on, a row is that of C for step h.
  Real* running_;  ///< (T, row size): the weights of the latest step
  Real* small_;    ///< 2 m
  Real* weights_;  ///< W^T, shape (terms, outputs)
  Real* factor_;   ///< The upper Cholesky factor of E.
  Real* variance_;
  Real* one_step_filter_;
  std::size_t stage_ = 0;
};

/// The distribution of the outputs, given one window in which any terms may be missing.
///
/// With none missing it takes one product with the weights. Otherwise it factors a matrix whose
/// size is the number of terms that are missing, or that are present if those are fewer.
class Posterior {
 public:
  /// It serves any conditioner that is no larger than `size` in terms, signals and outputs.
  Posterior(Arena& arena, const ConditioningSize& size);

  /// Where the caller writes the window, less the signals' means, with NaN for what is missing.
  /// `update` replaces each NaN by its conditional mean.
  Real* window() const { return window_; }
  /// The conditioner must stay as it is for as long as the results are used.
  void update(const Conditioner& conditioner);

  const Real* mean() const { return mean_; }
  const Real* variance() const { return missing_ > 0 ? variance_ : conditioner_->variance_; }
  /// One target's rows of a factor of the errors. All targets share its columns.
  Loadings loadings(std::size_t target) const;
  std::size_t missing() const { return missing_; }

  /// Writes each signal's one-step errors over their deviations, for the latest `count` steps, up
  /// to `one_step_count()`. The shape is (count, padded(m)), oldest first, and NaN is missing.
  void one_step_errors(std::size_t count, Real* result) const;

 private:
  void fill_from_inverse();
  void fill_from_present();

  const Conditioner* conditioner_ = nullptr;
  Real *window_, *mean_, *variance_, *factor_, *system_, *rows_, *vector_;
  std::uint32_t* indices_;  ///< The missing terms and then the present ones, each in order.
  std::size_t missing_ = 0;
};

}  // namespace wavecore
