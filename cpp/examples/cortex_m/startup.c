/* What a Cortex-M runs from its reset until main. The addresses come from mps2.ld. */
#include <stdint.h>

#include "semihosting.h"

extern uint32_t stack_top[], data_image[], data_start[], data_end[], bss_start[], bss_end[];

int main(void);

void reset(void) {
  /* The floating-point unit is off after a reset, and its first instruction would fault. */
  *(volatile uint32_t*)0xE000ED88 |= 0xFU << 20;
  __asm__ volatile("dsb\n\tisb" ::: "memory");

  const uint32_t* image = data_image;
  for (uint32_t* word = data_start; word != data_end; ++word) *word = *image++;
  for (uint32_t* word = bss_start; word != bss_end; ++word) *word = 0;
  host_exit(main() == 0 ? NULL : "main failed");
}

static void fault(void) { host_exit("the processor faulted"); }

/* No interrupt is enabled, and every fault escalates to the hard fault. */
__attribute__((section(".vectors"), used)) static const struct {
  uint32_t* stack;
  void (*reset)(void);
  void (*non_maskable_interrupt)(void);
  void (*hard_fault)(void);
} vectors = {stack_top, reset, fault, fault};
