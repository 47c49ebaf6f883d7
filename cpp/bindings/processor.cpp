#include "wavecore/processor.hpp"

#include <pybind11/native_enum.h>

#include <algorithm>
#include <array>
#include <string_view>
#include <vector>

#include "amplitudes.hpp"
#include "field_layout.hpp"
#include "forecast.hpp"

namespace wavecore::bindings {
namespace {

std::span<const std::byte> bytes_of(const py::bytes& blob) {
  const std::string_view text(blob);
  return std::as_bytes(std::span(text.data(), text.size()));
}

/// The options with a layout, which is null for any model but the wave field.
ProcessorOptions with_layout(ProcessorOptions options, const OwnedLayout* layout) {
  options.field = layout != nullptr ? &layout->view() : nullptr;
  return options;
}

/// Each kind of model but the wave field's can be found from the options.
const ModelKind* kind_of(const ProcessorOptions& options) {
  return options.model == StreamModel::field ? &field_kind : model_kind(options.model);
}

std::size_t size_of(const ProcessorOptions& options, const OwnedLayout* layout) {
  return Processor::size(with_layout(options, layout), kind_of(options));
}

/// A processor with its memory.
class OwnedProcessor {
 public:
  OwnedProcessor(const ProcessorOptions& options, const OwnedLayout* layout)
      : memory_(size_of(options, layout)) {
    check(Processor::create(memory_, with_layout(options, layout), kind_of(options), processor_),
          "create the processor");
  }

  Processor& get() const {
    if (busy_) refuse("the processor is in use by another thread: it serves one at a time");
    return *processor_;
  }

  void push(const Array& samples) {
    const double* values = samples.data();
    const std::size_t channels = get().options().channels;
    in_chunks(static_cast<std::size_t>(samples.size()) / channels,
              [&](std::size_t row, std::size_t rows) {
                processor_->push(values + row * channels, rows);
              });
  }

  void push_stamped(const Array& times, const Array& samples) {
    const std::span<const double> stamps = vector(times);
    const double* values = samples.data();
    const std::size_t channels = get().options().channels;
    if (stamps.size() * channels != static_cast<std::size_t>(samples.size())) {
      refuse("expected one time for each sample");
    }
    in_chunks(stamps.size(), [&](std::size_t row, std::size_t rows) {
      processor_->push_stamped(stamps.data() + row, values + row * channels, rows);
    });
  }

  OwnedForecast forecast(std::size_t output) const {
    if (output >= get().outputs()) refuse("the processor has no such output");
    return {get().forecasts()[output], Delivery::stream};
  }

  /// The x, y and heading of each sensor and then each target.
  Array places() const {
    const FieldLayout* layout = get().layout();
    if (layout == nullptr) refuse("the processor has no sensors with places");
    const NewMatrix result(layout->sensors.size() + layout->targets.size(), 3);
    double* next = result.view.data;
    for (const std::span<const Sensor> group : {layout->sensors, layout->targets}) {
      for (const Sensor& sensor : group)
        next = std::ranges::copy(std::array{sensor.x, sensor.y, sensor.heading}, next).out;
    }
    return result.array;
  }

  /// None while the model has no fit.
  py::object amplitudes(const Array& leads) const {
    OwnedAmplitudes result(vector(leads).size(), get().options().frequencies);
    const Status status = get().amplitudes(vector(leads), result.arrays);
    if (status == Status::too_little_data) return py::none();
    check(status, "forecast the amplitudes");
    return py::cast(result);
  }

  py::bytes save() const {
    std::vector<std::byte> blob(get().state_size());
    std::size_t written = 0;
    check(get().save(blob, written), "save the processor");
    return {reinterpret_cast<const char*>(blob.data()), written};
  }

 private:
  /// Calls `push(first_row, rows)`. A long push releases the GIL, and Ctrl-C stops it between
  /// whole samples.
  template <class Push>
  void in_chunks(std::size_t rows, const Push& push) {
    constexpr std::size_t few = 16, chunk = 16384;
    if (rows <= few) return push(0, rows);
    for (std::size_t row = 0; row < rows; row += chunk) {
      busy_ = true;
      {
        const py::gil_scoped_release released;
        push(row, std::min(chunk, rows - row));
      }
      busy_ = false;
      if (PyErr_CheckSignals() != 0) throw py::error_already_set();
    }
  }

  std::vector<std::byte> memory_;
  Processor* processor_ = nullptr;
  bool busy_ = false;  ///< read and written under the GIL
};

ProcessorOptions saved_options(const py::bytes& blob) {
  ProcessorOptions options;
  check(Processor::saved_options(bytes_of(blob), options), "load the processor");
  return options;
}

void bind_options(py::module_& module) {
  py::native_enum<StreamModel>(module, "StreamModel", "enum.Enum")
      .value("auto", StreamModel::automatic)
      .value("slow_amplitude", StreamModel::slow_amplitude)
      .value("all_signals", StreamModel::all_signals)
      .value("field", StreamModel::field)
      .finalize();
  py::class_<ProcessorOptions>(module, "ProcessorOptions")
      .def(py::init<>())
      .def_readonly_static("MIN_HISTORY_SAMPLES", &ProcessorOptions::min_history_samples)
      .def_readonly_static("MAX_HISTORY_SAMPLES", &ProcessorOptions::max_history_samples)
      .def_readonly_static("MIN_ORDER", &ProcessorOptions::min_order)
      .def_readonly_static("MAX_ORDER", &ProcessorOptions::max_order)
      .def_readwrite("sample_rate", &ProcessorOptions::sample_rate)
      .def_readwrite("horizon", &ProcessorOptions::horizon)
      .def_readwrite("delay", &ProcessorOptions::delay)
      .def_readwrite("depth", &ProcessorOptions::depth)
      .def_readwrite("max_period", &ProcessorOptions::max_period)
      .def_readwrite("channels", &ProcessorOptions::channels)
      .def_readwrite("frequencies", &ProcessorOptions::frequencies)
      .def_readwrite("model", &ProcessorOptions::model)
      .def_readwrite("clean", &ProcessorOptions::clean)
      .def_readwrite("history", &ProcessorOptions::history)
      .def_readwrite("order", &ProcessorOptions::order)
      .def_readwrite("slow", &ProcessorOptions::slow);
}

void bind(py::module_& module) {
  bind_options(module);
  module.attr("MAX_STREAM_RATE") = ProcessorOptions::max_sample_rate;
  module.attr("MAX_PERIOD_SAMPLES") = ProcessorOptions::max_period_samples;
  module.def("processor_size", &size_of, py::arg("options"), py::arg("layout") = nullptr);
  module.def("saved_processor_options", &saved_options);
  py::class_<OwnedProcessor>(module, "Processor")
      .def(py::init<const ProcessorOptions&, const OwnedLayout*>(), py::arg("options"),
           py::arg("layout") = nullptr)
      .def("places", &OwnedProcessor::places)
      .def("move", [](const OwnedProcessor& own,
                      const Array& places) { return own.get().move(vector(places)) == Status::ok; })
      .def("push", &OwnedProcessor::push)
      .def("push_stamped", &OwnedProcessor::push_stamped)
      .def("forecast", &OwnedProcessor::forecast, py::arg("output") = 0)
      .def("amplitudes", &OwnedProcessor::amplitudes)
      .def("save", &OwnedProcessor::save)
      .def("load",
           [](const OwnedProcessor& own, const py::bytes& blob) {
             check(own.get().load(bytes_of(blob)), "load the processor");
           })
      .def("skip",
           [](const OwnedProcessor& own, std::uint64_t missing) { own.get().skip(missing); })
      .def("reset", [](const OwnedProcessor& own) { own.get().reset(); })
      .def("samples", [](const OwnedProcessor& own) { return own.get().samples(); })
      .def("rejected", [](const OwnedProcessor& own) { return own.get().rejected(); });
}

[[maybe_unused]] const bool enrolled = enrol(bind);

}  // namespace
}  // namespace wavecore::bindings
