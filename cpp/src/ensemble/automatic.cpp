// The automatic aggregator: two mixes, each over a grid of discounted ridge regressions.
//
// With c the members' mean, d their departures from it, y the observation, and a prime for the
// values `lead_steps` earlier (the anchor), every learner predicts y - c:
//
//     field mix      from  c, d                              for any point
//     station mix    from  c, d, y' - c', c - c', d - d'     where there are observations
//
// Learners are weighted by the recent errors of the forecasts that they issued. Each penalty is a
// multiple of the recent squared error, so nothing depends on the data's unit.
//
// Short memories win while observations arrive, and mislead once they stop. So without them both
// mixes fade into the long-memory mix: the field mix over its learners of the longest memory.

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>

#include "base/numbers.hpp"
#include "ensemble/state.hpp"
#include "simd/kernels.hpp"
#include "wavecore/checks.hpp"

namespace wavecore::aggregation {
namespace {

/// The ridges remember about 10, 50 and 500 observations.
constexpr std::array discounts{0.9, 0.98, 0.998};
/// One over the prior variance of the coefficient of a departure.
constexpr std::array stiffnesses{3.0, 50.0, 1000.0};
/// The same for c, y' - c' and c - c'.
constexpr double common_stiffness = 3;
constexpr std::size_t ridges = discounts.size() * stiffnesses.size();
constexpr std::size_t first_long_memory = ridges - stiffnesses.size();
/// A learner is judged on about its last 100 steps.
constexpr double loss_discount = 0.99;
/// A learner's weight is its loss to the power of -(sharpness * observations remembered).
constexpr double sharpness = 0.25;
/// An error beyond this many spreads is down-weighted as an outlier.
constexpr double outlier_spreads = 12;
/// In a long outage, the squared error of the long-memory mix grows by about this factor.
constexpr double stale_growth = 1.5;
/// The lag-one autocorrelation of the residuals before any is known, and its upper limit.
constexpr double default_autocorrelation = 0.8, largest_autocorrelation = 0.98;
/// Up to this many terms, ridges are solved side by side in vector lanes. Beyond, their factors
/// outgrow the cache, and one at a time is faster.
constexpr std::size_t most_batched_terms = 71;
static_assert(discounts.size() == simd::RidgeBatch::sets && ridges >= simd::widest);

/// Row d is 1 for each of the batched ridges that has discount d.
constexpr auto discount_selectors = [] {
  std::array<double, discounts.size() * simd::widest> selectors{};
  for (std::size_t j = 0; j < simd::widest; ++j) {
    selectors[j / stiffnesses.size() * simd::widest + j] = 1;
  }
  return selectors;
}();

/// After the ridges come learners that fit nothing. The field mix has only the first.
enum Fixed : std::size_t { plain_mean = ridges, field_mix, persistence, last_error, all_learners };

struct Mix {
  Mix(Cursor& learned, Cursor& issued, std::size_t term_count, std::size_t learner_count)
      : terms(term_count),
        learners(learner_count),
        sums(learned.take(discounts.size() * equations())),
        losses(learned.take(learners)),
        coefficients(issued.take(learners * terms)),
        mixed(issued.take(terms)) {}

  std::size_t equations() const { return terms * (terms + 1); }
  double least_loss(std::size_t first = 0) const {
    return *std::min_element(losses + first, losses + learners);
  }

  std::size_t terms, learners;
  double* sums;          ///< normal equations for each discount
  double* losses;        ///< (learners) discounted sums of squared errors
  double* coefficients;  ///< (learners, terms) as issued
  double* mixed;         ///< (terms) as issued
};

/// Discounted sums over the equations, and `steps` over the steps that had any.
enum Total : std::size_t { steps, weight, mean_square, lagged_product, lagged_square, total_count };

/// What is known of one component at one station: these numbers, and then the members.
enum Anchor : std::size_t {
  known,      ///< 1 once the station has had members
  value,      ///< the observation, or its estimate
  residual,   ///< the value less the long-memory forecast
  freshness,  ///< 1 if the value was observed; it fades with each step without
  widening,   ///< the factor on the interval while the value is not fresh
  anchor_header
};

struct Layout {
  Layout(const AggregatorOptions& options, double* learner, double* extra)
      : members(options.members),
        anchor_size(anchor_header + members),
        anchors_size(options.stations * components(options) * anchor_size),
        learned(learner),
        issued(extra),
        field(learned, issued, members + 1, plain_mean + 1),
        station(learned, issued, 2 * members + 3, all_learners),
        totals(learned.take(total_count)),
        latest(learned.take(anchors_size)),
        anchors(issued.take(anchors_size)),
        long_memory(issued.take(field.terms)) {}

  std::size_t members, anchor_size, anchors_size;
  Cursor learned, issued;
  Mix field, station;
  double* totals;
  double* latest;       ///< anchors as of the last step
  double* anchors;      ///< as issued
  double* long_memory;  ///< the long-memory mix's coefficients, as issued
};

double mean_of(const double* row, std::size_t n) {
  return std::accumulate(row, row + n, 0.0) / real(n);
}

double dot(const double* a, const double* b, std::size_t n) { return simd::kernels().dot(a, b, n); }

/// Writes the station mix's terms, which begin with the field mix's.
void write_terms(const double* row, const double* anchor, std::size_t n, double* terms) {
  const double mean = terms[0] = mean_of(row, n);
  for (std::size_t m = 0; m < n; ++m) terms[1 + m] = row[m] - mean;
  double* rest = terms + n + 1;
  std::fill_n(rest, n + 2, 0.0);
  if (anchor[known] == 0) return;
  const double* before = anchor + anchor_header;
  const double mean_before = mean_of(before, n);
  rest[0] = anchor[value] - mean_before;
  rest[1] = mean - mean_before;
  for (std::size_t m = 0; m < n; ++m) rest[2 + m] = terms[1 + m] - (before[m] - mean_before);
}

void discount_losses(const Layout& layout) {
  for (const Mix* mix : {&layout.field, &layout.station}) {
    for (double& loss : std::span(mix->losses, mix->learners)) loss *= loss_discount;
  }
  for (double& total : std::span(layout.totals, total_count)) total *= loss_discount;
  layout.totals[steps] += 1;
}

/// Scores the learners on one equation, and adds it to the normal equations, which the first
/// equation of a step also discounts. The target is written after the mix's terms.
void learn_equation(const Mix& mix, double* terms, double target, double share, bool is_first) {
  const simd::Kernels& kernels = simd::kernels();
  for (std::size_t j = 0; j < mix.learners; ++j) {
    mix.losses[j] +=
        share * square(kernels.dot(mix.coefficients + j * mix.terms, terms, mix.terms) - target);
  }
  terms[mix.terms] = target;
  for (std::size_t d = 0; d < discounts.size(); ++d) {
    kernels.add_equation(mix.sums + d * mix.equations(), mix.terms, terms, share,
                         is_first ? discounts[d] : 1);
  }
}

/// The share of the long-memory mix's error that lasts from one step to the next.
double autocorrelation_of(const double* totals) {
  if (!(totals[lagged_square] > 0)) return default_autocorrelation;
  return std::clamp(totals[lagged_product] / totals[lagged_square], 0.0, largest_autocorrelation);
}

/// Moves an anchor on by a step. Without an observation its value is the long-memory `forecast`
/// plus the fading last residual. Without members, `forecast` is NaN and the old ones stay.
void advance(const Layout& layout, double* anchor, const double* row, double forecast,
             double observed, double share, double autocorrelation) {
  const bool has_members = !std::isnan(forecast);
  if (has_members && !std::isnan(observed)) {
    if (anchor[freshness] == 1) {
      layout.totals[lagged_product] += share * anchor[residual] * (observed - forecast);
      layout.totals[lagged_square] += share * square(anchor[residual]);
    }
    anchor[value] = observed;
    anchor[residual] = observed - forecast;
    anchor[freshness] = 1;
  } else {
    anchor[residual] *= autocorrelation;
    anchor[freshness] *= autocorrelation;
    if (has_members) anchor[value] = forecast + anchor[residual];
  }
  if (!has_members) return;
  anchor[known] = 1;
  std::copy_n(row, layout.members, anchor + anchor_header);
}

void fit_ridges(const Layout& layout, const Mix& mix, double* scratch) {
  const std::size_t n = layout.members;
  const double* totals = layout.totals;
  // The floor keeps an exact fit from giving weight to rounding errors.
  const double variance =
      (mix.least_loss() + 1e-20 * totals[mean_square]) / totals[weight] + 1e-200;
  const auto penalty = [&](std::size_t ridge, std::size_t term) {
    const bool common = term == 0 || term == n + 1 || term == n + 2;
    return variance * (common ? common_stiffness : stiffnesses[ridge % stiffnesses.size()]);
  };
  double* penalties = scratch;
  const std::size_t batched = mix.terms <= most_batched_terms ? simd::widest : 0;
  if (batched > 0) {
    for (std::size_t i = 0; i < mix.terms; ++i) {
      for (std::size_t j = 0; j < simd::widest; ++j)
        penalties[i * simd::widest + j] = penalty(j, i);
    }
    simd::kernels().solve_ridges({mix.terms, mix.sums, discount_selectors.data(), penalties,
                                  scratch + mix.terms * simd::widest, mix.coefficients});
    const std::span solved(mix.coefficients, batched * mix.terms);
    if (!all_finite(solved)) std::ranges::fill(solved, 0.0);
  }
  for (std::size_t j = batched; j < ridges; ++j) {
    for (std::size_t i = 0; i < mix.terms; ++i) penalties[i] = penalty(j, i);
    solve_penalized(mix.sums + j / stiffnesses.size() * mix.equations(), mix.terms, penalties,
                    scratch + padded(mix.terms), mix.coefficients + j * mix.terms);
  }
}

/// Averages the coefficients of the learners from `first` on.
void blend(const Mix& mix, std::size_t first, double power, double* mixed) {
  // The floors keep a loss of zero from giving an infinite logarithm or a subnormal weight.
  constexpr double least_loss = 1e-300, least_logarithm = -300;
  const std::size_t count = mix.learners - first;
  std::array<double, all_learners> logarithms{}, shares{};
  for (std::size_t j = 0; j < count; ++j) {
    logarithms[j] = -power * std::log(std::max(mix.losses[first + j], least_loss));
  }
  simd::kernels().softmax(logarithms.data(), count, least_logarithm, shares.data());
  std::fill_n(mixed, mix.terms, 0.0);
  for (std::size_t j = 0; j < count; ++j) {
    const double* coefficients = mix.coefficients + (first + j) * mix.terms;
    for (std::size_t i = 0; i < mix.terms; ++i) mixed[i] += shares[j] * coefficients[i];
  }
}

void write_snapshot(const Layout& layout, std::size_t lead_steps, double* scratch,
                    double* weights) {
  const Mix &field = layout.field, &station = layout.station;
  const std::size_t n = layout.members;
  if (layout.totals[weight] > 0) {
    // Errors at a longer lead overlap, so each one is weaker evidence.
    const double power = sharpness * layout.totals[steps] / std::sqrt(real(lead_steps));
    fit_ridges(layout, field, scratch);
    blend(field, 0, power, field.mixed);
    blend(field, first_long_memory, power, layout.long_memory);
    fit_ridges(layout, station, scratch);
    const auto learner = [&](Fixed which) { return station.coefficients + which * station.terms; };
    std::copy_n(field.mixed, field.terms, learner(field_mix));
    learner(persistence)[n + 1] = learner(last_error)[n + 1] = 1;
    learner(persistence)[n + 2] = -1;
    blend(station, 0, power, station.mixed);
  }
  double freshest = 0;
  for (std::size_t i = freshness; i < layout.anchors_size; i += layout.anchor_size) {
    freshest = std::max(freshest, layout.latest[i]);
  }
  double* faded = scratch;
  for (std::size_t i = 0; i <= n; ++i)
    faded[i] = std::lerp(layout.long_memory[i], field.mixed[i], freshest);
  const double shared = (1 + faded[0]) / real(n) - mean_of(faded + 1, n);
  for (std::size_t m = 0; m < n; ++m) weights[m] = faded[1 + m] + shared;
  std::copy_n(layout.latest, layout.anchors_size, layout.anchors);
}

Rule::Sizes sizes(const AggregatorOptions& options) {
  const Layout layout(options, nullptr, nullptr);
  const std::size_t terms = layout.station.terms;
  const std::size_t batched = std::min(terms, most_batched_terms);
  return {layout.learned.used(), layout.issued.used(),
          std::max(padded(terms) + solver_scratch(terms),
                   batched * simd::widest + simd::RidgeBatch::scratch_size(batched))};
}

void start(const State& state) {
  const std::size_t n = state.options.members;
  for (std::size_t slot = 0; slot < state.options.lead_steps; ++slot) {
    std::fill_n(state.snapshot(slot).weights, n, 1 / real(n));
  }
}

double predict(const State& state, const Snapshot& snapshot, std::size_t station,
               std::size_t component, const double* row, double* scratch) {
  const Layout layout(state.options, state.learner, snapshot.extra);
  const std::size_t index = station * components(state.options) + component;
  const double* anchor = layout.anchors + index * layout.anchor_size;
  write_terms(row, anchor, layout.members, scratch);
  return scratch[0] + std::lerp(dot(layout.long_memory, scratch, layout.field.terms),
                                dot(layout.station.mixed, scratch, layout.station.terms),
                                anchor[freshness]);
}

/// The weight of a station's equations: below one for an error far outside its interval.
double share_of(const Step& step, const Snapshot& snapshot, std::size_t station) {
  const double bound = outlier_spreads * snapshot.spread[station], error = step.errors[station];
  return bound > 0 && error > bound ? square(bound / error) : 1;
}

void learn(const State& state, const Step& step, const Snapshot& snapshot) {
  const AggregatorOptions& options = state.options;
  const Layout layout(options, state.learner, snapshot.extra);
  const std::size_t n = options.members, parts = components(options);
  const auto scored = [](double error) { return !std::isnan(error); };
  if (std::any_of(step.errors, step.errors + options.stations, scored)) discount_losses(layout);
  const double autocorrelation = autocorrelation_of(layout.totals);
  double* terms = step.scratch;
  bool is_first = true;
  for (std::size_t i = 0; i < options.stations * parts; ++i) {
    const double* row = step.rows + i * n;
    const double share = share_of(step, snapshot, i / parts), observed = step.observed[i];
    write_terms(row, layout.anchors + i * layout.anchor_size, n, terms);
    if (scored(step.errors[i / parts])) {
      // The field mix goes last, since its target overwrites one of the station mix's terms.
      learn_equation(layout.station, terms, observed - terms[0], share, is_first);
      learn_equation(layout.field, terms, observed - terms[0], share, is_first);
      is_first = false;
      layout.totals[weight] += share;
      layout.totals[mean_square] += share * square(terms[0]);
    }
    const double forecast = terms[0] + dot(layout.long_memory, terms, layout.field.terms);
    advance(layout, layout.latest + i * layout.anchor_size, row, forecast, observed, share,
            autocorrelation);
  }
  // As an anchor ages, the error grows from the station mix's to the long-memory one's, and then
  // towards the plain mean's, since the long-memory loss is that of weights which were kept up to
  // date.
  const double best = layout.station.least_loss();
  const double stale = std::min(stale_growth * layout.field.least_loss(first_long_memory),
                                layout.field.losses[plain_mean]);
  const double excess = best > 0 ? std::clamp(stale / best - 1, 0.0, 1e6) : 0;
  for (std::size_t s = 0; s < options.stations; ++s) {
    const std::size_t first = s * parts * layout.anchor_size;
    double* anchor = layout.latest + first;
    step.past_widening[s] = std::max(layout.anchors[first + widening], 1.0);
    step.next_widening[s] = anchor[widening] =
        std::sqrt(1 + (1 - square(anchor[freshness])) * excess);
  }
  write_snapshot(layout, options.lead_steps, step.scratch, snapshot.weights);
}

}  // namespace

const Rule automatic_rule{sizes, start, predict, learn};

}  // namespace wavecore::aggregation
