#pragma once

// Least squares on the leading eigenvectors of several Gram matrices, with one in each lane.
//
// With G = V L V^T, the solution is V L^+ V^T b over the leading eigenvalues. V is never formed:
// the reflections and rotations that diagonalise G are applied to b, and then undone on the result.
// A lane that has converged is left exactly as it is, so no lane's result depends on another's.

#include "simd/kernels.hpp"
#include "simd/pack.hpp"

namespace wavecore::simd {
namespace {

#ifdef WAVECORE_SCALAR
using Mask = bool;
WAVECORE_INLINE Pack choose(Mask mask, Pack yes, Pack no) { return mask ? yes : no; }
WAVECORE_INLINE bool any_of(Mask mask) { return mask; }
#else
using Mask = Pack::batch_bool_type;
WAVECORE_INLINE Pack choose(Mask mask, Pack yes, Pack no) { return xsimd::select(mask, yes, no); }
WAVECORE_INLINE bool any_of(Mask mask) { return xsimd::any(mask); }
#endif

/// The vectors that hold one number of every system.
constexpr size_t system_packs = widest / lanes;

/// One vector's systems, as a packed upper triangle and as columns of the batch's arrays.
struct LaneSystems {
  LaneSystems(const TruncatedBatch& batch, size_t pack)
      : size(batch.size),
        triangle(batch.triangles + pack * size * (size + 1) / 2 * lanes),
        diagonal(batch.vectors + pack * lanes),
        off_diagonal(diagonal + size * widest),
        sorted(off_diagonal + size * widest),
        x(batch.solutions + pack * lanes) {}

  /// Entry (i, j) lies `j * lanes` after this, for j from i on.
  Real* row(size_t i) const { return triangle + (i * size - i * (i + 1) / 2) * lanes; }

  size_t size;
  Real* triangle;
  Real *diagonal, *off_diagonal, *sorted, *x;  ///< Their entries are `widest` apart.
};

/// Moving down a diagonal of the Gram matrix changes only the products at the two ends.
void build_gram(const TruncatedBatch& batch, size_t pack) {
  const LaneSystems s(batch, pack);
  const Real* products = batch.products + pack * lanes;
  const Real *oldest = batch.oldest + pack * lanes, *newest = batch.newest + pack * lanes;
  for (size_t i = 0; i < s.size; ++i) {
    const Pack oldest_i = load(oldest + i * widest), newest_i = load(newest + i * widest);
    Real* row = s.row(i);
    for (size_t j = i; j < s.size; ++j) {
      const Pack above = load(i > 0 ? s.row(i - 1) + (j - 1) * lanes : products + j * widest);
      const Pack gained = plus_product(above, oldest_i, load(oldest + j * widest));
      store(row + j * lanes, minus_product(gained, newest_i, load(newest + j * widest)));
    }
    store(s.x + i * widest, load(products + (i + 1) * widest));
  }
}

/// The vectors of one pass of the reduction, whose entries are `lanes` apart.
struct Reflections {
  const Real *v, *w;  ///< The last reflection still has to take v w^T + w v^T off the matrix.
  const Real* u;      ///< The next reflection's vector.
  Real* p;            ///< It receives the matrix times u.
};

/// Applies the last reflection to `rows` rows from `first` on, and adds their share of p.
template <size_t rows>
WAVECORE_INLINE void reflect_rows(const LaneSystems& s, size_t first, Reflections r) {
  Pack v[rows], w[rows], u[rows], sums[rows];
  Real* row[rows];
  for (size_t i = 0; i < rows; ++i) {
    const size_t at = (first + i) * lanes;
    row[i] = s.row(first + i);
    v[i] = load(r.v + at);
    w[i] = load(r.w + at);
    u[i] = load(r.u + at);
    sums[i] = load(r.p + at);
  }
  for (size_t i = 0; i < rows; ++i) {
    for (size_t j = i; j < rows; ++j) {
      Real* at = row[i] + (first + j) * lanes;
      const Pack entry = minus_product(minus_product(load(at), v[i], w[j]), w[i], v[j]);
      store(at, entry);
      sums[i] = plus_product(sums[i], entry, u[j]);
      if (j > i) sums[j] = plus_product(sums[j], entry, u[i]);
    }
  }
  for (size_t at = (first + rows) * lanes, end = s.size * lanes; at < end; at += lanes) {
    const Pack v_j = load(r.v + at), w_j = load(r.w + at), u_j = load(r.u + at);
    Pack p_j = load(r.p + at);
#pragma GCC unroll 4
    for (size_t i = 0; i < rows; ++i) {
      const Pack entry = minus_product(minus_product(load(row[i] + at), v[i], w_j), w[i], v_j);
      store(row[i] + at, entry);
      sums[i] = plus_product(sums[i], entry, u_j);
      p_j = plus_product(p_j, entry, u[i]);
    }
    store(r.p + at, p_j);
  }
  for (size_t i = 0; i < rows; ++i) store(r.p + (first + i) * lanes, sums[i]);
}

/// The dot product of entries [first, last) of u with those of x, which are `stride` apart.
WAVECORE_INLINE Pack lane_dot(const Real* u, const Real* x, size_t stride, size_t first,
                              size_t last) {
  Pack even(0.0), odd(0.0);
  for (; first + 2 <= last; first += 2) {
    even = plus_product(even, load(u + first * lanes), load(x + first * stride));
    odd = plus_product(odd, load(u + (first + 1) * lanes), load(x + (first + 1) * stride));
  }
  if (first < last) even = plus_product(even, load(u + first * lanes), load(x + first * stride));
  return even + odd;
}

/// Applies reflection k, which is I - tau u u^T, to x. Row k holds tau and then u.
void reflect_solution(const LaneSystems& systems, size_t k) {
  const LaneSystems s = systems;
  const Real* u = s.row(k);
  const Pack along = load(u + k * lanes) * lane_dot(u, s.x, widest, k + 1, s.size);
  for (size_t j = k + 1; j < s.size; ++j) {
    store(s.x + j * widest, minus_product(load(s.x + j * widest), along, load(u + j * lanes)));
  }
}

/// Householder's reduction to tridiagonal form, in one pass over the triangle for each row.
void tridiagonalize(const TruncatedBatch& batch, size_t pack) {
  constexpr size_t tile = accumulators >= 24 ? 4 : 2;
  const LaneSystems s(batch, pack);
  const size_t n = s.size;
  Real *w = batch.vectors + 3 * n * widest, *p = w + n * widest;
  for (size_t j = 0; j < n; ++j) store(w + j * lanes, Pack(0.0));
  const Real* v = w;
  for (size_t k = 0; k < n; ++k) {
    Real* u = s.row(k);
    const Pack v_k = load(v + k * lanes), w_k = load(w + k * lanes);
    for (size_t at = k * lanes; at < n * lanes; at += lanes) {
      const Pack once = minus_product(load(u + at), v_k, load(w + at));
      store(u + at, minus_product(once, w_k, load(v + at)));
      store(p + at, Pack(0.0));
    }
    store(s.diagonal + k * widest, load(u + k * lanes));
    const size_t next = k + 1;
    if (next == n) break;
    const Pack norm = root(lane_dot(u, u, lanes, next, n)), head = load(u + next * lanes);
    const Pack off_diagonal = choose(head > Pack(0.0), -norm, norm);
    const Pack tau =
        choose(norm > Pack(1e-140), Pack(1.0) / (norm * (norm + magnitude(head))), Pack(0.0));
    store(s.off_diagonal + k * widest, off_diagonal);
    store(u + next * lanes, head - off_diagonal);
    store(u + k * lanes, tau);
    reflect_solution(s, k);

    size_t i = next;
    for (; i + tile <= n; i += tile) reflect_rows<tile>(s, i, {v, w, u, p});
    for (; i < n; ++i) reflect_rows<1>(s, i, {v, w, u, p});
    const Pack half = Pack(0.5) * tau * lane_dot(u, p, lanes, next, n);
    for (size_t at = next * lanes; at < n * lanes; at += lanes) {
      store(w + at, tau * minus_product(load(p + at), half, load(u + at)));
    }
    v = u;
  }
  store(s.off_diagonal + (n - 1) * widest, Pack(0.0));
}

/// The largest eigenvalue of the first few rows from `low` on, by Laguerre's iteration from above.
/// As in Lanczos's method, it is usually that of all the rows too.
Pack largest_near(const LaneSystems& s, size_t low, Mask wanted) {
  constexpr size_t most = 14;  // few enough that the determinant cannot underflow
  const size_t rows = smaller(s.size - low, most);
  const Real *diagonal = s.diagonal + low * widest, *off_diagonal = s.off_diagonal + low * widest;
  Pack bound(1e-300), before(0.0), entries[most], links[most];
  for (size_t i = 0; i < rows; ++i) {
    const Pack after = magnitude(load(off_diagonal + i * widest));
    bound = larger(bound, magnitude(load(diagonal + i * widest)) + before + after);
    before = after;
  }
  const Pack scale = Pack(1.0) / bound, degree(static_cast<Real>(rows)), zero(0.0), one(1.0);
  for (size_t i = 0; i < rows; ++i) {
    const Pack link = i > 0 ? scale * load(off_diagonal + (i - 1) * widest) : zero;
    entries[i] = scale * load(diagonal + i * widest);
    links[i] = link * link;
  }
  Pack guess = one;
  for (int pass = 0; pass < 12 && any_of(wanted); ++pass) {
    // The leading determinants of guess - T, with their first derivatives and half their second.
    Pack now[3] = {one, zero, zero}, last[3] = {zero, zero, zero};
    for (size_t i = 0; i < rows; ++i) {
      const Pack gap = guess - entries[i];
#pragma GCC unroll 3
      for (size_t d = 3; d-- > 0;) {
        const Pack rest = minus_product(d > 0 ? now[d - 1] : zero, links[i], last[d]);
        last[d] = now[d];
        now[d] = plus_product(rest, gap, now[d]);
      }
    }
    wanted = wanted && now[0] > zero && now[1] > zero;
    const Pack spread =
        (degree - one) * ((degree - one) * now[1] * now[1] - Pack(2.0) * degree * now[0] * now[2]);
    const Pack step = choose(wanted, degree * now[0] / (now[1] + root(larger(spread, zero))), zero);
    guess -= step;
    wanted = wanted && step > Pack(1e-6);  // Convergence is cubic.
  }
  return guess * bound;
}

/// The eigenvalue of the two rows from `low` on that is nearer to their first diagonal entry.
Pack wilkinson_shift(const LaneSystems& s, size_t low) {
  const Pack first = load(s.diagonal + low * widest), link = load(s.off_diagonal + low * widest);
  const Pack half = Pack(0.5) * (load(s.diagonal + (low + 1) * widest) - first);
  const Pack radius = root(plus_product(link * link, half, half));
  return first - link * link / (half + choose(half < Pack(0.0), -radius, radius));
}

/// One QL sweep over the rows from `low` on. The shift is explicit, so that it passes through a
/// matrix that has split. All vectors run together, because each rotation waits for the last.
/// Returns the end of the rotations that it recorded.
Real* sweep(const TruncatedBatch& batch, size_t low, const Pack* shifts, const Mask* active,
            Real* record) {
  const LaneSystems s(batch, 0);
  const size_t last = (s.size - 1) * widest;
  Pack pivot[system_packs], cos[system_packs], sin[system_packs], carried[system_packs];
  for (size_t k = 0; k < system_packs; ++k) {
    pivot[k] = load(s.diagonal + last + k * lanes) - shifts[k];
    carried[k] = load(s.x + last + k * lanes);
    cos[k] = Pack(1.0);
    sin[k] = Pack(0.0);
  }
  const auto update = [&](Real* at, size_t k, Pack value) {
    store(at, choose(active[k], value, load(at)));
  };
  for (size_t i = s.size - 1; i-- > low; record += 2 * widest) {
#pragma GCC unroll 8
    for (size_t k = 0; k < system_packs; ++k) {
      const size_t at = i * widest + k * lanes;
      // The tiny term defines the rotation where the pivot and the link are both zero.
      const Pack link = load(s.off_diagonal + at) + Pack(1e-100);
      const Pack entry = load(s.diagonal + at) - shifts[k], kept = cos[k] * link;
      // The root and the reciprocal are independent, so they run side by side.
      const Pack norm = plus_product(link * link, pivot[k], pivot[k]), length = root(norm);
      const Pack inverse = length * (Pack(1.0) / norm);
      const Pack below = plus_product(shifts[k], cos[k], pivot[k]);
      update(s.off_diagonal + at + widest, k, sin[k] * length);
      cos[k] = choose(active[k], pivot[k] * inverse, Pack(1.0));
      sin[k] = choose(active[k], link * inverse, Pack(0.0));
      pivot[k] = minus_product(pivot[k] * entry, link, kept) * inverse;
      update(s.diagonal + at + widest, k,
             plus_product(below, sin[k], plus_product(cos[k] * kept, sin[k], entry)));
      const Pack x = load(s.x + at);
      store(s.x + at + widest, plus_product(sin[k] * x, cos[k], carried[k]));
      carried[k] = minus_product(cos[k] * x, sin[k], carried[k]);
      store(record + k * lanes, cos[k]);
      store(record + widest + k * lanes, sin[k]);
    }
  }
  for (size_t k = 0; k < system_packs; ++k) {
    const size_t at = low * widest + k * lanes;
    update(s.off_diagonal + at, k, sin[k] * pivot[k]);
    update(s.diagonal + at, k, plus_product(shifts[k], cos[k], pivot[k]));
    store(s.x + at, carried[k]);
  }
  return record;
}

/// Undoes the sweep whose rotations end at `record`, and returns their start.
const Real* undo_sweep(const TruncatedBatch& batch, size_t low, const Real* record) {
  Real* const x = batch.solutions;
  const size_t size = batch.size;
  Pack carried[system_packs];
  for (size_t k = 0; k < system_packs; ++k) carried[k] = load(x + low * widest + k * lanes);
  for (size_t i = low; i + 1 < size; ++i) {
    record -= 2 * widest;
#pragma GCC unroll 8
    for (size_t k = 0; k < system_packs; ++k) {
      Real* at = x + i * widest + k * lanes;
      const Pack cos = load(record + k * lanes), sin = load(record + widest + k * lanes);
      const Pack next = load(at + widest);
      store(at, plus_product(sin * next, cos, carried[k]));
      carried[k] = minus_product(cos * next, sin, carried[k]);
    }
  }
  for (size_t k = 0; k < system_packs; ++k) store(x + (size - 1) * widest + k * lanes, carried[k]);
  return record;
}

/// The limits below which an eigenvalue is dropped, by its rank and by its size.
struct Cutoffs {
  Cutoffs(const TruncatedBatch& batch, const LaneSystems& s)
      : by_rank(load(s.sorted + (smaller(batch.rank, s.size) - 1) * widest)),
        by_size(Pack(batch.least_share) * load(s.sorted)) {}

  Pack by_rank, by_size;
};

/// Sorts eigenvalue `low` in among those found, and tells where the rows after it may still hold
/// one that is wanted, by Sturm's test.
Mask accept_eigenvalue(const TruncatedBatch& batch, const LaneSystems& s, size_t low, Mask open) {
  Pack value = choose(open, load(s.diagonal + low * widest), Pack(0.0));
  for (size_t i = 0; i <= low; ++i) {
    const Pack held = load(s.sorted + i * widest);
    store(s.sorted + i * widest, larger(held, value));
    value = choose(held > value, value, held);
  }
  const Cutoffs cutoffs(batch, s);
  const Pack limit = larger(larger(cutoffs.by_rank, cutoffs.by_size), Pack(1e-300));
  Mask below = open;
  Pack carried(0.0);
  for (size_t i = low + 1; i < s.size && any_of(below); ++i) {
    const Pack pivot = limit - load(s.diagonal + i * widest) - carried;
    const Pack link = load(s.off_diagonal + i * widest);
    below = below && pivot > Pack(0.0);
    carried = link * link / pivot;
  }
  return open && !below;
}

/// Divides x by the eigenvalues that are kept, and clears the rest. Ties go to the first.
void divide_by_leading(const TruncatedBatch& batch, const LaneSystems& s) {
  const Cutoffs cutoffs(batch, s);
  const Pack zero(0.0), one(1.0);
  Pack places(static_cast<Real>(smaller(batch.rank, s.size)));
  for (size_t i = 0; i < s.size; ++i) {
    places -= choose(load(s.diagonal + i * widest) > cutoffs.by_rank, one, zero);
  }
  for (size_t i = 0; i < s.size; ++i) {
    const Pack value = load(s.diagonal + i * widest);
    const Mask tied = value == cutoffs.by_rank && places > zero;
    const Mask kept = (tied || value > cutoffs.by_rank) && value > cutoffs.by_size;
    places -= choose(tied, one, zero);
    store(s.x + i * widest, choose(kept, load(s.x + i * widest) / value, zero));
  }
}

bool solve_truncated(const TruncatedBatch& batch) {
  const size_t n = batch.size, used = packs_in(batch.count);
  for (size_t j = 0; j < 3 * n * widest; ++j) batch.vectors[j] = 0;
  for (size_t j = 0; j < n * widest; ++j) batch.solutions[j] = 0;
  Pack negligible[system_packs], shifts[system_packs];
  Mask open[system_packs], active[system_packs];
  for (size_t k = 0; k < system_packs; ++k) {
    if (k < used) {
      build_gram(batch, k);
      tridiagonalize(batch, k);
    }
    Pack most(0.0);
    for (size_t i = 0; i < n; ++i)
      most = larger(most, load(batch.vectors + i * widest + k * lanes));
    negligible[k] = Pack(0x1p-52) * most;
    open[k] = most > Pack(0.0);
    shifts[k] = Pack(0.0);
  }

  Real* const sweeps = batch.vectors + 3 * n * widest;  // How many each eigenvalue took.
  Real* record = batch.rotations;
  const Real* const full = record + TruncatedBatch::rotations_size(n) - 2 * n * widest;
  size_t low = 0;
  for (bool any_open = true; any_open; ++low) {
    // The first shift aims at the largest eigenvalue left. Wilkinson's then always converges.
    for (sweeps[low] = 0;; ++sweeps[low]) {
      bool any_active = false;
      for (size_t k = 0; k < system_packs; ++k) {
        const LaneSystems s(batch, k);
        active[k] = open[k] && magnitude(load(s.off_diagonal + low * widest)) > negligible[k];
        if (!any_of(active[k])) continue;
        any_active = true;
        const Pack shift =
            sweeps[low] == 0 ? largest_near(s, low, active[k]) : wilkinson_shift(s, low);
        shifts[k] = choose(active[k], shift, Pack(0.0));
      }
      if (!any_active) break;
      if (record > full) return false;
      record = sweep(batch, low, shifts, active, record);
    }
    any_open = false;
    for (size_t k = 0; k < used; ++k) {
      open[k] = accept_eigenvalue(batch, {batch, k}, low, open[k]);
      any_open |= any_of(open[k]);
    }
  }

  for (size_t k = 0; k < used; ++k) divide_by_leading(batch, {batch, k});
  for (const Real* undone = record; low-- > 0;) {
    for (; sweeps[low] > 0; --sweeps[low]) undone = undo_sweep(batch, low, undone);
  }
  for (size_t row = n - 1; row-- > 0;) {
    for (size_t k = 0; k < used; ++k) reflect_solution({batch, k}, row);
  }
  return true;
}

}  // namespace
}  // namespace wavecore::simd
