#include "wavecore/processor.hpp"

#include <algorithm>
#include <limits>

#include "c/processor_handle.hpp"

namespace {

using namespace wavecore;
using namespace wavecore::c;

static_assert(code(Status::invalid_argument) == WAVECORE_INVALID_ARGUMENT &&
              code(Status::too_little_data) == WAVECORE_TOO_LITTLE_DATA &&
              code(Status::newer_format) == WAVECORE_NEWER_FORMAT);
static_assert(static_cast<int>(Reason::gap) == WAVECORE_REASON_GAP &&
              static_cast<int>(Reason::large_errors) == WAVECORE_REASON_LARGE_ERRORS &&
              static_cast<int>(Reason::down_wave) == WAVECORE_REASON_DOWN_WAVE);

bool is_measure(int32_t measure) { return measure == WAVECORE_CREST || measure == WAVECORE_HEIGHT; }

/// Calls `answer(processor, forecast, window)` for the `duration` seconds from now.
template <class Answer>
wavecore_status ask(wavecore_processor* handle, double duration, const Real* out, Answer answer) {
  if (handle == nullptr || out == nullptr || !(duration > 0)) return WAVECORE_INVALID_ARGUMENT;
  Processor& processor = core(handle);
  const ProcessorOptions& options = processor.options();
  const Window window = Window::of(options.delay, duration, options.sample_rate);
  if (window.last > options.leads()) return WAVECORE_INVALID_ARGUMENT;
  const StreamForecast& forecast = processor.forecast();
  return code(forecast.available ? answer(processor, forecast, window) : Status::too_little_data);
}

}  // namespace

const char* wavecore_version() { return WAVECORE_VERSION; }

const char* wavecore_status_text(wavecore_status status) {
  return describe(static_cast<Status>(status));
}

wavecore_status wavecore_options_init(wavecore_options* options, size_t size) {
  if (options == nullptr || !known_size<wavecore_options>(size)) return WAVECORE_INVALID_ARGUMENT;
  write_struct(to_c({}), size, options);
  return WAVECORE_OK;
}

size_t wavecore_processor_size(const wavecore_options* options) {
  return Processor::size(from_c(options));
}

size_t wavecore_processor_leads(const wavecore_options* options) {
  const ProcessorOptions given = from_c(options);
  return given.valid() && (given.model == StreamModel::field || model_kind(given.model) != nullptr)
             ? given.leads()
             : 0;
}

wavecore_status wavecore_processor_init(void* memory, size_t bytes, const wavecore_options* options,
                                        wavecore_processor** processor) {
  if (processor == nullptr) return WAVECORE_INVALID_ARGUMENT;
  Processor* made = nullptr;
  const Status status = Processor::create(bytes_at(memory, bytes), from_c(options), made);
  *processor = reinterpret_cast<wavecore_processor*>(made);
  return code(status);
}

wavecore_status wavecore_processor_reset(wavecore_processor* processor) {
  if (processor == nullptr) return WAVECORE_INVALID_ARGUMENT;
  core(processor).reset();
  return WAVECORE_OK;
}

wavecore_status wavecore_processor_push(wavecore_processor* processor, const Real* samples,
                                        size_t count) {
  if (processor == nullptr || (samples == nullptr && count > 0)) return WAVECORE_INVALID_ARGUMENT;
  core(processor).push(samples, count);
  return WAVECORE_OK;
}

wavecore_status wavecore_processor_push_stamped(wavecore_processor* processor, const double* times,
                                                const Real* samples, size_t count) {
  if (processor == nullptr || ((times == nullptr || samples == nullptr) && count > 0)) {
    return WAVECORE_INVALID_ARGUMENT;
  }
  core(processor).push_stamped(times, samples, count);
  return WAVECORE_OK;
}

wavecore_status wavecore_processor_skip(wavecore_processor* processor, uint64_t missing) {
  if (processor == nullptr ||
      missing > std::numeric_limits<uint64_t>::max() - core(processor).samples()) {
    return WAVECORE_INVALID_ARGUMENT;
  }
  core(processor).skip(missing);
  return WAVECORE_OK;
}

wavecore_status wavecore_processor_forecast(wavecore_processor* processor, wavecore_forecast* out) {
  return wavecore_processor_forecast_output(processor, 0, out);
}

wavecore_status wavecore_processor_forecast_output(wavecore_processor* processor, size_t output,
                                                   wavecore_forecast* out) {
  if (output >= wavecore_processor_outputs(processor) || !known(out)) {
    return WAVECORE_INVALID_ARGUMENT;
  }
  Processor& own = core(processor);
  const std::size_t leads = own.options().leads();
  if ((out->mean != nullptr || out->deviation != nullptr) && out->capacity < leads) {
    return WAVECORE_TOO_LITTLE_MEMORY;
  }
  const StreamForecast& forecast = own.forecasts()[output];
  const auto rate = static_cast<Real>(own.options().sample_rate);
  if (out->mean != nullptr) std::ranges::copy(forecast.outlook.mean, out->mean);
  if (out->deviation != nullptr) std::ranges::copy(forecast.deviation, out->deviation);
  wavecore_forecast result = read_struct(out);
  result.samples = own.samples();
  result.rejected = own.rejected();
  result.useful_horizon = static_cast<Real>(forecast.useful_leads) / rate;
  result.level = forecast.outlook.level;
  result.hs = forecast.sea.hs;
  result.tp = forecast.sea.shape.peak_period / rate;
  result.leads = static_cast<uint32_t>(leads);
  result.status = static_cast<int32_t>(forecast.readiness);
  result.reasons = forecast.reasons.bits();
  result.set_aside = static_cast<uint32_t>(forecast.set_aside);
  result.data_age = static_cast<Real>(forecast.age) / rate + static_cast<Real>(own.options().delay);
  result.origin_mean = forecast.outlook.origin;
  result.origin_deviation =
      forecast.available ? forecast.outlook.errors.origin_deviation : result.origin_mean;
  write_struct(result, out->size, out);
  return WAVECORE_OK;
}

wavecore_status wavecore_processor_exceedance(wavecore_processor* processor, int32_t measure,
                                              Real threshold, double duration, uint32_t paths,
                                              Real* probability) {
  if (!is_measure(measure)) return WAVECORE_INVALID_ARGUMENT;
  return ask(processor, duration, probability,
             [&](const Processor& own, const StreamForecast& forecast, Window window) {
               return exceedance_probability(forecast.outlook, static_cast<Measure>(measure),
                                             threshold, window, sampling(paths),
                                             own.risk_workspace(), *probability);
             });
}

wavecore_status wavecore_processor_calm(wavecore_processor* processor, Real limit, double duration,
                                        uint32_t paths, Real* probabilities, size_t starts) {
  return ask(processor, duration, probabilities,
             [&](const Processor& own, const StreamForecast& forecast, Window window) {
               if (starts > own.options().leads() - window.last + 1)
                 return Status::invalid_argument;
               return calm_probabilities(forecast.outlook, limit, window, sampling(paths),
                                         own.risk_workspace(), {probabilities, starts});
             });
}

wavecore_status wavecore_processor_rogue_risk(wavecore_processor* processor, int32_t measure,
                                              int32_t distribution, double duration,
                                              Real* probability) {
  if (!is_measure(measure)) return WAVECORE_INVALID_ARGUMENT;
  return ask(processor, duration, probability,
             [&](const Processor& /*own*/, const StreamForecast& forecast, Window window) {
               return rogue_risk(forecast.outlook, forecast.sea, forecast.useful_leads,
                                 static_cast<Measure>(measure),
                                 static_cast<Distribution>(distribution), window, *probability);
             });
}

size_t wavecore_processor_state_size(const wavecore_processor* processor) {
  return processor != nullptr ? core(processor).state_size() : 0;
}

wavecore_status wavecore_processor_save(const wavecore_processor* processor, void* state,
                                        size_t bytes, size_t* written) {
  if (processor == nullptr || state == nullptr) return WAVECORE_INVALID_ARGUMENT;
  size_t unused = 0;
  return code(core(processor).save(bytes_at(state, bytes), written != nullptr ? *written : unused));
}

wavecore_status wavecore_processor_saved_options(const void* state, size_t bytes,
                                                 wavecore_options* options) {
  if (state == nullptr || !known(options)) return WAVECORE_INVALID_ARGUMENT;
  ProcessorOptions saved;
  const Status status = Processor::saved_options(bytes_at(state, bytes), saved);
  if (status == Status::ok) write_struct(to_c(saved), options->size, options);
  return code(status);
}

wavecore_status wavecore_processor_load(wavecore_processor* processor, const void* state,
                                        size_t bytes) {
  if (processor == nullptr || state == nullptr) return WAVECORE_INVALID_ARGUMENT;
  return code(core(processor).load(bytes_at(state, bytes)));
}
