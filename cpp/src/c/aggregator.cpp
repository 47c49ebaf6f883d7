#include "wavecore/aggregator.hpp"

#include <algorithm>
#include <array>
#include <new>

#include "base/arena.hpp"
#include "base/blob.hpp"
#include "base/numbers.hpp"
#include "c/support.hpp"
#include "simd/kernels.hpp"

using namespace wavecore;
using namespace wavecore::c;

struct wavecore_aggregator {
  wavecore_aggregator(Arena& arena, const AggregatorOptions& options)
      : core{options, arena.take_span(aggregator_size(options))},
        // A state is loaded into the workspace, and checked there before it is taken over.
        workspace(
            arena.take_span(std::max(aggregator_workspace(options), aggregator_size(options)))),
        spread(arena.take_span(options.stations)),
        weights(arena.take_span(options.members)) {}

  Aggregator core;
  Workspace workspace;
  std::span<double> spread;
  std::span<double> weights;
};

namespace {

constexpr std::size_t handle_size = divide_up(sizeof(wavecore_aggregator), sizeof(double));

/// The core's options. If the struct or its rule is unknown, they are left invalid.
AggregatorOptions from_c(const wavecore_aggregator_options* o) {
  if (!known(o) || o->rule < WAVECORE_RULE_RIDGE || o->rule > WAVECORE_RULE_AUTO) return {};
  return {static_cast<AggregationRule>(o->rule),
          o->members,
          o->stations,
          o->lead_steps,
          o->circular != 0,
          o->penalty,
          o->discount,
          o->learning_rate};
}

MatrixView<const double> one_step(const wavecore_aggregator& own, const double* members) {
  return {members, own.core.options.stations, own.core.options.members};
}

}  // namespace

wavecore_status wavecore_aggregator_options_init(wavecore_aggregator_options* options,
                                                 size_t size) {
  if (options == nullptr || size != sizeof *options) return WAVECORE_INVALID_ARGUMENT;
  const AggregatorOptions usual;
  *options = {
      size, usual.penalty, usual.discount, usual.learning_rate, 0, 1, 1, WAVECORE_RULE_AUTO, 0, 0};
  return WAVECORE_OK;
}

size_t wavecore_aggregator_size(const wavecore_aggregator_options* options) {
  const AggregatorOptions given = from_c(options);
  if (aggregator_size(given) == 0) return 0;
  return (padded(handle_size) + measure<wavecore_aggregator>(given) + 1) * sizeof(double);
}

wavecore_status wavecore_aggregator_init(void* memory, size_t bytes,
                                         const wavecore_aggregator_options* options,
                                         wavecore_aggregator** aggregator) {
  if (aggregator == nullptr) return WAVECORE_INVALID_ARGUMENT;
  *aggregator = nullptr;
  const size_t needed = wavecore_aggregator_size(options);
  if (memory == nullptr || needed == 0) return WAVECORE_INVALID_ARGUMENT;
  if (bytes < needed) return WAVECORE_TOO_LITTLE_MEMORY;
  simd::kernels();  // The first call reads the CPU and the environment.
  Arena arena(workspace_in(bytes_at(memory, bytes)));
  void* place = arena.take(handle_size);
  auto* made = new (place) wavecore_aggregator(arena, from_c(options));
  const Status status = init_aggregator(from_c(options), made->core.stored, made->core);
  if (status == Status::ok) *aggregator = made;
  return code(status);
}

wavecore_status wavecore_aggregator_predict(wavecore_aggregator* aggregator, const double* members,
                                            uint32_t ahead, double level, double* prediction,
                                            double* half_width, double* weights) {
  if (aggregator == nullptr || members == nullptr || prediction == nullptr ||
      (half_width != nullptr && !(level > 0 && level < 1))) {
    return WAVECORE_INVALID_ARGUMENT;
  }
  const wavecore_aggregator& own = *aggregator;
  std::array<double, interval_levels> factors{};
  const Status status =
      predict_stations(own.core, one_step(own, members), ahead, own.workspace,
                       {{prediction, own.spread.size()}, own.spread, factors, own.weights, {}});
  if (status != Status::ok) return code(status);
  if (weights != nullptr) std::ranges::copy(own.weights, weights);
  if (half_width != nullptr) {
    const double factor = interval_factor(factors, level);
    std::ranges::transform(own.spread, half_width, [&](double spread) { return factor * spread; });
  }
  return WAVECORE_OK;
}

wavecore_status wavecore_aggregator_update(wavecore_aggregator* aggregator, const double* members,
                                           const double* observed) {
  if (aggregator == nullptr || members == nullptr || observed == nullptr) {
    return WAVECORE_INVALID_ARGUMENT;
  }
  const wavecore_aggregator& own = *aggregator;
  return code(run_aggregator(own.core, one_step(own, members), {observed, own.spread.size()}, {},
                             own.workspace, {}));
}

wavecore_status wavecore_aggregator_faults(const wavecore_aggregator* aggregator, int32_t* faults) {
  if (aggregator == nullptr || faults == nullptr) return WAVECORE_INVALID_ARGUMENT;
  for (size_t station = 0; station < aggregator->core.options.stations; ++station) {
    faults[station] = static_cast<int32_t>(aggregator->core.fault(station));
  }
  return WAVECORE_OK;
}

size_t wavecore_aggregator_state_size(const wavecore_aggregator* aggregator) {
  return aggregator != nullptr ? blob_size(aggregator->core.stored.size()) : 0;
}

wavecore_status wavecore_aggregator_save(const wavecore_aggregator* aggregator, void* state,
                                         size_t bytes, size_t* written) {
  if (aggregator == nullptr || state == nullptr) return WAVECORE_INVALID_ARGUMENT;
  BlobWriter writer(bytes_at(state, bytes), BlobKind::aggregator);
  for (const double value : aggregator->core.stored) writer.number(value);
  size_t unused = 0;
  return code(writer.finish(written != nullptr ? *written : unused));
}

wavecore_status wavecore_aggregator_load(wavecore_aggregator* aggregator, const void* state,
                                         size_t bytes) {
  if (aggregator == nullptr || state == nullptr) return WAVECORE_INVALID_ARGUMENT;
  BlobReader reader(bytes_at(state, bytes), BlobKind::aggregator);
  if (reader.status() != Status::ok) return code(reader.status());
  const std::span<double> stored = aggregator->core.stored;
  // A state of an earlier layout is shorter.
  if (reader.words_left() > stored.size()) return WAVECORE_INVALID_ARGUMENT;
  const std::span<double> loaded = aggregator->workspace.first(reader.words_left());
  for (double& value : loaded) reader.number(value);
  Aggregator checked;
  const Status status = read_aggregator(loaded, checked);
  if (status != Status::ok) return code(status);
  if (checked.options != aggregator->core.options) return WAVECORE_INVALID_ARGUMENT;
  return code(upgrade_aggregator(checked, stored, aggregator->core));
}
