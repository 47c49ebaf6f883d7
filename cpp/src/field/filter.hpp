#pragma once

// From a field's spectra to the weights with which its targets are forecast.

#include <cstddef>
#include <cstdint>
#include <span>

#include "base/arena.hpp"
#include "field/conditioning.hpp"
#include "field/transfer.hpp"
#include "wavecore/field.hpp"

namespace wavecore {

/// The sizes of a filter. As a limit, it holds the largest of each.
struct FilterSize {
  /// A window has `usual_lags` steps at most, unless the waves take longer to arrive.
  static constexpr std::size_t least_lags = 12, usual_lags = 160;

  /// The limit on the lags of this many sensors, which bounds the time and the memory.
  static std::size_t max_lags(std::size_t sensors);
  /// The sizes that suit the model, for the sensors whose bits are not set in `excluded`.
  static FilterSize of(const FieldLayout& layout, const FieldModel& model, std::uint64_t excluded,
                       const FieldRequest& request, const FilterSize& limit);
  /// The steps that reach this many samples ahead, with those that interpolation needs.
  static std::size_t steps_for(std::size_t leads, std::size_t stride);

  ConditioningSize conditioning;
  std::size_t directions = 0;  ///< The room for plane waves.
};

/// What a model expects of one target, whatever the samples.
struct TargetSummary {
  std::size_t sensor = 0;  ///< The one that it coincides with, or the number of sensors.
  Real variance = 0;
  SeaShape shape;  ///< In samples.
  bool down_wave = false;
};

/// The conditioning of the targets on the sensors, which is found in steps of bounded work.
class FieldFilter {
 public:
  /// No filter takes more calls of `step`.
  static const std::size_t max_calls;

  FieldFilter(Arena& arena, const FilterSize& size);

  /// The sensors, the targets and the model's arrays must stay in place for as long as the filter
  /// is used. Step 0 of each target lies `advance` samples after the last one. Targets beyond the
  /// filter's size only widen the area that its sums resolve.
  void start(const FieldLayout& layout, const FieldModel& model, std::uint64_t excluded,
             Real advance);
  /// Does a bounded part of the work, and returns whether more remains.
  bool step();

  const FieldLayout& layout() const { return layout_; }
  const FieldModel& model() const { return model_; }
  const Conditioner& conditioner() const { return conditioner_; }
  /// The index in the layout of each signal of the conditioner.
  std::span<const std::uint32_t> members() const { return {members_, size_.signals}; }
  const TargetSummary& target(std::size_t index) const { return targets_[index].summary; }

  // The sums that the covariances were found by. Further covariances must be found by the same.

  /// The frequencies are the centres of this many even bands up to one half.
  std::size_t frequencies() const { return frequencies_; }
  /// The steps from the centre of the newest block to step 0 of the targets.
  Real advance() const { return advance_; }
  PlaneWaves& plane_waves() { return plane_waves_; }
  /// Tunes the plane waves to a frequency, and returns the density of each.
  const Real* tune(Real frequency);
  /// The distance beyond which the sums alias at the tuned frequency, and would tie a target to
  /// sensors that tell nothing of it.
  Real resolved_distance(Real frequency) const;

 private:
  /// Sums over a target's spectrum, from which its summary follows.
  struct Target {
    TargetSummary summary;
    Real nearest = 0;  ///< The distance to the nearest sensor.
    Real m0 = 0, m1 = 0, highest = 0, sharp0 = 0, sharp1 = 0, half_cos = 0, half_sin = 0;
  };

  void measure_sea();
  void add_frequencies(std::size_t first, std::size_t last);
  void write_spectra(Real frequency, Real* real_parts, Real* imaginary_parts);
  void add_noise(Real frequency, Real* real_parts, Real* imaginary_parts) const;
  void add_constants();
  Real noise_at(std::size_t sensor, Real frequency) const;

  ConditioningSize size_;
  Conditioner conditioner_;
  PlaneWaves plane_waves_;
  std::uint32_t* members_;
  Target* targets_;
  Real* transfers_;  ///< (2 n, directions), for the n signals and targets.
  Real* weights_;    ///< (3, directions): the density at the knots to each side, and between them.
  Real* gram_;       ///< (2 n, 2 n)
  Real* spectra_;    ///< (2 batch, n n): the cross-spectra of a batch of frequencies.
  Real* waveforms_;  ///< (2 batch, lags): their cos and sin.
  Real* lags_;       ///< 0, 1, 2 and so on.

  FieldLayout layout_;
  FieldModel model_;
  Real advance_ = 0;
  Real mean_frequency_ = 0;
  std::size_t frequencies_ = 0;
  std::size_t knot_ = 0;  ///< The one above the latest frequency.
  std::size_t calls_ = 0;
};

}  // namespace wavecore
