// Damaged states, from a fixed seed. Most get a correct checksum, to reach the checks behind it.

#include <array>
#include <bit>
#include <cstdint>

#include "support.hpp"

namespace {

using namespace wavecore;
using namespace wavecore::testing;

void put(std::vector<std::byte>& blob, std::size_t word, std::uint64_t value) {
  for (std::size_t i = 0; i < 8; ++i) blob[8 * word + i] = static_cast<std::byte>(value >> (8 * i));
}

void reseal(std::vector<std::byte>& blob) {
  std::uint64_t hash = 0xcbf29ce484222325;
  for (std::size_t i = 0; i + 8 < blob.size(); ++i) {
    hash = (hash ^ std::to_integer<std::uint64_t>(blob[i])) * 0x100000001b3;
  }
  put(blob, blob.size() / 8 - 1, hash);
}

void fuzz(const ProcessorOptions& options, int rounds) {
  constexpr std::array<double, 12> numbers{0,   -1,     1,    2,     33,       2048,
                                           1e9, 1e-300, 1e99, 1e300, INFINITY, NAN};
  const std::vector<double> values = simulated_sea(600, options.channels);
  const Owned live(options);
  live->push(values.data(), 581);
  const std::vector<std::byte> whole = live.state();
  std::mt19937_64 random(7);  // NOLINT(bugprone-random-generator-seed): runs must repeat
  int accepted = 0;
  for (int round = 0; round < rounds; ++round) {
    std::vector<std::byte> blob = whole;
    if (round % 8 == 0) {
      EXPECT(live->load(whole) == Status::ok);
      blob[random() % blob.size()] ^= std::byte{1} << (random() % 8);
      if (round % 16 == 0) blob.resize(random() % whole.size());
      EXPECT(live->load(blob) == Status::damaged_state && live.state() == whole);
      continue;
    }
    // The counts and the model's header lie near the start.
    const std::size_t words = blob.size() / 8 - 1, word = random() % (round % 2 == 0 ? words : 60);
    const std::uint64_t number = std::bit_cast<std::uint64_t>(numbers[random() % numbers.size()]);
    put(blob, word,
        std::array{number, number, random() % 4000, std::uint64_t{random()}}[random() % 4]);
    reseal(blob);
    if (live->load(blob) != Status::ok) continue;
    ++accepted;
    for (int i = 0; i < 2; ++i) {
      const StreamForecast& forecast = live->forecast();
      double chance = 0;
      if (forecast.available) {
        (void)calm_probabilities(forecast.outlook, 1, {0, 5}, {16, 0}, live->risk_workspace(),
                                 {&chance, 1});
        (void)rogue_risk(forecast.outlook, forecast.sea, forecast.useful_leads, Measure::height,
                         Distribution::tayfun, {0, 5}, chance);
      }
      live->push(values.data(), 70);
    }
  }
  EXPECT(accepted > rounds / 10 && accepted < rounds * 3 / 4);

  std::vector<std::byte> newer = whole;
  put(newer, 1, 1 + (std::uint64_t{3} << 32U));
  reseal(newer);
  EXPECT(live->load(newer) == Status::newer_format);
}

}  // namespace

int main() {
  fuzz({.sample_rate = 1.28}, 3000);
  fuzz({.sample_rate = 1.28, .channels = 3}, 1500);
  fuzz(field_options(), 400);
  fuzz({.sample_rate = 1.28, .frequencies = 2, .model = StreamModel::slow_amplitude}, 800);
  fuzz({.sample_rate = 1.28,
        .horizon = 5,
        .frequencies = 2,
        .model = StreamModel::slow_amplitude,
        .slow = {.dynamics = Dynamics::stochastic}},
       300);
}
