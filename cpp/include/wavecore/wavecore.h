/* The C99 interface of wavecore.
 *
 * The caller owns all memory. No function allocates, locks, does I/O or throws, and there is
 * nothing to destroy. A handle points into the memory that it was made in, which must not move. It
 * belongs to one thread at a time; different handles share nothing.
 *
 * Structs begin with their own size, and later releases add fields only at their ends, so a
 * program keeps working with a newer library. Units are metres, seconds and hertz.
 */
#ifndef WAVECORE_WAVECORE_H
#define WAVECORE_WAVECORE_H

#include <stddef.h>
#include <stdint.h>

#include "sizes.h"

#define WAVECORE_VERSION "0.1.0"

#if defined(_WIN32)
#define WAVECORE_API
#else
#define WAVECORE_API __attribute__((visibility("default")))
#endif

#ifdef __cplusplus
extern "C" {
#endif

typedef int32_t wavecore_status;
enum {
  WAVECORE_OK = 0,
  WAVECORE_INVALID_ARGUMENT = 1,
  WAVECORE_TOO_LITTLE_MEMORY = 2,
  WAVECORE_TOO_LITTLE_DATA = 3,
  WAVECORE_NOT_FINITE = 4,
  WAVECORE_INTERRUPTED = 5,
  WAVECORE_DAMAGED_STATE = 6,
  WAVECORE_NEWER_FORMAT = 7
};

/* The library's version, which may be newer than WAVECORE_VERSION. */
WAVECORE_API const char* wavecore_version(void);
WAVECORE_API const char* wavecore_status_text(wavecore_status status);

/* ---- The streaming processor ---- */

enum {
  WAVECORE_MODEL_AUTO = 0,
  WAVECORE_MODEL_SLOW_AMPLITUDE = 1,
  WAVECORE_MODEL_ALL_SIGNALS = 2,
  WAVECORE_MODEL_FIELD = 3 /* set by wavecore_field_init */
};
enum {
  WAVECORE_DYNAMICS_DMD = 0,
  WAVECORE_DYNAMICS_LSQ = 1,
  WAVECORE_DYNAMICS_LAST = 2,
  WAVECORE_DYNAMICS_MEAN = 3,
  WAVECORE_DYNAMICS_STOCHASTIC = 4
};
enum { WAVECORE_SCHEDULE_PAPER = 0, WAVECORE_SCHEDULE_LATEST = 1 };
enum { WAVECORE_WARMING_UP = 0, WAVECORE_GOOD = 1, WAVECORE_DEGRADED = 2 };
/* The bits of wavecore_forecast.reasons. Later releases may add more. */
enum {
  WAVECORE_REASON_SHORT_HISTORY = 0x0001,   /* the model is unfitted, or saw too few waves */
  WAVECORE_REASON_GAP = 0x0002,             /* some of the latest samples are missing */
  WAVECORE_REASON_NO_DATA = 0x0004,         /* the last good sample is over six peak periods old */
  WAVECORE_REASON_STUCK = 0x0008,           /* the sensor repeats one value */
  WAVECORE_REASON_DEAD_SENSOR = 0x0010,     /* the signal is noise, or has fallen as no sea does */
  WAVECORE_REASON_CLIPPING = 0x0020,        /* crests or troughs are cut off at one value */
  WAVECORE_REASON_LARGE_ERRORS = 0x0040,    /* the latest samples surprised the model */
  WAVECORE_REASON_SEA_CHANGED = 0x0080,     /* the height or the level is far from the fitted one */
  WAVECORE_REASON_MISSING_CHANNEL = 0x0100, /* a signal that was fitted has gone silent */
  WAVECORE_REASON_REFIT_FAILED = 0x0200,    /* an older model stands in for the latest fit */
  WAVECORE_REASON_FALLBACK = 0x0400,        /* a simpler model stands in for the chosen one */
  WAVECORE_REASON_NO_SKILL = 0x0800,        /* the model does not expect to beat the mean level */
  WAVECORE_REASON_DOWN_WAVE = 0x1000        /* the waves reach the target before the sensors */
};
enum { WAVECORE_CREST = 0, WAVECORE_HEIGHT = 1 };
enum { WAVECORE_RAYLEIGH = 0, WAVECORE_TAYFUN = 1, WAVECORE_FORRISTALL = 2 };

typedef struct wavecore_options {
  size_t size;
  double sample_rate;   /* no default; at most 10,000 */
  double horizon;       /* 60; from one sample to a million */
  double delay;         /* 0; the age of a sample when it arrives */
  double depth;         /* 0 for deep water */
  double max_period;    /* 30; the longest wave, from 4 to 100,000 samples */
  uint32_t channels;    /* 1; values in a sample, the elevation first; at most 32 */
  uint32_t frequencies; /* 16; of the slow-amplitude model; at most 128 */
  int32_t model;        /* WAVECORE_MODEL_AUTO */
  int32_t clean;        /* 1; 0 turns quality control off */
  double history;       /* 0 for the model's choice; seconds that a fit sees, 128 samples or more */
  uint64_t order;       /* 0 for the model's choice; coefficients in an equation, from 4 to 511 */
  /* Of the slow-amplitude model. The stochastic dynamics ignore all that follow `dynamics`. */
  int32_t dynamics;        /* WAVECORE_DYNAMICS_DMD; how the amplitudes continue */
  int32_t schedule;        /* WAVECORE_SCHEDULE_PAPER; which extrema give the frequencies */
  uint64_t dynamics_order; /* 0 for the model's choice; lags of each amplitude; at most 200 */
  double epsilon;          /* 0 for the model's choice; per second squared; smaller is slower */
  double alpha;            /* -1 for the model's choice; the slope's weight, in seconds squared */
  double penalty;          /* 0.01; the weight of the squared amplitudes in the frequency fit */
  double lowest_frequency; /* 0; with the next, the band; two zeros for the model's choice */
  double highest_frequency;
} wavecore_options;

/* Sets the defaults. `size` is sizeof *options. */
WAVECORE_API wavecore_status wavecore_options_init(wavecore_options* options, size_t size);

typedef struct wavecore_forecast {
  /* Set by the caller. Either array may be null. */
  size_t size;       /* sizeof(wavecore_forecast) */
  size_t capacity;   /* of each array: at least wavecore_processor_leads() */
  double* mean;      /* mean[i] is for (i + 1) / sample_rate seconds after the last sample */
  double* deviation; /* its standard deviation */
  /* Set by the library. Until the first fit the arrays, level, hs and tp are NaN. */
  uint64_t samples;  /* pushed or skipped so far */
  uint64_t rejected; /* elevations that failed quality control */
  double useful_horizon;
  double level;
  double hs;
  double tp;
  uint32_t leads;
  int32_t status;          /* WAVECORE_WARMING_UP, WAVECORE_GOOD or WAVECORE_DEGRADED */
  uint32_t reasons;        /* WAVECORE_REASON_ bits; 0 exactly when the status is WAVECORE_GOOD */
  uint32_t set_aside;      /* bit c is set if the model has channel c and does without it */
  double data_age;         /* from the last good sample to now, which includes the delay */
  double origin_mean;      /* the estimate at the last sample, such as the heave now */
  double origin_deviation; /* 0 if that sample was measured */
} wavecore_forecast;

typedef struct wavecore_processor wavecore_processor;

/* Bytes of memory, at any alignment; 0 if the options are not valid, or too large for this CPU. */
WAVECORE_API size_t wavecore_processor_size(const wavecore_options* options);
/* A constant expression that is at least that size for WAVECORE_MODEL_AUTO, to declare a static
 * buffer with. `history` and `max_period` are in samples, rounded up. Set the options `history` and
 * `order` to the same values, since their defaults depend on the rate. */
#define WAVECORE_PROCESSOR_BYTES(channels, history, order, leads, max_period) \
  WAVECORE_BYTES_(double, channels, history, order, leads, max_period)
/* Values in each array of a forecast; 0 if the options are not valid. */
WAVECORE_API size_t wavecore_processor_leads(const wavecore_options* options);
/* The first call in a process reads the CPU's features and the variable WAVECORE_SIMD. */
WAVECORE_API wavecore_status wavecore_processor_init(void* memory, size_t bytes,
                                                     const wavecore_options* options,
                                                     wavecore_processor** processor);
WAVECORE_API wavecore_status wavecore_processor_reset(wavecore_processor* processor);

/* Takes `count` samples of `channels` values each. NaN is missing; no value is an error. */
WAVECORE_API wavecore_status wavecore_processor_push(wavecore_processor* processor,
                                                     const double* samples, size_t count);
/* Takes samples at any spacing. times[i] is in seconds from the processor's first sample. The
 * processor interpolates them to its own even clock, using only what has arrived, and the ticks in
 * a pause are missing. A sample whose time is not later than the one before counts as rejected. */
WAVECORE_API wavecore_status wavecore_processor_push_stamped(wavecore_processor* processor,
                                                             const double* times,
                                                             const double* samples, size_t count);
/* The same as pushing `missing` samples of NaN, in bounded time. */
WAVECORE_API wavecore_status wavecore_processor_skip(wavecore_processor* processor,
                                                     uint64_t missing);
WAVECORE_API wavecore_status wavecore_processor_forecast(wavecore_processor* processor,
                                                         wavecore_forecast* out);

/* Probabilities. They concern the `duration` seconds from now, which is `delay` after the last
 * sample, and that must end within the horizon. Before the first fit they return
 * WAVECORE_TOO_LITTLE_DATA. `paths` futures are counted, or 4096 for 0; time goes with them. */

/* A crest above the mean level, or a crest-to-trough height, passes `threshold`. */
WAVECORE_API wavecore_status wavecore_processor_exceedance(wavecore_processor* processor,
                                                           int32_t measure, double threshold,
                                                           double duration, uint32_t paths,
                                                           double* probability);
/* The surface stays within `limit` of the mean level. probabilities[i] is for a start i samples
 * from now, so `starts` is 1 to ask only about now. */
WAVECORE_API wavecore_status wavecore_processor_calm(wavecore_processor* processor, double limit,
                                                     double duration, uint32_t paths,
                                                     double* probabilities, size_t starts);
/* A crest over 1.25 Hs (Forristall or Rayleigh), or a height over 2 Hs (Tayfun or Rayleigh). */
WAVECORE_API wavecore_status wavecore_processor_rogue_risk(wavecore_processor* processor,
                                                           int32_t measure, int32_t distribution,
                                                           double duration, double* probability);

/* The state is versioned, checksummed, and the same on every CPU. */

/* The most bytes that a save writes; 0 for a null handle. */
WAVECORE_API size_t wavecore_processor_state_size(const wavecore_processor* processor);
/* `written` may be null. */
WAVECORE_API wavecore_status wavecore_processor_save(const wavecore_processor* processor,
                                                     void* state, size_t bytes, size_t* written);
/* The options that a state was saved with. `options` comes from wavecore_options_init. */
WAVECORE_API wavecore_status wavecore_processor_saved_options(const void* state, size_t bytes,
                                                              wavecore_options* options);
/* A state that fails its checksum, or has other options (WAVECORE_INVALID_ARGUMENT), changes
 * nothing. Follow a load with a skip of the samples that were missed. */
WAVECORE_API wavecore_status wavecore_processor_load(wavecore_processor* processor,
                                                     const void* state, size_t bytes);

/* ---- Several outputs at once ----
 *
 * With WAVECORE_MODEL_ALL_SIGNALS, every channel is an output, and their errors are joint. The
 * calls above concern output 0. Each output keeps the unit of its samples. */

/* 0 for a null handle. */
WAVECORE_API size_t wavecore_processor_outputs(const wavecore_processor* processor);
WAVECORE_API wavecore_status wavecore_processor_forecast_output(wavecore_processor* processor,
                                                                size_t output,
                                                                wavecore_forecast* out);
/* The forecast at any `lead`, from 0 to the last, in seconds after the last sample. It serves a
 * controller that runs at its own rate. Any of the three results may be null. */
WAVECORE_API wavecore_status wavecore_processor_forecast_at(wavecore_processor* processor,
                                                            size_t output, double lead,
                                                            double* mean, double* deviation,
                                                            double* velocity);
/* The rate of change per second at each lead, and its standard deviation. */
WAVECORE_API wavecore_status wavecore_processor_velocity(wavecore_processor* processor,
                                                         size_t output, double* mean,
                                                         double* deviation, size_t capacity);
/* Draws possible futures of all outputs together, as futures[output][path][lead]. `capacity` is
 * the number of values that `futures` holds. */
WAVECORE_API wavecore_status wavecore_processor_sample(wavecore_processor* processor, uint64_t seed,
                                                       size_t paths, double* futures,
                                                       size_t capacity);

/* What one output must keep to. Use INFINITY from math.h, or its negative, for no limit. This
 * struct will not grow. */
typedef struct wavecore_limits {
  double lower; /* absolute, and not about the mean level */
  double upper;
  double rate; /* the fastest change per second between samples, starting from the last one */
} wavecore_limits;

/* The chance that every output keeps to its limits. `limits` has an entry for each output, and at
 * least one must be set. The other arguments are those of wavecore_processor_calm. */
WAVECORE_API wavecore_status wavecore_processor_window(wavecore_processor* processor,
                                                       const wavecore_limits* limits,
                                                       double duration, uint32_t paths,
                                                       double* probabilities, size_t starts);
/* The seconds from now until that chance first reaches `probability`, or INFINITY if it does not
 * within the horizon. */
WAVECORE_API wavecore_status wavecore_processor_next_window(wavecore_processor* processor,
                                                            const wavecore_limits* limits,
                                                            double duration, double probability,
                                                            uint32_t paths, double* wait);

/* ---- The wave field ----
 *
 * It forecasts targets where there may be no sensor, from sensors of any kind. Each sample has a
 * value for each sensor, and each target is an output. All the calls above serve it. */

enum {
  WAVECORE_ELEVATION = 0,
  WAVECORE_VERTICAL_VELOCITY = 1,
  WAVECORE_VERTICAL_ACCELERATION = 2, /* positive up; gravity and a bias are removed */
  WAVECORE_EAST = 3,                  /* the water's displacement */
  WAVECORE_EAST_VELOCITY = 4,
  WAVECORE_EAST_ACCELERATION = 5,
  WAVECORE_EAST_SLOPE = 6,
  WAVECORE_NORTH = 7,
  WAVECORE_NORTH_VELOCITY = 8,
  WAVECORE_NORTH_ACCELERATION = 9,
  WAVECORE_NORTH_SLOPE = 10,
  WAVECORE_PRESSURE = 11, /* in metres of water */
  WAVECORE_RESPONSE = 12  /* a body's motion or load, from a table */
};

/* A sensor or a target. All zeros is the elevation at the origin. This struct will not grow. */
typedef struct wavecore_sensor {
  int32_t kind;
  double x;       /* east */
  double y;       /* north */
  double z;       /* up from the mean surface, so 0 or less */
  double delay;   /* the sample in a row was taken this long before the row's time */
  double heading; /* for a response: where the bow points, in degrees true */
  double noise;   /* its standard deviation; 0 to have it estimated */
  /* For a response. A wave Re(A exp(i omega t)) at the body gives Re(value A exp(i omega t)). */
  size_t frequency_count;
  size_t heading_count;
  const double* frequencies; /* two or more, increasing */
  const double*
      headings; /* degrees anticlockwise from the bow to the waves' travel, rising below 360 */
  const double* values; /* values[frequency][heading][2], the real and the imaginary part */
} wavecore_sensor;

typedef struct wavecore_field {
  size_t size;         /* sizeof(wavecore_field) */
  size_t sensor_count; /* at most 32 */
  size_t target_count; /* at most 16 */
  const wavecore_sensor* sensors;
  /* A target that is one of the sensors is what that sensor will read. Others are about zero. */
  const wavecore_sensor* targets;
  /* What the sensors cannot tell, as in a flume. A spread needs a direction. */
  int32_t has_direction;
  int32_t has_spread;
  double direction; /* degrees true that the waves come from */
  double spread;    /* their standard deviation in degrees, from 0 to 80 */
} wavecore_field;

/* As wavecore_processor_size and wavecore_processor_init, except that the options `model` and
 * `channels` are not read. The field is copied. It is not valid if a sensor is below the bed, or if
 * a target depends on a direction that is neither stated nor sensed. */
WAVECORE_API size_t wavecore_field_size(const wavecore_options* options,
                                        const wavecore_field* field);
WAVECORE_API wavecore_status wavecore_field_init(void* memory, size_t bytes,
                                                 const wavecore_options* options,
                                                 const wavecore_field* field,
                                                 wavecore_processor** processor);
/* Takes places[count][3]: x, y and heading for every sensor and then every target. Forecasts follow
 * within 110 samples. The places are part of the saved state, and a reset keeps them. A move is
 * refused if it leaves the field not valid, or changes whether the sensors tell the direction. */
WAVECORE_API wavecore_status wavecore_field_move(wavecore_processor* processor,
                                                 const double* places, size_t count);

/* ---- The slow-amplitude method ----
 *
 * The surface is u0 + the sum of u_n cos(2 pi f_n t) + v_n sin(2 pi f_n t) over N frequencies. A
 * table of amplitudes has a row for each time, and the 2 N + 1 columns u0, u1..uN, v1..vN. */

/* The N frequencies of a processor with WAVECORE_MODEL_SLOW_AMPLITUDE, and its amplitudes at
 * `count` leads. A lead is in seconds after the last sample, from 0 to the horizon, and is the t
 * above. `level` gets the mean level, which the surface is about. `deviation` gets a second table,
 * of standard deviations, which is NaN unless the dynamics are stochastic. Those two may be null.
 * It returns WAVECORE_TOO_LITTLE_DATA while the model has no fit. */
WAVECORE_API wavecore_status wavecore_processor_amplitudes(wavecore_processor* processor,
                                                           const double* leads, size_t count,
                                                           double* hertz, double* mean,
                                                           double* deviation, double* level);

/* The steps of the method, each on its own. One that takes `memory` has a function for its size in
 * bytes, at any alignment, which is 0 if the sizes are not valid. Of `options` they read only the
 * slow-amplitude model's fields, and null stands for the defaults. Tables are in row-major order.
 */

/* The crests and troughs, in seconds from the first sample and in metres about the mean. `times`
 * and `heights` each have room for `count` values. NaN is a missing sample. */
WAVECORE_API wavecore_status wavecore_find_extrema(const double* elevation, size_t count,
                                                   double sample_rate, double* times,
                                                   double* heights, size_t* found);

/* Fits rising frequencies to the extrema, from each row of `starts`, which is (start_count,
 * frequencies), or from guided starts if `start_count` is 0. `cost` may be null. */
WAVECORE_API size_t wavecore_fit_frequencies_size(size_t extrema, size_t frequencies);
WAVECORE_API wavecore_status wavecore_fit_frequencies(void* memory, size_t bytes,
                                                      const wavecore_options* options,
                                                      const double* times, const double* heights,
                                                      size_t extrema, const double* starts,
                                                      size_t start_count, double* hertz,
                                                      size_t frequencies, double* cost);

/* Writes the table of slowly varying amplitudes at the extrema. */
WAVECORE_API size_t wavecore_solve_amplitudes_size(size_t extrema, size_t frequencies);
WAVECORE_API wavecore_status wavecore_solve_amplitudes(void* memory, size_t bytes,
                                                       const wavecore_options* options,
                                                       const double* times, const double* heights,
                                                       size_t extrema, const double* hertz,
                                                       size_t frequencies, double* amplitudes);

/* The surface that a table of amplitudes makes at its `count` times. */
WAVECORE_API wavecore_status wavecore_synthesize(const double* times, size_t count,
                                                 const double* hertz, size_t frequencies,
                                                 const double* amplitudes, double* elevation);

/* The cubic spline through `values`, which is (knots, columns) for four knots or more. `result` is
 * (count, columns). */
WAVECORE_API size_t wavecore_resample_size(size_t knots, size_t columns);
WAVECORE_API wavecore_status wavecore_resample(void* memory, size_t bytes, const double* knot_times,
                                               const double* values, size_t knots, size_t columns,
                                               const double* times, size_t count, double* result);

/* These two fit x[t] = the sum of coefficients[k] x[t - 1 - k] to each row of `series`, which is
 * (count, length) with the oldest value first. `coefficients` is (count, order). LSQ is least
 * squares, of order 2048 at most. DMD, of order 512 at most, keeps up to `rank` singular values of
 * the trajectory matrix, and only those above `tolerance` times the largest. */
WAVECORE_API size_t wavecore_fit_lsq_size(size_t length, size_t order);
WAVECORE_API wavecore_status wavecore_fit_lsq(void* memory, size_t bytes, const double* series,
                                              size_t count, size_t length, size_t order,
                                              double* coefficients);
WAVECORE_API size_t wavecore_fit_dmd_size(size_t length, size_t order);
WAVECORE_API wavecore_status wavecore_fit_dmd(void* memory, size_t bytes, const double* series,
                                              size_t count, size_t length, size_t order,
                                              size_t rank, double tolerance, double* coefficients);

/* Changes one model's coefficients in place, so that no solution of it grows. */
WAVECORE_API size_t wavecore_stabilize_size(size_t order);
WAVECORE_API wavecore_status wavecore_stabilize(void* memory, size_t bytes, double* coefficients,
                                                size_t order);

/* Writes the `steps` values that follow one series, whose `length` is at least `order`. */
WAVECORE_API size_t wavecore_extrapolate_size(size_t order, size_t steps);
WAVECORE_API wavecore_status wavecore_extrapolate(void* memory, size_t bytes, const double* series,
                                                  size_t length, const double* coefficients,
                                                  size_t order, double* future, size_t steps);

/* ---- Online aggregation of several forecasts ---- */

enum { WAVECORE_RULE_RIDGE = 0, WAVECORE_RULE_EXPONENTIATED_GRADIENT = 1, WAVECORE_RULE_AUTO = 2 };

typedef struct wavecore_aggregator_options {
  size_t size;
  double penalty;       /* 1; ridge only */
  double discount;      /* 1; ridge only */
  double learning_rate; /* 0.1; exponentiated gradient only */
  uint32_t members;     /* no default */
  uint32_t stations;    /* 1; they share the weights */
  uint32_t lead_steps;  /* 1; an observation is known this many steps after its forecast */
  int32_t rule;         /* WAVECORE_RULE_AUTO */
  int32_t circular;     /* 0; 1 for directions in degrees */
  int32_t reserved;     /* 0 */
} wavecore_aggregator_options;

typedef struct wavecore_aggregator wavecore_aggregator;

WAVECORE_API wavecore_status wavecore_aggregator_options_init(wavecore_aggregator_options* options,
                                                              size_t size);
/* Bytes of memory, at any alignment; 0 if the options are not valid. */
WAVECORE_API size_t wavecore_aggregator_size(const wavecore_aggregator_options* options);
WAVECORE_API wavecore_status wavecore_aggregator_init(void* memory, size_t bytes,
                                                      const wavecore_aggregator_options* options,
                                                      wavecore_aggregator** aggregator);

/* Forecasts the step `ahead` steps after the last update, from 1 to `lead_steps`. `members` is
 * (stations, members), with NaN where one is missing. `prediction` gets a value for each station.
 * If not null, so does `half_width`, of the interval at `level` (infinite until errors are known),
 * and `weights` gets one for each member. */
WAVECORE_API wavecore_status wavecore_aggregator_predict(wavecore_aggregator* aggregator,
                                                         const double* members, uint32_t ahead,
                                                         double level, double* prediction,
                                                         double* half_width, double* weights);
/* Learns from the next step. `observed` has a value for each station, or NaN. */
WAVECORE_API wavecore_status wavecore_aggregator_update(wavecore_aggregator* aggregator,
                                                        const double* members,
                                                        const double* observed);

enum { WAVECORE_SENSOR_SOUND = 0, WAVECORE_SENSOR_STUCK = 1, WAVECORE_SENSOR_ZERO = 2 };

/* Writes a verdict on each station's latest observation. While a sensor is stuck, or reads zero
 * against the members, its observations count as missing and the forecast rests on the members. */
WAVECORE_API wavecore_status wavecore_aggregator_faults(const wavecore_aggregator* aggregator,
                                                        int32_t* faults);

/* As for the processor. */
WAVECORE_API size_t wavecore_aggregator_state_size(const wavecore_aggregator* aggregator);
WAVECORE_API wavecore_status wavecore_aggregator_save(const wavecore_aggregator* aggregator,
                                                      void* state, size_t bytes, size_t* written);
WAVECORE_API wavecore_status wavecore_aggregator_load(wavecore_aggregator* aggregator,
                                                      const void* state, size_t bytes);

#ifdef __cplusplus
}
#endif

#endif
