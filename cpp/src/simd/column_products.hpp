#pragma once

namespace wavecore::simd {
namespace {

/// The products of one frequency's two columns with another's, over values and weighted slopes.
///
/// They follow from the sums of cos and sin over the extrema at the difference and at the sum of
/// the frequencies. `slope_scales` is the product of their slopes' scales.
template <class Number>
struct ColumnProducts {
  ColumnProducts(Number slope_scales, Number cos_difference, Number sin_difference, Number cos_sum,
                 Number sin_sum) {
    const Number alike = Number(0.5) + Number(0.5) * slope_scales, unlike = Number(1.0) - alike;
    cos_cos = alike * cos_difference + unlike * cos_sum;
    sin_sin = alike * cos_difference - unlike * cos_sum;
    sin_cos = unlike * sin_sum + alike * sin_difference;
    cos_sin = unlike * sin_sum - alike * sin_difference;
  }

  Number cos_cos, sin_sin, sin_cos, cos_sin;
};

}  // namespace
}  // namespace wavecore::simd
