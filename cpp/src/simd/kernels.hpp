#pragma once

#include <cstddef>
#include <cstdint>

#include "base/padding.hpp"
#include "wavecore/real.hpp"

// The hot loops, as a table of functions that is compiled once for each instruction set.
//
// Rows are processed in whole vectors, so a kernel may read and write each row up to the next
// multiple of `widest` columns. Callers pad their rows; the padding never reaches a result.

namespace wavecore::simd {

enum class Mode { assign, add, subtract };

/// c[r][j] = sum over k < depth of a[r * a_row + k * a_depth] * b[k * b_row + j].
struct Product {
  std::size_t rows, columns, depth;
  const Real* a;
  std::ptrdiff_t a_row, a_depth;
  const Real* b;
  std::size_t b_row;
  Real* c;
  std::size_t c_row;
  Mode mode = Mode::assign;
  bool upper = false;  ///< If true, entries well below the diagonal may be skipped.
};

/// An upper Cholesky factor R, row-major, that holds the reciprocals of its diagonal.
struct Triangle {
  Real* data;
  std::size_t size, stride;
};

/// The frequencies of the slow-amplitude model, and the weight of its slope beside its value.
struct Basis {
  std::size_t frequencies;
  const Real* hertz;  ///< It is padded with zeros.
  Real slope_weight;  ///< 2 pi sqrt(alpha)
};

/// A Kalman filter and smoother for `size` = 2 frequencies + 1 amplitudes that follow a random
/// walk. Each extremum observes the surface's value and its slope.
struct Smoother {
  static constexpr std::size_t scalars_each = 5;

  Basis basis;
  std::size_t extrema, stride;
  const Real* times;
  const Real* heights;
  Real epsilon;
  Real* covariance;  ///< (size, stride): the prior on entry, the last prediction's on return
  Real* rows;        ///< (extrema, 4, stride): value, slope, and the gain of each
  Real* scalars;     ///< (extrema, 5): two inverse deviations, their coupling, two innovations
  Real* vectors;     ///< (2, stride) of scratch
};

/// The sums over i of weights[i] exp(2 pi i f times[i]), at f = first, first + step, and so on.
struct FourierSums {
  static constexpr std::size_t state_each = 5 * widest;

  std::size_t count, points;  ///< The numbers of times and of frequencies.
  const Real* times;
  const Real* weights;  ///< If it is null, every weight is 1.
  Real first, step;
  Real* state;      ///< (count, state_each) of scratch
  Real *cos, *sin;  ///< The real and imaginary parts, each padded.
};

/// A greedy least-squares fit of the heights y by the cos and sin columns, c and s, of frequencies
/// from an even grid. Every candidate's columns are kept orthogonal to those already chosen.
struct OrthogonalLeastSquares {
  std::size_t points;  ///< The padded number of candidates, which is the length of each row.
  /// The slope's rows for candidate j are scaled by first_slope_scale + j slope_scale_step.
  Real first_slope_scale, slope_scale_step;
  const Real* means;        ///< (2, points): the sums of cos and sin at each frequency
  const Real* differences;  ///< (2, 2 points): the same at each difference of two frequencies
  const Real* sums;         ///< (2, 2 points): the same at each sum of two frequencies
  Real least_determinant;
  Real* remaining;  ///< (5, points): c.c, c.s, s.s, c.y and s.y of the orthogonalised columns
  Real* decreases;  ///< The decrease in the cost that each candidate would bring.
};

/// Two orthonormal vectors, as weights on the constant and on the cos and sin of chosen candidates.
struct OrthonormalPair {
  std::size_t count;   ///< The number of chosen candidates.
  const Real* chosen;  ///< Their places in the grid.
  const Real* weights[2];
  Real heights[2];  ///< The vectors' products with the heights.
};

/// Normal numbers from which runs of shocks are copied, at places that a random stream picks.
struct Pool {
  static constexpr std::size_t size = 512;

  const Real* numbers;  ///< `size` of them, and then the first again for the width of a run
  std::uint64_t* stream;
};

/// Errors at a model's steps, to be interpolated to the origin and to each sample after it.
struct Paths {
  static constexpr std::size_t weights_each = 3;

  std::size_t leads, stride, width;
  const Real* weights;   ///< (1 + leads, 3): of the step before, the step after, and the offset
  const Real* at_steps;  ///< (2 + steps, width): the offset's shock, then the errors
  Real* result;          ///< (1 + leads, width)
};

/// Limits on a run of samples and on their changes, with a block of errors about their mean.
struct Corridor {
  std::size_t samples, width;
  const Real* errors;  ///< (1 + samples, width), from the sample before the run
  const Real* mean;
  Real mean_before;
  Real lower, upper, rate;
  bool limits_value, limits_rate;
};

/// A ridge's penalty counts as at least this share of its diagonal entry. Below the rounding error
/// of the sums, it would leave identical regressors undetermined.
inline constexpr Real least_relative_penalty = 1e-14_r;

/// `widest` ridge regressions of `size` unknowns, each on one of a few sets of normal equations.
/// A set is (size, size + 1), of which the upper triangle is used, with the right-hand side last.
struct RidgeBatch {
  static constexpr std::size_t sets = 3;
  /// A triangle of vectors, with room for the right-hand side and for whole tiles.
  static constexpr std::size_t scratch_size(std::size_t size) {
    return (size + 4) * (size + 8) / 2 * widest;
  }

  std::size_t size;
  const Real* sums;       ///< (sets, size, size + 1)
  const Real* selectors;  ///< (sets, widest): 1 for the set that a regression uses, and else 0
  const Real* penalties;  ///< (size, widest), for the diagonals
  Real* scratch;
  Real* solutions;  ///< (widest, size)
};

/// The phases offset + a u[j] + b v[j], in turns.
struct Phases {
  std::size_t count;
  const Real *u, *v;
  Real a, b, offset;
};

/// The complex row gain shape[j] (cos[j] + i sin[j]).
struct Modulation {
  std::size_t count;
  const Real *shape, *cos, *sin;
  Real gain_real, gain_imaginary;
};

/// A complex matrix H, as `rows` rows of real parts and then as many of imaginary parts, with a
/// weight for each column. The weights are padded with zeros, and H with finite numbers.
struct Gram {
  std::size_t rows, columns;
  const Real* data;
  std::size_t stride;
  const Real* weights;
};

/// Up to `widest` autoregressions of order `size`, to be solved on the leading eigenvectors of
/// their Gram matrices. The series run newest first. Each array has a column for each series, and
/// zeros in the columns from `count` on.
struct TruncatedBatch {
  static constexpr std::size_t vectors_each = 5;
  /// Room for six sweeps of half the size for each eigenvalue. The slowest lane takes about four.
  static constexpr std::size_t rotations_size(std::size_t size) {
    return 2 * (3 * size + 32) * size * widest;
  }

  std::size_t size, count;
  std::size_t rank;      ///< The most eigenvalues to keep.
  Real least_share;      ///< Those below this share of the largest are dropped too.
  const Real* products;  ///< (size + 1, widest): the targets times themselves and each lag
  const Real* oldest;    ///< (size, widest): the series' last values, which are no targets
  const Real* newest;    ///< (size, widest): its first values
  Real* triangles;       ///< (size (size + 1) / 2, widest) of scratch
  Real* vectors;         ///< (vectors_each, size, widest) of scratch
  Real* rotations;       ///< `rotations_size(size)` of scratch
  Real* solutions;       ///< (size, widest)
};

struct Kernels {
  const char* name;

  void (*multiply)(const Product& product);
  Real (*dot)(const Real* a, const Real* b, std::size_t count);
  /// The largest magnitude, or NaN if any value is not finite.
  Real (*largest)(const Real* values, std::size_t count);

  /// Factors rows [first, last) in place, where `first` is a multiple of four. Columns from `size`
  /// to `width` are right-hand sides and get solved by R^T. A row whose pivot is not positive
  /// becomes zero, which drops its unknown.
  void (*factor)(Triangle r, std::size_t first, std::size_t last, std::size_t width);
  /// Solves R^T X = B for columns [first, last) of the factor's own rows; `first` is padded.
  void (*solve_columns)(Triangle r, std::size_t first, std::size_t last);
  void (*solve_lower)(Triangle r, Real* x);  ///< x <- R^-T x
  void (*solve_upper)(Triangle r, Real* x);  ///< x <- R^-1 x

  /// m[i][j] (+)= a[i] a[j] - b[i] b[j] on and above the diagonal.
  void (*outer_difference)(Triangle m, const Real* a, const Real* b, bool add);
  /// m[i][j] += m[i - shift][j - shift] on and above the diagonal, for rows from `shift` on.
  void (*sum_diagonals)(Triangle m, std::size_t shift);

  /// Runs an autoregression over interleaved channels that are stored newest first: `steps` new
  /// rows are written before `newest`. `coefficients` is (channels, terms).
  void (*recur)(const Real* coefficients, std::size_t channels, std::size_t terms, Real* newest,
                std::size_t steps);
  /// result[j] = w[0] a[j] + w[1] a[count + j] + w[2] b[j] + w[3] b[count + j]. Needs no padding.
  void (*combine_rows)(const Real* w, const Real* a, const Real* b, std::size_t count,
                       Real* result);
  /// result[j] = sum over k of weights[k] cos(2 pi k j step).
  void (*cosine_sum)(const Real* weights, std::size_t count, Real step, std::size_t points,
                     Real* result);
  /// Takes the largest off each logarithm, and writes weights that sum to one, in which none counts
  /// as below `least`. Needs no padding.
  void (*softmax)(Real* logarithms, std::size_t count, Real least, Real* weights);
  /// Turns uniform numbers in (0, 1) into normal ones, in place. `count` is a multiple of 16.
  void (*box_muller)(Real* numbers, std::size_t count);
  /// Fills (rows, width) shocks from the pool, and adds each column's sum of squares.
  void (*copy_from_pool)(const Pool& pool, std::size_t rows, std::size_t width, Real* shocks,
                         Real* squared_norms);
  void (*interpolate_paths)(const Paths& paths);
  /// Narrows each path's range of t to that for which mean + t error stays in the corridor. A range
  /// is (2, width), least then greatest, and those of successive samples are `range_stride` apart.
  void (*narrow_multiples)(const Corridor& corridor, Real* ranges, std::size_t range_stride);
  /// The sum over paths of the chance that t lies in its range, where t times the norm of the
  /// path's `dimension` shocks has a random sign and the chi distribution.
  Real (*radial_mass)(const Real* ranges, const Real* squared_norms, std::size_t width,
                      std::size_t dimension);

  void (*phasors)(const Phases& phases, Real* cos, Real* sin);
  void (*modulate)(const Modulation& modulation, Real* real, Real* imaginary);
  /// Writes the upper triangle of [Re R, -Im R; Im R, Re R], for R = H diag(weights) H^H.
  void (*hermitian_gram)(const Gram& gram, Real* result, std::size_t result_row);
  /// Writes the sum of squares of each column.
  void (*column_squares)(const Real* data, std::size_t rows, std::size_t stride,
                         std::size_t columns, Real* result);

#ifndef WAVECORE_SINGLE  // The models that use the rest exist only in double precision.
  /// Writes [cos | sin] for each time, `stride` apart. Rows need `widest` spare.
  void (*wave_rows)(Basis basis, const Real* times, std::size_t count, Real* rows,
                    std::size_t stride);
  /// From those rows and the padded amplitudes `u` and `v`, writes each time's value and weighted
  /// slope to `fit`, and their derivatives by each frequency to two padded rows of `jacobian`.
  void (*wave_derivatives)(Basis basis, const Real* times, std::size_t count, const Real* rows,
                           std::size_t stride, const Real* u, const Real* v, Real* fit,
                           Real* jacobian);
  void (*fourier_sums)(const FourierSums& sums);
  /// Projects the pair out of every candidate's columns, and recomputes `decreases`.
  void (*orthogonalize)(const OrthogonalLeastSquares& candidates, const OrthonormalPair& pair);
  /// Runs the filter's covariance forwards and stores its gains, for the extrema from `known` on.
  void (*kalman_gains)(const Smoother& smoother, std::size_t known);
  /// Filters forwards from the mean `first`, and smooths backwards. Returns in `first` the smoothed
  /// first row, under a prior of variance `prior`, and the steps to each later row in `steps`,
  /// which is (extrema, size) with the constant first, or null.
  void (*kalman_smooth)(const Smoother& smoother, Real prior, Real* first, Real* steps);

  /// Returns false if the eigenvalues do not converge.
  bool (*solve_truncated)(const TruncatedBatch& batch);

  /// sums[i][j] = discount sums[i][j] + weight equation[i] equation[j], on one set of normal
  /// equations as in `RidgeBatch`. `equation` ends with its target. Needs no padding.
  void (*add_equation)(Real* sums, std::size_t size, const Real* equation, Real weight,
                       Real discount);
  void (*solve_ridges)(const RidgeBatch& batch);
#endif
};

/// The table in use.
const Kernels& kernels();

}  // namespace wavecore::simd
