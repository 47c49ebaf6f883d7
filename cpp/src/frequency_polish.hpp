#pragma once

#include <cstddef>

#include "arena.hpp"
#include "parallel.hpp"
#include "wavecore/frequencies.hpp"

namespace wavecore {

/// Levenberg-Marquardt over the frequencies alone.
///
/// The amplitudes enter linearly, so they are solved exactly at each trial and projected out of the
/// Jacobian (variable projection, in Kaufman's form). That takes several times fewer iterations
/// than stepping in all 3N + 1 unknowns, at the same cost for each.
class FrequencyPolish {
 public:
  FrequencyPolish(Arena& arena, std::size_t extrema, std::size_t frequencies);

  /// Improves `hertz` in place, within the band, and returns the cost.
  double run(Extrema extrema, const FrequencyOptions& options, Team& team, std::size_t worker,
             double* hertz);

 private:
  double evaluate();
  void linearize();
  double propose(const double* hertz, double damping);
  simd::Basis basis() const;

  // A row is [cos | sin | 1 | height | padding | derivatives by frequency].
  std::size_t count_;
  std::size_t size_;
  std::size_t derivatives_;
  std::size_t stride_;
  double* times_;
  double* design_;
  double* normal_;
  double* amplitudes_;
  double* trial_;
  double* damped_;
  double* step_;

  Extrema extrema_;
  FrequencyOptions options_;
  double energy_ = 0;
};

}  // namespace wavecore
