// Compiled once for each instruction set, with WAVECORE_SET as its name.

#include "simd/grid.hpp"
#include "simd/harmonics.hpp"
#include "simd/kernels.hpp"
#include "simd/paths.hpp"
#include "simd/plane_waves.hpp"
#include "simd/product.hpp"
#include "simd/recursion.hpp"
#include "simd/ridges.hpp"
#include "simd/series.hpp"
#include "simd/smoother.hpp"
#include "simd/symmetric.hpp"

#define WAVECORE_QUOTE(name) #name
#define WAVECORE_TEXT(name) WAVECORE_QUOTE(name)

namespace wavecore::simd::tables {

extern const Kernels WAVECORE_SET;
constinit const Kernels WAVECORE_SET = {
    .name = WAVECORE_TEXT(WAVECORE_SET),
    .multiply = multiply,
    .dot = dot,
    .largest = largest,
    .factor = factor,
    .solve_columns = solve_columns,
    .solve_lower = solve_lower,
    .solve_upper = solve_upper,
    .outer_difference = outer_difference,
    .sum_diagonals = sum_diagonals,
    .tridiagonalize = tridiagonalize,
    .recur = recur,
    .combine_rows = combine_rows,
    .cosine_sum = cosine_sum,
    .softmax = softmax,
    .box_muller = box_muller,
    .copy_from_pool = copy_from_pool,
    .interpolate_paths = interpolate_paths,
    .narrow_multiples = narrow_multiples,
    .radial_mass = radial_mass,
    .phasors = phasors,
    .modulate = modulate,
    .hermitian_gram = hermitian_gram,
    .column_squares = column_squares,
    .wave_rows = wave_rows,
    .wave_derivatives = wave_derivatives,
    .fourier_sums = fourier_sums,
    .orthogonalize = orthogonalize,
    .kalman_gains = kalman_gains,
    .kalman_smooth = kalman_smooth,
    // Only the aggregators use these, and a single-precision build has none.
    .add_equation = sizeof(Real) == sizeof(double) ? add_equation : nullptr,
    .solve_ridges = sizeof(Real) == sizeof(double) ? solve_ridges : nullptr,
};

}  // namespace wavecore::simd::tables
