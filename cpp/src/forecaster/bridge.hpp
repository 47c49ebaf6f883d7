#pragma once

#include <cstddef>

#include "base/arena.hpp"
#include "wavecore/wave_model.hpp"

namespace wavecore {

/// Fills the missing values in a member's state with their conditional mean: the values that
/// minimise the squared innovations of the latest `order` steps, under a standard normal prior.
class Bridge {
 public:
  static constexpr std::size_t max_unknowns = 47;

  Bridge(Arena& arena, std::size_t channels);

  /// `window` holds two orders of standardised steps, newest first, with NaN where missing. Returns
  /// false if too many are missing, in all or among the older half, which has no equations.
  bool fill(const Member& member, Real* window);

  std::size_t unknowns() const { return count_; }

  /// Writes the member's state for one of `unknowns()` independent unit errors of the filling.
  void error_state(const Member& member, std::size_t index, Real* state);

 private:
  static constexpr std::size_t stride = padded(max_unknowns + 1);

  void add_equations(const Member& member, const Real* window, std::size_t step);

  std::size_t* cells_;  ///< The index in the window of each unknown.
  Real* normal_;
  Real* equations_;
  Real* solution_;
  std::size_t count_ = 0;
};

}  // namespace wavecore
