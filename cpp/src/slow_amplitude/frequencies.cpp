#include "wavecore/frequencies.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "base/arena.hpp"
#include "base/numbers.hpp"
#include "base/parallel.hpp"
#include "slow_amplitude/greedy_start.hpp"
#include "slow_amplitude/levenberg_marquardt.hpp"
#include "wavecore/checks.hpp"

namespace wavecore {
namespace {

/// One thread's memory. `best` holds a cost, the number of its start, and its frequencies.
struct Searcher {
  Searcher(Arena& arena, std::size_t extrema, std::size_t frequencies)
      : best(arena.take(frequencies + 2)),
        hertz(arena.take(frequencies)),
        greedy_start(arena, std::min(extrema, GreedyStart::max_extrema), frequencies),
        optimizer(arena, extrema, frequencies) {}

  double* best;
  double* hertz;
  GreedyStart greedy_start;
  LevenbergMarquardt optimizer;
};

/// Ties go to the earlier start, so that the result does not depend on which thread ran it.
bool better(double cost, double start, const double* best) {
  return cost < best[0] || (cost == best[0] && start < best[1]);
}

bool valid(const FrequencyOptions& options) {
  return options.alpha >= 0 && options.penalty >= 0 && options.lowest >= 0 &&
         options.lowest < options.highest &&
         std::isfinite(options.alpha + options.penalty + options.highest);
}

}  // namespace

FrequencyOptions FrequencyOptions::for_spacing(double spacing) {
  // These are the paper's buoy settings, taking its extrema to be four seconds apart.
  return {.alpha = 0.02 * square(spacing), .lowest = 0.08 / spacing, .highest = 2.4 / spacing};
}

std::size_t frequency_workspace(std::size_t extrema, std::size_t frequencies, std::size_t threads) {
  return std::max<std::size_t>(threads, 1) * measure<Searcher>(extrema, frequencies);
}

Status fit_frequencies(Extrema extrema, MatrixView<const double> starts,
                       const FrequencyOptions& options, const Execution& execution,
                       Workspace workspace, std::span<double> frequencies, double& cost) {
  const std::size_t count = frequencies.size();
  const bool greedy = starts.rows == 0;
  if (!valid(extrema) || !valid(options) || count == 0 || count > max_frequencies ||
      (!greedy && (starts.columns != count || !all_finite({starts.data, starts.rows * count})))) {
    return Status::invalid_argument;
  }
  Team team(execution, greedy ? GreedyStart::variants : starts.rows);
  const std::size_t share = frequency_workspace(extrema.size(), count, 1);
  if (workspace.size() < share * team.size()) return Status::too_little_memory;
  const auto searcher = [&](std::size_t worker) {
    Arena arena(workspace.subspan(worker * share, share));
    return Searcher(arena, extrema.size(), count);
  };
  for (std::size_t worker = 0; worker < team.size(); ++worker) {
    std::fill_n(searcher(worker).best, 2, std::numeric_limits<double>::infinity());
  }

  const Status status = team.run([&](std::size_t start, std::size_t worker) {
    Searcher own = searcher(worker);
    if (greedy) {
      // On a long record the start comes from the latest extrema, and is carried back by doubling.
      std::size_t seen = std::min(extrema.size(), GreedyStart::max_extrema);
      own.greedy_start.run(extrema.last(seen), options, start, own.hertz);
      for (; seen < extrema.size(); seen *= 2) {
        own.optimizer.run(extrema.last(seen), options, team, worker, own.hertz);
      }
    } else {
      std::ranges::transform(starts[start], own.hertz, [&](double hertz) {
        return std::clamp(hertz, options.lowest, options.highest);
      });
    }
    const double reached = own.optimizer.run(extrema, options, team, worker, own.hertz);
    if (better(reached, real(start), own.best)) {
      own.best[0] = reached;
      own.best[1] = real(start);
      std::copy_n(own.hertz, count, own.best + 2);
    }
    return Status::ok;
  });
  if (status != Status::ok) return status;

  const double* best = searcher(0).best;
  for (std::size_t worker = 1; worker < team.size(); ++worker) {
    const double* other = searcher(worker).best;
    if (better(other[0], other[1], best)) best = other;
  }
  if (!std::isfinite(best[0]) || !all_finite({best + 2, count})) return Status::not_finite;
  cost = best[0];
  std::copy_n(best + 2, count, frequencies.begin());
  std::ranges::sort(frequencies);
  return Status::ok;
}

}  // namespace wavecore
