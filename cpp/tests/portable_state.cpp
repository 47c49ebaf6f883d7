// `portable_state write FILE` on one CPU and `portable_state read FILE` on another.

#include <fstream>
#include <iterator>
#include <string>

#include "support.hpp"

int main(int argc, char** argv) {
  using namespace wavecore::testing;
  EXPECT(argc == 3);
  const wavecore::ProcessorOptions options{.sample_rate = 1.28, .channels = 2};
  const std::vector<double> values = simulated_sea(1000, 2);
  const Owned here(options), loaded(options);
  here->push(values.data(), 900);
  if (std::string(argv[1]) == "write") {
    const std::vector<std::byte> blob = here.state();
    std::ofstream file(argv[2], std::ios::binary);
    EXPECT(file.write(reinterpret_cast<const char*>(blob.data()), std::ssize(blob)).good());
    return 0;
  }
  std::ifstream file(argv[2], std::ios::binary);
  const std::vector<char> blob(std::istreambuf_iterator<char>(file), {});
  EXPECT(loaded->load(std::as_bytes(std::span(blob))) == wavecore::Status::ok);
  for (const Owned* live : {&here, &loaded}) (*live)->push(&values[1800], 20);
  EXPECT(loaded->forecast().available && difference(here->forecast(), loaded->forecast()) < 1e-8);
}
