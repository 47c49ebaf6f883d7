#pragma once

#include <cstddef>
#include <span>

#include "base/arena.hpp"
#include "wavecore/amplitudes.hpp"

namespace wavecore {

/// The amplitude solver, over extrema that may grow in number. The forward sweep keeps its place,
/// so a further extremum costs O(size^2) for its gains and O(extrema * size) for smoothing.
class AmplitudeSweep {
 public:
  AmplitudeSweep(Arena& arena, std::size_t extrema, std::size_t frequencies);

  void start(std::span<const double> frequencies, const AmplitudeOptions& options, double spacing);

  /// `extrema` must begin with those of the call before, if any since `start`.
  Status solve(Extrema extrema, MatrixView<double> amplitudes);

 private:
  std::size_t size_;
  simd::Sweep sweep_{};
  double* hertz_;
  double* first_;
  double* previous_;
  double prior_ = 0;
};

}  // namespace wavecore
