#pragma once

#include <span>
#include <string_view>

#include "wavecore/status.hpp"

namespace wavecore {

/// The instruction sets that both this build and this CPU have, widest first.
std::span<const char* const> instruction_sets();

/// The set in use: the widest, unless `WAVECORE_SIMD` names another of `instruction_sets()`.
const char* instruction_set();

/// Switches the whole process to another of `instruction_sets()`. For tests and benchmarks.
Status use_instruction_set(std::string_view name);

}  // namespace wavecore
