/* Reads samples from standard input and prints a forecast after each, as firmware would.
 *
 *     buoy_processor SAMPLE_RATE [HORIZON [CHANNELS]] < samples.txt
 *
 * A sample is CHANNELS numbers in metres, the elevation first, with "nan" for a missing one. Each
 * line printed holds the count of samples, the status, Hs, Tp, the useful horizon, the chance of a
 * rogue wave, and then the mean and the deviation for each lead.
 */
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <wavecore/wavecore.h>

enum { MAX_CHANNELS = 3, MAX_LEADS = 1024 };

/* No heap. One channel at buoy rates needs under 256 KiB of this. */
static unsigned char memory[768 * 1024];
static double mean[MAX_LEADS];
static double deviation[MAX_LEADS];

static void require(wavecore_status status) {
  if (status == WAVECORE_OK) return;
  fprintf(stderr, "buoy_processor: %s\n", wavecore_status_text(status));
  exit(2);
}

/* Returns 0 at the end of the input. A word that is no number is a missing value. */
static int read_sample(double* sample, uint32_t channels) {
  for (uint32_t c = 0; c < channels; ++c) {
    char word[64];
    char* end = NULL;
    if (scanf("%63s", word) != 1) return 0;
    sample[c] = strtod(word, &end);
    if (*end != '\0') sample[c] = strtod("nan", NULL);
  }
  return 1;
}

int main(int argc, char** argv) {
  wavecore_options options;
  require(wavecore_options_init(&options, sizeof options));
  if (argc > 1) options.sample_rate = strtod(argv[1], NULL);
  if (argc > 2) options.horizon = strtod(argv[2], NULL);
  if (argc > 3) options.channels = (uint32_t)strtoul(argv[3], NULL, 10);
  if (argc < 2 || options.channels > MAX_CHANNELS) {
    fprintf(stderr, "usage: buoy_processor SAMPLE_RATE [HORIZON [CHANNELS, at most 3]]\n");
    return 2;
  }

  wavecore_processor* processor = NULL;
  require(wavecore_processor_init(memory, sizeof memory, &options, &processor));
  wavecore_forecast forecast = {
      .size = sizeof forecast, .capacity = MAX_LEADS, .mean = mean, .deviation = deviation};
  double sample[MAX_CHANNELS];
  while (read_sample(sample, options.channels)) {
    require(wavecore_processor_push(processor, sample, 1));
    require(wavecore_processor_forecast(processor, &forecast));
    if (forecast.status == WAVECORE_WARMING_UP) continue;

    double rogue = 0;
    require(wavecore_processor_rogue_risk(processor, WAVECORE_HEIGHT, WAVECORE_TAYFUN,
                                          options.horizon, &rogue));
    printf("%" PRIu64 " %s %.17g %.17g %.17g %.17g", forecast.samples,
           forecast.status == WAVECORE_GOOD ? "good" : "degraded", forecast.hs, forecast.tp,
           forecast.useful_horizon, rogue);
    for (uint32_t i = 0; i < forecast.leads; ++i) printf(" %.17g %.17g", mean[i], deviation[i]);
    printf("\n");
    fflush(stdout);
  }
  return 0;
}
