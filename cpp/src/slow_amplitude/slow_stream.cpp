#include "slow_amplitude/slow_stream.hpp"

#include <algorithm>
#include <cmath>

#include "base/numbers.hpp"
#include "wavecore/checks.hpp"
#include "wavecore/frequencies.hpp"
#include "wavecore/spline.hpp"

namespace wavecore {
namespace {

std::size_t samples_in(double seconds, double sample_rate) {
  return std::max<std::size_t>(1, whole(seconds * sample_rate + 1e-9));
}

}  // namespace

std::size_t SlowStream::reach(double sample_rate) {
  return samples_in(paper_history_seconds, sample_rate) +
         samples_in(paper_search_seconds, sample_rate);
}

SlowStream::SlowStream(Arena& arena, double sample_rate, std::size_t frequencies, std::size_t leads,
                       const SlowOptions& options)
    : options_(options),
      sample_rate_(sample_rate),
      leads_(leads),
      size_(2 * frequencies + 1),
      max_steps_(leads + 64),
      samples_(arena.take(reach(sample_rate))),
      times_(arena.take(max_extrema)),
      heights_(arena.take(max_extrema)),
      hertz_(arena.take_span(frequencies)),
      amplitudes_(arena.take(max_extrema * size_)),
      table_(arena.take((max_extrema + max_steps_) * size_)),
      coefficients_(arena.take(size_ * order_for(max_extrema))),
      grid_(arena.take(max_extrema)),
      wanted_(arena.take(leads)),
      scratch_(arena.take_span(std::max(
          {search_plan_workspace(), frequency_workspace(max_searched, frequencies, 1),
           spline_workspace(max_extrema, size_), surface_workspace(max_steps_, leads, size_),
           slow_workspace(max_extrema, size_, order_for(max_extrema), max_steps_, 1)}))),
      smoother_(arena, max_extrema, frequencies) {}

std::size_t SlowStream::order_for(std::size_t rows) const {
  return options_.order > 0 ? options_.order : slow_order(options_.dynamics, rows);
}

void SlowStream::reset() {
  age_ = 0;
  fitted_ = false;
  std::ranges::fill(hertz_, 0.0);
}

/// Leaves the latest `kept_extrema` or fewer. False if they are too few to fit.
bool SlowStream::find_latest_extrema() {
  const std::span<const double> samples(samples_, held_);
  finder_ = ExtremaFinder(samples, sample_rate_);
  count_ = 0;
  for (bool full = true; full;) {
    count_ = finder_.advance(samples, {times_, max_extrema}, {heights_, max_extrema}, count_);
    full = count_ == max_extrema;
    if (count_ <= kept_extrema) break;
    std::copy(times_ + count_ - kept_extrema, times_ + count_, times_);
    std::copy(heights_ + count_ - kept_extrema, heights_ + count_, heights_);
    count_ = kept_extrema;
  }
  return count_ >= min_slow_extrema;
}

/// Brings the amplitudes and their even table up to the latest extremum.
bool SlowStream::tabulate() {
  if (tabulated_ == count_) return true;
  const MatrixView<double> amplitudes{amplitudes_, count_, size_};
  if (smoother_.solve(extrema(), amplitudes) != Status::ok) return false;
  even_ = slow_grid(extrema().times, even_.step, max_extrema);
  for (std::size_t i = 0; i < even_.count; ++i) grid_[i] = even_.time(i);
  const Status status = resample(extrema().times, amplitudes, {grid_, even_.count}, scratch_,
                                 {table_, even_.count, size_});
  if (status != Status::ok || even_.count < min_rows) return false;
  tabulated_ = count_;
  return true;
}

bool SlowStream::load_history(const Signals& signals) {
  held_ = std::min(signals.count, samples_in(paper_history_seconds, sample_rate_));
  for (std::size_t i = 0; i < held_; ++i) samples_[i] = signals.at(0, held_ - 1 - i);
  return find_latest_extrema();
}

bool SlowStream::search_frequencies() {
  FrequencySearch search;
  if (plan_search({samples_, held_}, sample_rate_, extrema(),
                  {options_.schedule, hertz_.size(), max_searched}, scratch_,
                  search) != Status::ok) {
    return false;
  }
  const Extrema searched = search.of(extrema());
  FrequencyOptions options = options_.frequency_options(typical_spacing(searched.times));
  if (!options_.has_band()) {
    options.lowest = search.lowest;
    options.highest = search.highest;
  }
  double cost = 0;
  return fit_frequencies(searched, {}, options, {}, scratch_, hertz_, cost) == Status::ok;
}

bool SlowStream::fit_amplitudes() {
  even_.step = typical_spacing(extrema().times);
  smoother_.start(hertz_, options_.amplitude_options(even_.step, hertz_.size()), even_.step);
  tabulated_ = 0;
  if (!tabulate()) return false;
  order_ = order_for(even_.count);
  return even_.count >= 2 * order_ &&
         fit_dynamics({table_, even_.count, size_}, options_.dynamics, {}, scratch_,
                      {coefficients_, size_, order_}) == Status::ok;
}

void SlowStream::fit(const Signals& signals) {
  age_ = 0;
  fitted_ = load_history(signals) && search_frequencies() && fit_amplitudes();
  if (!fitted_) reset();
}

void SlowStream::append(double sample) {
  ++age_;
  if (!fitted_) return;
  samples_[held_++] = sample;
  count_ =
      finder_.advance({samples_, held_}, {times_, max_extrema}, {heights_, max_extrema}, count_);
}

void SlowStream::advance(const Signals& signals) {
  append(signals.at(0, 0));
  if (age_ >= samples_in(paper_search_seconds, sample_rate_) ||
      (fitted_ && count_ == max_extrema)) {
    fit(signals);
  }
}

void SlowStream::idle(std::uint64_t count) {
  const std::size_t cycle = samples_in(paper_search_seconds, sample_rate_);
  age_ = static_cast<std::size_t>((age_ + count % cycle) % cycle);
}

bool SlowStream::restore(const Signals& signals, std::size_t age) {
  if (age > signals.count || age >= samples_in(paper_search_seconds, sample_rate_)) return false;
  if (!all_finite(hertz_)) return false;
  age_ = 0;
  fitted_ = hertz_.back() > 0 && age < signals.count && load_history(signals.before(age)) &&
            fit_amplitudes();
  for (std::size_t left = age; left-- > 0;) append(signals.at(0, left));
  return true;
}

/// The table, continued past the horizon. It has no rows if there can be no forecast.
MatrixView<const double> SlowStream::extend_table() {
  if (!fitted_ || !tabulate()) return {};
  const std::size_t steps = slow_steps(even_, real(held_ + leads_ - 1) / sample_rate_);
  if (steps > max_steps_ ||
      continue_amplitudes({table_, even_.count, size_}, {coefficients_, size_, order_}, scratch_,
                          {table_ + even_.count * size_, steps, size_}) != Status::ok) {
    return {};
  }
  return {table_, even_.count + steps, size_};
}

bool SlowStream::forecast(std::span<double> mean) {
  const MatrixView<const double> table = extend_table();
  if (table.rows == 0) return false;
  for (std::size_t i = 0; i < leads_; ++i) wanted_[i] = real(held_ + i) / sample_rate_;
  const Status status = slow_surface(even_, table, hertz_, {wanted_, leads_}, scratch_, mean);
  for (double& value : mean) value += finder_.level();
  return status == Status::ok;
}

bool SlowStream::amplitudes(std::span<const double> times, AmplitudeArrays& result) {
  const MatrixView<const double> table = extend_table();
  if (table.rows == 0) return false;
  const double origin = real(held_ - 1) / sample_rate_;
  for (std::size_t first = 0; first < times.size(); first += leads_) {
    const std::size_t count = std::min(leads_, times.size() - first);
    for (std::size_t i = 0; i < count; ++i) wanted_[i] = origin + times[first + i];
    if (slow_amplitudes(even_, table, {wanted_, count}, scratch_,
                        {result.mean[first].data(), count, size_}) != Status::ok) {
      return false;
    }
  }
  // Each pair turns by its phase at the origin, so that the phases count from there.
  for (std::size_t n = 0; n < hertz_.size(); ++n) {
    const double cos = std::cos(two_pi * hertz_[n] * origin);
    const double sin = std::sin(two_pi * hertz_[n] * origin);
    for (std::size_t i = 0; i < times.size(); ++i) {
      double &u = result.mean[i][1 + n], &v = result.mean[i][1 + hertz_.size() + n];
      const double turned = cos * u + sin * v;
      v = cos * v - sin * u;
      u = turned;
    }
  }
  std::ranges::copy(hertz_, result.frequencies.begin());
  if (result.deviation.data != nullptr) {
    std::fill_n(result.deviation.data, times.size() * size_, not_a_number);
  }
  result.level = finder_.level();
  return true;
}

}  // namespace wavecore
