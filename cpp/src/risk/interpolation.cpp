#include "wavecore/interpolation.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "base/numbers.hpp"
#include "risk/lagged_covariance.hpp"

namespace wavecore {
namespace {

constexpr std::size_t stencil = 6;
/// The horizon in seconds times the sample rate may pass the last lead by this share.
constexpr Real rounding = by_precision(1e-12, 1e-6F);

/// How many measured samples before the origin the mean joins smoothly, up to `most`.
std::size_t joined_samples(const Outlook& outlook, std::size_t most) {
  if (outlook.errors.origin_deviation > 0 || !outlook.errors.offset.empty()) return 0;
  const std::span<const Real> past = outlook.past;
  std::size_t count = 0;
  while (count < most && count + 1 < past.size() && std::isfinite(past[past.size() - 2 - count])) {
    ++count;
  }
  return count;
}

}  // namespace

Status interpolate_forecast(const Outlook& outlook, Real position, Instant& result) {
  const std::size_t leads = outlook.mean.size();
  if (!outlook.valid() || !(position >= 0 && position <= real(leads) * (1 + rounding))) {
    return Status::invalid_argument;
  }
  const std::size_t point = std::min(whole(position), leads - 1);
  // The path is the joined samples, the origin and the mean.
  const std::size_t joined = joined_samples(outlook, stencil - 2), length = joined + 1 + leads;
  const std::size_t count = std::min(stencil, length);
  const std::size_t first =
      std::min(std::max(joined + point, stencil / 2 - 1) - (stencil / 2 - 1), length - count);
  std::array<Real, stencil> values{}, slopes{};
  for (std::size_t k = 0, i = first; k < count; ++k, ++i) {
    values[k] = i < joined    ? outlook.past[outlook.past.size() - 1 - joined + i]
                : i == joined ? outlook.origin
                              : outlook.mean[i - joined - 1];
  }
  // Neville's algorithm, which carries the derivative along.
  const Real x = position + real(joined) - real(first);
  for (std::size_t degree = 1; degree < count; ++degree) {
    for (std::size_t k = 0; k + degree < count; ++k) {
      const Real share = (x - real(k)) / real(degree), rise = values[k + 1] - values[k];
      slopes[k] += share * (slopes[k + 1] - slopes[k]) + rise / real(degree);
      values[k] += share * rise;
    }
  }
  const Real before = std::sqrt(variance_at(outlook.errors, point));
  const Real after = std::sqrt(variance_at(outlook.errors, point + 1));
  result = {values[0], before + (position - real(point)) * (after - before), slopes[0]};
  return Status::ok;
}

}  // namespace wavecore
