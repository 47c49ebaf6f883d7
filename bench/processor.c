/* The processor's time for each sample, through the C interface, on a simulated sea at 1.28 Hz.
 *
 * It runs the same samples five times and keeps each sample's shortest time, which takes out the
 * operating system's interruptions and leaves the work. Prints a Markdown table, in microseconds.
 */
#define _POSIX_C_SOURCE 199309L /* NOLINT(bugprone-reserved-identifier): for clock_gettime */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>
#include <wavecore/wavecore.h>

enum { WARM = 4096, TIMED = 32768, PASSES = 5, WAVES = 200, MAX_CHANNELS = 3, LEADS = 76 };

static double samples[(WARM + TIMED) * MAX_CHANNELS];
static double pushes[TIMED], totals[TIMED];
static unsigned char memory[2 * 1024 * 1024];

static double microseconds(void) {
  struct timespec now;
  clock_gettime(CLOCK_MONOTONIC, &now);
  return 1e6 * (double)now.tv_sec + 1e-3 * (double)now.tv_nsec;
}

static double uniform(uint64_t* state) {
  *state = *state * 6364136223846793005U + 1442695040888963407U;
  return (double)(*state >> 11U) * 0x1p-53;
}

/* Waves under a Pierson-Moskowitz spectrum that peaks at 10 s. Each channel leads by a phase. */
static void simulate(size_t channels) {
  uint64_t state = 1;
  for (size_t i = 0; i < (WARM + TIMED) * channels; ++i) samples[i] = 0.02 * uniform(&state);
  for (int wave = 0; wave < WAVES; ++wave) {
    const double ratio = 0.5 + 3 * (wave + uniform(&state)) / WAVES, phase = 7 * uniform(&state);
    const double size = 0.3 * sqrt(pow(ratio, -5) * exp(-1.25 * pow(ratio, -4)));
    for (size_t i = 0; i < WARM + TIMED; ++i) {
      for (size_t c = 0; c < channels; ++c) {
        samples[i * channels + c] += size * cos(0.49 * ratio * (double)i + phase + (double)c);
      }
    }
  }
}

static int ascending(const void* a, const void* b) {
  return (*(const double*)a > *(const double*)b) - (*(const double*)a < *(const double*)b);
}

static void report(const char* name, const char* what, size_t bytes, double* times) {
  double sum = 0;
  for (size_t i = 0; i < TIMED; ++i) sum += times[i];
  qsort(times, TIMED, sizeof *times, ascending);
  printf("| %s | %zu KiB | %s | %.2f | %.2f | %.1f | %.1f |\n", name, bytes / 1024 + 1, what,
         sum / TIMED, times[TIMED / 2], times[TIMED - TIMED / 1000], times[TIMED - 1]);
}

static void measure(const char* name, uint32_t channels, int32_t model) {
  wavecore_options options;
  wavecore_options_init(&options, sizeof options);
  options.sample_rate = 1.28;
  options.channels = channels;
  options.model = model;
  double mean[LEADS], deviation[LEADS];
  wavecore_forecast out = {
      .size = sizeof out, .capacity = LEADS, .mean = mean, .deviation = deviation};
  simulate(channels);
  for (int pass = 0; pass < PASSES; ++pass) {
    wavecore_processor* processor = NULL;
    if (wavecore_processor_init(memory, sizeof memory, &options, &processor) != WAVECORE_OK)
      abort();
    wavecore_processor_push(processor, samples, WARM);
    for (size_t i = 0; i < TIMED; ++i) {
      const double began = microseconds();
      wavecore_processor_push(processor, samples + (WARM + i) * channels, 1);
      const double pushed = microseconds();
      if (wavecore_processor_forecast(processor, &out) != WAVECORE_OK) abort();
      const double ended = microseconds();
      if (pass == 0 || pushed - began < pushes[i]) pushes[i] = pushed - began;
      if (pass == 0 || ended - began < totals[i]) totals[i] = ended - began;
    }
    if (out.status != WAVECORE_GOOD) abort();
  }
  report(name, "push", wavecore_processor_size(&options), pushes);
  report(name, "push and 60 s forecast", wavecore_processor_size(&options), totals);
}

int main(void) {
  printf(
      "| Processor | Memory | Call | Mean | Median | 99.9%% | Worst "
      "|\n|---|---|---|---|---|---|---|\n");
  measure("One channel", 1, WAVECORE_MODEL_AUTO);
  measure("Three channels", 3, WAVECORE_MODEL_AUTO);
  measure("Slow amplitudes", 1, WAVECORE_MODEL_SLOW_AMPLITUDE);
  return 0;
}
