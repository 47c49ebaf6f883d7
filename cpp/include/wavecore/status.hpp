#pragma once

namespace wavecore {

/// How a call ended. The numbers are fixed: the C interface returns them too.
enum class [[nodiscard]] Status : int {
  ok = 0,
  invalid_argument = 1,
  too_little_memory = 2,
  too_little_data = 3,
  not_finite = 4,
  interrupted = 5,
  damaged_state = 6,
  newer_format = 7,
};

/// A static sentence that describes `status`.
const char* describe(Status status);

}  // namespace wavecore
