#include "wavecore/coupling.hpp"

#include <algorithm>

#include "base/arena.hpp"
#include "base/numbers.hpp"
#include "simd/kernels.hpp"

namespace wavecore {
namespace {

/// A standardised signal whose error variance passes this has met a slightly unstable fit.
constexpr Real runaway_variance = 4;

struct CouplingMemory {
  CouplingMemory(Arena& arena, std::size_t channels, std::size_t terms, std::size_t steps)
      : responses(arena.take(channels * channels * steps)),
        path(arena.take(channels * steps + terms)) {}

  Real* responses;  ///< (signal, source, step)
  Real* path;       ///< One run of the autoregression, newest step first.
};

/// Fills the response of every signal to one unit of every whitened innovation.
void find_responses(const Member& member, std::size_t steps, const CouplingMemory& memory) {
  const std::size_t channels = member.channels;
  const auto response = [&](std::size_t signal, std::size_t source, std::size_t step) -> Real& {
    return memory.responses[(signal * channels + source) * steps + step];
  };
  Real* start = memory.path + (steps - 1) * channels;
  for (std::size_t source = 0; source < channels; ++source) {
    std::fill_n(start, member.terms(), 0);
    for (std::size_t c = source; c < channels; ++c) {
      start[c] = member.innovation[c * channels + source];
    }
    simd::kernels().recur(member.coefficients, channels, member.terms(), start, steps - 1);
    for (std::size_t c = 0; c < channels; ++c) {
      Real variance = 0;
      for (std::size_t step = 0; step < steps; ++step) {
        response(c, source, step) = variance < runaway_variance ? (start - step * channels)[c] : 0;
        variance += square(response(c, source, step));
      }
    }
  }
}

}  // namespace

std::size_t coupling_workspace(std::size_t channels, std::size_t terms, std::size_t steps) {
  return measure<CouplingMemory>(channels, terms, steps);
}

std::size_t coupled_channels(const WaveModel& model) {
  return model.member_count > 0 ? model.members[0].channels : 1;
}

Status couple_errors(const WaveModel& model, std::span<JointErrors* const> errors,
                     Workspace workspace) {
  const std::size_t channels = coupled_channels(model);
  const std::span<const Input> inputs = std::span(model.inputs).first(channels);
  const auto unknown = [&](const Input& input) { return input.channel >= errors.size(); };
  if (std::ranges::any_of(inputs, unknown) || errors[0] == nullptr) return Status::invalid_argument;
  const JointErrors target = *errors[0];
  std::size_t sources = channels;
  for (JointErrors* each : errors) {
    if (each == nullptr) continue;
    if (each->leads() != target.leads()) return Status::invalid_argument;
    each->first_source = sources;
    sources += each->responses.rows;
  }
  if (channels == 1) return Status::ok;

  const std::size_t steps = target.steps();
  Arena arena(workspace);
  const CouplingMemory memory(arena, channels, model.members[0].terms(), steps);
  if (!arena.fits()) return Status::too_little_memory;
  find_responses(model.members[0], steps, memory);
  for (std::size_t c = 0; c < channels; ++c) {
    JointErrors* own = errors[inputs[c].channel];
    if (own == nullptr) continue;
    // Each signal counts its silence in its own steps, so the two agree only to within a step.
    const std::size_t ours = own->gap * own->stride, theirs = target.gap * target.stride;
    if (ours >= theirs + own->stride || theirs >= ours + target.stride) continue;
    own->responses = {memory.responses + c * channels * steps, channels, steps};
    own->gap = target.gap;
    own->stride = target.stride;
    own->first_source = 0;
  }
  return Status::ok;
}

}  // namespace wavecore
