// Each instruction set against the scalar kernels, on three threads against one, at awkward sizes.
// Workspaces are exact and filled with NaN, so a read of anything unwritten spoils the result.

#include <algorithm>

#include "support.hpp"
#include "wavecore/amplitudes.hpp"
#include "wavecore/autoregression.hpp"
#include "wavecore/extrema.hpp"
#include "wavecore/frequencies.hpp"
#include "wavecore/instruction_set.hpp"
#include "wavecore/wave_fitter.hpp"

namespace {

using namespace wavecore;
using namespace wavecore::testing;
using Numbers = std::vector<double>;

Numbers poisoned(std::size_t size) { return Numbers(size, NAN); }

void slow_amplitudes(std::size_t size, std::size_t threads, Numbers& results) {
  const Numbers sea = simulated_sea(150 + 20 * size, 1);
  Numbers times(sea.size()), heights(sea.size()), hertz(size);
  const std::size_t count = find_extrema(sea, 1, times, heights);
  const Extrema extrema{{times.data(), count}, {heights.data(), count}};
  Numbers memory = poisoned(frequency_workspace(count, size, threads));
  double cost = 0;
  EXPECT(fit_frequencies(extrema, {}, FrequencyOptions::for_spacing(6), {threads}, memory, hertz,
                         cost) == Status::ok);
  results.push_back(cost / 1000);  // it stops within a tolerance of its minimum

  for (std::size_t n = 0; n < size; ++n) hertz[n] = 0.05 + 0.02 * static_cast<double>(n);
  Numbers amplitudes(count * (2 * size + 1));
  memory = poisoned(amplitude_workspace(count, size));
  EXPECT(solve_amplitudes(extrema, hertz, {1e-3, 0.5}, memory,
                          {amplitudes.data(), count, 2 * size + 1}) == Status::ok);
  results.insert(results.end(), amplitudes.begin(), amplitudes.end());
}

void autoregressions(std::size_t order, std::size_t threads, Numbers& results) {
  constexpr std::size_t rows = 5, length = 203;
  const Numbers series = simulated_sea(rows * length, 1);
  Numbers beta(rows * order), memory = poisoned(lsq_workspace(length, order, threads));
  EXPECT(fit_lsq({series.data(), rows, length}, {threads}, memory, {beta.data(), rows, order}) ==
         Status::ok);
  results.insert(results.end(), beta.begin(), beta.end());
  memory = poisoned(dmd_workspace(length, order, threads));
  EXPECT(fit_dmd({series.data(), rows, length}, {4, 0}, {threads}, memory,
                 {beta.data(), rows, order}) == Status::ok);
  results.insert(results.end(), beta.begin(), beta.end());
}

void default_forecast(std::size_t channels, Numbers& results) {
  constexpr std::size_t count = 611, leads = 29;
  std::vector<Numbers> values;
  std::vector<const double*> pointers;
  for (unsigned c = 0; c < channels; ++c) {
    values.push_back(simulated_sea(count, 1, c));
    values.back()[300] = values.back()[count - 6] = NAN;
    pointers.push_back(values.back().data());
  }
  const Signals signals{pointers, count, count - 1, count};
  const FitOptions options{
      .channels = channels, .max_steps = count, .max_terms = 61, .max_period = 40};
  Numbers memory = poisoned(WaveFitter::workspace(options)),
          stored = poisoned(wave_model_size(channels, 61));
  WaveFitter fitter(options, memory);
  fitter.start(signals, stored);
  int steps = 1;
  while (fitter.step()) ++steps;
  WaveModel model;
  EXPECT(steps < 64 && fitter.status() == Status::ok &&
         read_wave_model(fitter.result(), model) == Status::ok);

  const PredictorSize size = PredictorSize::of(model, leads);
  Numbers mean(leads), deviation(leads), more = poisoned(WavePredictor::workspace(size));
  WaveForecast forecast;
  forecast.mean = mean;
  forecast.deviation = deviation;
  WavePredictor predictor(size, more);
  EXPECT(predictor.forecast(model, signals, forecast) == Status::ok);
  const Outlook outlook{.mean = mean, .errors = forecast.errors, .origin = 0};
  const SamplingSize sampled = SamplingSize::of({&outlook, 1}, leads);
  Numbers futures(3 * leads), chances(4);
  memory = poisoned(sample_workspace(sampled));
  EXPECT(sample_futures({&outlook, 1}, 1, {}, memory, {futures.data(), 3, leads}) == Status::ok);
  const Limits limits{.lower = -1, .upper = 2, .rate = 1};
  memory = poisoned(risk_workspace(sampled));
  EXPECT(window_probabilities({&outlook, 1}, {&limits, 1}, {1, leads - 3}, {64, 0}, memory,
                              chances) == Status::ok);
  for (const Numbers& part : {mean, futures, chances}) {
    results.insert(results.end(), part.begin(), part.end());
  }
}

Numbers everything(std::size_t threads) {
  Numbers results;
  for (const std::size_t size : {1, 2, 3, 5, 8, 9}) slow_amplitudes(size, threads, results);
  for (const std::size_t order : {1, 2, 3, 7, 8, 9, 31, 50})
    autoregressions(order, threads, results);
  for (const std::size_t channels : {1, 2, 3, 5}) default_forecast(channels, results);
  return results;
}

}  // namespace

int main() {
  EXPECT(use_instruction_set("scalar") == Status::ok);
  const Numbers expected = everything(1);
  for (const char* name : instruction_sets()) {
    EXPECT(use_instruction_set(name) == Status::ok);
    const Numbers found = everything(1);
    EXPECT(std::ranges::equal(found, expected,
                              [](double a, double b) { return std::abs(a - b) < 1e-6; }));
    EXPECT(everything(3) == found);
    std::printf("%s holds\n", name);
  }
}
