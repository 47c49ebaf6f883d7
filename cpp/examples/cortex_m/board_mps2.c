/* An emulated MPS2 board has no accelerometer. It replays samples.bin, which is an array of
 * `struct reading`, and writes its lines to forecasts.txt. */
#include <string.h>

#include "board.h"
#include "mps2_timer.h"
#include "semihosting.h"

static int samples = -1, forecasts = -1;

int board_read(struct reading* reading) {
  if (samples < 0) samples = host_open("samples.bin", HOST_READ);
  const int more = host_read(samples, reading, sizeof *reading);
  timer_restart();
  return more;
}

uint32_t board_busy(void) { return timer_ticks() / TIMER_MEGAHERTZ; }

void board_send(const char* line) {
  if (forecasts < 0) forecasts = host_open("forecasts.txt", HOST_WRITE);
  host_write(forecasts, line, strlen(line));
}
