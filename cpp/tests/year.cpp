// The same day of simulated sea, for a year. Any drift would show between its first and last days.

#include "support.hpp"

int main() {
  using namespace wavecore;
  using namespace wavecore::testing;
  constexpr std::size_t day = 86'400;
  const std::vector<Real> values = simulated_sea(day, 1);
  ProcessorOptions options{.sample_rate = 1};
  if (sizeof(Real) == sizeof(float)) {  // These are the sizes of a firmware.
    options.history = 1024;
    options.order = 47;
  }
  const Owned young(options), old(options);
  for (int i = 0; i < 2; ++i) young->push(values.data(), day);
  for (int i = 0; i < 365; ++i) old->push(values.data(), day);
  EXPECT(old->samples() == 365 * day && old->forecast().readiness == Readiness::good);
  EXPECT(difference(young->forecast(), old->forecast()) < by_precision(1e-12, 1e-5F));
}
