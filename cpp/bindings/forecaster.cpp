#include <pybind11/stl.h>

#include <algorithm>
#include <memory>
#include <new>
#include <vector>

#include "channels.hpp"
#include "forecast.hpp"
#include "wavecore/tasks.hpp"
#include "wavecore/wave_fitter.hpp"
#include "wavecore/wave_predictor.hpp"

namespace wavecore::bindings {
namespace {

WaveModel view(const Array& stored) {
  WaveModel model;
  check(read_wave_model(vector(stored), model), "read the model");
  return model;
}

/// Memory that is not zeroed, and may be had without the GIL.
class Scratch {
 public:
  Workspace take(std::size_t size) {
    memory_.reset(new double[size]);
    return {memory_.get(), size};
  }

 private:
  std::unique_ptr<double[]> memory_;
};

/// Leaves `stored` empty if there is too little data. `options` says only how to fit.
Status fit_model(const Channels& channels, double sample_rate, FitOptions options,
                 std::vector<double>& stored) {
  const Signals signals = channels.signals();
  options.channels = signals.channels.size();
  options.max_period = std::max(default_max_period * sample_rate, 8.0);
  options.max_steps = options.whole_history
                          ? signals.count
                          : std::min(signals.count, std::max(options.max_steps, 8 * options.order));
  options.max_terms = std::max(options.order, std::min(options.max_terms, signals.count));
  stored.resize(wave_model_size(options.channels, options.max_terms));
  Scratch scratch;
  WaveFitter fitter(options, scratch.take(WaveFitter::workspace(options)));
  fitter.start(signals, stored, channels.collapsed(sample_rate));
  while (fitter.step()) {
  }
  const bool too_little = fitter.status() == Status::too_little_data;
  stored.resize(too_little ? 0 : fitter.result().size());
  return too_little ? Status::ok : fitter.status();
}

/// A forecast with the memory that it points into.
class Prediction {
 public:
  /// Without a model, the forecast is not available.
  Status make(const WaveModel* model, const Channels& channels, std::size_t leads, double rate) {
    const std::size_t past = model != nullptr ? past_samples(model->shape.peak_period) : 0;
    const Workspace all = arrays_.take(2 * leads + past);
    const ForecastArrays arrays{all.first(leads), all.subspan(leads, leads), all.last(past)};
    const ForecastSetting setting{.sample_rate = rate,
                                  .target = check_sensor(channels.signals(), 0, rate),
                                  .failed_channels = channels.collapsed(rate)};
    if (model == nullptr) {
      result_ = unavailable_forecast(setting, arrays);
      return Status::ok;
    }
    const PredictorSize size = PredictorSize::of(*model, leads);
    WavePredictor predictor(size, workspace_.take(WavePredictor::workspace(size)));
    return assemble_forecast(predictor, *model, channels.signals(), setting, arrays, result_);
  }

  OwnedForecast copy() const { return {result_, Delivery::batch}; }

 private:
  Scratch arrays_, workspace_;
  Forecast result_;
};

/// None if there is too little data: the Python layer words that error.
py::object fit(const std::vector<Array>& arrays, double sample_rate, bool whole_history, bool plain,
               std::size_t order) {
  const Channels channels(arrays, max_channels);
  std::vector<double> stored;
  compute("fit the record", 0, [&](Workspace) {
    return fit_model(channels, sample_rate,
                     {.whole_history = whole_history, .plain = plain, .order = order}, stored);
  });
  if (stored.empty()) return py::none();
  return copy_of(stored);
}

OwnedForecast predict(const Array& stored, const std::vector<Array>& arrays, std::size_t leads,
                      double sample_rate) {
  const WaveModel model = view(stored);
  const Channels channels(arrays, max_channels);
  Prediction prediction;
  compute("forecast", 0,
          [&](Workspace) { return prediction.make(&model, channels, leads, sample_rate); });
  return prediction.copy();
}

/// One record of `forecast_many`.
struct Job {
  Status run() noexcept {
    try {
      std::vector<double> stored;
      WaveModel model;
      // A record that cannot be fitted must not stop the others.
      const bool fitted = fit_model(channels, sample_rate, {}, stored) == Status::ok &&
                          read_wave_model(stored, model) == Status::ok;
      static_cast<void>(prediction.make(fitted ? &model : nullptr, channels, leads, sample_rate));
      return Status::ok;
    } catch (const std::bad_alloc&) {
      return Status::too_little_memory;
    }
  }

  Channels channels;
  double sample_rate;
  std::size_t leads;
  Prediction prediction{};
};

py::list forecast_many(const std::vector<std::vector<Array>>& records,
                       const std::vector<double>& rates, const std::vector<std::size_t>& leads,
                       std::size_t threads) {
  std::vector<Job> jobs;
  jobs.reserve(records.size());
  for (std::size_t i = 0; i < records.size(); ++i) {
    jobs.push_back({{records[i], max_channels}, rates.at(i), leads.at(i)});
  }
  Interruptible run(threads);
  compute("forecast", 0, [&](Workspace) {
    const auto work = [](void* all, std::size_t i) { return static_cast<Job*>(all)[i].run(); };
    return run_tasks(run.execution(), jobs.size(), work, jobs.data());
  });
  py::list results;
  for (const Job& job : jobs) results.append(job.prediction.copy());
  return results;
}

Sea sea_of(const Array& stored, double sample_rate) {
  const WaveModel model = view(stored);
  return Sea::of(model.inputs[0].level,
                 {4 * model.inputs[0].deviation, model.shape, sample_rate, 0});
}

py::list inputs_of(const Array& stored) {
  const WaveModel model = view(stored);
  py::list channels;
  const std::size_t used = model.member_count > 0 ? model.members[0].channels : 1;
  for (std::size_t i = 0; i < used; ++i) channels.append(model.inputs[i].channel);
  return channels;
}

struct Widened {
  Array deviation;
  std::size_t useful_leads;
};

Widened widened(const Array& deviation, const Array& offset, double hs) {
  if (deviation.size() != offset.size()) refuse("each lead needs a deviation and an offset");
  const NewVector result(vector(offset).size());
  return {result.array, widen(vector(deviation), vector(offset), hs, result.view)};
}

void bind(py::module_& module) {
  module.attr("MAX_CHANNELS") = max_channels;
  module.attr("MAX_PERIOD") = default_max_period;
  py::class_<Widened>(module, "Widened")
      .def_readonly("deviation", &Widened::deviation)
      .def_readonly("useful_leads", &Widened::useful_leads);
  module.def("fit_waves", &fit);
  module.def("predict_waves", &predict);
  module.def("forecast_many", &forecast_many);
  module.def("widen", &widened);
  module.def("model_sea", &sea_of);
  module.def("model_inputs", &inputs_of);
}

[[maybe_unused]] const bool enrolled = enrol(bind);

}  // namespace
}  // namespace wavecore::bindings
