#pragma once

#include <cstddef>
#include <span>

#include "base/arena.hpp"
#include "field/fourier.hpp"
#include "wavecore/stochastic.hpp"

namespace wavecore {

/// The fit of `fit_stochastic`, in steps of bounded work. Call `start`, and then `step` until it
/// returns false. The samples must stay in place until then.
class StochasticFitter {
 public:
  /// No fit takes more calls of `step`.
  static constexpr std::size_t max_calls = 28;
  static constexpr std::size_t max_steps = 4096;
  /// A step holds as many samples as leave this many steps in a peak period. With fewer, the
  /// latest step lags the latest sample by enough to cost skill.
  static constexpr double least_steps_per_period = 16;

  StochasticFitter(Arena& arena, std::size_t frequencies, double max_period);

  void start(const Signals& signals);
  bool step();

  Status status() const { return status_; }
  const StochasticModel& model() const { return model_; }

 private:
  enum class Stage { period, shape, load, transform, place, climb, done };

  Stage finish(Status status);
  Stage find_period();
  Stage find_shape();
  Stage load();
  Stage transform();
  Stage place();
  Stage climb();
  double roughness() const;
  void evaluate_spectra();

  double max_period_;
  FourierTransform fourier_;
  Workspace shape_workspace_;
  double* frequency_;  ///< Of each bin, in cycles a step.
  double* power_;      ///< The periodogram, averaged over each bin.
  double* density_;    ///< The model's spectrum.
  double* spectra_;    ///< (components, bins): each one's spectrum for a unit variance.
  double* widenings_;  ///< Their derivatives by the logarithm of the decay.

  Signals signals_;
  StochasticModel model_;
  Stage stage_ = Stage::done;
  Status status_ = Status::too_little_data;
  double rough_period_ = 0;
  std::size_t steps_ = 0;
  std::size_t bins_ = 0;
  std::size_t part_ = 0;  ///< How many calls the present stage has had.
};

}  // namespace wavecore
