#include "wavecore/wave_fitter.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>
#include <utility>

#include "autoregression/lag_system.hpp"
#include "base/arena.hpp"
#include "base/numbers.hpp"
#include "forecaster/drift.hpp"
#include "simd/kernels.hpp"
#include "wavecore/checks.hpp"

namespace wavecore {
namespace {

/// A fit needs this many good samples, and this many peak periods.
constexpr std::size_t min_samples = 32;
constexpr Real min_periods = 4;

// The longest orders, in peak periods. Longer ones resolve the spectrum better, but have more
// coefficients to estimate from the same samples.
constexpr Real own_periods = 6;
constexpr Real joint_periods = 3;
constexpr Real plain_periods = 4;
constexpr std::size_t rows_per_term = 4;
/// Gaps are widened only if they are at least this rare, since common ones would leave few rows.
constexpr std::size_t steps_for_each_missing = 50;
/// The rows between gaps must have this share of the history's variance. Artefacts lie beside gaps,
/// and a model that skipped them would take its small errors for skill on a large sea.
constexpr Real least_energy = 0.6_r;

/// The ridge penalty, as a share of the variance. It acts like white noise of that size, and must
/// exceed the rounding errors of the normal equations.
constexpr Real ridge_share = by_precision(1e-9, 1e-5F);
/// A signal whose variance lies outside these limits cannot be standardised.
constexpr Real least_variance = by_precision(1e-300, 1e-30F);
constexpr Real most_variance = by_precision(1e300, 1e30F);

/// The sums of products take this many steps, which bounds the work of each.
constexpr std::size_t correlation_parts = 4;
/// Akaike's weights have a temperature of 2, which puts nearly all weight on the order that is best
/// one step ahead. Flatter weights forecast better over a wave period.
constexpr Real temperature = 40;

std::size_t scratch_size(const FitOptions& options) {
  std::size_t size = sea_shape_workspace();
  for (std::size_t channels = 1; channels <= options.channels; ++channels) {
    size = std::max(size, measure<LagSystem>(channels, options.max_terms / channels));
  }
  return size;
}

struct FitterMemory {
  FitterMemory(Arena& arena, const FitOptions& options)
      : series(arena.take(options.max_steps * options.channels + LagSystem::spare)),
        taper(arena.take(options.max_terms)),
        scratch(arena.take_span(scratch_size(options))) {}

  Real *series, *taper;
  Workspace scratch;
};

/// Blanks the step on each side of every gap. A logger that drops out often damages those samples
/// or stamps them wrongly, and one such sample widens the fitted errors for a whole history.
void widen_gaps(Real* values, std::size_t steps, std::size_t channels) {
  bool was_missing = std::isnan(values[0]);
  for (std::size_t i = 1; i < steps; ++i) {
    const bool is_missing = std::isnan(values[i * channels]);
    if (is_missing != was_missing) values[(is_missing ? i - 1 : i) * channels] = not_a_number;
    was_missing = is_missing;
  }
}

/// Calls `visit(start, rows)` for each run of rows of `order + 1` steps that touch no gap.
template <class Visit>
void for_each_run(const Real* series, std::size_t steps, std::size_t channels, std::size_t order,
                  const Visit& visit) {
  const Real* end = series + steps * channels;
  for (std::size_t begin = 0; begin < steps;) {
    const Real* start = series + begin * channels;
    const Real* gap = std::find_if(start, end, [](Real value) { return std::isnan(value); });
    const std::size_t length = static_cast<std::size_t>(gap - start) / channels;
    if (length > order) visit(start, length - order);
    begin += length + 1;
  }
}

/// The sum of the squared targets of those rows.
Real target_energy(const Real* series, std::size_t steps, std::size_t channels, std::size_t order) {
  Real sum = 0;
  for_each_run(series, steps, channels, order, [&](const Real* start, std::size_t rows) {
    for (std::size_t row = 0; row < rows; ++row) sum += square(start[row * channels]);
  });
  return sum;
}

/// Sets `taper[k]` to the share of the orders from `shortest` to `order` that hold lag k + 1, each
/// order weighted by its final prediction error. Scaling the factored right-hand sides by it
/// averages the orders' coefficients.
void weigh_orders(const LagSystem& lags, std::size_t channels, std::size_t rows,
                  std::size_t shortest, std::span<Real> taper) {
  Real misfit = lags.energy(0, 0), best = std::numeric_limits<Real>::infinity();
  for (std::size_t k = 0; k < taper.size(); ++k) {
    for (std::size_t c = 0; c < channels; ++c) misfit -= square(lags.side(k * channels + c, 0));
    const Real terms = real((k + 1) * channels), n = real(rows);
    taper[k] = n * std::log(std::max(misfit, ridge_share * n) * (n + terms) / (n - terms));
    if (k + 1 >= shortest) best = std::min(best, taper[k]);
  }
  Real sum = 0;
  for (std::size_t k = taper.size(); k-- > 0;) {
    if (k + 1 >= shortest) sum += std::exp((best - taper[k]) / temperature);
    taper[k] = sum;
  }
  for (Real& share : taper) share /= sum;
}

/// The lower Cholesky factor of the covariance of the tapered model's residuals.
void factor_innovation(const LagSystem& lags, std::span<const Real> taper, std::size_t rows,
                       MatrixView<Real> lower) {
  const std::size_t channels = lower.rows;
  for (std::size_t a = 0; a < channels; ++a) {
    std::ranges::fill(lower[a], 0.0_r);
    for (std::size_t b = 0; b <= a; ++b) {
      Real sum = lags.energy(a, b);
      for (std::size_t i = 0; i < taper.size() * channels; ++i) {
        const Real share = taper[i / channels];
        sum -= share * (2 - share) * lags.side(i, a) * lags.side(i, b);
      }
      sum /= real(rows);
      for (std::size_t k = 0; k < b; ++k) sum -= lower[a][k] * lower[b][k];
      lower[a][b] = a == b ? std::sqrt(std::max(sum, ridge_share)) : sum / lower[b][b];
    }
  }
}

}  // namespace

std::size_t WaveFitter::workspace(const FitOptions& options) {
  return measure<FitterMemory>(options);
}

WaveFitter::WaveFitter(const FitOptions& options, Workspace memory) : options_(options) {
  Arena arena(memory);
  const FitterMemory placed(arena, options);
  series_ = placed.series;
  taper_ = placed.taper;
  scratch_ = placed.scratch;
}

void WaveFitter::start(const Signals& signals, std::span<Real> model, std::uint32_t excluded) {
  signals_ = signals;
  excluded_ = excluded;
  model_ = model;
  header_ = {};
  header_.plain = options_.plain;
  written_ = part_ = 0;
  if (options_.channels == 0 || options_.channels > max_channels ||
      signals.channels.size() != options_.channels || options_.order > options_.max_terms) {
    stage_ = finish(Status::invalid_argument);
  } else if (scratch_.empty() ||
             model.size() < wave_model_size(options_.channels, options_.max_terms)) {
    stage_ = finish(Status::too_little_memory);
  } else {
    stage_ = Stage::rough;
  }
}

WaveFitter::Stage WaveFitter::finish(Status status) {
  status_ = status;
  if (status != Status::ok) return Stage::done;
  const SeaShape& shape = header_.shape;
  Real* out = std::ranges::copy(
                  std::array{shape.peak_period, shape.mean_period, shape.crest_trough_correlation,
                             real(header_.stride), real(header_.samples), real(header_.input_count),
                             real(header_.member_count), header_.plain ? 1.0_r : 0.0_r},
                  model_.data())
                  .out;
  for (const Input& input : std::span(header_.inputs).first(header_.input_count)) {
    out = std::ranges::copy(
              std::array{real(input.channel), input.level, input.deviation, input.slope}, out)
              .out;
  }
  if (!all_finite(result())) status_ = Status::not_finite;
  return Stage::done;
}

WaveFitter::Stage WaveFitter::find_period() {
  std::size_t gap = 0;
  while (gap < signals_.count && !std::isfinite(signals_.at(0, gap))) ++gap;
  if (signals_.count - gap < min_samples) return finish(Status::too_little_data);
  signals_ = signals_.before(gap);
  rough_ = rough_period(signals_, options_.max_period);
  return rough_ > 0 ? Stage::steady : Stage::load;
}

void WaveFitter::standardize_inputs() {
  std::fill_n(series_ + steps_ * channels_, LagSystem::spare, 0.0_r);
  for (std::size_t c = 0; c < channels_; ++c) {
    const Input& input = header_.inputs[c];
    const Real scale = 1 / input.deviation;
    std::size_t missing = 0;
    for (std::size_t i = 0; i < steps_; ++i) {
      const std::size_t age = i * header_.stride;
      const Real level = input.level - input.slope * real(age);
      const Real value = (signals_.at(input.channel, age) - level) * scale;
      series_[i * channels_ + c] = std::isfinite(value) ? value : not_a_number;
      missing += std::isfinite(value) ? 0 : 1;
    }
    if (missing > 0 && missing * steps_for_each_missing <= steps_ && !header_.plain) {
      widen_gaps(series_ + c, steps_, channels_);
    }
  }
}

WaveFitter::Stage WaveFitter::load() {
  const Real period = header_.shape.peak_period;
  const std::size_t stride = header_.stride =
      options_.order > 0 ? 1 : whole(period / max_steps_per_period) + 1;
  steps_ = std::min(divide_up(signals_.count, stride), options_.max_steps);
  if (!options_.whole_history) {
    const std::size_t wanted = whole(default_history_periods * period) / stride;
    steps_ = std::min(steps_, std::max({wanted, 8 * min_samples, 8 * options_.order}));
  }
  const Moments target(signals_, 0, steps_, stride);
  if (target.count < min_samples || real(target.count * stride) < min_periods * period) {
    return finish(Status::too_little_data);
  }
  if (!std::isfinite(target.mean + target.variance)) return finish(Status::not_finite);
  header_.samples = target.count;
  header_.inputs[header_.input_count++] = target.as_input(0, period);
  if (rough_ == 0 || target.variance < least_variance) {
    header_.shape = {};
    header_.inputs[0] = {0, target.mean, 0, 0};
    written_ = WaveModel::header_size + WaveModel::input_size;
    return finish(Status::ok);
  }

  // A channel that is stuck, mostly missing, or has just gone silent would only cost rows.
  const std::size_t recent = std::min(steps_, whole(2 * period) / stride + 1);
  const std::size_t target_recent = Moments(signals_, 0, recent, stride).count;
  for (std::size_t c = 1; c < options_.channels && !options_.plain; ++c) {
    if ((excluded_ >> c & 1U) != 0) continue;
    const Moments other(signals_, c, steps_, stride);
    if (2 * other.count > target.count && other.variance > least_variance &&
        other.variance < most_variance &&
        2 * Moments(signals_, c, recent, stride).count > target_recent) {
      header_.inputs[header_.input_count++] = other.as_input(c, period);
    }
  }
  written_ = WaveModel::header_size + WaveModel::input_size * header_.input_count;
  channels_ = header_.input_count;
  return Stage::standardize;
}

/// Leaves only the target in `series_`.
void WaveFitter::drop_other_inputs() {
  for (std::size_t i = 0; i < steps_; ++i) series_[i] = series_[i * channels_];
  std::fill_n(series_ + steps_, LagSystem::spare, 0.0_r);
  channels_ = 1;
}

/// Takes the longest order that still has enough rows clear of gaps.
WaveFitter::Stage WaveFitter::choose_order() {
  const Real periods = channels_ > 1 ? joint_periods : header_.plain ? plain_periods : own_periods;
  const Real wanted = std::ceil(periods * header_.shape.peak_period / real(header_.stride));
  const bool fixed = options_.order > 0;
  order_ = fixed ? options_.order
                 : std::min({whole(wanted), options_.max_terms / channels_,
                             steps_ / (rows_per_term * channels_ + 1)});
  for (; order_ > 0; order_ = order_ * 3 / 4) {
    rows_ = 0;
    for_each_run(series_, steps_, channels_, order_,
                 [&](const Real* /*start*/, std::size_t rows) { rows_ += rows; });
    if (fixed) return rows_ >= 2 * order_ ? Stage::correlate : finish(Status::too_little_data);
    if (rows_ >= rows_per_term * order_ * channels_ && 4 * rows_ >= header_.samples &&
        (rows_ + order_ == steps_ ||
         target_energy(series_, steps_, channels_, order_) >= least_energy * real(rows_))) {
      return Stage::correlate;
    }
  }
  if (channels_ == 1) return finish(Status::too_little_data);
  drop_other_inputs();
  return Stage::order;
}

LagSystem WaveFitter::system() const {
  Arena arena(scratch_);
  return {arena, channels_, order_};
}

WaveFitter::Stage WaveFitter::correlate() {
  const LagSystem lags = system();
  if (part_ == 0) lags.clear();
  const std::size_t rows = steps_ - order_, first = rows * part_ / correlation_parts;
  const std::size_t last = rows * ++part_ / correlation_parts;
  for_each_run(series_ + first * channels_, last - first + order_, channels_, order_,
               [&](const Real* start, std::size_t count) { lags.add_products(start, count); });
  return part_ < correlation_parts ? Stage::correlate : Stage::assemble;
}

void WaveFitter::assemble() const {
  const LagSystem lags = system();
  bool first = true;
  for_each_run(series_, steps_, channels_, order_, [&](const Real* start, std::size_t rows) {
    lags.add_ends(start, rows, std::exchange(first, false));
  });
  lags.assemble();
  if (channels_ == 1 && !header_.plain) lags.add_time_reversal();
  lags.add_ridge(ridge_share * real(rows_));
}

WaveFitter::Stage WaveFitter::factor() {
  const LagSystem lags = system();
  const std::size_t terms = order_ * channels_,
                    rows = std::max<std::size_t>(16, 4 * divide_up(terms, 64));
  const std::size_t first = rows * part_++, last = std::min(terms, first + rows);
  simd::kernels().factor(lags.matrix(), first, last, lags.width());
  return last < terms ? Stage::factor : Stage::solve;
}

/// Appends the average of the orders from `shortest` to `order`.
void WaveFitter::append_member(std::size_t order, std::size_t shortest) {
  const LagSystem lags = system();
  const std::span<Real> taper(taper_, order);
  weigh_orders(lags, channels_, rows_, shortest, taper);
  const std::size_t terms = order * channels_;
  Real* out = model_.data() + written_;
  *out++ = real(channels_);
  *out++ = real(order);
  *out++ = real(channels_) * std::accumulate(taper.begin(), taper.end(), 0.0_r) / real(rows_);
  factor_innovation(lags, taper, rows_, {out, channels_, channels_});
  out += channels_ * channels_;
  for (std::size_t c = 0; c < channels_; ++c, out += terms) {
    for (std::size_t i = 0; i < terms; ++i) out[i] = taper[i / channels_] * lags.side(i, c);
    simd::kernels().solve_upper({lags.matrix().data, terms, lags.matrix().stride}, out);
  }
  written_ = static_cast<std::size_t>(out - model_.data());
  ++header_.member_count;
}

WaveFitter::Stage WaveFitter::solve() {
  append_member(order_, header_.plain ? order_ : divide_up(order_, 5));
  if (channels_ > 1) {
    drop_other_inputs();
    return Stage::order;
  }
  for (std::size_t order = order_ / 2; order > 0; order /= 2) append_member(order, order);
  return finish(Status::ok);
}

bool WaveFitter::step() {
  const Stage before = stage_;
  switch (stage_) {
    case Stage::rough:
      stage_ = find_period();
      break;
    case Stage::steady:
      if (!options_.whole_history) signals_.count = steady_samples(signals_, rough_);
      stage_ = Stage::shape;
      break;
    case Stage::shape:
      if (const auto shape = sea_shape(signals_, rough_, options_.max_period, part_++, scratch_)) {
        header_.shape = *shape;
        stage_ = Stage::load;
      }
      break;
    case Stage::load:
      stage_ = load();
      break;
    case Stage::standardize:
      standardize_inputs();
      stage_ = Stage::order;
      break;
    case Stage::order:
      stage_ = choose_order();
      break;
    case Stage::correlate:
      stage_ = correlate();
      break;
    case Stage::assemble:
      assemble();
      stage_ = Stage::factor;
      break;
    case Stage::factor:
      stage_ = factor();
      break;
    case Stage::solve:
      stage_ = solve();
      break;
    case Stage::done:
      break;
  }
  if (stage_ != before) part_ = 0;
  return stage_ != Stage::done;
}

}  // namespace wavecore
