#include <array>
#include <atomic>
#include <cstdlib>

#ifdef WAVECORE_HAS_AVX2
#include <xsimd/config/xsimd_cpuid.hpp>
#endif

#include "simd/kernels.hpp"
#include "wavecore/instruction_set.hpp"

namespace wavecore {
namespace simd::tables {
extern const Kernels avx512, avx2, sse2, neon, scalar, emulated512;
}

namespace {

/// The tables that this CPU can run, widest first.
struct Choices {
  std::array<const simd::Kernels*, 5> tables{};
  std::array<const char*, 5> names{};
  std::size_t count = 0;

  Choices() {
#ifdef WAVECORE_HAS_AVX2
    const auto cpu = xsimd::available_architectures();
    if (cpu.avx512dq) add(simd::tables::avx512);
    if (cpu.fma3_avx2) add(simd::tables::avx2);
    add(simd::tables::sse2);
#endif
#ifdef WAVECORE_HAS_NEON
    add(simd::tables::neon);
#endif
    add(simd::tables::scalar);
#ifdef WAVECORE_HAS_EMULATED512
    add(simd::tables::emulated512);
#endif
  }

  void add(const simd::Kernels& table) {
    tables[count] = &table;
    names[count++] = table.name;
  }

  const simd::Kernels* find(std::string_view name) const {
    for (std::size_t i = 0; i < count; ++i) {
      if (name == names[i]) return tables[i];
    }
    return nullptr;
  }
};

const Choices& choices() {
  static const Choices found;
  return found;
}

std::atomic<const simd::Kernels*> active = nullptr;

}  // namespace

const simd::Kernels& simd::kernels() {
  const Kernels* table = active.load(std::memory_order_relaxed);
  if (table == nullptr) {
    const char* wanted = std::getenv("WAVECORE_SIMD");
    table = choices().find(wanted != nullptr ? wanted : "");
    if (table == nullptr) table = choices().tables[0];
    active.store(table, std::memory_order_relaxed);
  }
  return *table;
}

std::span<const char* const> instruction_sets() {
  return {choices().names.data(), choices().count};
}

const char* instruction_set() { return simd::kernels().name; }

Status use_instruction_set(std::string_view name) {
  const simd::Kernels* table = choices().find(name);
  if (table == nullptr) return Status::invalid_argument;
  active.store(table, std::memory_order_relaxed);
  return Status::ok;
}

}  // namespace wavecore
