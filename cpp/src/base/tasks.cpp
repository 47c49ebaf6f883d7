#include "wavecore/tasks.hpp"

#include "base/parallel.hpp"

namespace wavecore {

Status run_tasks(const Execution& execution, std::size_t tasks,
                 Status (*work)(void* context, std::size_t task), void* context) {
  return Team(execution, tasks).run([&](std::size_t task, std::size_t /*worker*/) {
    return work(context, task);
  });
}

}  // namespace wavecore
