#include "wavecore/status.hpp"

namespace wavecore {

const char* describe(Status status) {
  switch (status) {
    case Status::ok:
      return "ok";
    case Status::invalid_argument:
      return "an argument is out of range or has the wrong size";
    case Status::too_little_memory:
      return "the memory given is smaller than the size function asks for";
    case Status::too_little_data:
      return "there are too few good samples";
    case Status::not_finite:
      return "the values are not finite, or too large to compute with";
    case Status::interrupted:
      return "the call was interrupted";
    case Status::damaged_state:
      return "the saved state is damaged";
    case Status::newer_format:
      return "the saved state comes from a newer release";
  }
  return "unknown status";
}

}  // namespace wavecore
