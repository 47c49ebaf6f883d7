#include "wavecore/quality.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <type_traits>

#include "base/numbers.hpp"

namespace wavecore {
namespace {

static_assert(std::is_trivially_copyable_v<QualityControl>);

/// No measurement is this large. NetCDF's default fill value is 1e37.
constexpr Real largest = 1e9;
constexpr Real finest = 1e-12_r;
/// Counts stop here, so that the doubles of the saved form hold them exactly.
constexpr std::uint64_t longest = 1'000'000'000'000'000;
/// What loggers write for "no value".
constexpr std::array codes = {99.0_r,    99.9_r,    99.99_r,  999.0_r,   999.9_r,
                              999.99_r,  9999.0_r,  9999.9_r, 9999.99_r, 32767.0_r,
                              32768.0_r, 65535.0_r, 99999.0_r};

// The step up the Draupner wave is 11 usual steps, and 3 standard deviations of the sea.
constexpr Real usual_steps = 16;
constexpr Real least_deviations = 2.5;  // A breaking front passes, however fast the sampling.
constexpr Real most_deviations = 8;
constexpr Real level_deviations = 5;

bool is_code(Real sample) {
  const Real size = std::abs(sample);
  return size > 98 && std::ranges::any_of(codes, [size](Real code) {
           return std::abs(size - code) <= 1e-7_r * code;  // It may have been stored as a float.
         });
}

constexpr Real as_real(std::uint64_t count) { return static_cast<Real>(count); }

}  // namespace

QualityControl::QualityControl(Real sample_rate) noexcept { state_.sample_rate = sample_rate; }

/// The number of samples that the running averages remember.
Real QualityControl::memory() const noexcept { return std::max(120 * state_.sample_rate, 128.0_r); }

/// The number of samples in those averages so far.
Real QualityControl::averaged() const noexcept {
  return std::min(as_real(state_.learnt), memory());
}

/// The mean wave period in samples, up to 20 s.
Real QualityControl::period() const noexcept {
  return std::min(two_pi * std::sqrt(state_.variance / state_.step_variance),
                  20 * state_.sample_rate);
}

Real QualityControl::step_limit(Real age) const noexcept {
  const Real deviation = std::sqrt(state_.variance);
  const Real limit = std::clamp(usual_steps * age * std::sqrt(state_.step_variance),
                                least_deviations * deviation, most_deviations * deviation);
  const Real doubt = 1 + square(16 / averaged());  // Averages over few samples are unsure.
  return doubt * limit + 4 * state_.resolution;
}

/// The most repeats of a value that are plausible. That is a quarter of a wave, and more where the
/// sea is small beside the sensor's resolution.
Real QualityControl::repeat_limit() const noexcept {
  return 4 + 40 * state_.resolution / std::sqrt(state_.step_variance) +
         period() * (0.25_r + 4 * state_.resolution / std::sqrt(state_.variance));
}

bool QualityControl::near_level(Real sample) const noexcept {
  return std::abs(sample - state_.level) <=
         level_deviations * std::sqrt(state_.variance) + state_.resolution;
}

void QualityControl::restart(Real sample) noexcept {
  state_ = {.sample_rate = state_.sample_rate,
            .level = sample,
            .previous = sample,
            .last_good = sample,
            .shift = state_.shift,
            .learnt = 1};
}

void QualityControl::learn(Real sample, Real step, Real age) noexcept {
  State& s = state_;
  if (step > 0) {
    const Real released = s.learnt > 1 ? s.resolution * (1 + 1 / memory()) : step;
    s.resolution = std::max(std::min(released, step), finest);
    s.quiet = square(8 * step) < s.step_variance ? s.quiet + 1 : 0;
  }
  if (as_real(s.learnt) < memory()) ++s.learnt;
  const Real weight = 1 / averaged(), offset = sample - s.level;
  const Real floor = square(s.resolution / 10);
  s.level += weight * offset;
  s.variance = std::max((1 - weight) * (s.variance + weight * square(offset)), floor);
  s.step_variance =
      std::max(s.step_variance + weight * (square(step / age) - s.step_variance), floor);
  s.last_good = sample;
  s.suspects = 0;
  // The averages describe something else, such as a wild first sample.
  if (as_real(s.quiet) > memory() / 4) restart(sample);
}

Verdict QualityControl::judge_suspect(Real sample, Real step, Real age) noexcept {
  State& s = state_;
  const Real limit = step_limit(age);
  const bool back = near_level(sample) || std::abs(sample - s.last_good) <= limit / 2;
  if (back && (step > limit / 2 || age > period())) {
    s.suspects = 0;
    s.last_good = sample;
    return Verdict::good;
  }
  if (step > limit) {
    // One impossible step after another may be a sea that has grown.
    const Real growth = 1 + 30 / memory();
    s.variance = std::min(s.variance * growth, square(2 * largest));
    s.step_variance = std::min(s.step_variance * growth, square(2 * largest));
    s.suspects = 1;
    s.suspect_mean = sample;
    return Verdict::spike;
  }
  if (step == 0) return Verdict::jump;  // A sensor at its end stop is no new level.
  s.suspects += 1;
  s.suspect_mean += (sample - s.suspect_mean) / as_real(s.suspects);
  if (as_real(s.suspects) < std::max(period(), 8.0_r)) return Verdict::jump;

  const Real shift = s.suspect_mean - s.level;
  const bool moved = square(shift) > s.variance;
  if (moved) {
    s.shift = shift;
    s.level = s.suspect_mean;
  }
  learn(sample, step, age);
  return moved ? Verdict::new_level : Verdict::good;
}

Verdict QualityControl::push(Real sample) noexcept {
  State& s = state_;
  skip(1);
  if (!std::isfinite(sample)) return Verdict::missing;
  if (std::abs(sample) >= largest || (is_code(sample) && !(s.learnt > 0 && near_level(sample)))) {
    return Verdict::sentinel;
  }
  if (s.learnt == 0) {
    restart(sample);
    return Verdict::good;
  }
  const Real step = std::abs(sample - s.previous), age = as_real(s.age);
  s.previous = sample;
  s.age = 0;
  if (s.learnt == 1) {
    if (step > 0) learn(sample, step, age);
    return Verdict::good;
  }

  const bool was_stuck = s.repeats > 0 && as_real(s.repeats) > repeat_limit();
  if (step == 0 && (was_stuck || as_real(s.repeats + 1) > repeat_limit())) {
    s.repeats = longest;
    return Verdict::stuck;
  }
  // A sensor that comes unstuck has missed as many samples as it repeated.
  const Real unseen = std::min(age + as_real(s.repeats), as_real(longest));
  s.repeats = step == 0 ? s.repeats + 1 : 0;
  if (s.suspects > 0) return judge_suspect(sample, step, was_stuck ? unseen : age);
  if (step > step_limit(unseen) && !(unseen > period() / 4 && near_level(sample))) {
    s.suspects = 1;
    s.suspect_mean = sample;
    return Verdict::spike;
  }
  learn(sample, step, was_stuck ? unseen : age);
  return Verdict::good;
}

void QualityControl::skip(std::uint64_t missing) noexcept {
  state_.age = std::min(state_.age + std::min(missing, longest), longest);
}

void QualityControl::save(std::span<double, state_size> state) const noexcept {
  const State& s = state_;
  const auto write = [&](auto... values) {
    std::ranges::copy(std::array{static_cast<double>(values)...}, state.begin());
  };
  write(s.sample_rate, averaged(), s.level, s.variance, s.step_variance, s.resolution, s.previous,
        s.age, s.repeats, s.quiet, s.suspects, s.suspect_mean, s.last_good, s.shift);
}

Status QualityControl::load(std::span<const double, state_size> state) noexcept {
  auto next = state.begin();
  bool sound = true;
  const auto read = [&](auto least, auto most) {
    const double value = *next++;
    sound = sound && value >= static_cast<double>(least) && value <= static_cast<double>(most);
    return sound ? value : 0;
  };
  const auto number = [&](Real least, Real most) { return static_cast<Real>(read(least, most)); };
  const auto height = [&] { return number(-4 * largest, 4 * largest); };
  const auto count = [&] { return static_cast<std::uint64_t>(read(0, longest)); };

  State s;
  s.sample_rate = number(0, std::numeric_limits<Real>::max());
  // The other precision may have rounded the limit of this one upwards.
  const Real learnt = number(0, memory() * 1.000001_r);
  s.learnt = static_cast<std::uint64_t>(std::ceil(learnt));
  const bool moving = learnt > 1;
  const Real least_variance = moving ? square(finest / 20) : 0;
  s.level = height();
  s.variance = number(least_variance, square(4 * largest));
  s.step_variance = number(least_variance, square(4 * largest));
  s.resolution = number(moving ? finest : 0, 4 * largest);
  s.previous = height();
  s.age = count();
  s.repeats = count();
  s.quiet = count();
  s.suspects = count();
  s.suspect_mean = height();
  s.last_good = height();
  s.shift = height();
  // A state from the single-precision build has its rate to that precision only.
  sound = sound && std::abs(s.sample_rate - state_.sample_rate) <= 1e-7_r * state_.sample_rate &&
          (learnt == 0 || learnt == 1 || learnt >= 2);
  if (!sound) return Status::damaged_state;
  s.sample_rate = state_.sample_rate;
  state_ = s;
  return Status::ok;
}

}  // namespace wavecore
