#pragma once

#include <cstddef>
#include <span>

#include "wavecore/status.hpp"
#include "wavecore/wavecore.h"

namespace wavecore::c {

constexpr wavecore_status code(Status status) { return static_cast<wavecore_status>(status); }

/// Whether the caller's struct is this release's. A release that adds a field must also accept the
/// earlier sizes, and give that field its default.
template <class Struct>
bool known(const Struct* given) {
  return given != nullptr && given->size == sizeof(Struct);
}

inline std::span<std::byte> bytes_at(void* start, std::size_t count) {
  return {static_cast<std::byte*>(start), start != nullptr ? count : 0};
}

inline std::span<const std::byte> bytes_at(const void* start, std::size_t count) {
  return {static_cast<const std::byte*>(start), start != nullptr ? count : 0};
}

}  // namespace wavecore::c
