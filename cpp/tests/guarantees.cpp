// What the processor promises, for each model, instruction set and precision.

#include <algorithm>
#include <array>
#include <cmath>
#include <new>

#include "support.hpp"
#include "wavecore/instruction_set.hpp"
#include "wavecore/wavecore.h"

namespace {

using namespace wavecore;
using namespace wavecore::testing;

std::size_t allocations = 0;

/// Spikes, infinities, a stuck sensor, a gap and a jump in level, then a clean sea again.
std::vector<Real> troubled_sea(std::size_t channels) {
  std::vector<Real> values = simulated_sea(2600, channels);
  const auto elevation = [&](std::size_t row) -> Real& { return values[row * channels]; };
  elevation(500) = 80;
  elevation(530) = INFINITY;
  elevation(531) = by_precision(-1e300, -1e38F);
  for (std::size_t row = 700; row < 800; ++row) elevation(row) = 0.25;
  std::fill_n(&elevation(1000), 30 * channels, NAN);
  for (std::size_t row = 1400; row < 2600; ++row) elevation(row) += 40;
  return values;
}

/// The paper's slow amplitudes often have no skill on a random sea, however sound the samples are.
bool has_recovered(const Owned& live) {
  Reasons reasons = live->forecast().reasons;
#ifndef WAVECORE_SINGLE
  const ProcessorOptions& options = live->options();
  if (options.model == StreamModel::slow_amplitude && options.slow.dynamics == Dynamics::dmd) {
    reasons.clear(Reason::no_skill);
  }
#endif
  return live->forecast().available && !reasons.any();
}

void nothing_allocates_and_it_recovers(const ProcessorOptions& options) {
  const std::vector<Real> values = troubled_sea(options.channels);
  const Owned live(options);
  std::vector<std::byte> blob(live->state_size());
  const std::size_t before = allocations;
  for (std::size_t row = 0; row < 2600; row += 13) {
    live->push(&values[row * options.channels], 13);
    const StreamForecast& forecast = live->forecast();
    if (!forecast.available) continue;
    std::array<Real, 3> chances{};
    const Window window{0, options.leads()};
    const Workspace memory = live->risk_workspace();
    EXPECT(exceedance_probability(forecast.outlook, Measure::height, 3, window, {16, 0}, memory,
                                  chances[0]) == Status::ok);
    EXPECT(calm_probabilities(forecast.outlook, 1, window, {16, 0}, memory, {&chances[1], 1}) ==
           Status::ok);
    EXPECT(rogue_risk(forecast.outlook, forecast.sea, forecast.useful_leads, Measure::height,
                      Distribution::tayfun, window, chances[2]) == Status::ok);
    for (const double chance : chances) EXPECT(chance >= 0 && chance <= 1);
  }
  EXPECT(has_recovered(live));
  EXPECT(std::abs(live->forecast().outlook.level - 40) < 1);
  EXPECT(std::abs(live->forecast().sea.hs - 4) < 1);
  std::size_t written = 0;
  EXPECT(live->save(blob, written) == Status::ok && live->load(blob) == Status::ok);
  live->skip(1'000'000'000);
  EXPECT(live->forecast().readiness == Readiness::degraded);
  live->reset();
  EXPECT(allocations == before);
}

/// One processor takes single samples and forecasts often; the other is reloaded between chunks.
void chunks_and_restarts_change_no_bit(const ProcessorOptions& options) {
  const std::vector<Real> values = troubled_sea(options.channels);
  const Owned steady(options);
  std::vector<std::byte> blob = steady.state();
  for (std::size_t row = 0; row < 2600; row += 65) {  // so that the restarts fall within the fits
    const Owned restarted(options);
    EXPECT(restarted->load(blob) == Status::ok);
    restarted->push(&values[row * options.channels], 65);
    for (std::size_t i = row; i < row + 65; ++i) {
      steady->push(&values[i * options.channels], 1);
      if (i % 11 == 0) steady->forecast();
    }
    blob = restarted.state();
    EXPECT(difference(steady->forecast(), restarted->forecast()) == 0 && blob == steady.state());
  }
}

void a_skip_is_the_same_as_missing_samples(const ProcessorOptions& options) {
  const std::vector<Real> values = simulated_sea(700, options.channels);
  const std::vector<Real> gap(9001 * options.channels, NAN);
  const Owned skipped(options), pushed(options);
  for (const Owned* live : {&skipped, &pushed}) (*live)->push(values.data(), 700);
  skipped->skip(9001);
  pushed->push(gap.data(), 9001);
  for (const Owned* live : {&skipped, &pushed}) (*live)->push(values.data(), 700);
  EXPECT(skipped.state() == pushed.state());
  EXPECT(difference(skipped->forecast(), pushed->forecast()) == 0);
  EXPECT(has_recovered(skipped));
}

#ifndef WAVECORE_SINGLE
void no_aggregator_allocates(std::int32_t rule) {
  wavecore_aggregator_options options;
  EXPECT(wavecore_aggregator_options_init(&options, sizeof options) == WAVECORE_OK);
  options.rule = rule;
  options.members = 3;
  options.lead_steps = 2;
  std::vector<std::byte> memory(wavecore_aggregator_size(&options));
  const std::vector<Real> values = troubled_sea(4);
  const std::size_t before = allocations;
  wavecore_aggregator* mix = nullptr;
  EXPECT(wavecore_aggregator_init(memory.data(), memory.size(), &options, &mix) == WAVECORE_OK);
  double prediction = 0, width = 0;
  for (std::size_t i = 0; i < values.size(); i += 4) {
    EXPECT(wavecore_aggregator_predict(mix, &values[i + 1], 1, 0.9, &prediction, &width, nullptr) ==
           WAVECORE_OK);
    EXPECT(wavecore_aggregator_update(mix, &values[i + 1], &values[i]) == WAVECORE_OK);
  }
  EXPECT(std::isfinite(prediction) && allocations == before);
}
#endif

}  // namespace

void* operator new(std::size_t size) {
  ++allocations;
  if (void* memory = std::malloc(size)) return memory;
  throw std::bad_alloc();
}
void operator delete(void* memory) noexcept { std::free(memory); }
void operator delete(void* memory, std::size_t /*size*/) noexcept { std::free(memory); }

int main() {
  for (const double rate : {1.0, 1.28, 2.0, 2.5, 2.56, 4.0}) {
    EXPECT(Processor::size({.sample_rate = rate}) < std::size_t{256} * 1024);
  }
  const std::initializer_list<ProcessorOptions> all{
      {.sample_rate = 1.28},
      {.sample_rate = 1.28, .horizon = 20, .channels = 3},
      field_options(),
      {.sample_rate = 1.28, .horizon = 30, .history = 800, .order = 47},
#ifndef WAVECORE_SINGLE
      {.sample_rate = 1.28, .frequencies = 3, .model = StreamModel::slow_amplitude},
      {.sample_rate = 1.28,
       .horizon = 20,
       .model = StreamModel::slow_amplitude,
       .slow = {.dynamics = Dynamics::stochastic}},
#endif
  };
  for (const char* name : instruction_sets()) {
    EXPECT(use_instruction_set(name) == Status::ok);
    for (const ProcessorOptions& options : all) {
      nothing_allocates_and_it_recovers(options);
      chunks_and_restarts_change_no_bit(options);
      a_skip_is_the_same_as_missing_samples(options);
    }
#ifndef WAVECORE_SINGLE
    for (std::int32_t rule = 0; rule <= WAVECORE_RULE_AUTO; ++rule) no_aggregator_allocates(rule);
#endif
    std::printf("%s holds\n", name);
  }
  EXPECT(allocations > 0);  // the counter counts
}
