#pragma once

#include <cstddef>

#include "wavecore/status.hpp"
#include "wavecore/views.hpp"

namespace wavecore {

/// Calls `work(context, task)` for each task from 0 to `tasks - 1` on the execution's threads,
/// until one returns other than `Status::ok`. `work` must not throw. It allocates only to start
/// threads.
Status run_tasks(const Execution& execution, std::size_t tasks,
                 Status (*work)(void* context, std::size_t task), void* context);

}  // namespace wavecore
