#include <algorithm>
#include <cmath>
#include <numbers>

#include "base/numbers.hpp"
#include "risk/lagged_covariance.hpp"
#include "wavecore/risk.hpp"

namespace wavecore {
namespace {

constexpr Real gravity = 9.80665_r;
constexpr Real rogue_crest = 1.25;  // times Hs
constexpr Real rogue_height = 2;

/// The chance that a Gaussian of this mean and variance exceeds `threshold`.
Real tail(Real threshold, Real mean, Real variance) {
  return std::erfc((threshold - mean) /
                   std::sqrt(2 * std::max(variance, by_precision(1e-300, 1e-30F)))) /
         2;
}

/// Solves omega^2 = g k tanh(k depth) by Newton's method.
Real wavenumber(Real period, Real depth) {
  const Real deep = square(two_pi / period) * depth / gravity;
  Real x = deep / std::sqrt(std::tanh(deep));
  for (int i = 0; i < 5; ++i) {
    const Real t = std::tanh(x);
    x -= (x * t - deep) / (t + x * (1 - t * t));
  }
  return x / depth;
}

/// Forristall's short-crested fit. Beyond the clamps its polynomial turns back on itself.
Real forristall(const SeaState& sea) {
  const Real period = sea.shape.mean_period / sea.sample_rate;
  const Real steepness = std::min(two_pi * sea.hs / (gravity * square(period)), 0.15_r);
  const Real ursell =
      sea.depth > 0
          ? std::min(sea.hs / (square(wavenumber(period, sea.depth) * sea.depth) * sea.depth),
                     1.0_r)
          : 0;
  const Real scale = 0.3536_r + 0.2568_r * steepness + 0.08_r * ursell;
  const Real power = 2 - 1.7912_r * steepness - 0.5302_r * ursell + 0.284_r * square(ursell);
  return std::exp(-std::pow(rogue_crest / scale, power));
}

Real tayfun(const SeaState& sea) {
  const Real r = std::max(sea.shape.crest_trough_correlation, 0.05_r), h = square(rogue_height);
  return std::sqrt((1 + r) / (2 * r)) * (1 + (1 - r * r) / (64 * r * h)) *
         std::exp(-4 * h / (1 + r));
}

/// The mean and variance of the fall of the surface over `lag` samples, ending at rising leads.
class Falls {
 public:
  Falls(const Outlook& outlook, std::size_t lag)
      : outlook_(outlook), lag_(lag), covariance_(outlook.errors, lag) {}

  /// Returns false if the fall starts at a sample that was not measured.
  bool at(std::size_t lead, Real& mean, Real& variance) {
    const JointErrors& errors = outlook_.errors;
    variance = variance_at(errors, lead + 1);
    if (lead < lag_) {
      const std::span<const Real> past = outlook_.past;
      if (lag_ - lead > past.size()) return false;
      mean = past[past.size() - (lag_ - lead)] - outlook_.mean[lead];
      return std::isfinite(mean);
    }
    const std::size_t start = lead - lag_;
    mean = outlook_.mean[start] - outlook_.mean[lead];
    variance += variance_at(errors, start + 1) - 2 * covariance_.at(start + 1);
    return true;
  }

 private:
  const Outlook& outlook_;
  std::size_t lag_;
  LaggedCovariance covariance_;
};

}  // namespace

Status rogue_rate(const SeaState& sea, Measure measure, Distribution distribution, Real& rate) {
  const bool crest = measure == Measure::crest;
  if (distribution == Distribution::rayleigh) {
    rate = std::exp(crest ? -8 * square(rogue_crest) : -2 * square(rogue_height));
  } else if (distribution == (crest ? Distribution::forristall : Distribution::tayfun)) {
    rate = crest ? forristall(sea) : tayfun(sea);
  } else {
    return Status::invalid_argument;
  }
  return Status::ok;
}

Status rogue_risk(const Outlook& outlook, const SeaState& sea, std::size_t useful_leads,
                  Measure measure, Distribution distribution, Window window, Real& probability) {
  const JointErrors& errors = outlook.errors;
  const std::size_t seen = std::max(window.first, std::min(window.last, useful_leads));
  if (!errors.valid() || outlook.mean.size() != errors.leads() || window.first >= window.last ||
      (seen > window.first && seen > errors.leads())) {
    return Status::invalid_argument;
  }
  const Real period = sea.shape.mean_period;
  if (!(sea.hs > 0 && period > 0)) {
    probability = 0;
    return Status::ok;
  }
  Real rate = 0;
  if (const Status status = rogue_rate(sea, measure, distribution, rate); status != Status::ok) {
    return status;
  }

  // A crest is judged by the surface itself, against the level that Gaussian crests pass at that
  // rate. A height is judged by the fall over half a mean period.
  const bool crest = measure == Measure::crest;
  const Real variance = square(sea.hs / 4), rogue = (crest ? rogue_crest : rogue_height) * sea.hs;
  const std::size_t lag =
      errors.stride * std::max<std::size_t>(1, whole(period / real(2 * errors.stride) + 0.5_r));
  const Real opposed = -sea.shape.crest_trough_correlation * std::cos(two_pi * real(lag) / period);
  const Real threshold = crest ? std::sqrt(-2 * variance * std::log(rate)) : rogue;
  const Real usual =
      tail(threshold, 0, crest ? variance : 2 * variance * (1 + std::max(opposed, 0.0_r)));

  Falls falls(outlook, lag);
  Real exposure = real(window.last - seen), surest = 0;
  for (std::size_t lead = window.first; lead < seen; ++lead) {
    Real mean = outlook.mean[lead] - outlook.level;
    Real spread = variance_at(errors, lead + 1);
    if (crest || falls.at(lead, mean, spread)) {
      exposure += tail(threshold, mean, spread) / usual;
      surest = std::max(surest, tail(rogue, mean, spread));
    } else {
      exposure += 1;
    }
  }
  // No forecast is sure enough to rule a rogue out.
  exposure = std::max(exposure, 0.01_r * real(window.last - window.first));
  // Counting waves as rare events falls short for one that is nearly certain.
  probability = std::max(-std::expm1(-rate * exposure / period), surest);
  return Status::ok;
}

}  // namespace wavecore
