/* The C interface, from C99. */
#include <math.h>
#include <string.h>
#include <wavecore/wavecore.h>

#include "expect.h"

static unsigned char memory[2][300 * 1024];
static unsigned char state[64 * 1024];

/* A 10 s wave of amplitude 1, at 2 Hz. */
static double wave(int sample) { return sin(0.3141592653589793 * sample); }

static wavecore_options buoy(void) {
  wavecore_options options;
  EXPECT(wavecore_options_init(&options, sizeof options) == WAVECORE_OK);
  options.sample_rate = 2;
  options.horizon = 20;
  return options;
}

static void misuse_is_an_error(void) {
  wavecore_options options = buoy();
  wavecore_processor* processor = NULL;
  const size_t size = wavecore_processor_size(&options);
  EXPECT(wavecore_processor_init(memory[0], size - 1, &options, &processor) ==
         WAVECORE_TOO_LITTLE_MEMORY);
  EXPECT(wavecore_processor_init(NULL, size, &options, &processor) == WAVECORE_INVALID_ARGUMENT);
  EXPECT(processor == NULL && wavecore_processor_push(NULL, NULL, 0) == WAVECORE_INVALID_ARGUMENT);
  options.horizon = 1e12;
  EXPECT(wavecore_processor_size(&options) == 0);
  options = buoy();
  options.sample_rate = NAN;
  EXPECT(wavecore_processor_size(&options) == 0 && wavecore_processor_leads(&options) == 0);
  options = buoy();
  options.size += 8; /* from a newer header */
  EXPECT(wavecore_processor_size(&options) == 0);
  EXPECT(strcmp(wavecore_status_text(99), wavecore_status_text(WAVECORE_OK)) != 0);
  EXPECT(strcmp(wavecore_version(), WAVECORE_VERSION) == 0);
}

/* These take more bytes than a 32-bit CPU can count. */
static void a_size_never_wraps_round(void) {
  wavecore_options options = buoy();
  wavecore_processor* processor = NULL;
  options.model = WAVECORE_MODEL_SLOW_AMPLITUDE;
  options.frequencies = 128;
  options.horizon = 500000;
  const size_t size = wavecore_processor_size(&options);
  EXPECT(sizeof size > 4 ? (double)size > 5e9 : size == 0);
  EXPECT(wavecore_processor_init(memory[0], sizeof memory[0], &options, &processor) != WAVECORE_OK);
}

static void a_regular_wave_is_forecast_and_survives_a_restart(void) {
  wavecore_options options = buoy();
  wavecore_processor *processor = NULL, *restarted = NULL;
  double mean[40], chance = -1, calm[12];
  wavecore_forecast out = {.size = sizeof out, .capacity = 39, .mean = mean};
  const size_t size = wavecore_processor_size(&options);
  memset(memory, 0xff, sizeof memory);
  EXPECT(wavecore_processor_init(memory[0] + 3, size, &options, &processor) == WAVECORE_OK);
  EXPECT(wavecore_processor_forecast(processor, &out) == WAVECORE_TOO_LITTLE_MEMORY);
  out.capacity = wavecore_processor_leads(&options);
  EXPECT(wavecore_processor_forecast(processor, &out) == WAVECORE_OK);
  EXPECT(out.status == WAVECORE_WARMING_UP && isnan(mean[0]));
  EXPECT(wavecore_processor_calm(processor, 1, 5, 0, calm, 1) == WAVECORE_TOO_LITTLE_DATA);

  for (int i = 0; i < 1001; ++i) {
    const double sample = wave(i);
    EXPECT(wavecore_processor_push(processor, &sample, 1) == WAVECORE_OK);
  }
  EXPECT(wavecore_processor_exceedance(processor, WAVECORE_CREST, 0.9, 3, 0, &chance) ==
             WAVECORE_OK &&
         chance == 1);
  EXPECT(wavecore_processor_exceedance(processor, WAVECORE_HEIGHT, 2.2, 20, 0, &chance) ==
             WAVECORE_OK &&
         chance == 0);
  EXPECT(wavecore_processor_exceedance(processor, WAVECORE_CREST, 1, 21, 0, &chance) ==
         WAVECORE_INVALID_ARGUMENT);
  EXPECT(wavecore_processor_calm(processor, 0.7, 2.5, 64, calm, 12) == WAVECORE_OK);
  EXPECT(calm[0] == 0 && calm[6] == 0 && calm[7] == 1);
  EXPECT(wavecore_processor_calm(processor, 1, 5, 0, calm, (size_t)-1) ==
         WAVECORE_INVALID_ARGUMENT);
  EXPECT(wavecore_processor_rogue_risk(processor, WAVECORE_CREST, WAVECORE_FORRISTALL, 20,
                                       &chance) == WAVECORE_OK &&
         chance < 1e-6);
  EXPECT(wavecore_processor_rogue_risk(processor, WAVECORE_CREST, WAVECORE_TAYFUN, 20, &chance) ==
         WAVECORE_INVALID_ARGUMENT);
  EXPECT(memory[0][2] == 0xff && memory[0][3 + size] == 0xff);

  size_t written = 0;
  EXPECT(wavecore_processor_save(processor, state, 100, NULL) == WAVECORE_TOO_LITTLE_MEMORY);
  EXPECT(wavecore_processor_save(processor, state, sizeof state, &written) == WAVECORE_OK);
  EXPECT(written <= wavecore_processor_state_size(processor));
  options.horizon = 19;
  EXPECT(wavecore_processor_init(memory[1], size, &options, &restarted) == WAVECORE_OK);
  EXPECT(wavecore_processor_load(restarted, state, written) == WAVECORE_INVALID_ARGUMENT);
  EXPECT(wavecore_processor_saved_options(state, written, &options) == WAVECORE_OK);
  EXPECT(wavecore_processor_init(memory[1], size, &options, &restarted) == WAVECORE_OK);
  EXPECT(wavecore_processor_load(restarted, state, written - 1) == WAVECORE_DAMAGED_STATE);
  EXPECT(wavecore_processor_load(restarted, state, sizeof state) == WAVECORE_OK);
  EXPECT(wavecore_processor_skip(restarted, 2) == WAVECORE_OK);
  EXPECT(wavecore_processor_forecast(restarted, &out) == WAVECORE_OK);
  EXPECT(out.status == WAVECORE_DEGRADED && out.samples == 1003 && fabs(out.tp - 10) < 0.1);
  EXPECT(out.reasons == WAVECORE_REASON_GAP && out.data_age == 1);
  for (int i = 0; i < 40; ++i) EXPECT(fabs(mean[i] - wave(1003 + i)) < 1e-2);
}

static void a_forecast_says_why_it_is_degraded(void) {
  wavecore_options options = buoy();
  options.delay = 2;
  wavecore_processor* processor = NULL;
  wavecore_forecast out = {.size = sizeof out};
  EXPECT(wavecore_processor_init(memory[0], sizeof memory[0], &options, &processor) == WAVECORE_OK);
  for (int i = 0; i < 2000; ++i) {
    const double sample = i < 1000 ? wave(i) : 1e-3 * sin((double)i * i);
    EXPECT(wavecore_processor_push(processor, &sample, 1) == WAVECORE_OK);
    EXPECT(wavecore_processor_forecast(processor, &out) == WAVECORE_OK);
    EXPECT((out.reasons == 0) == (out.status == WAVECORE_GOOD));
    if (i == 999) EXPECT(out.status == WAVECORE_GOOD && out.data_age == 2);
  }
  EXPECT((out.reasons & (uint32_t)WAVECORE_REASON_DEAD_SENSOR) != 0 &&
         fabs(out.data_age - 500) < 20);

  /* The first release's struct ended at the status, and nothing is written beyond it. */
  out.size = offsetof(wavecore_forecast, reasons);
  out.reasons = 0;
  EXPECT(wavecore_processor_forecast(processor, &out) == WAVECORE_OK);
  EXPECT(out.status == WAVECORE_DEGRADED && out.reasons == 0);
}

static void an_aggregator_finds_the_true_member(int32_t rule) {
  wavecore_aggregator_options options;
  wavecore_aggregator *mix = NULL, *restarted = NULL;
  EXPECT(wavecore_aggregator_options_init(&options, sizeof options) == WAVECORE_OK);
  EXPECT(wavecore_aggregator_size(&options) == 0);
  options.members = 2;
  options.rule = rule;
  const size_t size = wavecore_aggregator_size(&options);
  EXPECT(wavecore_aggregator_init(memory[0] + 1, size, &options, &mix) == WAVECORE_OK);
  EXPECT(wavecore_aggregator_init(memory[1], size, &options, &restarted) == WAVECORE_OK);
  for (int i = 0; i < 500; ++i) {
    const double members[2] = {2 + wave(i), 2 + wave(7 * i + 3)};
    EXPECT(wavecore_aggregator_update(mix, members, &members[0]) == WAVECORE_OK);
  }
  EXPECT(wavecore_aggregator_state_size(mix) <= sizeof state);
  EXPECT(wavecore_aggregator_save(mix, state, sizeof state, NULL) == WAVECORE_OK);
  EXPECT(wavecore_aggregator_load(restarted, state, sizeof state) == WAVECORE_OK);
  state[100] ^= 1U;
  EXPECT(wavecore_aggregator_load(restarted, state, sizeof state) == WAVECORE_DAMAGED_STATE);

  const double members[2] = {2 + wave(500), 3};
  double first = 0, second = 0, width = 0, weights[2];
  EXPECT(wavecore_aggregator_predict(mix, members, 1, 0.9, &first, &width, weights) == WAVECORE_OK);
  EXPECT(wavecore_aggregator_predict(restarted, members, 1, 0, &second, NULL, NULL) == WAVECORE_OK);
  EXPECT(first == second && fabs(first - members[0]) < 0.05 && width < 0.2 && weights[0] > 0.9);
}

static void an_aggregator_sets_a_dead_sensor_aside(void) {
  wavecore_aggregator_options options;
  wavecore_aggregator* mix = NULL;
  EXPECT(wavecore_aggregator_options_init(&options, sizeof options) == WAVECORE_OK);
  options.members = 2;
  EXPECT(wavecore_aggregator_init(memory[0], wavecore_aggregator_size(&options), &options, &mix) ==
         WAVECORE_OK);
  for (int i = 0; i < 300; ++i) {
    const double truth = 2 + 0.3 * wave(i), members[2] = {0.9 * truth, 1.2 * truth};
    const double observed = i < 200 ? truth + 0.01 * sin(i * i) : 0;
    double prediction = 0;
    int32_t fault = -1;
    EXPECT(wavecore_aggregator_predict(mix, members, 1, 0, &prediction, NULL, NULL) == WAVECORE_OK);
    EXPECT(i < 50 || fabs(prediction - truth) < 0.1);
    EXPECT(wavecore_aggregator_update(mix, members, &observed) == WAVECORE_OK);
    EXPECT(wavecore_aggregator_faults(mix, &fault) == WAVECORE_OK);
    EXPECT(fault == (i < 200 ? WAVECORE_SENSOR_SOUND : WAVECORE_SENSOR_ZERO));
  }
}

static void a_field_forecasts_down_wave_and_follows_a_move(void) {
  /* The wave is 156.13 m long, so a quarter of that along it is five samples later. */
  const wavecore_sensor accelerometer = {.kind = WAVECORE_VERTICAL_ACCELERATION};
  const wavecore_sensor target = {.kind = WAVECORE_ELEVATION, .x = 39.03};
  const double together[] = {10, 0, 0, 10, 0, 0};
  wavecore_field field = {sizeof field, 1, 1, &accelerometer, &target, 0, 0, 270, 0};
  wavecore_options options = buoy();
  wavecore_forecast out = {.size = sizeof out};
  wavecore_processor* processor = NULL;
  options.history = 300;
  options.order = 64;
  EXPECT(wavecore_field_size(&options, &field) == 0); /* nothing tells the direction */
  field.has_direction = field.has_spread = 1;
  EXPECT(wavecore_field_init(memory[0], sizeof memory[0], &options, &field, &processor) ==
         WAVECORE_OK);
  for (int i = 0; i < 1000; ++i) {
    const double acceleration = 9.81 - 0.39478 * wave(i) + 0.002 * sin(0.7 * i * i);
    EXPECT(wavecore_processor_push(processor, &acceleration, 1) == WAVECORE_OK);
    EXPECT(wavecore_processor_forecast(processor, &out) == WAVECORE_OK);
    if (i > 780 && i <= 800) EXPECT(fabs(out.origin_mean - wave(i - 5)) < 0.15);
    if (i == 800) EXPECT(wavecore_field_move(processor, together, 2) == WAVECORE_OK);
    if (i > 910) EXPECT(fabs(out.origin_mean - wave(i)) < 0.15 && out.origin_deviation > 0);
  }
  EXPECT(wavecore_field_move(processor, together, 1) == WAVECORE_INVALID_ARGUMENT);
}

int main(void) {
  a_field_forecasts_down_wave_and_follows_a_move();
  misuse_is_an_error();
  a_size_never_wraps_round();
  a_regular_wave_is_forecast_and_survives_a_restart();
  a_forecast_says_why_it_is_degraded();
  an_aggregator_finds_the_true_member(WAVECORE_RULE_RIDGE);
  an_aggregator_finds_the_true_member(WAVECORE_RULE_EXPONENTIATED_GRADIENT);
  an_aggregator_finds_the_true_member(WAVECORE_RULE_AUTO);
  an_aggregator_sets_a_dead_sensor_aside();
  return 0;
}
