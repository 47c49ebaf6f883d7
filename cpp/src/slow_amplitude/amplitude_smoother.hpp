#pragma once

#include <cstddef>
#include <span>

#include "base/arena.hpp"
#include "simd/kernels.hpp"
#include "wavecore/amplitudes.hpp"

namespace wavecore {

/// The amplitude solver, over extrema that may grow in number. The Kalman filter keeps its place,
/// so a further extremum costs O(size^2) for its gains and O(extrema * size) for smoothing.
class AmplitudeSmoother {
 public:
  AmplitudeSmoother(Arena& arena, std::size_t extrema, std::size_t frequencies);

  void start(std::span<const double> frequencies, const AmplitudeOptions& options, double spacing);

  /// `extrema` must begin with those of the call before, if any since `start`.
  Status solve(Extrema extrema, MatrixView<double> amplitudes);

 private:
  std::size_t size_;
  simd::Smoother smoother_{};
  double* hertz_;
  double* first_;     ///< the amplitudes at the first extremum
  double* previous_;  ///< their estimate from the pass before
  double prior_ = 0;  ///< their prior variance
};

}  // namespace wavecore
