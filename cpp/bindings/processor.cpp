#include "wavecore/processor.hpp"

#include <algorithm>
#include <string_view>
#include <vector>

#include "joint_errors.hpp"

namespace wavecore::bindings {
namespace {

std::span<const std::byte> bytes_of(const py::bytes& blob) {
  const std::string_view text(blob);
  return std::as_bytes(std::span(text.data(), text.size()));
}

ProcessorOptions options_of(const py::tuple& o) {
  return {o[0].cast<double>(),      o[1].cast<double>(),
          o[2].cast<double>(),      o[3].cast<double>(),
          o[4].cast<double>(),      o[5].cast<std::size_t>(),
          o[6].cast<std::size_t>(), static_cast<StreamModel>(o[7].cast<int>()),
          o[8].cast<bool>()};
}

/// A processor with its memory.
class OwnedProcessor {
 public:
  explicit OwnedProcessor(const py::tuple& options)
      : memory_(Processor::size(options_of(options))) {
    check(Processor::create(memory_, options_of(options), processor_), "create the processor");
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

  py::tuple forecast() const {
    Processor& processor = get();
    const StreamForecast& result = processor.forecast();
    const Array deviation = copy_of(result.deviation);
    const OwnedErrors joint(result.outlook.errors);
    const SeaShape& shape = result.sea.shape;
    const double rate = result.sea.sample_rate;
    return py::make_tuple(
        copy_of(result.outlook.mean), deviation, static_cast<double>(result.useful_leads) / rate,
        static_cast<int>(result.readiness), joint,
        py::make_tuple(result.outlook.level, result.sea.hs, shape.peak_period / rate,
                       shape.mean_period / rate, shape.crest_trough_correlation),
        processor.samples(), copy_of(result.outlook.past), result.outlook.origin);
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

py::tuple saved_options(const py::bytes& blob) {
  ProcessorOptions o;
  check(Processor::saved_options(bytes_of(blob), o), "load the processor");
  return py::make_tuple(o.sample_rate, o.horizon, o.delay, o.depth, o.max_period, o.channels,
                        o.frequencies, static_cast<int>(o.model), o.clean);
}

void bind(py::module_& module) {
  module.attr("MAX_STREAM_RATE") = ProcessorOptions::max_sample_rate;
  module.attr("MAX_PERIOD_SAMPLES") = ProcessorOptions::max_period_samples;
  module.def("processor_size",
             [](const py::tuple& options) { return Processor::size(options_of(options)); });
  module.def("saved_processor_options", &saved_options);
  py::class_<OwnedProcessor>(module, "Processor")
      .def(py::init<const py::tuple&>())
      .def("push", &OwnedProcessor::push)
      .def("push_stamped", &OwnedProcessor::push_stamped)
      .def("forecast", &OwnedProcessor::forecast)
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
