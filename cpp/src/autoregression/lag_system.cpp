#include "autoregression/lag_system.hpp"

#include <algorithm>

#include "simd/kernels.hpp"

namespace wavecore {

LagSystem::LagSystem(Arena& arena, std::size_t channels, std::size_t order)
    : channels_(channels),
      terms_(channels * order),
      // An odd number of cache lines, so that the rows spread over the whole cache.
      stride_(padded(terms_ + channels) | simd::widest),
      matrix_(arena.take(terms_ * stride_)),
      leading_(arena.take(channels * stride_)),
      grouped_(arena.take(std::max(group, channels) * padded(width() + group))) {}

void LagSystem::clear() const { std::fill_n(leading_, channels_ * stride_, 0.0_r); }

void LagSystem::add_products(const Real* series, std::size_t rows) const {
  const simd::Kernels& kernels = simd::kernels();
  // One row of products would wait on loads. Taking several steps at a time fills a register tile,
  // whose rows then hold the same lags at shifted columns.
  const std::size_t steps = group / channels_, groups = steps > 1 ? rows / steps : 0;
  if (groups > 0) {
    const std::size_t tall = steps * channels_, stride = padded(width() + group);
    kernels.multiply({tall, terms_ + tall, groups, series, 1, signed_size(tall), series, tall,
                      grouped_, stride});
    for (std::size_t r = 0; r < tall; ++r) {
      const Real* from = grouped_ + r * stride + r / channels_ * channels_;
      Real* to = leading_ + r % channels_ * stride_;
      for (std::size_t j = 0; j < width(); ++j) to[j] += from[j];
    }
  }
  const Real* rest = series + groups * steps * channels_;
  kernels.multiply({channels_, width(), rows - groups * steps, rest, 1, signed_size(channels_),
                    rest, channels_, leading_, stride_, simd::Mode::add});
}

void LagSystem::add_ends(const Real* series, std::size_t rows, bool first) const {
  simd::kernels().outer_difference(matrix(), series + rows * channels_, series, !first);
}

void LagSystem::assemble() const {
  for (std::size_t c = 0; c < channels_; ++c) {
    for (std::size_t j = c; j < terms_; ++j) at(c, j) += energy(c, j);
  }
  simd::kernels().sum_diagonals(matrix(), channels_);
  for (std::size_t i = 0; i < terms_; ++i) {
    std::fill(&at(i, terms_), &at(i, 0) + padded(width()), 0.0_r);
    for (std::size_t c = 0; c < channels_; ++c) side(i, c) = energy(c, channels_ + i);
  }
}

void LagSystem::add_time_reversal() const {
  // Over the whole row, of p + 1 values, entry (i, j) trades places with (p - j, p - i).
  const auto average = [](Real& a, Real& b) { a = b = (a + b) / 2; };
  const std::size_t last = terms_ - 1;
  average(energy(0, 0), at(last, last));
  for (std::size_t i = 0; i < last; ++i) {
    average(side(i, 0), at(last - 1 - i, last));
    for (std::size_t j = i; i + j + 1 < last; ++j)
      average(at(i, j), at(last - 1 - j, last - 1 - i));
  }
}

void LagSystem::add_ridge(Real ridge) const {
  for (std::size_t i = 0; i < terms_; ++i) at(i, i) += ridge;
}

}  // namespace wavecore
