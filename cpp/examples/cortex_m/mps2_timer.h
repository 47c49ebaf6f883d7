/* The first timer of an MPS2 board, as a stopwatch. */
#ifndef MPS2_TIMER_H
#define MPS2_TIMER_H

#include <stdint.h>

enum { TIMER_MEGAHERTZ = 25 };

struct timer {
  uint32_t control, value, reload;
};
#define TIMER ((volatile struct timer*)0x40000000)

static inline void timer_restart(void) {
  TIMER->reload = TIMER->value = UINT32_MAX;
  TIMER->control = 1;
}

/* The ticks since the restart. They wrap round after 171 s. */
static inline uint32_t timer_ticks(void) { return UINT32_MAX - TIMER->value; }

#endif
