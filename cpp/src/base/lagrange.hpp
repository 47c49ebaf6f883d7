#pragma once

#include <cstddef>
#include <span>

#include "wavecore/real.hpp"

namespace wavecore {

/// The weight of the value at `nodes[k]` in the value at 0 of the polynomial through all `nodes`.
inline Real lagrange_weight(std::span<const Real> nodes, std::size_t k) {
  Real weight = 1;
  for (std::size_t m = 0; m < nodes.size(); ++m) {
    if (m != k) weight *= nodes[m] / (nodes[m] - nodes[k]);
  }
  return weight;
}

}  // namespace wavecore
