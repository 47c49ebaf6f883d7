"""XGBoost regressions, kept as XGBoost's own JSON."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from wavecore._checks import Floats
from wavecore._extras import extra
from wavecore._openmp import usable_threads

with extra("learn"):
    import xgboost

_BINS = 48


def boost(
    inputs: NDArray[Any],
    targets: Floats,
    rounds: int,
    options: dict[str, Any],
    weights: Floats | None = None,
) -> NDArray[np.uint8]:
    """Train a booster that starts from zero, and return its JSON. `options` are XGBoost's."""
    options = {"nthread": 1, "base_score": 0.0, "max_bin": _BINS, "subsample": 0.5} | options
    options["nthread"] = usable_threads(options["nthread"])
    data = xgboost.QuantileDMatrix(
        inputs, targets, weight=weights, max_bin=_BINS, nthread=options["nthread"]
    )
    return np.frombuffer(xgboost.train(options, data, rounds).save_raw("json"), np.uint8)


def predictor(text: NDArray[np.uint8]) -> Callable[[Floats], Floats]:
    with xgboost.config_context(nthread=1):
        booster = xgboost.Booster({"nthread": 1}, model_file=bytearray(text.tobytes()))

    def predict(inputs: Floats) -> Floats:
        return np.asarray(booster.inplace_predict(inputs.astype(np.float32)), float)

    return predict
