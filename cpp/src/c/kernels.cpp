// The slow-amplitude method: a processor's amplitudes, and each step on its own.

#include <algorithm>
#include <limits>

#include "base/arena.hpp"
#include "c/processor_handle.hpp"
#include "c/slow_options.hpp"
#include "wavecore/autoregression.hpp"
#include "wavecore/extrema.hpp"
#include "wavecore/spline.hpp"

namespace {

using namespace wavecore;
using namespace wavecore::c;

/// Whether a workspace that is some small multiple of (rows, columns) can be counted in bytes.
bool countable(std::size_t rows, std::size_t columns) {
  constexpr std::size_t most = std::numeric_limits<std::size_t>::max() / 1024;
  return rows > 0 && columns > 0 && columns < most && rows < most / (columns + 8);
}

bool is_frequency_count(std::size_t count) { return count >= 1 && count <= max_frequencies; }

/// The bytes that hold a workspace at any alignment.
std::size_t bytes_for(std::size_t workspace) { return (workspace + 1) * sizeof(double); }

/// Calls `kernel(workspace)`, if the caller's memory has the `needed` bytes.
template <class Kernel>
wavecore_status run(void* memory, std::size_t bytes, std::size_t needed, const Kernel& kernel) {
  if (needed == 0 || memory == nullptr) return WAVECORE_INVALID_ARGUMENT;
  if (bytes < needed) return WAVECORE_TOO_LITTLE_MEMORY;
  return code(kernel(workspace_in(bytes_at(memory, bytes))));
}

template <class... Pointers>
bool all_given(const Pointers*... pointers) {
  return ((pointers != nullptr) && ...);
}

/// Null stands for the defaults. Returns false for options that are not valid.
bool read_options(const wavecore_options* caller, SlowOptions& options) {
  if (caller == nullptr) return true;
  if (!known(caller)) return false;
  wavecore_options defaults{};
  wavecore_options_init(&defaults, sizeof defaults);
  options = read_slow_options(read_struct(caller, defaults));
  return options.valid();
}

}  // namespace

wavecore_status wavecore_processor_amplitudes(wavecore_processor* processor, const double* leads,
                                              size_t count, double* hertz, double* mean,
                                              double* deviation, double* level) {
  if (!all_given(processor, hertz) || (count > 0 && !all_given(leads, mean))) {
    return WAVECORE_INVALID_ARGUMENT;
  }
  const std::size_t frequencies = core(processor).options().frequencies;
  const std::size_t columns = 2 * frequencies + 1;
  AmplitudeArrays result{{hertz, frequencies}, {mean, count, columns}, {deviation, count, columns}};
  const Status status = core(processor).amplitudes({leads, count}, result);
  if (status == Status::ok && level != nullptr) *level = result.level;
  return code(status);
}

wavecore_status wavecore_find_extrema(const double* elevation, size_t count, double sample_rate,
                                      double* times, double* heights, size_t* found) {
  if (!all_given(elevation, times, heights, found) || !(sample_rate > 0)) {
    return WAVECORE_INVALID_ARGUMENT;
  }
  *found = find_extrema({elevation, count}, sample_rate, {times, count}, {heights, count});
  return WAVECORE_OK;
}

size_t wavecore_fit_frequencies_size(size_t extrema, size_t frequencies) {
  return is_frequency_count(frequencies) && countable(extrema, frequencies)
             ? bytes_for(frequency_workspace(extrema, frequencies, 1))
             : 0;
}

wavecore_status wavecore_fit_frequencies(void* memory, size_t bytes,
                                         const wavecore_options* options, const double* times,
                                         const double* heights, size_t extrema,
                                         const double* starts, size_t start_count, double* hertz,
                                         size_t frequencies, double* cost) {
  SlowOptions slow;
  if (!all_given(times, heights, hertz) || !read_options(options, slow) ||
      (starts == nullptr && start_count > 0)) {
    return WAVECORE_INVALID_ARGUMENT;
  }
  if (extrema < 2) return WAVECORE_TOO_LITTLE_DATA;
  return run(memory, bytes, wavecore_fit_frequencies_size(extrema, frequencies), [&](Workspace w) {
    const Extrema points{{times, extrema}, {heights, extrema}};
    double unused = 0;
    return fit_frequencies(points, {starts, start_count, frequencies},
                           slow.frequency_options(typical_spacing(points.times)), {}, w,
                           {hertz, frequencies}, cost != nullptr ? *cost : unused);
  });
}

size_t wavecore_solve_amplitudes_size(size_t extrema, size_t frequencies) {
  return is_frequency_count(frequencies) && countable(extrema, frequencies)
             ? bytes_for(amplitude_workspace(extrema, frequencies))
             : 0;
}

wavecore_status wavecore_solve_amplitudes(void* memory, size_t bytes,
                                          const wavecore_options* options, const double* times,
                                          const double* heights, size_t extrema,
                                          const double* hertz, size_t frequencies,
                                          double* amplitudes) {
  SlowOptions slow;
  if (!all_given(times, heights, hertz, amplitudes) || !read_options(options, slow)) {
    return WAVECORE_INVALID_ARGUMENT;
  }
  return run(memory, bytes, wavecore_solve_amplitudes_size(extrema, frequencies), [&](Workspace w) {
    const Extrema points{{times, extrema}, {heights, extrema}};
    return solve_amplitudes(points, {hertz, frequencies},
                            slow.amplitude_options(typical_spacing(points.times), frequencies), w,
                            {amplitudes, extrema, 2 * frequencies + 1});
  });
}

wavecore_status wavecore_synthesize(const double* times, size_t count, const double* hertz,
                                    size_t frequencies, const double* amplitudes,
                                    double* elevation) {
  if (!all_given(times, hertz, amplitudes, elevation)) return WAVECORE_INVALID_ARGUMENT;
  return code(synthesize({times, count}, {hertz, frequencies},
                         {amplitudes, count, 2 * frequencies + 1}, {elevation, count}));
}

size_t wavecore_resample_size(size_t knots, size_t columns) {
  return countable(knots, columns) ? bytes_for(spline_workspace(knots, columns)) : 0;
}

wavecore_status wavecore_resample(void* memory, size_t bytes, const double* knot_times,
                                  const double* values, size_t knots, size_t columns,
                                  const double* times, size_t count, double* result) {
  if (!all_given(knot_times, values, times, result)) return WAVECORE_INVALID_ARGUMENT;
  return run(memory, bytes, wavecore_resample_size(knots, columns), [&](Workspace w) {
    return resample({knot_times, knots}, {values, knots, columns}, {times, count}, w,
                    {result, count, columns});
  });
}

size_t wavecore_fit_lsq_size(size_t length, size_t order) {
  return order >= 1 && order <= max_order && countable(length, 1)
             ? bytes_for(lsq_workspace(length, order, 1))
             : 0;
}

wavecore_status wavecore_fit_lsq(void* memory, size_t bytes, const double* series, size_t count,
                                 size_t length, size_t order, double* coefficients) {
  if (!all_given(series, coefficients)) return WAVECORE_INVALID_ARGUMENT;
  return run(memory, bytes, wavecore_fit_lsq_size(length, order), [&](Workspace w) {
    return fit_lsq({series, count, length}, {}, w, {coefficients, count, order});
  });
}

size_t wavecore_fit_dmd_size(size_t length, size_t order) {
  return order >= 1 && order <= max_dmd_order && countable(length, 1)
             ? bytes_for(dmd_workspace(length, order, 1))
             : 0;
}

wavecore_status wavecore_fit_dmd(void* memory, size_t bytes, const double* series, size_t count,
                                 size_t length, size_t order, size_t rank, double tolerance,
                                 double* coefficients) {
  if (!all_given(series, coefficients)) return WAVECORE_INVALID_ARGUMENT;
  return run(memory, bytes, wavecore_fit_dmd_size(length, order), [&](Workspace w) {
    return fit_dmd({series, count, length}, {rank, tolerance}, {}, w, {coefficients, count, order});
  });
}

size_t wavecore_stabilize_size(size_t order) {
  return order >= 1 && order <= max_order ? bytes_for(stabilize_workspace(order)) : 0;
}

wavecore_status wavecore_stabilize(void* memory, size_t bytes, double* coefficients, size_t order) {
  if (coefficients == nullptr) return WAVECORE_INVALID_ARGUMENT;
  return run(memory, bytes, wavecore_stabilize_size(order),
             [&](Workspace w) { return stabilize({coefficients, order}, w); });
}

size_t wavecore_extrapolate_size(size_t order, size_t steps) {
  return order >= 1 && order <= max_order && countable(steps, 1)
             ? bytes_for(extrapolate_workspace(order, steps))
             : 0;
}

wavecore_status wavecore_extrapolate(void* memory, size_t bytes, const double* series,
                                     size_t length, const double* coefficients, size_t order,
                                     double* future, size_t steps) {
  if (!all_given(series, coefficients, future)) return WAVECORE_INVALID_ARGUMENT;
  return run(memory, bytes, wavecore_extrapolate_size(order, steps), [&](Workspace w) {
    return extrapolate({series, length}, {coefficients, order}, w, {future, steps});
  });
}
