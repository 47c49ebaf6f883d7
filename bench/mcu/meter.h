/* Counts instructions and stack under `qemu-system-arm -icount shift=6` on an MPS2 board. */
#ifndef METER_H
#define METER_H

#include <stdint.h>

/* Starts the timer and marks the free stack. It stops the run if a known loop is miscounted. */
void meter_start(void);

/* A reading of the timer, for `meter_instructions_since`. */
uint32_t meter_now(void);
uint32_t meter_instructions_since(uint32_t reading);

/* The deepest that the stack has been, in bytes. */
uint32_t meter_stack(void);

#endif
