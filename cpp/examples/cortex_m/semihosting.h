/* Files on the computer that runs the debugger or the emulator, through Arm's semihosting calls. */
#ifndef SEMIHOSTING_H
#define SEMIHOSTING_H

#include <stddef.h>

enum host_mode { HOST_READ = 1, HOST_WRITE = 5 };

/* Returns a handle. It stops the program if the file cannot be opened. */
int host_open(const char* name, enum host_mode mode);
/* Returns 1 if all the bytes were read, and 0 at the end of the file. */
int host_read(int file, void* data, size_t bytes);
void host_write(int file, const void* data, size_t bytes);
/* Ends the run. A `fault` that is not null is printed, and makes the exit status 1. */
__attribute__((noreturn)) void host_exit(const char* fault);

#endif
