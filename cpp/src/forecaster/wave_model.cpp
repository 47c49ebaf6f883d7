#include "wavecore/wave_model.hpp"

#include <cmath>

#include "base/numbers.hpp"
#include "wavecore/autoregression.hpp"
#include "wavecore/checks.hpp"

namespace wavecore {
namespace {

/// Reads numbers in turn. After any fault, `good` is false and all that it returns is zero.
struct Cursor {
  std::span<const Real> rest;
  bool good = true;

  const Real* take(std::size_t count) {
    good = good && count <= rest.size();
    if (!good) return nullptr;
    const Real* start = rest.data();
    rest = rest.subspan(count);
    return start;
  }

  Real number(Real least, Real most) {
    const Real* value = take(1);
    good = good && *value >= least && *value <= most;
    return good ? *value : 0;
  }

  std::size_t count(std::size_t least, std::size_t most) {
    return whole(number(real(least), real(most)));
  }
};

}  // namespace

std::size_t wave_model_size(std::size_t channels, std::size_t terms) {
  const std::size_t joint = channels > 1 ? channels * (channels + terms) : 0;
  return WaveModel::header_size + WaveModel::input_size * channels + 4 * max_members + 2 * terms +
         joint;
}

Status read_wave_model(std::span<const Real> stored, WaveModel& model) {
  constexpr Real huge = by_precision(1e300, 1e30F);
  constexpr std::size_t many = 1'000'000'000;
  Cursor cursor{stored, all_finite(stored)};
  model.shape.peak_period = cursor.number(0, many);
  model.shape.mean_period = cursor.number(0, many);
  model.shape.crest_trough_correlation = cursor.number(0, 1);
  model.stride = cursor.count(1, many);
  model.samples = cursor.count(1, many);
  model.input_count = cursor.count(1, max_channels);
  model.member_count = cursor.count(0, max_members);
  model.plain = cursor.count(0, 1) == 1;
  for (std::size_t i = 0; i < model.input_count; ++i) {
    Input& input = model.inputs[i];
    input.channel = cursor.count(0, i > 0 ? max_channels - 1 : 0);
    input.level = cursor.number(-huge, huge);
    input.deviation = cursor.number(model.member_count > 0 ? 1 / huge : 0, huge);
    input.slope = cursor.number(-huge, huge);
  }
  for (std::size_t i = 0; i < model.member_count && cursor.good; ++i) {
    Member& member = model.members[i];
    const bool may_be_joint = i == 0 && model.member_count > 1;
    member.channels = cursor.count(1, may_be_joint ? model.input_count : 1);
    member.order = cursor.count(1, max_order);
    member.terms_per_row = cursor.number(0, 0.99_r);
    member.innovation = cursor.take(member.channels * member.channels);
    member.coefficients = cursor.take(member.channels * member.terms());
    for (std::size_t c = 0; c < member.channels && cursor.good; ++c) {
      cursor.good = member.innovation[c * member.channels + c] > 0;
    }
  }
  return cursor.good && cursor.rest.empty() ? Status::ok : Status::damaged_state;
}

}  // namespace wavecore
