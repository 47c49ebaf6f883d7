/* The memory map of Arm's MPS2 boards, cut down to the size of a small microcontroller. */
MEMORY {
  FLASH (rx) : ORIGIN = 0x00000000, LENGTH = 256K
  RAM (rw)   : ORIGIN = 0x20000000, LENGTH = 128K
}

ENTRY(reset)

SECTIONS {
  .text : {
    KEEP(*(.vectors))
    *(.text*)
    *(.rodata*)
  } > FLASH

  /* The stack comes first, so that an overflow leaves the RAM and damages no data. */
  .stack (NOLOAD) : {
    stack_bottom = .;
    . += 6K;
    stack_top = .;
  } > RAM

  .data : ALIGN(8) {
    data_start = .;
    *(.data*)
    . = ALIGN(4);
    data_end = .;
  } > RAM AT > FLASH
  data_image = LOADADDR(.data);

  .bss (NOLOAD) : ALIGN(8) {
    bss_start = .;
    *(.bss*)
    *(COMMON)
    . = ALIGN(4);
    bss_end = .;
  } > RAM

  /* Nothing unwinds the stack, and nothing runs before main. There is no heap either, so a call
   * of malloc fails to link. */
  /DISCARD/ : { *(.ARM.exidx*) *(.ARM.extab*) }
  .init_array : { KEEP(*(.init_array*)) } > FLASH
  ASSERT(SIZEOF(.init_array) == 0, "startup.c does not run static constructors")
}
