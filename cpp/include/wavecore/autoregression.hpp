#pragma once

#include <cstddef>
#include <span>

#include "wavecore/status.hpp"
#include "wavecore/views.hpp"

// Models x[t] = sum beta[k] x[t - 1 - k]. Each row of `series` is fitted as given, oldest sample
// first, and gets one row of `coefficients`, whose width is the order.

namespace wavecore {

inline constexpr std::size_t max_order = 2048;
inline constexpr std::size_t max_dmd_order = 512;

std::size_t lsq_workspace(std::size_t length, std::size_t order, std::size_t threads);

/// Least squares in O(length * order + order^3). Allocates only to start threads.
///
/// A series that leaves the coefficients open gets nearly the smallest ones that fit.
Status fit_lsq(MatrixView<const Real> series, const Execution& execution, Workspace workspace,
               MatrixView<Real> coefficients);

/// Which singular values of the trajectory matrix DMD keeps. Both limits apply.
struct Truncation {
  std::size_t rank = max_dmd_order;
  Real tolerance = 0;  ///< as a share of the largest; below 1e-7 they are rounding error
};

std::size_t dmd_workspace(std::size_t length, std::size_t order, std::size_t threads);

/// Dynamic mode decomposition: least squares on the leading singular vectors of the trajectory
/// matrix. Allocates only to start threads.
Status fit_dmd(MatrixView<const Real> series, Truncation truncation, const Execution& execution,
               Workspace workspace, MatrixView<Real> coefficients);

std::size_t stabilize_workspace(std::size_t order);

/// Pulls each root outside the unit circle onto it, in place. Does not allocate.
///
/// A second real root of the same sign is reflected instead: a double root would grow linearly.
Status stabilize(std::span<Real> coefficients, Workspace workspace);

std::size_t extrapolate_workspace(std::size_t order, std::size_t steps);

/// Continues `series`, which holds at least one order of samples. Does not allocate.
Status extrapolate(std::span<const Real> series, std::span<const Real> coefficients,
                   Workspace workspace, std::span<Real> future);

}  // namespace wavecore
