/* The arithmetic behind the constant bounds on sizes. These macros are not part of the interface.
 *
 * Each counts numbers, for c channels, a history of h samples, order k, n leads and a longest
 * period of p samples. cpp/tests/c_single.c holds their sum above the true size, and close to it.
 */
#ifndef WAVECORE_SIZES_H
#define WAVECORE_SIZES_H

#include <stddef.h>

#define WAVECORE_MAX_(a, b) ((a) > (b) ? (a) : (b))
#define WAVECORE_MIN_(a, b) ((a) < (b) ? (a) : (b))

/* The ring of samples, the copy that is fitted, and the checks on each channel. */
#define WAVECORE_SAMPLES_(c, h, p) ((c) * ((h) + WAVECORE_MIN_(h, 6144) + (p) / 4 + 260) + (p))

/* The spectrum or the normal equations, and the model in use beside the one being fitted. */
#define WAVECORE_FIT_(c, k) \
  (WAVECORE_MAX_(2720, ((k) + 2 * (c) + 4) * ((k) + (c) + 16)) + 2 * (c) * ((k) + (c)) + 3 * (k))

/* The paths that are run ahead, and the memory for gaps or for probabilities. */
#define WAVECORE_FORECAST_(c, k, n)                                                              \
  (((c) > 1 ? 3 * (c) + 8 : 7) * (WAVECORE_MAX_((n) + 4, 196) + (k) + 8) + (c) * (k) + 3 * (n) + \
   ((c) > 1 ? 2 * (k) + 208 : 0) + WAVECORE_MAX_(2400 + 48 * (c), 36 * (n) + 9 * (k) + 1000))

/* The wave field of one buoy. Several sensors can tell a direction, which takes more memory. */
#define WAVECORE_BUOY_(c, h, k, n, p)                                            \
  ((c) * (h) + (p) + 29 * (size_t)(n) + 50 * (k) + 23 * (k) * (k) / (10 * (c)) + \
   ((c) > 1 ? 9000 + 2800 * (c) + 3 * (k) * (k) / 10 : 4800))

#define WAVECORE_BYTES_(real, c, h, k, n, p)                                              \
  (sizeof(real) * (WAVECORE_SAMPLES_((size_t)(c), h, p) + WAVECORE_FIT_((size_t)(c), k) + \
                   WAVECORE_FORECAST_((size_t)(c), k, n) + 500) +                         \
   412 * sizeof(void*))

#endif
