// Compiled once for each instruction set, with WAVECORE_SET as its name.

#include "simd/kernels.hpp"
#include "simd/paths.hpp"
#include "simd/plane_waves.hpp"
#include "simd/product.hpp"
#include "simd/recursion.hpp"
#include "simd/series.hpp"
#include "simd/symmetric.hpp"

#ifndef WAVECORE_SINGLE
#include "simd/eigen_lanes.hpp"
#include "simd/grid.hpp"
#include "simd/harmonics.hpp"
#include "simd/ridges.hpp"
#include "simd/smoother.hpp"
#endif

#define WAVECORE_QUOTE(name) #name
#define WAVECORE_TEXT(name) WAVECORE_QUOTE(name)

namespace wavecore::simd::tables {
namespace {

/// Keeps a kernel out of the single-precision build, which has no caller for it. A firmware links
/// every function that the table points to.
template <class Kernel>
constexpr Kernel* double_only(Kernel* kernel) noexcept {
  return sizeof(Real) == sizeof(double) ? kernel : nullptr;
}

}  // namespace

extern const Kernels WAVECORE_SET;
constinit const Kernels WAVECORE_SET = {
    .name = WAVECORE_TEXT(WAVECORE_SET),
    .multiply = multiply,
    .dot = dot,
    .largest = largest,
    .factor = factor,
    .solve_columns = double_only(solve_columns),
    .solve_lower = solve_lower,
    .solve_upper = solve_upper,
    .outer_difference = outer_difference,
    .sum_diagonals = sum_diagonals,
    .recur = recur,
    .combine_rows = double_only(combine_rows),
    .cosine_sum = cosine_sum,
    .softmax = double_only(softmax),
    .box_muller = box_muller,
    .copy_from_pool = copy_from_pool,
    .interpolate_paths = interpolate_paths,
    .narrow_multiples = narrow_multiples,
    .radial_mass = radial_mass,
    .phasors = phasors,
    .modulate = modulate,
    .hermitian_gram = hermitian_gram,
    .column_squares = column_squares,
#ifndef WAVECORE_SINGLE
    .wave_rows = wave_rows,
    .wave_derivatives = wave_derivatives,
    .fourier_sums = fourier_sums,
    .orthogonalize = orthogonalize,
    .kalman_gains = kalman_gains,
    .kalman_smooth = kalman_smooth,
    .solve_truncated = solve_truncated,
    .add_equation = add_equation,
    .solve_ridges = solve_ridges,
#endif
};

}  // namespace wavecore::simd::tables
