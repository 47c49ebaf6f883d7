// The models that the options can name. A firmware build leaves out all but the default forecaster,
// unless its CMake options ask for them.

#include "stream/live_model.hpp"

namespace wavecore {

const ModelKind* model_kind(StreamModel model) {
  switch (model) {
    case StreamModel::automatic:
      return &auto_kind;
#ifndef WAVECORE_NO_ALL_SIGNALS
    case StreamModel::all_signals:
      return &all_signals_kind;
#endif
#ifndef WAVECORE_NO_SLOW_AMPLITUDE
    case StreamModel::slow_amplitude:
      return &slow_amplitude_kind;
#endif
    default:
      return nullptr;
  }
}

}  // namespace wavecore
