/* The single-precision interface beside the double one, in one C99 program. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <wavecore/wavecoref.h>

#include "expect.h"

enum { HISTORY = 1024, ORDER = 47, LEADS = 40, MAX_PERIOD = 60 };
enum { NARROW_BYTES = WAVECOREF_PROCESSOR_BYTES(1, HISTORY, ORDER, LEADS, MAX_PERIOD) };
static unsigned char narrow_memory[NARROW_BYTES];
static unsigned char wide_memory[WAVECORE_PROCESSOR_BYTES(1, HISTORY, ORDER, LEADS, MAX_PERIOD)];
static unsigned char state[16 * 1024];

static wavecore_options options_for(size_t channels, size_t history, size_t order, size_t leads,
                                    size_t period) {
  wavecore_options options;
  EXPECT(wavecoref_options_init(&options, sizeof options) == WAVECORE_OK);
  options.sample_rate = 2;
  options.channels = (uint32_t)channels;
  options.history = (double)history / 2;
  options.order = order;
  options.horizon = (double)leads / 2;
  options.max_period = (double)period / 2;
  return options;
}

static void expect_close_bound(size_t bound, size_t size) {
  if (size > 0 && size <= bound && bound < 2 * size) return;
  fprintf(stderr, "a size of %zu has the bound %zu\n", size, bound);
  abort();
}

static void the_constant_expressions_bound_the_sizes(void) {
  static const size_t channels[] = {1, 2, 3, 8, 32}, histories[] = {128, 1025, 6144, 50000};
  static const size_t orders[] = {4, 32, 40, 47, 48, 103, 256, 511}, leads[] = {1, 38, 193, 5000};
  static const size_t periods[] = {4, 39, 257, 6000};
  for (size_t i = 0; i < 5 * 4 * 8 * 4 * 4; ++i) {
    const size_t c = channels[i % 5], h = histories[i / 5 % 4], k = orders[i / 20 % 8];
    const size_t n = leads[i / 160 % 4], p = periods[i / 640];
    if (k < c || (p < 32 && c > 1)) continue;
    const wavecore_options options = options_for(c, h, k, n, p);
    expect_close_bound(WAVECORE_PROCESSOR_BYTES(c, h, k, n, p), wavecore_processor_size(&options));
    expect_close_bound(WAVECOREF_PROCESSOR_BYTES(c, h, k, n, p),
                       wavecoref_processor_size(&options));
  }
}

static void the_constant_expression_bounds_the_field_of_one_buoy(void) {
  static const wavecoref_sensor heave = {.kind = WAVECORE_ELEVATION};
  static const wavecoref_sensor sensors[] = {
      {.kind = WAVECORE_VERTICAL_ACCELERATION}, {.kind = WAVECORE_EAST_VELOCITY},
      {.kind = WAVECORE_NORTH_VELOCITY},        {.kind = WAVECORE_EAST_SLOPE},
      {.kind = WAVECORE_NORTH_SLOPE},           {.kind = WAVECORE_EAST_ACCELERATION},
      {.kind = WAVECORE_NORTH_ACCELERATION},    {.kind = WAVECORE_VERTICAL_VELOCITY}};
  static const size_t orders[] = {8, 24, 33, 48, 65, 129}, leads[] = {1, 300, 5000};
  for (size_t i = 0; i < 8 * 6 * 3 * 2; ++i) {
    const size_t c = 1 + i % 8, k = orders[i / 8 % 6], n = leads[i / 48 % 3];
    const size_t h = i < 144 ? 2000 : 50000, p = i < 144 ? 39 : 625;
    const wavecore_options options = options_for(1, h, k, n, p);
    const wavecoref_field buoy = {.size = sizeof buoy,
                                  .sensor_count = c,
                                  .target_count = 1,
                                  .sensors = sensors,
                                  .targets = &heave};
    expect_close_bound(WAVECOREF_BUOY_BYTES(c, h, k, n, p), wavecoref_field_size(&options, &buoy));
  }
}

/* A rate that is 0.2% higher never takes a tenth more memory, with the default history and order.
 */
static void memory_grows_smoothly_with_the_rate(void) {
  wavecore_options options;
  EXPECT(wavecore_options_init(&options, sizeof options) == WAVECORE_OK);
  options.sample_rate = 1;
  while (options.sample_rate < 30) {
    const double before = (double)wavecore_processor_size(&options);
    options.sample_rate *= 1.002;
    const double after = (double)wavecore_processor_size(&options);
    EXPECT(after >= before && after < 1.1 * before);
  }
}

/* Noise through a resonance, at twelve samples a period. */
static float next_sample(void) {
  static uint32_t bits = 1;
  static float last = 0, before = 0;
  bits = bits * 1664525U + 1013904223U;
  const float sample = 1.645F * last - 0.9025F * before + 0.37F * ((float)bits * 0x1p-31F - 1);
  before = last;
  return last = sample;
}

static void expect_the_same_answers(wavecoref_processor* narrow, wavecore_processor* wide) {
  float narrow_mean[LEADS], narrow_chances[3];
  double wide_mean[LEADS], wide_chances[3];
  wavecoref_forecast a = {.size = sizeof a, .capacity = LEADS, .mean = narrow_mean};
  wavecore_forecast b = {.size = sizeof b, .capacity = LEADS, .mean = wide_mean};
  EXPECT(wavecoref_processor_forecast(narrow, &a) == WAVECORE_OK && a.status == WAVECORE_GOOD);
  EXPECT(wavecore_processor_forecast(wide, &b) == WAVECORE_OK && b.status == WAVECORE_GOOD);
  EXPECT(a.samples == b.samples && fabs(a.hs / b.hs - 1) < 1e-3 && fabs(a.tp / b.tp - 1) < 1e-3);
  for (int i = 0; i < LEADS; ++i) EXPECT(fabs(narrow_mean[i] - wide_mean[i]) < 0.01);

  EXPECT(!wavecoref_processor_calm(narrow, 2, 10, 0, &narrow_chances[0], 1));
  EXPECT(!wavecore_processor_calm(wide, 2, 10, 0, &wide_chances[0], 1));
  EXPECT(!wavecoref_processor_exceedance(narrow, WAVECORE_HEIGHT, 3, 20, 0, &narrow_chances[1]));
  EXPECT(!wavecore_processor_exceedance(wide, WAVECORE_HEIGHT, 3, 20, 0, &wide_chances[1]));
  EXPECT(!wavecoref_processor_rogue_risk(narrow, WAVECORE_HEIGHT, WAVECORE_TAYFUN, 20,
                                         &narrow_chances[2]));
  EXPECT(
      !wavecore_processor_rogue_risk(wide, WAVECORE_HEIGHT, WAVECORE_TAYFUN, 20, &wide_chances[2]));
  for (int i = 0; i < 3; ++i) EXPECT(fabs(narrow_chances[i] / wide_chances[i] - 1) < 0.03);
}

static void the_precisions_agree_and_load_each_others_states(void) {
  const wavecore_options options = options_for(1, HISTORY, ORDER, LEADS, MAX_PERIOD);
  wavecoref_processor* narrow = NULL;
  wavecore_processor* wide = NULL;
  EXPECT(!wavecoref_processor_init(narrow_memory, sizeof narrow_memory, &options, &narrow));
  EXPECT(!wavecore_processor_init(wide_memory, sizeof wide_memory, &options, &wide));
  for (int i = 0; i < 1500; ++i) {
    const float sample = next_sample();
    const double time = i / 2.0, widened = sample;
    EXPECT(!wavecoref_processor_push_stamped(narrow, &time, &sample, 1));
    EXPECT(!wavecore_processor_push(wide, &widened, 1));
  }
  expect_the_same_answers(narrow, wide);

  EXPECT(!wavecoref_processor_save(narrow, state, sizeof state, NULL));
  EXPECT(!wavecore_processor_reset(wide) && !wavecore_processor_load(wide, state, sizeof state));
  expect_the_same_answers(narrow, wide);
  EXPECT(!wavecore_processor_save(wide, state, sizeof state, NULL));
  EXPECT(!wavecoref_processor_reset(narrow));
  EXPECT(!wavecoref_processor_load(narrow, state, sizeof state));
  expect_the_same_answers(narrow, wide);
}

static void single_precision_has_no_slow_amplitudes(void) {
  wavecore_options options = options_for(1, HISTORY, ORDER, LEADS, MAX_PERIOD);
  options.model = WAVECORE_MODEL_SLOW_AMPLITUDE;
  EXPECT(wavecoref_processor_size(&options) == 0 && wavecore_processor_size(&options) > 0);
}

int main(void) {
  the_constant_expressions_bound_the_sizes();
  the_constant_expression_bounds_the_field_of_one_buoy();
  memory_grows_smoothly_with_the_rate();
  the_precisions_agree_and_load_each_others_states();
  single_precision_has_no_slow_amplitudes();
  return 0;
}
