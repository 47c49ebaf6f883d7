#pragma once

#include <cstddef>
#include <cstring>
#include <span>

#include "wavecore/status.hpp"
#include "wavecore/wavecore.h"

#ifdef WAVECORE_SINGLE
#include "c/single_names.hpp"
#endif

namespace wavecore::c {

constexpr wavecore_status code(Status status) { return static_cast<wavecore_status>(status); }

/// The size of a struct in the first release that had it. A struct that has grown since says so
/// below, so that programs built against the older header keep working.
template <class Struct>
inline constexpr std::size_t first_size = sizeof(Struct);
template <>
inline constexpr std::size_t first_size<wavecore_options> = offsetof(wavecore_options, history);
template <>
inline constexpr std::size_t first_size<wavecore_forecast> =
    offsetof(wavecore_forecast, status) + sizeof(int32_t);

template <class Struct>
constexpr bool known_size(std::size_t size) {
  // NOLINTNEXTLINE(misc-redundant-expression): the two sizes differ once a struct has grown
  return size == sizeof(Struct) || size == first_size<Struct>;
}

/// Whether the caller's struct has the size that it had in some release.
template <class Struct>
bool known(const Struct* given) {
  return given != nullptr && known_size<Struct>(given->size);
}

/// Copies a `known` struct over `defaults`, which supply the fields that its release lacks.
template <class Struct>
Struct read_struct(const Struct* given, Struct defaults = {}) {
  std::memcpy(&defaults, given, given->size);
  return defaults;
}

/// Writes only the fields that a struct of the caller's `size` has.
template <class Struct>
void write_struct(Struct value, std::size_t size, Struct* given) {
  value.size = size;
  std::memcpy(given, &value, size);
}

inline std::span<std::byte> bytes_at(void* start, std::size_t count) {
  return {static_cast<std::byte*>(start), start != nullptr ? count : 0};
}

inline std::span<const std::byte> bytes_at(const void* start, std::size_t count) {
  return {static_cast<const std::byte*>(start), start != nullptr ? count : 0};
}

}  // namespace wavecore::c
