// Takes the place of dispatch.cpp in a build that has only the scalar kernels. It has no state, and
// reads neither the CPU's features nor the environment.

#include "simd/kernels.hpp"
#include "wavecore/instruction_set.hpp"

namespace wavecore {
namespace simd::tables {
extern const Kernels scalar;
}

const simd::Kernels& simd::kernels() { return tables::scalar; }

std::span<const char* const> instruction_sets() { return {&simd::tables::scalar.name, 1}; }

const char* instruction_set() { return simd::tables::scalar.name; }

Status use_instruction_set(std::string_view name) {
  return name == instruction_set() ? Status::ok : Status::invalid_argument;
}

}  // namespace wavecore
