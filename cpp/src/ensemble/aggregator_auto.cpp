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
// mixes fade into the steady one: the field mix over its learners of the longest memory.

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>

#include "base/numbers.hpp"
#include "ensemble/aggregator_state.hpp"

namespace wavecore::aggregation {
namespace {

constexpr std::array discounts{0.9, 0.98, 0.998};
/// One over the prior variance of the coefficient of a departure.
constexpr std::array stiffnesses{3.0, 50.0, 1000.0};
/// The same for c, y' - c' and c - c'.
constexpr double common_stiffness = 3;
constexpr std::size_t ridges = discounts.size() * stiffnesses.size();
constexpr std::size_t first_steady = ridges - stiffnesses.size();
constexpr double loss_discount = 0.99;
/// A learner's weight is its loss to the power of -(sharpness * observations remembered).
constexpr double sharpness = 0.25;
constexpr double outlier_spreads = 12, stale_growth = 1.5;
constexpr double default_memory = 0.8, longest_memory = 0.98;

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
enum Total : std::size_t { steps, weight, level, lagged_product, lagged_square, total_count };

/// What is known of one component at one station: these numbers, and then the members.
enum Anchor : std::size_t {
  known,     ///< 1 once the station has had members
  value,     ///< the observation, or its estimate
  residual,  ///< the value less the steady forecast
  trust,     ///< 1 if the value was observed; it fades with each step without
  widening,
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
        steady(issued.take(field.terms)) {}

  std::size_t members, anchor_size, anchors_size;
  Cursor learned, issued;
  Mix field, station;
  double* totals;
  double* latest;   ///< anchors as of the last step
  double* anchors;  ///< as issued
  double* steady;   ///< the steady mix's coefficients, as issued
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

void forget(const Layout& layout) {
  for (const Mix& mix : {layout.field, layout.station}) {
    for (std::size_t d = 0; d < discounts.size(); ++d) {
      for (double& sum : std::span(mix.sums + d * mix.equations(), mix.equations())) {
        sum *= discounts[d];
      }
    }
    for (double& loss : std::span(mix.losses, mix.learners)) loss *= loss_discount;
  }
  for (double& total : std::span(layout.totals, total_count)) total *= loss_discount;
  layout.totals[steps] += 1;
}

void learn_equation(const Mix& mix, const double* terms, double target, double share) {
  for (std::size_t j = 0; j < mix.learners; ++j) {
    mix.losses[j] +=
        share * square(dot(mix.coefficients + j * mix.terms, terms, mix.terms) - target);
  }
  for (std::size_t d = 0; d < discounts.size(); ++d) {
    add_equation(mix.sums + d * mix.equations(), mix.terms, terms, target, share);
  }
}

/// The share of the steady mix's error that lasts from one step to the next.
double memory_of(const double* totals) {
  if (!(totals[lagged_square] > 0)) return default_memory;
  return std::clamp(totals[lagged_product] / totals[lagged_square], 0.0, longest_memory);
}

/// Moves an anchor on by a step. Without an observation its value is the steady `forecast`
/// plus the fading last residual. Without members, `forecast` is NaN and the old ones stay.
void advance(const Layout& layout, double* anchor, const double* row, double forecast,
             double observed, double share, double memory) {
  const bool has_members = !std::isnan(forecast);
  if (has_members && !std::isnan(observed)) {
    if (anchor[trust] == 1) {
      layout.totals[lagged_product] += share * anchor[residual] * (observed - forecast);
      layout.totals[lagged_square] += share * square(anchor[residual]);
    }
    anchor[value] = observed;
    anchor[residual] = observed - forecast;
    anchor[trust] = 1;
  } else {
    anchor[residual] *= memory;
    anchor[trust] *= memory;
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
  const double variance = (mix.least_loss() + 1e-20 * totals[level]) / totals[weight] + 1e-200;
  double* penalties = scratch;
  for (std::size_t j = 0; j < ridges; ++j) {
    for (std::size_t i = 0; i < mix.terms; ++i) {
      const bool common = i == 0 || i == n + 1 || i == n + 2;
      penalties[i] = variance * (common ? common_stiffness : stiffnesses[j % stiffnesses.size()]);
    }
    solve_penalized(mix.sums + j / stiffnesses.size() * mix.equations(), mix.terms, penalties,
                    scratch + padded(mix.terms), mix.coefficients + j * mix.terms);
  }
}

/// Averages the coefficients of the learners from `first` on.
void blend(const Mix& mix, std::size_t first, double power, double* mixed) {
  const double least = mix.least_loss(first);
  std::fill_n(mixed, mix.terms, 0.0);
  double sum = 0;
  for (std::size_t j = first; j < mix.learners; ++j) {
    const double share = mix.losses[j] > least ? std::pow(least / mix.losses[j], power) : 1;
    const double* coefficients = mix.coefficients + j * mix.terms;
    for (std::size_t i = 0; i < mix.terms; ++i) mixed[i] += share * coefficients[i];
    sum += share;
  }
  for (double& coefficient : std::span(mixed, mix.terms)) coefficient /= sum;
}

void write_issue(const Layout& layout, std::size_t lead_steps, double* scratch, double* weights) {
  const Mix &field = layout.field, &station = layout.station;
  const std::size_t n = layout.members;
  if (layout.totals[weight] > 0) {
    // Errors at a longer lead overlap, so each one is weaker evidence.
    const double power = sharpness * layout.totals[steps] / std::sqrt(real(lead_steps));
    fit_ridges(layout, field, scratch);
    blend(field, 0, power, field.mixed);
    blend(field, first_steady, power, layout.steady);
    fit_ridges(layout, station, scratch);
    const auto learner = [&](Fixed which) { return station.coefficients + which * station.terms; };
    std::copy_n(field.mixed, field.terms, learner(field_mix));
    learner(persistence)[n + 1] = learner(last_error)[n + 1] = 1;
    learner(persistence)[n + 2] = -1;
    blend(station, 0, power, station.mixed);
  }
  double freshest = 0;
  for (std::size_t i = trust; i < layout.anchors_size; i += layout.anchor_size) {
    freshest = std::max(freshest, layout.latest[i]);
  }
  double* faded = scratch;
  for (std::size_t i = 0; i <= n; ++i)
    faded[i] = std::lerp(layout.steady[i], field.mixed[i], freshest);
  const double shared = (1 + faded[0]) / real(n) - mean_of(faded + 1, n);
  for (std::size_t m = 0; m < n; ++m) weights[m] = faded[1 + m] + shared;
  std::copy_n(layout.latest, layout.anchors_size, layout.anchors);
}

Rule::Sizes sizes(const AggregatorOptions& options) {
  const Layout layout(options, nullptr, nullptr);
  const std::size_t terms = layout.station.terms;
  return {layout.learned.used(), layout.issued.used(), padded(terms) + solver_scratch(terms)};
}

void start(const State& state) {
  const std::size_t n = state.options.members;
  for (std::size_t slot = 0; slot < state.options.lead_steps; ++slot) {
    std::fill_n(state.issue(slot).weights, n, 1 / real(n));
  }
}

double predict(const State& state, const Issue& issue, std::size_t station, std::size_t component,
               const double* row, double* scratch) {
  const Layout layout(state.options, state.learner, issue.extra);
  const std::size_t index = station * components(state.options) + component;
  const double* anchor = layout.anchors + index * layout.anchor_size;
  write_terms(row, anchor, layout.members, scratch);
  return scratch[0] + std::lerp(dot(layout.steady, scratch, layout.field.terms),
                                dot(layout.station.mixed, scratch, layout.station.terms),
                                anchor[trust]);
}

/// The weight of a station's equations: below one for an error far outside its interval.
double share_of(const Step& step, const Issue& issue, std::size_t station) {
  const double bound = outlier_spreads * issue.spread[station], error = step.errors[station];
  return bound > 0 && error > bound ? square(bound / error) : 1;
}

void learn(const State& state, const Step& step, const Issue& issue) {
  const AggregatorOptions& options = state.options;
  const Layout layout(options, state.learner, issue.extra);
  const std::size_t n = options.members, parts = components(options);
  const auto scored = [](double error) { return !std::isnan(error); };
  if (std::any_of(step.errors, step.errors + options.stations, scored)) forget(layout);
  const double memory = memory_of(layout.totals);
  double* terms = step.scratch;
  for (std::size_t i = 0; i < options.stations * parts; ++i) {
    const double* row = step.rows + i * n;
    const double share = share_of(step, issue, i / parts), observed = step.observed[i];
    write_terms(row, layout.anchors + i * layout.anchor_size, n, terms);
    if (scored(step.errors[i / parts])) {
      learn_equation(layout.field, terms, observed - terms[0], share);
      learn_equation(layout.station, terms, observed - terms[0], share);
      layout.totals[weight] += share;
      layout.totals[level] += share * square(terms[0]);
    }
    const double steady = terms[0] + dot(layout.steady, terms, layout.field.terms);
    advance(layout, layout.latest + i * layout.anchor_size, row, steady, observed, share, memory);
  }
  // As an anchor ages, the error grows from the station mix's to the steady one's, and then towards
  // the plain mean's, since the steady loss is that of weights which were kept up to date.
  const double best = layout.station.least_loss();
  const double stale = std::min(stale_growth * layout.field.least_loss(first_steady),
                                layout.field.losses[plain_mean]);
  const double excess = best > 0 ? std::clamp(stale / best - 1, 0.0, 1e6) : 0;
  for (std::size_t s = 0; s < options.stations; ++s) {
    const std::size_t first = s * parts * layout.anchor_size;
    double* anchor = layout.latest + first;
    step.widened[s] = std::max(layout.anchors[first + widening], 1.0);
    step.widening[s] = anchor[widening] = std::sqrt(1 + (1 - square(anchor[trust])) * excess);
  }
  write_issue(layout, options.lead_steps, step.scratch, issue.weights);
}

}  // namespace

const Rule automatic_rule{sizes, start, predict, learn};

}  // namespace wavecore::aggregation
