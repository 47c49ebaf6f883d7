/* Replays a record through the single-precision processor, for the Python tests.
 *
 *     replay_single SAMPLE_RATE MAX_PERIOD HISTORY ORDER LEADS EVERY < floats > floats
 *
 * After each EVERY samples it writes the mean and then the deviation for each lead.
 */
#include <stdio.h>
#include <stdlib.h>
#include <wavecore/wavecoref.h>

#include "expect.h"

int main(int argc, char** argv) {
  EXPECT(argc == 7);
  const size_t leads = strtoul(argv[5], NULL, 10), every = strtoul(argv[6], NULL, 10);
  wavecore_options options;
  EXPECT(wavecoref_options_init(&options, sizeof options) == WAVECORE_OK);
  options.sample_rate = strtod(argv[1], NULL);
  options.max_period = strtod(argv[2], NULL);
  options.history = strtod(argv[3], NULL);
  options.order = strtoul(argv[4], NULL, 10);
  options.horizon = (double)leads / options.sample_rate;

  const size_t bytes = wavecoref_processor_size(&options);
  void* memory = malloc(bytes);
  float* numbers = malloc((2 * leads + every) * sizeof(float));
  wavecoref_processor* processor = NULL;
  EXPECT(numbers != NULL && !wavecoref_processor_init(memory, bytes, &options, &processor));
  wavecoref_forecast out = {
      .size = sizeof out, .capacity = leads, .mean = numbers, .deviation = numbers + leads};
  float* samples = numbers + 2 * leads;
  while (fread(samples, sizeof(float), every, stdin) == every) {
    EXPECT(wavecoref_processor_push(processor, samples, every) == WAVECORE_OK);
    EXPECT(wavecoref_processor_forecast(processor, &out) == WAVECORE_OK);
    EXPECT(fwrite(numbers, sizeof(float), 2 * leads, stdout) == 2 * leads);
  }
  free(numbers);
  free(memory);
  return 0;
}
