// The same day of simulated sea, for a year. Any drift would show between its first and last days.

#include "support.hpp"

int main() {
  using namespace wavecore::testing;
  constexpr std::size_t day = 86'400;
  const std::vector<double> values = simulated_sea(day, 1);
  const Owned young({.sample_rate = 1}), old({.sample_rate = 1});
  for (int i = 0; i < 2; ++i) young->push(values.data(), day);
  for (int i = 0; i < 365; ++i) old->push(values.data(), day);
  EXPECT(old->forecast().readiness == wavecore::Readiness::good);
  EXPECT(difference(young->forecast(), old->forecast()) < 1e-12);
}
