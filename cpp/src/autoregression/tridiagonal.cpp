#include "autoregression/tridiagonal.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>

#include "base/numbers.hpp"
#include "simd/kernels.hpp"

namespace wavecore {
namespace {

void rotate(Real* pair, Real cos, Real sin) {
  const Real second = pair[1];
  pair[1] = sin * pair[0] + cos * second;
  pair[0] = cos * pair[0] - sin * second;
}

}  // namespace

Tridiagonal::Tridiagonal(Arena& arena, std::size_t size)
    : diagonal(arena.take(size)),
      off_diagonal(arena.take(size)),
      size_(size),
      // An eigenvalue takes under three sweeps, each of half the size on average.
      capacity_(2 * size * size + 100),
      sorted_(arena.take(size)),
      rotations_(arena.take(3 * capacity_)) {}

/// The largest eigenvalue of the block's first few rows, by Laguerre's iteration from above. As in
/// Lanczos's method, it is usually that of the whole block too.
Real Tridiagonal::largest_near(std::size_t low, std::size_t high) const {
  constexpr std::size_t most = 14;  // few enough that the determinant cannot underflow
  const std::size_t rows = std::min(high + 1 - low, most);
  Real bound = 0;
  for (std::size_t i = low; i < low + rows; ++i) {
    const Real before = i > low ? std::abs(off_diagonal[i - 1]) : 0;
    bound = std::max(bound, std::abs(diagonal[i]) + std::abs(off_diagonal[i]) + before);
  }
  const Real scale = 1 / bound, degree = real(rows);
  Real root = 1;
  for (int pass = 0; pass < 12; ++pass) {
    // The leading determinants of root - T, with their first derivatives and half their second.
    std::array<Real, 3> now{1, 0, 0}, before{};
    Real link = 0;
    for (std::size_t i = low; i < low + rows; ++i) {
      const Real gap = root - scale * diagonal[i];
      const std::array next{gap * now[0] - link * before[0],
                            gap * now[1] + (now[0] - link * before[1]),
                            gap * now[2] + (now[1] - link * before[2])};
      before = now;
      now = next;
      link = square(scale * off_diagonal[i]);
    }
    if (!(now[0] > 0 && now[1] > 0)) break;
    const Real newton = now[0] / now[1];
    const Real spread = (degree - 1) * (degree - 1 - 2 * degree * newton * now[2] / now[1]);
    const Real step = degree * newton / (1 + std::sqrt(std::max(spread, 0.0)));
    root -= step;
    if (step < 1e-6) break;  // convergence is cubic
  }
  return root * bound;
}

Real Tridiagonal::wilkinson_shift(std::size_t low) const {
  const Real half = (diagonal[low + 1] - diagonal[low]) / 2, corner = square(off_diagonal[low]);
  return diagonal[low] - corner / (half + std::copysign(std::sqrt(square(half) + corner), half));
}

/// One implicit QL sweep over the block [low, high].
void Tridiagonal::sweep(std::size_t low, std::size_t high, Real shift, Real* x) {
  Real along = diagonal[high] - shift, cos = 1, sin = 1, moved = 0;
  for (std::size_t i = high; i-- > low;) {
    const Real bulge = sin * off_diagonal[i], kept = cos * off_diagonal[i];
    const Real norm = square(bulge) + square(along);
    if (!(norm > 1e-290)) {  // the block has split
      off_diagonal[i + 1] = off_diagonal[high] = 0;
      diagonal[i + 1] -= moved;
      return;
    }
    // The root and the reciprocal are independent, so they run side by side.
    const Real length = std::sqrt(norm), inverse = length * (1 / norm);
    off_diagonal[i + 1] = length;
    sin = bulge * inverse;
    cos = along * inverse;
    const Real lower = diagonal[i + 1] - moved;
    const Real mixed = (diagonal[i] - lower) * sin + 2 * kept * cos;
    moved = sin * mixed;
    diagonal[i + 1] = lower + moved;
    along = cos * mixed - kept;
    rotate(x + i, cos, sin);
    Real* record = rotations_ + 3 * count_++;
    record[0] = real(i);
    record[1] = cos;
    record[2] = sin;
  }
  diagonal[low] -= moved;
  off_diagonal[low] = along;
  off_diagonal[high] = 0;
}

/// Whether every eigenvalue of the rows from `low` on is below `limit`, by Sturm's test.
bool Tridiagonal::all_below(std::size_t low, Real limit) const {
  Real carried = 0;
  for (std::size_t i = low; i < size_; ++i) {
    const Real pivot = limit - diagonal[i] - carried;
    if (!(pivot > 0)) return false;
    carried = square(off_diagonal[i]) / pivot;
  }
  return true;
}

std::span<const Real> Tridiagonal::diagonalize(std::size_t rank, Real least_share, Real* x) {
  const Real negligible =
      std::numeric_limits<Real>::epsilon() * simd::kernels().largest(diagonal, size_);
  count_ = 0;
  for (std::size_t low = 0;; ++low) {
    // The first shift aims at the largest eigenvalue left. Wilkinson's then always converges.
    for (bool first = true;; first = false) {
      std::size_t high = low;
      while (high + 1 < size_ && std::abs(off_diagonal[high]) > negligible) ++high;
      if (high == low) break;
      if (count_ + size_ > capacity_) return {};
      sweep(low, high, first ? largest_near(low, high) : wilkinson_shift(low), x);
    }
    std::size_t place = low;
    for (; place > 0 && sorted_[place - 1] < diagonal[low]; --place) {
      sorted_[place] = sorted_[place - 1];
    }
    sorted_[place] = diagonal[low];
    const Real last = low + 1 < rank ? 0 : sorted_[rank - 1];
    if (all_below(low + 1, std::max(last, least_share * sorted_[0]))) return {sorted_, low + 1};
  }
}

void Tridiagonal::rotate_back(Real* x) const {
  for (std::size_t k = count_; k-- > 0;) {
    const Real* record = rotations_ + 3 * k;
    rotate(x + whole(record[0]), record[1], -record[2]);
  }
}

}  // namespace wavecore
