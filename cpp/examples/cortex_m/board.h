/* What main.c needs of the hardware. For a real board, write these three and a memory map. */
#ifndef BOARD_H
#define BOARD_H

#include <stdint.h>

struct reading {
  uint64_t microseconds; /* When the sample was taken, on any clock that never wraps round. */
  float acceleration;    /* Upwards in m/s^2, with or without gravity. NaN if the sensor failed. */
};

/* Waits for the accelerometer's next sample. Returns 0 if there will be no more. */
int board_read(struct reading* reading);

/* The microseconds since `board_read` last returned. */
uint32_t board_busy(void);

/* Sends one line to the radio or the logger. */
void board_send(const char* line);

#endif
