#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <span>

#include "simd/kernels.hpp"
#include "wavecore/views.hpp"

namespace wavecore {

/// Rounds a row up to whole vectors of the widest instruction set.
constexpr std::size_t padded(std::size_t count) {
  return (count + simd::widest - 1) / simd::widest * simd::widest;
}

constexpr std::ptrdiff_t signed_size(std::size_t count) {
  return static_cast<std::ptrdiff_t>(count);
}

/// The whole, aligned doubles in memory of at least one.
inline Workspace doubles_in(std::span<std::byte> memory) {
  void* start = memory.data();
  std::size_t room = memory.size();
  std::align(sizeof(Real), sizeof(Real), start, room);
  return {static_cast<Real*>(start), room / sizeof(Real)};
}

/// Hands out aligned pieces of a workspace. With none, it only adds up their sizes, so that one
/// piece of code both measures a layout and places it.
class Arena {
 public:
  Arena() = default;
  explicit Arena(Workspace memory) : base_(memory.data()), size_(memory.size()) {
    const auto index = reinterpret_cast<std::uintptr_t>(base_) / sizeof(Real);
    skipped_ = padded(index) - index;
  }

  Real* take(std::size_t count) {
    const std::size_t start = skipped_ + used_;
    used_ += padded(count);
    return fits() ? base_ + start : nullptr;
  }

  Workspace take_span(std::size_t count) {
    Real* start = take(count);
    return {start, start != nullptr ? count : 0};
  }

  std::size_t needed() const { return used_ + simd::widest; }
  bool fits() const { return needed() <= size_; }

 private:
  Real* base_ = nullptr;
  std::size_t size_ = 0;
  std::size_t skipped_ = 0;
  std::size_t used_ = 0;
};

/// The workspace that `Layout(arena, sizes...)` takes.
template <class Layout, class... Sizes>
std::size_t measure(const Sizes&... sizes) {
  Arena arena;
  [[maybe_unused]] const Layout layout(arena, sizes...);
  return arena.needed();
}

}  // namespace wavecore
