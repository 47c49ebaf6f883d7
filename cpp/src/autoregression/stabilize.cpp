// The model's roots are those of z^p - beta[0] z^(p-1) - ... - beta[p-1]. Polynomials are stored
// with the highest power first.

#include <algorithm>
#include <cmath>
#include <complex>

#include "base/arena.hpp"
#include "base/numbers.hpp"
#include "wavecore/autoregression.hpp"
#include "wavecore/checks.hpp"

namespace wavecore {
namespace {

using Complex = std::complex<Real>;

constexpr int max_iterations = 100;

// The library's product and quotient take slow paths to honour infinities.
Complex multiply(Complex a, Complex b) {
  return {a.real() * b.real() - a.imag() * b.imag(), a.real() * b.imag() + a.imag() * b.real()};
}
Real norm(Complex z) { return square(z.real()) + square(z.imag()); }
Complex reciprocal(Complex z) { return std::conj(z) * (1 / std::max(norm(z), 1e-300)); }

/// Complex numbers in a workspace of doubles.
struct ComplexArray {
  Real* parts;
  Complex operator[](std::size_t i) const { return {parts[2 * i], parts[2 * i + 1]}; }
  void set(std::size_t i, Complex z) const {
    parts[2 * i] = z.real();
    parts[2 * i + 1] = z.imag();
  }
};

struct RootMemory {
  RootMemory(Arena& arena, std::size_t order)
      : work(arena.take(order)),
        roots{arena.take(2 * order)},
        polynomial{arena.take(2 * order + 2)} {}

  Real* work;
  ComplexArray roots, polynomial;
};

/// The Schur-Cohn test: all roots lie within `radius` if every reflection coefficient is below one.
bool roots_within(std::span<const Real> beta, Real radius, Real* work) {
  Real scale = 1;
  for (std::size_t k = 0; k < beta.size(); ++k) work[k] = beta[k] * (scale /= radius);
  for (std::size_t m = beta.size(); m-- > 0;) {
    const Real reflection = work[m];
    if (!(std::abs(reflection) < 1)) return false;
    const Real gain = 1 / (1 - square(reflection));
    for (std::size_t i = 0; 2 * i < m; ++i) {
      const Real low = work[i], high = work[m - 1 - i];
      work[i] = (low + reflection * high) * gain;
      work[m - 1 - i] = (high + reflection * low) * gain;
    }
  }
  return true;
}

/// Returns p'(z) / p(z), where p is the characteristic polynomial. Outside the unit circle it runs
/// on the reversed polynomial, so as not to overflow.
Complex logarithmic_derivative(std::span<const Real> beta, Complex z) {
  Complex value = 1, derivative = 0;
  if (norm(z) <= 1) {
    for (const Real term : beta) {
      derivative = multiply(derivative, z) + value;
      value = multiply(value, z) - term;
    }
    return norm(value) > 0 ? multiply(derivative, reciprocal(value)) : 1e100;
  }
  const Complex w = reciprocal(z);
  value = 0;
  for (std::size_t k = beta.size() + 1; k-- > 0;) {
    derivative = multiply(derivative, w) + value;
    value = multiply(value, w) + (k > 0 ? -beta[k - 1] : 1);
  }
  if (!(norm(value) > 0)) return 1e100;
  return multiply(w, real(beta.size()) - multiply(w, multiply(derivative, reciprocal(value))));
}

/// Aberth's iteration: Newton's method on all roots at once, each repelled by the others.
void find_roots(std::span<const Real> beta, ComplexArray roots, Real* moves) {
  const std::size_t order = beta.size();
  for (std::size_t i = 0; i < order; ++i) {
    roots.set(i, std::polar(0.9, two_pi * (real(i) + 0.37) / real(order)));
    moves[i] = 1;
  }
  bool moving = true;
  for (int iteration = 0; iteration < max_iterations && moving; ++iteration) {
    moving = false;
    for (std::size_t i = 0; i < order; ++i) {
      const Complex z = roots[i];
      if (moves[i] < 1e-22 * (1 + norm(z))) continue;
      Complex inverse_move = logarithmic_derivative(beta, z);
      for (std::size_t j = 0; j < order; ++j) inverse_move -= reciprocal(z - roots[j]);
      const Complex move = reciprocal(inverse_move);
      roots.set(i, z - move);
      moves[i] = norm(move);
      moving = true;
    }
  }
}

/// Swaps the factor (z - from) for (z - to). Dividing from the constant end is stable for a root
/// outside the unit circle, and leaves the other roots where they are, however ill-determined.
void move_root(ComplexArray polynomial, std::size_t order, Complex from, Complex to) {
  const Complex inverse = reciprocal(from);
  Complex quotient = 0;
  for (std::size_t k = order; k > 0; --k) {
    const Complex next = multiply(quotient - polynomial[k], inverse);
    polynomial.set(k, quotient - multiply(to, next));
    quotient = next;
  }
}

}  // namespace

std::size_t stabilize_workspace(std::size_t order) { return measure<RootMemory>(order); }

Status stabilize(std::span<Real> coefficients, Workspace workspace) {
  if (coefficients.size() > max_order) return Status::invalid_argument;
  if (!all_finite(coefficients)) return Status::not_finite;
  Arena arena(workspace);
  const RootMemory memory(arena, coefficients.size());
  if (!arena.fits()) return Status::too_little_memory;
  std::span<Real> beta = coefficients;
  while (!beta.empty() && beta.back() == 0) beta = beta.first(beta.size() - 1);
  if (roots_within(beta, 1, memory.work)) return Status::ok;

  const std::size_t order = beta.size();
  find_roots(beta, memory.roots, memory.work);
  for (std::size_t k = 0; k < order; ++k) memory.polynomial.set(k + 1, -beta[k]);
  const auto is_real = [](Complex z) { return std::abs(z.imag()) < 1e-8 * std::abs(z.real()); };
  for (std::size_t i = 0; i < order; ++i) {
    const Complex root = memory.roots[i];
    if (!(norm(root) > 1)) continue;
    bool would_be_double = false;
    for (std::size_t j = 0; j < order && is_real(root); ++j) {
      const Complex other = memory.roots[j];
      would_be_double |= is_real(other) && other.real() / root.real() > 0 &&
                         norm(other) < norm(root) && norm(other) > 1;
    }
    move_root(memory.polynomial, order, root,
              root / (would_be_double ? norm(root) : std::sqrt(norm(root))));
  }
  for (std::size_t k = 0; k < order; ++k) beta[k] = -memory.polynomial[k + 1].real();
  if (!all_finite(beta)) return Status::not_finite;

  // Clustered roots are found to few digits. If one is still outside, draw them all in.
  Real excess = 1e-6;
  while (!roots_within(beta, 1 + excess, memory.work)) excess *= 2;
  if (excess > 1e-6) {
    Real scale = 1;
    for (Real& term : beta) term *= scale /= 1 + excess;
  }
  return Status::ok;
}

}  // namespace wavecore
