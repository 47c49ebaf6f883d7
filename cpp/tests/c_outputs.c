/* Stamped samples and joint decisions, from C99. The signals are regular waves with a little noise,
 * so the right answers follow from their formulas. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <wavecore/wavecore.h>

#define EXPECT(condition) expect((condition), #condition, __LINE__)

static void expect(int holds, const char* condition, int line) {
  if (holds) return;
  fprintf(stderr, "c_outputs.c:%d: expected %s\n", line, condition);
  abort();
}

enum { LEADS = 40, PATHS = 20, HEAVE = 0, ROLL = 1 };
static const double omega = 0.6283185307179586; /* a period of 10 s */
static const double now = 600;
static const wavecore_limits unlimited = {-INFINITY, INFINITY, INFINITY};

static double heave(double time) { return sin(omega * time); }
/* About a list of 3 degrees. */
static double roll(double time) { return 3 + 2 * cos(omega * time); }

/* Sends samples with uneven stamps up to `now`. */
static void feed(wavecore_processor* processor) {
  uint32_t bits = 1;
  for (int i = 0; i <= 3000; ++i) {
    const double time = 0.2 * i + (i % 3 == 1 ? 0.05 : 0);
    double sample[2] = {heave(time), roll(time)};
    for (int c = 0; c < 2; ++c) {
      bits = bits * 1664525U + 1013904223U;
      sample[c] += 0.01 * (bits / 4294967296.0 - 0.5);
    }
    EXPECT(wavecore_processor_push_stamped(processor, &time, sample, 1) == WAVECORE_OK);
  }
}

static double chance(wavecore_processor* processor, wavecore_limits on_heave,
                     wavecore_limits on_roll) {
  const wavecore_limits limits[2] = {on_heave, on_roll};
  double probability = -1;
  EXPECT(wavecore_processor_window(processor, limits, 10, 256, &probability, 1) == WAVECORE_OK);
  return probability;
}

static void each_output_is_forecast(wavecore_processor* processor) {
  double mean[LEADS], deviation[LEADS], value = 0, velocity = 0;
  wavecore_forecast forecast = {.size = sizeof forecast, .capacity = LEADS, .mean = mean};
  EXPECT(wavecore_processor_forecast_output(processor, ROLL, &forecast) == WAVECORE_OK);
  EXPECT(forecast.samples == 1201 && fabs(mean[6] - roll(now + 3.5)) < 0.02);
  EXPECT(wavecore_processor_forecast_output(processor, 2, &forecast) == WAVECORE_INVALID_ARGUMENT);

  EXPECT(wavecore_processor_forecast_at(processor, HEAVE, 1.23, &value, NULL, &velocity) == 0);
  EXPECT(fabs(value - heave(now + 1.23)) < 0.02);
  EXPECT(fabs(velocity - omega * cos(omega * (now + 1.23))) < 0.02);
  EXPECT(wavecore_processor_forecast_at(processor, HEAVE, 21, &value, NULL, NULL) != WAVECORE_OK);

  EXPECT(wavecore_processor_velocity(processor, ROLL, mean, deviation, LEADS) == WAVECORE_OK);
  EXPECT(fabs(mean[4] + 2 * omega) < 0.02 && deviation[4] > 0 && deviation[4] < 0.05);

  static double futures[2][PATHS][LEADS];
  const size_t capacity = sizeof futures / sizeof(double);
  EXPECT(wavecore_processor_sample(processor, 7, PATHS, &futures[0][0][0], capacity - 1) ==
         WAVECORE_TOO_LITTLE_MEMORY);
  EXPECT(wavecore_processor_sample(processor, 7, PATHS, &futures[0][0][0], capacity) == 0);
  EXPECT(fabs(futures[HEAVE][PATHS - 1][4] - 1) < 0.05 && fabs(futures[ROLL][0][9] - 1) < 0.05);
}

static void limits_are_absolute_and_rates_are_per_second(wavecore_processor* processor) {
  EXPECT(chance(processor, unlimited, (wavecore_limits){-2.5, 2.5, INFINITY}) < 0.01);
  EXPECT(chance(processor, unlimited, (wavecore_limits){0.5, 5.5, INFINITY}) > 0.99);
  EXPECT(chance(processor, (wavecore_limits){-2, 2, 0.5}, unlimited) < 0.01);
  EXPECT(chance(processor, (wavecore_limits){-2, 2, 0.8}, unlimited) > 0.99);

  /* Roll is below 3.3 from 2.3 s to 7.7 s, so the first sample of the window is at 2.5 s. */
  const wavecore_limits low_roll[2] = {unlimited, {-INFINITY, 3.3, INFINITY}},
                        none[2] = {unlimited, unlimited};
  double wait = 0;
  EXPECT(wavecore_processor_next_window(processor, low_roll, 4, 0.9, 256, &wait) == WAVECORE_OK);
  EXPECT(wait == 2);
  EXPECT(wavecore_processor_next_window(processor, low_roll, 8, 0.9, 256, &wait) == WAVECORE_OK);
  EXPECT(isinf(wait));
  EXPECT(wavecore_processor_window(processor, none, 4, 256, &wait, 1) == WAVECORE_INVALID_ARGUMENT);
}

int main(void) {
  wavecore_options options;
  EXPECT(wavecore_options_init(&options, sizeof options) == WAVECORE_OK);
  options.sample_rate = 2;
  options.horizon = 20;
  options.channels = 2;
  options.model = WAVECORE_MODEL_ALL_SIGNALS;
  const size_t size = wavecore_processor_size(&options);
  void* memory = malloc(size);
  wavecore_processor* processor = NULL;
  EXPECT(wavecore_processor_init(memory, size, &options, &processor) == WAVECORE_OK);
  EXPECT(wavecore_processor_outputs(processor) == 2 && wavecore_processor_outputs(NULL) == 0);
  EXPECT(wavecore_processor_forecast_at(processor, ROLL, 1, NULL, NULL, NULL) ==
         WAVECORE_TOO_LITTLE_DATA);
  feed(processor);
  each_output_is_forecast(processor);
  limits_are_absolute_and_rates_are_per_second(processor);
  free(memory);
  return 0;
}
