#pragma once

#include "wavecore/real.hpp"

namespace wavecore {

/// The mean of sampled values, corrected by their regression on a control: a second quantity that
/// is sampled with each value, and whose true mean is zero.
class ControlledMean {
 public:
  void add(Real value, Real control) {
    count_ += 1;
    values_ += value;
    controls_ += control;
    products_ += value * control;
    squares_ += control * control;
  }

  Real mean() const {
    const Real value = values_ / count_, control = controls_ / count_;
    const Real spread = squares_ - controls_ * control;
    if (count_ < fewest || !(spread > least_spread)) return value;
    return value - control * (products_ - controls_ * value) / spread;
  }

 private:
  /// With fewer pairs, the error of the regression's slope outweighs its gain.
  static constexpr Real fewest = 8;
  /// A control of order one that varies less than this is constant but for rounding.
  static constexpr Real least_spread = 1e-6_r;

  Real count_ = 0, values_ = 0, controls_ = 0, products_ = 0, squares_ = 0;
};

}  // namespace wavecore
