#pragma once

#include <cstddef>
#include <span>

#include "wavecore/real.hpp"

namespace wavecore {

/// Scratch memory that the caller owns. A function beside each kernel gives its size in numbers.
using Workspace = std::span<Real>;

/// A dense row-major matrix in someone else's memory.
template <class T>
struct MatrixView {
  T* data = nullptr;
  std::size_t rows = 0;
  std::size_t columns = 0;

  std::span<T> operator[](std::size_t row) const { return {data + row * columns, columns}; }

  operator MatrixView<const T>() const { return {data, rows, columns}; }
};

/// Crests and troughs: increasing times in seconds, and heights about the mean level.
struct Extrema {
  std::span<const Real> times;
  std::span<const Real> heights;

  std::size_t size() const { return times.size(); }
  Extrema last(std::size_t count) const { return {times.last(count), heights.last(count)}; }
};

/// Evenly sampled signals in plain arrays or ring buffers. Channel 0 is the one to forecast, and
/// NaN is a missing sample.
struct Signals {
  std::span<const Real* const> channels;
  std::size_t count = 0;     ///< The number of samples in each channel.
  std::size_t newest = 0;    ///< The index of the latest sample.
  std::size_t capacity = 0;  ///< The length of each array. Older samples wrap round to its end.

  /// The sample `age` steps before the latest, for `age < count`.
  Real at(std::size_t channel, std::size_t age) const {
    return channels[channel][age <= newest ? newest - age : newest + capacity - age];
  }

  /// The same signals as they stood `age` samples ago, for `age < count`.
  Signals before(std::size_t age) const {
    return {channels, count - age, age <= newest ? newest - age : newest + capacity - age,
            capacity};
  }
};

/// How a long call runs. Results do not depend on `threads`.
struct Execution {
  std::size_t threads = 1;
  /// If set, the calling thread polls it; true ends the call with `Status::interrupted`.
  bool (*interrupted)(void* context) = nullptr;
  void* context = nullptr;
};

}  // namespace wavecore
