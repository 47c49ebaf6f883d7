/* Runs each kernel of the slow-amplitude method from C99, in memory of exactly the stated size and
 * at an odd address. It prints a line for each result, which tests/waves/test_c_kernels.py compares
 * with Python's. */
#include <math.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <wavecore/wavecore.h>

#define EXPECT(condition) expect((condition), #condition, __LINE__)
#define SUCCEEDS(call) EXPECT((call) == WAVECORE_OK)

enum { SAMPLES = 800, N = 3, COLUMNS = 2 * N + 1, ORDER = 12, STEPS = 20 };
static const double rate = 2;

static double elevation[SAMPLES], times[SAMPLES], heights[SAMPLES], hertz[N];
static double amplitudes[SAMPLES * COLUMNS], result[SAMPLES * COLUMNS];
static size_t extrema;

static unsigned char* block;
static size_t bytes;

static void expect(int holds, const char* condition, int line) {
  if (holds) return;
  fprintf(stderr, "c_kernels.c:%d: expected %s\n", line, condition);
  abort();
}

/* Frees the last memory, and sets `bytes`. */
static void* memory_of(size_t size) {
  free(block);
  block = malloc(size + 1);
  bytes = size;
  EXPECT(size > 0 && block != NULL);
  return block + 1;
}

static void print(const char* name, const double* values, size_t count) {
  printf("%s", name);
  for (size_t i = 0; i < count; ++i) printf(" %.17g", values[i]);
  printf("\n");
}

static wavecore_options chosen_options(void) {
  wavecore_options options;
  SUCCEEDS(wavecore_options_init(&options, sizeof options));
  options.epsilon = 0.004;
  options.alpha = 0.3;
  options.penalty = 0.02;
  options.lowest_frequency = 0.05;
  options.highest_frequency = 0.2;
  return options;
}

static void find_extrema(void) {
  uint32_t noise = 1;
  for (int i = 0; i < SAMPLES; ++i) {
    noise = noise * 1664525U + 1013904223U;
    elevation[i] = sin(0.31 * i) + 0.4 * cos(0.37 * i) + 0.2 * sin(0.26 * i) + 2e-11 * noise;
  }
  SUCCEEDS(wavecore_find_extrema(elevation, SAMPLES, rate, times, heights, &extrema));
  print("elevation", elevation, SAMPLES);
  print("times", times, extrema);
  print("heights", heights, extrema);
}

static void fit_frequencies(void) {
  const wavecore_options options = chosen_options();
  const double starts[2 * N] = {0.06, 0.1, 0.19, 0.082, 0.099, 0.118};
  double cost = 0;
  void* memory = memory_of(wavecore_fit_frequencies_size(extrema, N));
  SUCCEEDS(wavecore_fit_frequencies(memory, bytes, &options, times, heights, extrema, starts, 2,
                                    hertz, N, &cost));
  print("chosen_frequencies", hertz, N);
  print("cost", &cost, 1);
  SUCCEEDS(wavecore_fit_frequencies(memory, bytes, NULL, times, heights, extrema, NULL, 0, hertz, N,
                                    NULL));
  print("frequencies", hertz, N);
  EXPECT(wavecore_fit_frequencies(memory, bytes - 1, NULL, times, heights, extrema, NULL, 0, result,
                                  N, NULL) == WAVECORE_TOO_LITTLE_MEMORY);
  EXPECT(wavecore_fit_frequencies(memory, bytes, NULL, heights, heights, extrema, NULL, 0, result,
                                  N, NULL) == WAVECORE_INVALID_ARGUMENT);
  EXPECT(wavecore_fit_frequencies_size(SIZE_MAX, N) + wavecore_fit_frequencies_size(9, 129) == 0);
}

static void solve_amplitudes(void) {
  wavecore_options options = chosen_options();
  const double wanted[] = {20, 100.5, 333};
  void* memory = memory_of(wavecore_solve_amplitudes_size(extrema, N));
  SUCCEEDS(wavecore_solve_amplitudes(memory, bytes, &options, times, heights, extrema, hertz, N,
                                     amplitudes));
  print("chosen_amplitudes", amplitudes, extrema * COLUMNS);
  SUCCEEDS(wavecore_solve_amplitudes(memory, bytes, NULL, times, heights, extrema, hertz, N,
                                     amplitudes));
  print("amplitudes", amplitudes, extrema * COLUMNS);
  options.epsilon = -1;
  EXPECT(wavecore_solve_amplitudes(memory, bytes, &options, times, heights, extrema, hertz, N,
                                   result) == WAVECORE_INVALID_ARGUMENT);
  SUCCEEDS(wavecore_synthesize(times, extrema, hertz, N, amplitudes, result));
  print("synthesized", result, extrema);
  memory = memory_of(wavecore_resample_size(extrema, COLUMNS));
  SUCCEEDS(
      wavecore_resample(memory, bytes, times, amplitudes, extrema, COLUMNS, wanted, 3, result));
  print("resampled", result, (size_t)3 * COLUMNS);
}

static void fit_autoregressions(void) {
  double coefficients[2 * ORDER], growing[] = {1.9, -1.2};
  void* memory = memory_of(wavecore_fit_lsq_size(SAMPLES / 2, ORDER));
  SUCCEEDS(wavecore_fit_lsq(memory, bytes, elevation, 2, SAMPLES / 2, ORDER, coefficients));
  print("lsq", coefficients, (size_t)2 * ORDER);
  EXPECT(wavecore_fit_lsq(memory, bytes, elevation, 1, ORDER, ORDER, result) ==
         WAVECORE_TOO_LITTLE_DATA);
  memory = memory_of(wavecore_fit_dmd_size(SAMPLES / 2, ORDER));
  SUCCEEDS(wavecore_fit_dmd(memory, bytes, elevation, 2, SAMPLES / 2, ORDER, 4, 0, coefficients));
  print("dmd", coefficients, (size_t)2 * ORDER);
  memory = memory_of(wavecore_extrapolate_size(ORDER, STEPS));
  SUCCEEDS(
      wavecore_extrapolate(memory, bytes, elevation, SAMPLES, coefficients, ORDER, result, STEPS));
  print("extrapolated", result, STEPS);
  memory = memory_of(wavecore_stabilize_size(2));
  SUCCEEDS(wavecore_stabilize(memory, bytes, growing, 2));
  print("stabilized", growing, 2);
}

static void stream(const char* name, int32_t dynamics) {
  wavecore_options options = chosen_options();
  wavecore_processor* processor = NULL;
  const double leads[] = {0.5, 10};
  double found[N + 4 * COLUMNS + 1];
  double *mean = found + N, *deviation = mean + (size_t)2 * COLUMNS;
  double* level = deviation + (size_t)2 * COLUMNS;
  options.sample_rate = rate;
  options.horizon = 10;
  options.frequencies = N;
  options.model = WAVECORE_MODEL_SLOW_AMPLITUDE;
  options.dynamics = dynamics;
  options.schedule = WAVECORE_SCHEDULE_LATEST;
  options.dynamics_order = 6;
  void* memory = memory_of(wavecore_processor_size(&options));
  SUCCEEDS(wavecore_processor_init(memory, bytes, &options, &processor));
  EXPECT(wavecore_processor_amplitudes(processor, leads, 2, found, mean, deviation, level) ==
         WAVECORE_TOO_LITTLE_DATA);
  SUCCEEDS(wavecore_processor_push(processor, elevation, SAMPLES));
  SUCCEEDS(wavecore_processor_amplitudes(processor, leads, 2, found, mean, deviation, level));
  print(name, found, sizeof found / sizeof *found);
  EXPECT(wavecore_processor_amplitudes(processor, &times[9], 1, found, mean, NULL, NULL) ==
         WAVECORE_INVALID_ARGUMENT);
}

int main(void) {
  find_extrema();
  fit_frequencies();
  solve_amplitudes();
  fit_autoregressions();
  stream("lsq_stream", WAVECORE_DYNAMICS_LSQ);
  stream("stochastic_stream", WAVECORE_DYNAMICS_STOCHASTIC);
  free(block);
  return 0;
}
