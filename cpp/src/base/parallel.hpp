#pragma once

#include <algorithm>
#include <atomic>
#include <cstddef>

#ifndef WAVECORE_NO_THREADS
#include <system_error>
#include <thread>
#include <vector>
#endif

#include "wavecore/status.hpp"
#include "wavecore/views.hpp"

namespace wavecore {

/// Shares numbered tasks among threads that are joined before `run` returns, so `fork` stays safe.
class Team {
 public:
  Team(const Execution& execution, std::size_t tasks)
      : execution_(execution),
        tasks_(tasks),
        size_(std::max<std::size_t>(1, std::min(execution.threads, tasks))) {}

  std::size_t size() const { return size_; }

  /// Whether the work should stop. Only worker 0, the calling thread, polls for an interruption.
  bool stopped(std::size_t worker) {
    if (worker == 0 && execution_.interrupted != nullptr &&
        status_.load(std::memory_order_relaxed) == Status::ok &&
        execution_.interrupted(execution_.context)) {
      status_.store(Status::interrupted, std::memory_order_relaxed);
    }
    return status_.load(std::memory_order_relaxed) != Status::ok;
  }

  /// Calls `work(task, worker)` for each task, until one returns other than `Status::ok`.
  template <class Work>
  Status run(const Work& work) {
    const auto serve = [&](std::size_t worker) {
      while (!stopped(worker)) {
        const std::size_t task = next_.fetch_add(1, std::memory_order_relaxed);
        if (task >= tasks_) return;
        const Status status = work(task, worker);
        if (status != Status::ok) status_.store(status, std::memory_order_relaxed);
      }
    };
#ifdef WAVECORE_NO_THREADS
    serve(0);
#else
    std::vector<std::thread> helpers;
    helpers.reserve(size_ - 1);
    for (std::size_t worker = 1; worker < size_; ++worker) {
      try {
        helpers.emplace_back(serve, worker);
      } catch (const std::system_error&) {
        break;  // The threads that did start take over the rest.
      }
    }
    serve(0);
    for (std::thread& helper : helpers) helper.join();
#endif
    return status_.load(std::memory_order_relaxed);
  }

 private:
  Execution execution_;
  std::size_t tasks_;
  std::size_t size_;
  std::atomic<std::size_t> next_ = 0;
  std::atomic<Status> status_ = Status::ok;
};

}  // namespace wavecore
