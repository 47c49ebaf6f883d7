#pragma once

#include <cstddef>
#include <cstdint>

#include "base/arena.hpp"
#include "field/first_guess.hpp"
#include "field/fourier.hpp"
#include "field/transfer.hpp"
#include "field/whittle.hpp"
#include "wavecore/field.hpp"

namespace wavecore {

/// The number of bumps that a fit to this layout has.
std::size_t fitted_bumps(const FieldLayout& layout);
/// A model with room for any fit to this layout.
FieldModel blank_field_model(Arena& arena, const FieldLayout& layout);
/// Copies a model into the room of another.
void copy_field_model(const FieldModel& from, std::size_t sensors, FieldModel& to);

/// Fits a field in steps of bounded work, so that a stream can do one with each sample.
///
/// A survey finds the peak of the elevation's spectrum, which sets the stride and the knots. Then
/// each signal is transformed at that stride, and rounds of updates improve on the first guess.
class FieldFitter {
 public:
  /// The fewest steps that a sensor needs to take part.
  static constexpr std::size_t least_steps = 32;
  /// No fit takes more calls of `step`.
  static const std::size_t max_calls;

  FieldFitter(Arena& arena, const FieldLayout& layout, const FieldFitOptions& options);

  /// The sensors, the samples and the model must stay in place until the fit ends. The sensors
  /// whose bits are set in `excluded` are left out.
  void start(const FieldLayout& layout, const Signals& signals, std::uint64_t excluded,
             FieldModel& model);
  /// Does a bounded part of the work, and returns whether more remains.
  bool step();
  Status status() const { return status_; }

 private:
  enum class Stage { survey, transform, rounds, done };

  void start_survey();
  void start_transforms();
  void start_rounds();
  void end_round();
  bool transform(std::size_t sensor);
  void guess_from(std::size_t sensor);
  void keep_coefficients(std::size_t sensor);
  Real fine_variance(std::size_t sensor) const;
  Real stated_noise(std::size_t sensor) const;
  void write_first_spreading(Real* by_bump) const;

  FieldFitOptions options_;
  std::size_t directions_;
  FourierTransform transform_;
  FirstGuess guess_;
  PlaneWaves plane_waves_;
  WhittleUpdate update_;
  Real* values_;            ///< The memory of `coefficients_`.
  std::uint32_t* members_;  ///< The sensors that take part.
  Real* scratch_;

  FieldLayout layout_;
  Signals signals_;
  std::uint64_t excluded_ = 0;
  FieldModel* model_ = nullptr;
  Coefficients coefficients_;
  std::size_t member_count_ = 0;
  std::size_t seen_knots_ = 0;  ///< Those above are beyond every sensor, and keep their guess.
  Stage stage_ = Stage::done;
  std::size_t progress_ = 0;  ///< The sensors or the parts of rounds that the stage has done.
  Status status_ = Status::too_little_data;
};

}  // namespace wavecore
