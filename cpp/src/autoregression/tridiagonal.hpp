#pragma once

#include <cstddef>
#include <span>

#include "base/arena.hpp"

namespace wavecore {

/// Splits the largest eigenvalues off a symmetric tridiagonal matrix, by the QL iteration. The
/// eigenvectors are never formed: the rotations are applied to one vector, and can be undone.
class Tridiagonal {
 public:
  Tridiagonal(Arena& arena, std::size_t size);

  /// Moves eigenvalues to the head of `diagonal`, until it holds the `rank` largest or the rest are
  /// below `least_share` of the largest. Returns those found, largest first; none for a failure.
  std::span<const Real> diagonalize(std::size_t rank, Real least_share, Real* x);
  void rotate_back(Real* x) const;

  Real* diagonal;
  Real* off_diagonal;  ///< its last value is zero

 private:
  Real largest_near(std::size_t low, std::size_t high) const;
  Real wilkinson_shift(std::size_t low) const;
  void sweep(std::size_t low, std::size_t high, Real shift, Real* x);
  bool all_below(std::size_t low, Real limit) const;

  std::size_t size_;
  std::size_t capacity_;
  std::size_t count_ = 0;
  Real* sorted_;
  Real* rotations_;  ///< the place, the cos and the sin of each
};

}  // namespace wavecore
