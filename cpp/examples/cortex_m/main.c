/* A buoy's firmware: stamped samples of one accelerometer in, and heave, forecast and status out.
 *
 * Once a second it sends a line of whole numbers, with heights in millimetres:
 *
 *     samples, status, reasons, the longest time that one sample took in microseconds,
 *     then the heave and its standard deviation now, and the same for each second ahead.
 *
 * The status and the reasons are those of wavecore.h. A line has no heights until the first fit.
 */
#include <math.h>
#include <wavecore/wavecoref.h>

#include "board.h"

enum { SAMPLE_RATE = 25, HORIZON = 12, HISTORY = 240, MAX_PERIOD = 25, ORDER = 48 };
enum {
  LEADS = HORIZON * SAMPLE_RATE,
  HISTORY_SAMPLES = HISTORY * SAMPLE_RATE,
  MAX_PERIOD_SAMPLES = MAX_PERIOD * SAMPLE_RATE
};

static unsigned char
    memory[WAVECOREF_BUOY_BYTES(1, HISTORY_SAMPLES, ORDER, LEADS, MAX_PERIOD_SAMPLES)];
static float mean[LEADS], deviation[LEADS];
static char line[(6 + 2 * HORIZON) * 22];

static wavecoref_processor* make_processor(void) {
  static const wavecoref_sensor accelerometer = {.kind = WAVECORE_VERTICAL_ACCELERATION};
  static const wavecoref_sensor heave = {.kind = WAVECORE_ELEVATION};
  static const wavecoref_field buoy = {.size = sizeof buoy,
                                       .sensor_count = 1,
                                       .target_count = 1,
                                       .sensors = &accelerometer,
                                       .targets = &heave};
  wavecore_options options;
  wavecoref_options_init(&options, sizeof options);
  options.sample_rate = SAMPLE_RATE;
  options.horizon = HORIZON;
  options.history = HISTORY;
  options.max_period = MAX_PERIOD;
  options.order = ORDER;
  wavecoref_processor* processor = NULL;
  wavecoref_field_init(memory, sizeof memory, &options, &buoy, &processor);
  return processor;
}

/* Appends a number and a blank. printf would bring in the heap. */
static char* append(char* end, uint64_t number) {
  uint64_t power = 1;
  while (number / power >= 10) power *= 10;
  for (; power > 0; power /= 10) *end++ = (char)('0' + number / power % 10);
  *end++ = ' ';
  return end;
}

static char* append_height(char* end, float metres) {
  if (metres < 0) *end++ = '-';
  return append(end, (uint32_t)fminf(1000 * fabsf(metres) + 0.5F, 1e9F));
}

static void send(const wavecoref_forecast* forecast, uint32_t busy) {
  char* end = append(line, forecast->samples);
  end = append(append(append(end, (uint32_t)forecast->status), forecast->reasons), busy);
  if (!isnan(forecast->origin_mean)) {
    end = append_height(append_height(end, forecast->origin_mean), forecast->origin_deviation);
    for (int lead = SAMPLE_RATE - 1; lead < LEADS; lead += SAMPLE_RATE) {
      end = append_height(append_height(end, mean[lead]), deviation[lead]);
    }
  }
  end[-1] = '\n';
  end[0] = '\0';
  board_send(line);
}

int main(void) {
  wavecoref_processor* processor = make_processor();
  struct reading reading;
  if (processor == NULL || !board_read(&reading)) return 1;

  wavecoref_forecast forecast = {
      .size = sizeof forecast, .capacity = LEADS, .mean = mean, .deviation = deviation};
  const uint64_t start = reading.microseconds;
  uint64_t last_second = 0;
  uint32_t longest = 0;
  do {
    const uint64_t elapsed = reading.microseconds - start, second = elapsed / 1000000;
    const double time = (double)elapsed / 1000000;
    wavecoref_processor_push_stamped(processor, &time, &reading.acceleration, 1);
    const int due = second != last_second;
    if (due && wavecoref_processor_forecast(processor, &forecast) != WAVECORE_OK) return 1;
    const uint32_t busy = board_busy();
    if (busy > longest) longest = busy;
    if (!due) continue;
    send(&forecast, longest);
    last_second = second;
    longest = 0;
  } while (board_read(&reading));
  return 0;
}
