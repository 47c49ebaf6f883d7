#pragma once

#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>

#include <chrono>
#include <cstddef>
#include <memory>
#include <span>
#include <string>

#include "wavecore/status.hpp"
#include "wavecore/views.hpp"

// Each file of bindings adds itself to the module with `enrol`. The Python layer checks values and
// words the errors; here only shapes are checked, so that no call can read outside an array.

namespace wavecore::bindings {

namespace py = pybind11;

using Array = py::array_t<double, py::array::c_style | py::array::forcecast>;

/// Adds a function to those that fill the module.
bool enrol(void (*bind)(py::module_&)) noexcept;

/// Raises `wavecore.InputError`.
[[noreturn]] void refuse(const std::string& message);

/// Raises for any status but ok. `action` completes "cannot ...".
void check(Status status, const char* action);

inline void require_dimensions(const Array& array, py::ssize_t count) {
  if (array.ndim() != count) {
    refuse("expected " + std::to_string(count) + " dimensions, got " +
           std::to_string(array.ndim()));
  }
}

inline std::span<const double> vector(const Array& array) {
  require_dimensions(array, 1);
  return {array.data(), static_cast<std::size_t>(array.size())};
}

inline MatrixView<const double> matrix(const Array& array) {
  require_dimensions(array, 2);
  return {array.data(), static_cast<std::size_t>(array.shape(0)),
          static_cast<std::size_t>(array.shape(1))};
}

/// A new array with a view that may be written without the GIL.
struct NewVector {
  explicit NewVector(std::size_t size)
      : array(static_cast<py::ssize_t>(size)), view(array.mutable_data(), size) {}

  Array array;
  std::span<double> view;
};

struct NewMatrix {
  NewMatrix(std::size_t rows, std::size_t columns)
      : array({rows, columns}), view{array.mutable_data(), rows, columns} {}

  Array array;
  MatrixView<double> view;
};

/// Runs `work(workspace)` without the GIL, and raises unless it returns ok.
template <class Work>
void compute(const char* action, std::size_t workspace, const Work& work) {
  const std::unique_ptr<double[]> memory(new double[workspace]);  // not zeroed, unlike a vector
  Status status = Status::ok;
  {
    const py::gil_scoped_release released;
    status = work(Workspace(memory.get(), workspace));
  }
  check(status, action);
}

/// An execution that Ctrl-C interrupts. It takes the GIL to look, twenty times a second.
class Interruptible {
 public:
  explicit Interruptible(std::size_t threads) : threads_(threads) {}

  Execution execution() { return {threads_, poll, this}; }

 private:
  using Clock = std::chrono::steady_clock;

  static bool poll(void* context);

  std::size_t threads_;
  Clock::time_point polled_ = Clock::now();
};

}  // namespace wavecore::bindings
