// The calls of the C interface that concern several outputs at once, or the instants of one.

#include <algorithm>
#include <array>
#include <cmath>
#include <memory>

#include "base/arena.hpp"
#include "base/numbers.hpp"
#include "c/processor_handle.hpp"
#include "wavecore/interpolation.hpp"

namespace {

using namespace wavecore;
using namespace wavecore::c;

/// The starts that a search for a window looks at in one pass. Their chances are on the stack.
constexpr std::size_t starts_in_a_pass = 64;

/// Some of a processor's outputs with their limits, gathered at the head of its risk workspace.
class Gathered {
 public:
  explicit Gathered(Processor& processor) : forecasts_(processor.forecasts()) {
    const Workspace memory = processor.risk_workspace();
    Arena arena(memory);
    outlooks_ = arena.take<Outlook>(forecasts_.size());
    limits_ = arena.take<Limits>(forecasts_.size());
    if (arena.fits()) rest_ = memory.subspan(arena.needed());
  }

  Status add(std::size_t output, const Limits& limits) {
    if (!forecasts_[output].available) return Status::too_little_data;
    if (rest_.empty()) return Status::too_little_memory;
    std::construct_at(outlooks_ + count_, forecasts_[output].outlook);
    std::construct_at(limits_ + count_++, limits);
    return Status::ok;
  }

  /// Adds the outputs that have any limit.
  Status add_limited(const wavecore_limits* given, double sample_rate) {
    for (std::size_t output = 0; output < forecasts_.size(); ++output) {
      const wavecore_limits& own = given[output];
      const Limits open, limits{own.lower, own.upper, own.rate / static_cast<Real>(sample_rate)};
      if (limits.lower == open.lower && limits.upper == open.upper && limits.rate == open.rate) {
        continue;
      }
      if (const Status status = add(output, limits); status != Status::ok) return status;
    }
    return Status::ok;
  }

  std::span<const Outlook> outlooks() const { return {outlooks_, count_}; }
  std::span<const Limits> limits() const { return {limits_, count_}; }
  Workspace workspace() const { return rest_; }

 private:
  std::span<const StreamForecast> forecasts_;
  Outlook* outlooks_;
  Limits* limits_;
  std::size_t count_ = 0;
  Workspace rest_;
};

/// Calls `answer(gathered, window, starts)` for the `duration` seconds from now. `starts` is the
/// number of such windows that end within the horizon.
template <class Answer>
wavecore_status ask_of_limits(wavecore_processor* handle, const wavecore_limits* limits,
                              double duration, const void* out, Answer answer) {
  if (handle == nullptr || limits == nullptr || out == nullptr || !(duration > 0)) {
    return WAVECORE_INVALID_ARGUMENT;
  }
  const ProcessorOptions& options = core(handle).options();
  const Window window = Window::of(options.delay, duration, options.sample_rate);
  if (window.last > options.leads()) return WAVECORE_INVALID_ARGUMENT;
  Gathered gathered(core(handle));
  const Status status = gathered.add_limited(limits, options.sample_rate);
  if (status != Status::ok) return code(status);
  return code(answer(gathered, window, options.leads() - window.last + 1));
}

/// Calls `answer(outlook, sample_rate)` for one output.
template <class Answer>
wavecore_status ask_of_output(wavecore_processor* handle, size_t output, Answer answer) {
  if (output >= wavecore_processor_outputs(handle)) return WAVECORE_INVALID_ARGUMENT;
  const StreamForecast& forecast = core(handle).forecasts()[output];
  if (!forecast.available) return WAVECORE_TOO_LITTLE_DATA;
  return code(answer(forecast.outlook, static_cast<Real>(core(handle).options().sample_rate)));
}

}  // namespace

size_t wavecore_processor_outputs(const wavecore_processor* processor) {
  return processor != nullptr ? core(processor).outputs() : 0;
}

wavecore_status wavecore_processor_window(wavecore_processor* processor,
                                          const wavecore_limits* limits, double duration,
                                          uint32_t paths, Real* probabilities, size_t starts) {
  return ask_of_limits(processor, limits, duration, probabilities,
                       [&](const Gathered& asked, Window window, std::size_t most) {
                         if (starts > most) return Status::invalid_argument;
                         return window_probabilities(asked.outlooks(), asked.limits(), window,
                                                     sampling(paths), asked.workspace(),
                                                     {probabilities, starts});
                       });
}

wavecore_status wavecore_processor_next_window(wavecore_processor* processor,
                                               const wavecore_limits* limits, double duration,
                                               Real probability, uint32_t paths, Real* wait) {
  return ask_of_limits(
      processor, limits, duration, wait,
      [&](const Gathered& asked, Window window, std::size_t starts) {
        std::array<Real, starts_in_a_pass> batch{};
        std::size_t found = starts;
        const Status status =
            first_window(asked.outlooks(), asked.limits(), window, starts, probability,
                         sampling(paths), asked.workspace(), batch, found);
        const auto rate = static_cast<Real>(core(processor).options().sample_rate);
        *wait = status == Status::ok && found < starts ? real(found) / rate : Limits{}.upper;
        return status;
      });
}

wavecore_status wavecore_processor_sample(wavecore_processor* processor, uint64_t seed,
                                          size_t paths, Real* futures, size_t capacity) {
  if (processor == nullptr || futures == nullptr || paths == 0) return WAVECORE_INVALID_ARGUMENT;
  Processor& own = core(processor);
  const std::size_t leads = own.options().leads();
  if (capacity / leads / own.outputs() < paths) return WAVECORE_TOO_LITTLE_MEMORY;
  Gathered all(own);
  for (std::size_t output = 0; output < own.outputs(); ++output) {
    if (const Status status = all.add(output, {}); status != Status::ok) return code(status);
  }
  return code(sample_futures(all.outlooks(), seed, {}, all.workspace(),
                             {futures, own.outputs() * paths, leads}));
}

wavecore_status wavecore_processor_forecast_at(wavecore_processor* processor, size_t output,
                                               Real lead, Real* mean, Real* deviation,
                                               Real* velocity) {
  return ask_of_output(processor, output, [&](const Outlook& outlook, Real rate) {
    Instant instant;
    const Status status = interpolate_forecast(outlook, lead * rate, instant);
    if (status != Status::ok) return status;
    if (mean != nullptr) *mean = instant.mean;
    if (deviation != nullptr) *deviation = instant.deviation;
    if (velocity != nullptr) *velocity = instant.slope * rate;
    return status;
  });
}

wavecore_status wavecore_processor_velocity(wavecore_processor* processor, size_t output,
                                            Real* mean, Real* deviation, size_t capacity) {
  if (mean == nullptr || deviation == nullptr) return WAVECORE_INVALID_ARGUMENT;
  return ask_of_output(processor, output, [&](const Outlook& outlook, Real rate) {
    const std::size_t leads = outlook.mean.size();
    if (capacity < leads) return Status::too_little_memory;
    Status status = slope_deviation(outlook.errors, {deviation, leads});
    for (std::size_t i = 0; i < leads && status == Status::ok; ++i) {
      Instant instant;
      status = interpolate_forecast(outlook, real(i + 1), instant);
      mean[i] = instant.slope * rate;
      deviation[i] *= rate;
    }
    return status;
  });
}
