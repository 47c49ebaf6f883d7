// Nothing is known of the first row, but a huge prior variance would cost digits. So the prior is
// moderate, and its mean moves to the answer until that stands still: the exact diffuse start. The
// covariances do not depend on the mean, so each further pass is cheap.

#include "slow_amplitude/amplitude_smoother.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "base/numbers.hpp"
#include "simd/kernels.hpp"
#include "wavecore/checks.hpp"

namespace wavecore {

AmplitudeSmoother::AmplitudeSmoother(Arena& arena, std::size_t extrema, std::size_t frequencies)
    : size_(2 * frequencies + 1),
      hertz_(arena.take(frequencies)),
      first_(arena.take(size_)),
      previous_(arena.take(size_)) {
  smoother_.stride = padded(size_);
  smoother_.covariance = arena.take(size_ * smoother_.stride);
  smoother_.rows = arena.take(4 * extrema * smoother_.stride);
  smoother_.scalars = arena.take(simd::Smoother::scalars_each * extrema);
  smoother_.vectors = arena.take(2 * smoother_.stride);
}

void AmplitudeSmoother::start(std::span<const double> frequencies, const AmplitudeOptions& options,
                              double spacing) {
  std::fill_n(hertz_, padded(frequencies.size()), 0.0);
  std::ranges::copy(frequencies, hertz_);
  smoother_.basis = {frequencies.size(), hertz_, two_pi * std::sqrt(options.alpha)};
  smoother_.epsilon = options.epsilon;
  smoother_.extrema = 0;
  prior_ = 1e5 * (1 + options.epsilon * square(spacing));
  std::fill_n(smoother_.covariance, size_ * smoother_.stride, 0.0);
  for (std::size_t j = 0; j < size_; ++j) smoother_.covariance[j * smoother_.stride + j] = prior_;
}

Status AmplitudeSmoother::solve(Extrema extrema, MatrixView<double> amplitudes) {
  constexpr int max_passes = 8;
  const simd::Kernels& kernels = simd::kernels();
  smoother_.times = extrema.times.data();
  smoother_.heights = extrema.heights.data();
  const std::size_t known = std::exchange(smoother_.extrema, extrema.size());
  kernels.kalman_gains(smoother_, known);

  std::fill_n(first_, smoother_.stride, 0.0);
  double last_move = 0;
  for (int pass = 0; pass < max_passes; ++pass) {
    std::copy_n(first_, size_, previous_);
    kernels.kalman_smooth(smoother_, prior_, first_, pass > 0 ? amplitudes.data : nullptr);
    double move = 0;
    for (std::size_t j = 0; j < size_; ++j)
      move = std::max(move, std::abs(first_[j] - previous_[j]));
    // Moves shrink geometrically, so the next would be move^2 / last_move.
    if (pass > 0 && square(move) <= 1e-8 * last_move * kernels.largest(first_, size_)) break;
    last_move = move;
  }
  std::rotate_copy(first_, first_ + size_ - 1, first_ + size_, amplitudes.data);
  for (std::size_t i = 1; i < extrema.size(); ++i) {
    const std::span<double> row = amplitudes[i], before = amplitudes[i - 1];
    for (std::size_t j = 0; j < size_; ++j) row[j] += before[j];
  }
  return all_finite(amplitudes[extrema.size() - 1]) ? Status::ok : Status::not_finite;
}

}  // namespace wavecore
