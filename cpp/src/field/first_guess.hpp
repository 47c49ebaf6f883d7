#pragma once

// Tells the waves from the noise in each sensor's own spectrum, which starts the fit.
//
// The likelihood of one sensor cannot make that division. It matters because an accelerometer
// barely feels long waves, nor a pressure gauge short ones: noise that was taken for waves there
// would be amplified without limit.

#include <cstddef>
#include <span>

#include "base/arena.hpp"
#include "field/fourier.hpp"
#include "wavecore/sensor.hpp"

namespace wavecore {

/// Collects the sensors' views of the elevation's density at a set of knots.
class FirstGuess {
 public:
  static constexpr std::size_t max_knots = 48;

  explicit FirstGuess(Arena& arena);

  /// Starts with knots for a survey of `count` steps, whose peak is not known yet.
  void start_survey(std::size_t count);
  /// Starts with the knots of a fit to `count` steps, which are closest about the peak.
  void start_fit(std::size_t count, Real peak, std::size_t most_knots);

  std::span<const Real> knots() const { return {knots_, count_}; }
  /// Where the caller writes, before `add`, the sensor's squared gain at each knot as a mean over
  /// directions. It is 0 where the sensor cannot see the waves.
  Real* gains() const { return gains_; }

  /// Takes one sensor's transform. No wave is below the frequency `lowest`. It writes the density
  /// of the noise at each knot, and returns the first knot at which there are waves.
  std::size_t add(const FourierTransform& transform, Real lowest, Real* noise);
  /// The mean density of the sensor that was added last, at each knot.
  const Real* powers() const { return powers_; }

  /// The frequency of the elevation's peak. If no sensor shows waves, it is that of their power.
  Real peak() const;
  /// Writes the density of the elevation at each knot, and returns the number of knots up to the
  /// last that a sensor sees. Beyond it the density falls as the fourth power of the frequency.
  std::size_t write_waves(Real* result) const;

 private:
  void clear();
  void average_powers(const FourierTransform& transform);
  std::size_t find_onset(Real lowest) const;

  std::size_t count_ = 0;
  Real known_peak_ = 0;  ///< It is 0 in a survey.
  Real *knots_, *gains_, *powers_;
  Real* sums_;     ///< Of the elevation's density, over the sensors that see the knot.
  Real* viewers_;  ///< The number of those sensors.
  Real* fallback_;
};

}  // namespace wavecore
