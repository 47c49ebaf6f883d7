#include "slow_amplitude/slow_stream.hpp"

#include <algorithm>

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

SlowStream::SlowStream(Arena& arena, double sample_rate, std::size_t frequencies, std::size_t leads)
    : sample_rate_(sample_rate),
      size_(2 * frequencies + 1),
      max_steps_(leads + 64),
      samples_(arena.take(reach(sample_rate))),
      times_(arena.take(max_extrema)),
      heights_(arena.take(max_extrema)),
      hertz_(arena.take_span(frequencies)),
      amplitudes_(arena.take(max_extrema * size_)),
      table_(arena.take((max_extrema + max_steps_) * size_)),
      coefficients_(arena.take(size_ * slow_order(Dynamics::dmd, max_extrema))),
      grid_(arena.take(max_extrema)),
      wanted_(arena.take(leads)),
      scratch_(arena.take_span(std::max(
          {search_plan_workspace(), frequency_workspace(max_searched, frequencies, 1),
           spline_workspace(max_extrema, size_), surface_workspace(max_steps_, leads, size_),
           slow_workspace(max_extrema, size_, slow_order(Dynamics::dmd, max_extrema), max_steps_,
                          1)}))),
      smoother_(arena, max_extrema, frequencies) {}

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
                  {Schedule::paper, hertz_.size(), max_searched}, scratch_, search) != Status::ok) {
    return false;
  }
  const Extrema searched = search.of(extrema());
  FrequencyOptions options = FrequencyOptions::for_spacing(typical_spacing(searched.times));
  options.lowest = search.lowest;
  options.highest = search.highest;
  double cost = 0;
  return fit_frequencies(searched, {}, options, {}, scratch_, hertz_, cost) == Status::ok;
}

bool SlowStream::fit_amplitudes() {
  even_.step = typical_spacing(extrema().times);
  smoother_.start(hertz_, AmplitudeOptions::for_spacing(even_.step, hertz_.size()), even_.step);
  tabulated_ = 0;
  if (!tabulate()) return false;
  order_ = slow_order(Dynamics::dmd, even_.count);
  return fit_dynamics({table_, even_.count, size_}, Dynamics::dmd, {}, scratch_,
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

bool SlowStream::forecast(std::span<double> mean) {
  if (!fitted_ || !tabulate()) return false;
  const std::size_t leads = mean.size();
  for (std::size_t i = 0; i < leads; ++i) wanted_[i] = real(held_ + i) / sample_rate_;
  const std::size_t steps = slow_steps(even_, wanted_[leads - 1]);
  if (steps > max_steps_) return false;
  const bool good =
      continue_amplitudes({table_, even_.count, size_}, {coefficients_, size_, order_}, scratch_,
                          {table_ + even_.count * size_, steps, size_}) == Status::ok &&
      slow_surface(even_, {table_, even_.count + steps, size_}, hertz_, {wanted_, leads}, scratch_,
                   mean) == Status::ok;
  for (double& value : mean) value += finder_.level();
  return good;
}

}  // namespace wavecore
