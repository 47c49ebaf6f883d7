/* The real-time processor in single precision, for boards that have no hardware for doubles.
 *
 * Each call is the twin of the one in wavecore.h that is named without the f, and is documented
 * there. Samples and results are floats. The options and the times that a call takes stay doubles,
 * because a float cannot count the samples of a long deployment. There is no slow-amplitude model.
 *
 * A saved state loads in either precision. A float keeps seven digits, so measure heights from a
 * datum within about a thousand wave heights of the surface.
 */
#ifndef WAVECORE_WAVECOREF_H
#define WAVECORE_WAVECOREF_H

#include "wavecore.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef struct wavecoref_processor wavecoref_processor;

typedef struct wavecoref_forecast {
  /* Set by the caller. */
  size_t size;
  size_t capacity;
  float* mean;
  float* deviation;
  /* Set by the library. */
  uint64_t samples;
  uint64_t rejected;
  float useful_horizon;
  float level;
  float hs;
  float tp;
  uint32_t leads;
  int32_t status;
  uint32_t reasons;
  uint32_t set_aside;
  float data_age;
  float origin_mean;
  float origin_deviation;
} wavecoref_forecast;

#define WAVECOREF_PROCESSOR_BYTES(channels, history, order, leads, max_period) \
  WAVECORE_BYTES_(float, channels, history, order, leads, max_period)

/* The same bound for the wave field of one buoy: up to 8 sensors and one target, all at one place,
 * with no table of responses. */
#define WAVECOREF_BUOY_BYTES(sensors, history, order, leads, max_period)                \
  (sizeof(float) *                                                                      \
       WAVECORE_BUOY_((size_t)(sensors), history, (size_t)(order), leads, max_period) + \
   300 * sizeof(void*))

WAVECORE_API const char* wavecoref_version(void);
WAVECORE_API const char* wavecoref_status_text(wavecore_status status);
WAVECORE_API wavecore_status wavecoref_options_init(wavecore_options* options, size_t size);

WAVECORE_API size_t wavecoref_processor_size(const wavecore_options* options);
WAVECORE_API size_t wavecoref_processor_leads(const wavecore_options* options);
WAVECORE_API wavecore_status wavecoref_processor_init(void* memory, size_t bytes,
                                                      const wavecore_options* options,
                                                      wavecoref_processor** processor);
WAVECORE_API wavecore_status wavecoref_processor_reset(wavecoref_processor* processor);

WAVECORE_API wavecore_status wavecoref_processor_push(wavecoref_processor* processor,
                                                      const float* samples, size_t count);
WAVECORE_API wavecore_status wavecoref_processor_push_stamped(wavecoref_processor* processor,
                                                              const double* times,
                                                              const float* samples, size_t count);
WAVECORE_API wavecore_status wavecoref_processor_skip(wavecoref_processor* processor,
                                                      uint64_t missing);
WAVECORE_API wavecore_status wavecoref_processor_forecast(wavecoref_processor* processor,
                                                          wavecoref_forecast* out);

WAVECORE_API wavecore_status wavecoref_processor_exceedance(wavecoref_processor* processor,
                                                            int32_t measure, float threshold,
                                                            double duration, uint32_t paths,
                                                            float* probability);
WAVECORE_API wavecore_status wavecoref_processor_calm(wavecoref_processor* processor, float limit,
                                                      double duration, uint32_t paths,
                                                      float* probabilities, size_t starts);
WAVECORE_API wavecore_status wavecoref_processor_rogue_risk(wavecoref_processor* processor,
                                                            int32_t measure, int32_t distribution,
                                                            double duration, float* probability);

WAVECORE_API size_t wavecoref_processor_state_size(const wavecoref_processor* processor);
WAVECORE_API wavecore_status wavecoref_processor_save(const wavecoref_processor* processor,
                                                      void* state, size_t bytes, size_t* written);
WAVECORE_API wavecore_status wavecoref_processor_saved_options(const void* state, size_t bytes,
                                                               wavecore_options* options);
WAVECORE_API wavecore_status wavecoref_processor_load(wavecoref_processor* processor,
                                                      const void* state, size_t bytes);

WAVECORE_API size_t wavecoref_processor_outputs(const wavecoref_processor* processor);
WAVECORE_API wavecore_status wavecoref_processor_forecast_output(wavecoref_processor* processor,
                                                                 size_t output,
                                                                 wavecoref_forecast* out);
WAVECORE_API wavecore_status wavecoref_processor_forecast_at(wavecoref_processor* processor,
                                                             size_t output, float lead, float* mean,
                                                             float* deviation, float* velocity);
WAVECORE_API wavecore_status wavecoref_processor_velocity(wavecoref_processor* processor,
                                                          size_t output, float* mean,
                                                          float* deviation, size_t capacity);
WAVECORE_API wavecore_status wavecoref_processor_sample(wavecoref_processor* processor,
                                                        uint64_t seed, size_t paths, float* futures,
                                                        size_t capacity);

typedef struct wavecoref_limits {
  float lower;
  float upper;
  float rate;
} wavecoref_limits;

WAVECORE_API wavecore_status wavecoref_processor_window(wavecoref_processor* processor,
                                                        const wavecoref_limits* limits,
                                                        double duration, uint32_t paths,
                                                        float* probabilities, size_t starts);
WAVECORE_API wavecore_status wavecoref_processor_next_window(wavecoref_processor* processor,
                                                             const wavecoref_limits* limits,
                                                             double duration, float probability,
                                                             uint32_t paths, float* wait);

typedef struct wavecoref_sensor {
  int32_t kind;
  float x;
  float y;
  float z;
  float delay;
  float heading;
  float noise;
  size_t frequency_count;
  size_t heading_count;
  const float* frequencies;
  const float* headings;
  const float* values;
} wavecoref_sensor;

typedef struct wavecoref_field {
  size_t size;
  size_t sensor_count;
  size_t target_count;
  const wavecoref_sensor* sensors;
  const wavecoref_sensor* targets;
  int32_t has_direction;
  int32_t has_spread;
  float direction;
  float spread;
} wavecoref_field;

WAVECORE_API size_t wavecoref_field_size(const wavecore_options* options,
                                         const wavecoref_field* field);
WAVECORE_API wavecore_status wavecoref_field_init(void* memory, size_t bytes,
                                                  const wavecore_options* options,
                                                  const wavecoref_field* field,
                                                  wavecoref_processor** processor);
WAVECORE_API wavecore_status wavecoref_field_move(wavecoref_processor* processor,
                                                  const float* places, size_t count);

#ifdef __cplusplus
}
#endif

#endif
