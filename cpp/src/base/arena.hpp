#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <new>
#include <span>
#include <type_traits>

#include "base/padding.hpp"
#include "wavecore/views.hpp"

namespace wavecore {

constexpr std::ptrdiff_t signed_size(std::size_t count) {
  return static_cast<std::ptrdiff_t>(count);
}

/// Views `memory` as aligned numbers. It must have room for at least one.
inline Workspace workspace_in(std::span<std::byte> memory) {
  void* start = memory.data();
  std::size_t bytes = memory.size();
  std::align(sizeof(Real), sizeof(Real), start, bytes);
  return {static_cast<Real*>(start), bytes / sizeof(Real)};
}

/// Hands out aligned pieces of a workspace. An arena without a workspace returns null pointers and
/// only adds up the sizes, so the same code can both measure a structure's memory and assign it.
class Arena {
 public:
  Arena() = default;
  explicit Arena(Workspace memory) : base_(memory.data()), size_(memory.size()) {
    const auto index = reinterpret_cast<std::uintptr_t>(base_) / sizeof(Real);
    skipped_ = padded(index) - index;
  }

  /// Takes memory for `count` objects, which are not constructed here and are never destroyed.
  template <class T = Real>
  T* take(std::size_t count) {
    static_assert(std::is_trivially_destructible_v<T> && alignof(T) <= simd::widest * sizeof(Real));
    const std::size_t start = skipped_ + used_;
    constexpr std::size_t bytes = sizeof(T);  // NOLINT(bugprone-sizeof-expression): T may point
    used_ +=
        padded(std::is_same_v<T, Real> ? count : (count * bytes + sizeof(Real) - 1) / sizeof(Real));
    return fits() ? reinterpret_cast<T*>(base_ + start) : nullptr;
  }

  template <class T = Real>
  std::span<T> take_span(std::size_t count) {
    T* start = take<T>(count);
    return {start, start != nullptr ? count : 0};
  }

  /// The size of a workspace that holds all that was taken, at any alignment.
  std::size_t needed() const { return used_ + simd::widest; }
  bool fits() const { return needed() <= size_; }

 private:
  Real* base_ = nullptr;
  std::size_t size_ = 0;
  std::size_t skipped_ = 0;
  std::size_t used_ = 0;
};

/// The size of the workspace that `Memory(arena, sizes...)` takes.
template <class Memory, class... Sizes>
std::size_t measure(const Sizes&... sizes) {
  Arena arena;
  [[maybe_unused]] const Memory measured(arena, sizes...);
  return arena.needed();
}

/// Builds `T(arena, arguments...)` inside the arena. An arena that only measures gives null.
template <class T, class... Arguments>
T* place(Arena& arena, const Arguments&... arguments) {
  if (void* address = arena.take<T>(1)) return new (address) T(arena, arguments...);
  [[maybe_unused]] const T measured(arena, arguments...);
  return nullptr;
}

}  // namespace wavecore
