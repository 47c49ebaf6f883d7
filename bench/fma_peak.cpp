// Fused multiply-adds of doubles, in the widest registers and with no memory traffic.

namespace {

// Enough independent chains to fill every pipeline, and few enough to stay in registers.
#if defined(__AVX512F__)
constexpr int lanes = 8, chains = 24;
#elif defined(__AVX__)
constexpr int lanes = 4, chains = 12;
#elif defined(__aarch64__)
constexpr int lanes = 2, chains = 24;
#else
constexpr int lanes = 2, chains = 12;
#endif

using Pack = double __attribute__((vector_size(lanes * sizeof(double))));

}  // namespace

/// Returns the number of operations done, at two a multiply-add. `sink` keeps them from being
/// optimised away.
extern "C" __attribute__((visibility("default"))) double multiply_add(int rounds, double factor,
                                                                      double* sink) {
  Pack values[chains];
  for (int chain = 0; chain < chains; ++chain) {
    for (int lane = 0; lane < lanes; ++lane) values[chain][lane] = chain * lanes + lane;
  }
  for (int round = 0; round < rounds; ++round) {
#pragma GCC unroll 24
    for (Pack& value : values) value = value * factor + factor;
  }
  for (const Pack& value : values) {
    for (int lane = 0; lane < lanes; ++lane) *sink += value[lane];
  }
  return 2.0 * lanes * chains * rounds;
}
