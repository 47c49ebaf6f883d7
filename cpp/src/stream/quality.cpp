#include "wavecore/quality.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <type_traits>

#include "base/numbers.hpp"

namespace wavecore {
namespace {

static_assert(std::is_trivially_copyable_v<QualityControl>);

constexpr Real largest = 1e9;  // no measurement; netCDF's default fill is 1e37
constexpr Real finest = 1e-12;
constexpr Real longest = 1e15;  // counts stay exact
constexpr std::array codes = {99.0,   99.9,    99.99,   999.0,   999.9,   999.99, 9999.0,
                              9999.9, 9999.99, 32767.0, 32768.0, 65535.0, 99999.0};

// The step up the Draupner wave is 11 usual steps, and 3 standard deviations of the sea.
constexpr Real usual_steps = 16;
constexpr Real least_deviations = 2.5;  // a breaking front passes, however fast the sampling
constexpr Real most_deviations = 8;
constexpr Real level_deviations = 5;

bool is_code(Real sample) {
  const Real size = std::abs(sample);
  return size > 98 && std::ranges::any_of(codes, [size](Real code) {
           return std::abs(size - code) <= 1e-7 * code;  // it may have been a float32
         });
}

}  // namespace

QualityControl::QualityControl(Real sample_rate) noexcept { state_.sample_rate = sample_rate; }

Real QualityControl::memory() const noexcept { return std::max(120 * state_.sample_rate, 128.0); }

/// The mean wave period in samples, up to 20 s.
Real QualityControl::period() const noexcept {
  return std::min(two_pi * std::sqrt(state_.variance / state_.step_variance),
                  20 * state_.sample_rate);
}

Real QualityControl::step_limit(Real age) const noexcept {
  const Real deviation = std::sqrt(state_.variance);
  const Real limit = std::clamp(usual_steps * age * std::sqrt(state_.step_variance),
                                least_deviations * deviation, most_deviations * deviation);
  const Real doubt = 1 + square(16 / state_.learnt);  // of averages over few samples
  return doubt * limit + 4 * state_.resolution;
}

/// A quarter of a wave, and longer where the sea is small beside the sensor's resolution.
Real QualityControl::repeat_limit() const noexcept {
  return 4 + 40 * state_.resolution / std::sqrt(state_.step_variance) +
         period() * (0.25 + 4 * state_.resolution / std::sqrt(state_.variance));
}

bool QualityControl::near_level(Real sample) const noexcept {
  return std::abs(sample - state_.level) <=
         level_deviations * std::sqrt(state_.variance) + state_.resolution;
}

void QualityControl::restart(Real sample) noexcept {
  state_ = {.sample_rate = state_.sample_rate,
            .learnt = 1,
            .level = sample,
            .previous = sample,
            .last_good = sample,
            .shift = state_.shift};
}

void QualityControl::learn(Real sample, Real step, Real age) noexcept {
  State& s = state_;
  if (step > 0) {
    const Real released = s.learnt > 1 ? s.resolution * (1 + 1 / memory()) : step;
    s.resolution = std::max(std::min(released, step), finest);
    s.quiet = square(8 * step) < s.step_variance ? s.quiet + 1 : 0;
  }
  s.learnt = std::min(s.learnt + 1, memory());
  const Real weight = 1 / s.learnt, offset = sample - s.level;
  const Real floor = square(s.resolution / 10);
  s.level += weight * offset;
  s.variance = std::max((1 - weight) * (s.variance + weight * square(offset)), floor);
  s.step_variance =
      std::max(s.step_variance + weight * (square(step / age) - s.step_variance), floor);
  s.last_good = sample;
  s.suspects = 0;
  // The averages describe something else, such as a wild first sample.
  if (s.quiet > memory() / 4) restart(sample);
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
  if (step == 0) return Verdict::jump;  // a sensor at its end stop is no new level
  s.suspects += 1;
  s.suspect_mean += (sample - s.suspect_mean) / s.suspects;
  if (s.suspects < std::max(period(), 8.0)) return Verdict::jump;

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
  const Real step = std::abs(sample - s.previous), age = s.age;
  s.previous = sample;
  s.age = 0;
  if (s.learnt == 1) {
    if (step > 0) learn(sample, step, age);
    return Verdict::good;
  }

  const bool was_stuck = s.repeats > 0 && s.repeats > repeat_limit();
  if (step == 0 && (was_stuck || s.repeats + 1 > repeat_limit())) {
    s.repeats = longest;
    return Verdict::stuck;
  }
  // A sensor that comes unstuck has missed as many samples as it repeated.
  const Real unseen = std::min(age + s.repeats, longest);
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
  state_.age = std::min(state_.age + static_cast<Real>(missing), longest);
}

void QualityControl::save(std::span<Real, state_size> state) const noexcept {
  std::ranges::copy(std::bit_cast<std::array<Real, state_size>>(state_), state.begin());
}

Status QualityControl::load(std::span<const Real, state_size> state) noexcept {
  std::array<Real, state_size> numbers{};
  std::ranges::copy(state, numbers.begin());
  const auto s = std::bit_cast<State>(numbers);
  const auto within = [](std::initializer_list<Real> values, Real least, Real most) {
    return std::ranges::all_of(values, [=](Real x) { return least <= x && x <= most; });
  };
  const bool moving = s.learnt > 1;
  const bool sound = s.sample_rate == state_.sample_rate &&
                     (s.learnt == 0 || s.learnt == 1 || within({s.learnt}, 2, memory())) &&
                     within({s.level, s.previous, s.suspect_mean, s.last_good, s.shift},
                            -4 * largest, 4 * largest) &&
                     within({s.variance, s.step_variance}, moving ? square(finest / 20) : 0,
                            square(4 * largest)) &&
                     within({s.resolution}, moving ? finest : 0, 4 * largest) &&
                     within({s.age, s.repeats, s.quiet, s.suspects}, 0, longest);
  if (!sound) return Status::damaged_state;
  state_ = s;
  return Status::ok;
}

}  // namespace wavecore
