/* The default forecaster on one elevation channel at 1.28 Hz, with each call counted.
 *
 * It reads floats from samples.bin, and writes a `struct report` to reports.bin after every
 * thirteenth. That number shares no factor with the time between refits, so forecasts fall on every
 * stage of them.
 */
#include <math.h>
#include <wavecore/wavecoref.h>

#include "meter.h"
#include "semihosting.h"

enum { HISTORY = 1024, ORDER = 47, LEADS = 38, MAX_PERIOD = 39 };
enum { PUSHES_FOR_A_FORECAST = 13, FORECASTS_FOR_A_CALM = 8, PATHS = 1536 };
static const double sample_rate = 1.28, calm_seconds = 20;

static unsigned char memory[WAVECOREF_PROCESSOR_BYTES(1, HISTORY, ORDER, LEADS, MAX_PERIOD)];

static struct report {
  uint32_t samples, status, stack;
  uint32_t push_total, push_worst, forecast, calm; /* Instructions since the last report. */
  float limit, probability;                        /* The probability is NaN if it was not asked. */
  float mean[LEADS], deviation[LEADS];
} report;

static void require(wavecore_status status) {
  if (status != WAVECORE_OK) host_exit("a call failed");
}

static wavecoref_processor* make_processor(void) {
  wavecore_options options;
  wavecoref_processor* processor = NULL;
  require(wavecoref_options_init(&options, sizeof options));
  options.sample_rate = sample_rate;
  options.horizon = 30;
  options.history = HISTORY / sample_rate;
  options.order = ORDER;
  require(wavecoref_processor_init(memory, sizeof memory, &options, &processor));
  return processor;
}

static void push(wavecoref_processor* processor, float sample) {
  const uint32_t before = meter_now();
  require(wavecoref_processor_push(processor, &sample, 1));
  const uint32_t instructions = meter_instructions_since(before);
  report.push_total += instructions;
  if (instructions > report.push_worst) report.push_worst = instructions;
}

static void forecast(wavecoref_processor* processor, int with_calm) {
  wavecoref_forecast out = {
      .size = sizeof out, .capacity = LEADS, .mean = report.mean, .deviation = report.deviation};
  uint32_t before = meter_now();
  require(wavecoref_processor_forecast(processor, &out));
  report.forecast = meter_instructions_since(before);
  report.status = (uint32_t)out.status;

  report.limit = 0.4F * out.hs; /* The chance is near one half, where it is least certain. */
  report.probability = NAN;
  report.calm = 0;
  if (!with_calm || out.status == WAVECORE_WARMING_UP) return;
  before = meter_now();
  require(wavecoref_processor_calm(processor, report.limit, calm_seconds, PATHS,
                                   &report.probability, 1));
  report.calm = meter_instructions_since(before);
}

int main(void) {
  meter_start();
  const int samples = host_open("samples.bin", HOST_READ);
  const int reports = host_open("reports.bin", HOST_WRITE);
  wavecoref_processor* processor = make_processor();
  for (float sample = 0; host_read(samples, &sample, sizeof sample);) {
    push(processor, sample);
    if (++report.samples % PUSHES_FOR_A_FORECAST != 0) continue;
    forecast(processor, report.samples % (PUSHES_FOR_A_FORECAST * FORECASTS_FOR_A_CALM) == 0);
    report.stack = meter_stack();
    host_write(reports, &report, sizeof report);
    report.push_total = report.push_worst = 0;
  }
  return 0;
}
