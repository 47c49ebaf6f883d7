#pragma once

#include <cstddef>
#include <cstdint>
#include <span>

#include "base/arena.hpp"
#include "slow_amplitude/amplitude_smoother.hpp"
#include "wavecore/extrema.hpp"
#include "wavecore/slow_options.hpp"

namespace wavecore {

/// The slow-amplitude model with the paper's dynamics, in a stream.
///
/// Every three minutes it is fitted to the latest fifteen, with frequencies from the part that the
/// schedule names. In between, each new crest or trough takes one more step of the Kalman filter.
/// Its whole state follows from the samples, `age()` and `frequencies()`.
class SlowStream {
 public:
  /// The most samples that it looks back.
  static std::size_t reach(double sample_rate);

  SlowStream(Arena& arena, double sample_rate, std::size_t frequencies, std::size_t leads,
             const SlowOptions& options);

  /// Takes the latest sample of `signals`.
  void advance(const Signals& signals);

  /// Takes `count` more missing samples, when all within its reach are missing already.
  void idle(std::uint64_t count);

  /// Samples since the last fit was tried.
  std::size_t age() const { return age_; }

  /// In hertz; zeros if it is not fitted.
  std::span<double> frequencies() const { return hertz_; }

  /// Returns to where it was at this `age`, once `frequencies()` are back in place. False if it can
  /// never have been there.
  bool restore(const Signals& signals, std::size_t age);
  void reset();

  bool fitted() const { return fitted_; }

  /// False if it is not fitted, or the latest extremum is too long ago.
  bool forecast(std::span<double> mean);

  /// The same for the amplitudes, at seconds after the latest sample and within the horizon. Their
  /// phases count from that sample. `result` must have the right shapes.
  bool amplitudes(std::span<const double> times, AmplitudeArrays& result);

 private:
  static constexpr std::size_t max_extrema = 640;
  static constexpr std::size_t kept_extrema = 448;  ///< at a fit, which leaves room to grow
  static constexpr std::size_t max_searched = 128;
  static constexpr std::size_t min_rows = 4;

  Extrema extrema() const { return {{times_, count_}, {heights_, count_}}; }
  void fit(const Signals& signals);
  bool load_history(const Signals& signals);
  bool search_frequencies();
  bool fit_amplitudes();
  void append(double sample);
  bool find_latest_extrema();
  bool tabulate();
  std::size_t order_for(std::size_t rows) const;
  MatrixView<const double> extend_table();

  SlowOptions options_;
  double sample_rate_;
  std::size_t leads_;
  std::size_t size_;
  std::size_t max_steps_;
  double* samples_;
  double* times_;
  double* heights_;
  std::span<double> hertz_;
  double* amplitudes_;
  double* table_;  ///< the amplitudes at even steps, followed by their forecast
  double* coefficients_;
  double* grid_;
  double* wanted_;
  Workspace scratch_;
  AmplitudeSmoother smoother_;

  ExtremaFinder finder_;
  SlowGrid even_;
  std::size_t held_ = 0;   ///< samples
  std::size_t count_ = 0;  ///< extrema
  std::size_t tabulated_ = 0;
  std::size_t order_ = 0;
  std::size_t age_ = 0;
  bool fitted_ = false;
};

}  // namespace wavecore
