#pragma once

// The multiplicative updates that raise the multivariate Whittle likelihood of a field.

#include <cstddef>
#include <cstdint>
#include <span>

#include "base/arena.hpp"
#include "field/transfer.hpp"
#include "wavecore/field.hpp"

namespace wavecore {

/// This share of the waves' density at each sensor counts as its own noise too. It stands for what
/// linear theory misses, and keeps the model from trusting fine differences between sensors.
inline constexpr Real misfit_share = 0.01_r;

/// The Fourier coefficients of the sensors that take part in a fit.
struct Coefficients {
  std::span<const std::uint32_t> sensors;  ///< The index of each in the layout.
  std::size_t steps = 0;                   ///< The length of the series.
  std::size_t length = 0;                  ///< The length of the padded transform.
  /// (bins, row), where a row holds the real and the imaginary part of each sensor in turn.
  const Real* values = nullptr;
  std::size_t row = 0;

  /// Padding makes neighbouring coefficients dependent, so only this many are kept.
  std::size_t bins() const { return (steps - 1) / 2; }
  /// The index in the transform of a bin that is kept.
  std::size_t index(std::size_t bin) const {
    return static_cast<std::size_t>((std::uint64_t{bin + 1} * length + steps / 2) / steps);
  }
};

/// With Z for the coefficients at one frequency, H for the sensors' transfers of each plane wave,
/// and R = H diag(S) H^H + diag(noise) for the covariance of Z, a round multiplies each weight by
/// `whittle_factor` of its sums of |H^H R^-1 Z|^2 and H^H R^-1 H. Noise is a wave whose H is a
/// column of the identity.
class WhittleUpdate {
 public:
  WhittleUpdate(Arena& arena, std::size_t sensors, std::size_t max_directions, std::size_t bumps);

  /// Adds one of `parts` equal shares of a round's frequencies to the sums. Part 0 clears them.
  void gather(const FieldLayout& layout, const FieldModel& model, const Coefficients& coefficients,
              PlaneWaves& plane_waves, std::size_t round, std::size_t part, std::size_t parts);

  /// The factors of the round, once all of its parts are gathered.
  Real wave_factor(std::size_t knot, std::size_t bump) const;
  /// `member` counts the sensors that take part.
  Real noise_factor(std::size_t knot, std::size_t member) const;

 private:
  struct Bin;

  void add_bin(const FieldLayout& layout, const FieldModel& model, const Coefficients& coefficients,
               PlaneWaves& plane_waves, const Bin& bin);
  void add_noise_bin(const FieldModel& model, const Coefficients& coefficients, const Bin& bin);
  void store_sums(const PlaneWaves& plane_waves, std::size_t members, std::size_t knot);

  std::size_t bumps_, sum_row_, column_row_;
  Real* system_;    ///< [R | H | identity, Z, i Z], with real and imaginary rows apart.
  Real* weights_;   ///< (3, directions): S at the knots to each side, and at the bin.
  Real* products_;  ///< (3, columns): H^H R^-1 Z in two parts, and H^H R^-1 H.
  Real* partial_;   ///< (4, columns): both sums for the knots to each side, by direction.
  Real* observed_;  ///< (knots, bumps + sensors)
  Real* expected_;
};

}  // namespace wavecore
