// Compiled once for each instruction set, with WAVECORE_SET as its name.

#include "grid.hpp"
#include "harmonics.hpp"
#include "kernels.hpp"
#include "product.hpp"
#include "recursion.hpp"
#include "series.hpp"
#include "sweep.hpp"
#include "symmetric.hpp"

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
    .blend = blend,
    .cosine_sum = cosine_sum,
    .softmax = softmax,
    .normalize = normalize,
    .wave_rows = wave_rows,
    .wave_derivatives = wave_derivatives,
    .scan = scan,
    .sift = sift,
    .sweep_gains = sweep_gains,
    .sweep_means = sweep_means,
};

}  // namespace wavecore::simd::tables
