#include "meter.h"

#include "mps2_timer.h"
#include "semihosting.h"

extern uint32_t stack_bottom[], stack_top[];

/* The emulator gives each instruction 64 ns. */
enum { TICK_NANOSECONDS = 1000 / TIMER_MEGAHERTZ, INSTRUCTION_NANOSECONDS = 64 };

static const uint32_t unused_stack = 0xA5C3E187;

void meter_start(void) {
  volatile uint32_t* in_use = NULL;
  __asm__ volatile("mov %0, sp" : "=r"(in_use));
  for (volatile uint32_t* word = stack_bottom; word < in_use; ++word) *word = unused_stack;

  timer_restart();
  uint32_t rounds = 50000;
  const uint32_t before = meter_now();
  __asm__ volatile("1: subs %0, #1\n\tbne 1b" : "+r"(rounds) : : "cc");
  const uint32_t counted = meter_instructions_since(before);
  if (counted < 100000 || counted > 100020) host_exit("the timer does not count instructions");
}

uint32_t meter_now(void) { return timer_ticks(); }

uint32_t meter_instructions_since(uint32_t reading) {
  const uint64_t ticks = meter_now() - reading;
  return (uint32_t)(ticks * TICK_NANOSECONDS / INSTRUCTION_NANOSECONDS);
}

uint32_t meter_stack(void) {
  const uint32_t* word = stack_bottom;
  while (*word == unused_stack) ++word;
  return (uint32_t)((uintptr_t)stack_top - (uintptr_t)word);
}
