#pragma once

#include <cstdint>
#include <vector>

#include "arrays.hpp"
#include "wavecore/watch.hpp"

namespace wavecore::bindings {

/// Up to `most` arrays of one length, as the core's signals.
class Channels {
 public:
  Channels(const std::vector<Array>& arrays, std::size_t most) {
    if (arrays.empty() || arrays.size() > most) refuse("wrong number of channels");
    count_ = vector(arrays[0]).size();
    for (const Array& array : arrays) {
      if (vector(array).size() != count_) refuse("channels differ in length");
      pointers_.push_back(array.data());
    }
  }

  Signals signals() const { return {pointers_, count_, count_ - 1, count_}; }

  /// Bit c is set if a channel after the first has collapsed.
  std::uint32_t collapsed(double sample_rate) const {
    std::uint32_t bits = 0;
    for (std::size_t c = 1; c < pointers_.size(); ++c) {
      bits |= check_sensor(signals(), c, sample_rate).collapsed ? 1U << c : 0;
    }
    return bits;
  }

 private:
  std::vector<const double*> pointers_;
  std::size_t count_ = 0;
};

}  // namespace wavecore::bindings
