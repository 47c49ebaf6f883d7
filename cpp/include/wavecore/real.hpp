#pragma once

// The real-number type of the forecasters, quality control, the probabilities and the stream.
//
// Those sources are compiled twice. The second build defines WAVECORE_SINGLE, and has the compiler
// rename the namespace to `wavecore_single`, so that one program can link both.

namespace wavecore {

#ifdef WAVECORE_SINGLE
using Real = float;
#else
using Real = double;
#endif

/// A constant of type `Real`, as in `0.5_r`. A bare `0.5` would turn the whole expression into
/// double precision, which a microcontroller has to emulate.
constexpr Real operator""_r(long double value) { return static_cast<Real>(value); }

/// Picks a tolerance or a limit that depends on the precision or the range of `Real`.
constexpr Real by_precision(double for_double, float for_float) {
  return sizeof(Real) == sizeof(double) ? static_cast<Real>(for_double)
                                        : static_cast<Real>(for_float);
}

}  // namespace wavecore
