// The only file that names every model. A firmware that never calls it links only its own.

#include "stream/live_model.hpp"

namespace wavecore {

const ModelKind* model_kind(StreamModel model) {
  switch (model) {
    case StreamModel::automatic:
      return &auto_kind;
    case StreamModel::all_signals:
      return &all_signals_kind;
#ifndef WAVECORE_NO_SLOW_AMPLITUDE
    case StreamModel::slow_amplitude:
      return &slow_amplitude_kind;
#endif
    default:
      return nullptr;
  }
}

}  // namespace wavecore
