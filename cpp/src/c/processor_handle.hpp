#pragma once

#include <cstdint>

#include "c/support.hpp"
#include "wavecore/processor.hpp"

namespace wavecore::c {

inline Processor& core(wavecore_processor* handle) { return *reinterpret_cast<Processor*>(handle); }
inline const Processor& core(const wavecore_processor* handle) {
  return *reinterpret_cast<const Processor*>(handle);
}

/// A caller's number of paths, where 0 stands for the default.
inline Sampling sampling(uint32_t paths) { return paths > 0 ? Sampling{paths, 0} : Sampling{}; }

}  // namespace wavecore::c
