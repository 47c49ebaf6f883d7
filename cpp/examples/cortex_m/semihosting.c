#include "semihosting.h"

#include <stdint.h>
#include <string.h>

enum { SYS_OPEN = 0x01, SYS_WRITE0 = 0x04, SYS_WRITE = 0x05, SYS_READ = 0x06, SYS_EXIT = 0x18 };
enum { STOPPED_AT_ERROR = 0x20023, STOPPED_AT_EXIT = 0x20026 };

static int call(int operation, uintptr_t argument) {
  register int r0 __asm__("r0") = operation;
  register uintptr_t r1 __asm__("r1") = argument;
  __asm__ volatile("bkpt 0xab" : "+r"(r0) : "r"(r1) : "memory");
  return r0;
}

static int call_with_three(int operation, uintptr_t first, uintptr_t second, uintptr_t third) {
  const uintptr_t arguments[] = {first, second, third};
  return call(operation, (uintptr_t)arguments);
}

int host_open(const char* name, enum host_mode mode) {
  const int file = call_with_three(SYS_OPEN, (uintptr_t)name, mode, strlen(name));
  if (file >= 0) return file;
  call(SYS_WRITE0, (uintptr_t)name);
  host_exit(" cannot be opened");
}

int host_read(int file, void* data, size_t bytes) {
  return call_with_three(SYS_READ, (uintptr_t)file, (uintptr_t)data, bytes) == 0;
}

void host_write(int file, const void* data, size_t bytes) {
  if (call_with_three(SYS_WRITE, (uintptr_t)file, (uintptr_t)data, bytes) != 0) {
    host_exit("a write failed");
  }
}

void host_exit(const char* fault) {
  if (fault != NULL) {
    call(SYS_WRITE0, (uintptr_t)fault);
    call(SYS_WRITE0, (uintptr_t)"\n");
  }
  for (;;) call(SYS_EXIT, fault != NULL ? STOPPED_AT_ERROR : STOPPED_AT_EXIT);
}
