"""A mix beside the forecasts that it has to beat."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from wavecore import _checks, metrics
from wavecore._checks import Floats
from wavecore.ensemble.result import Aggregation
from wavecore.errors import InputError


def _persistence(earlier: Floats, observed: Floats, lead_steps: int) -> Floats:
    if earlier.size and earlier.shape[1:] != observed.shape[1:]:
        raise InputError(f"earlier {earlier.shape} must have the stations of {observed.shape}")
    table = pd.DataFrame(np.append(earlier, observed).reshape(-1, observed[0].size))
    return table.ffill().shift(lead_steps).to_numpy()[-len(observed) :].reshape(observed.shape)


def compare(
    result: Aggregation,
    members: ArrayLike,
    observed: ArrayLike,
    *,
    names: Sequence[str] | None = None,
    skip: int = 0,
    earlier: ArrayLike = (),
    persistence: ArrayLike | None = None,
) -> pd.DataFrame:
    """Score a run beside the best member, the members' plain mean and persistence.

    All four are scored on the same cases. Persistence is the latest observation at least
    `lead_steps` old. The best member is chosen in hindsight, among those present in at least half
    of the cases, and the plain mean stands in wherever it is missing.

    Parameters
    ----------
    result : Aggregation
    members, observed : array_like
        As given to `Aggregator.run`. What the run skipped or set aside is left out here too.
    names : sequence of str, optional
        The members' names. By default their positions.
    skip : int
        Steps at the start that are not scored.
    earlier : array_like, optional
        Observations of the steps just before the run, for persistence to start from.
    persistence : array_like, optional
        The forecasts of persistence, in the shape of `observed`, if it knows later observations.

    Returns
    -------
    DataFrame
        One row for each forecast: ``rmse`` and ``bias`` in the data's unit, ``mape`` in percent
        (NaN for directions), and ``cases``.

    Examples
    --------
    >>> from wavecore.ensemble import Auto
    >>> truth = 2 + np.sin(np.arange(100) / 3)
    >>> members = np.c_[truth + 0.2, truth + 0.4]
    >>> compare(Auto(2).run(members, truth), members, truth)["rmse"].round(1).to_dict()
    {'mix': 0.0, 'best member (0)': 0.2, 'plain mean': 0.3, 'persistence': 0.2}
    """
    x, y = _checks.array("members", members, (2, 3)), _checks.array("observed", observed, (1, 2))
    count, circular = result.weights.shape[1], result.circular
    names = list(map(str, range(count) if names is None else names))
    if y.shape != result.prediction.shape or x.shape != (*y.shape, count) or len(names) != count:
        raise InputError(
            f"members {x.shape}, observed {y.shape} and {len(names)} names do not match {result}"
        )
    if y.size == 0:
        raise InputError("the run has no steps to score")
    x, y = result._accepted(x), result._sound(y)
    present = ~np.isnan(x)
    with np.errstate(invalid="ignore"):
        mean = (
            metrics.circular_mean(x, axis=-1)
            if circular
            else x.sum(-1, where=present) / present.sum(-1)
        )
    last = _persistence(_checks.array("earlier", earlier, (1, 2)), y, result.lead_steps)
    if persistence is not None:
        last = np.broadcast_to(_checks.array("persistence", persistence, (y.ndim,)), y.shape)
    scored = ~np.isnan(result.prediction + last + y)
    scored[: _checks.integer("skip", skip, least=0)] = False
    filled, y = np.where(present, x, mean[..., None])[scored], y[scored]
    errors = metrics.rmse(filled, y[:, None], axis=0, circular=circular)
    attendance = present[scored].sum(axis=0)
    best = int(np.argmin(np.where(attendance >= min(len(y) / 2, attendance.max()), errors, np.inf)))
    forecasts = {
        "mix": result.prediction[scored],
        f"best member ({names[best]})": filled[:, best],
        "plain mean": mean[scored],
        "persistence": last[scored],
    }
    rows = {
        name: {
            "rmse": metrics.rmse(forecast, y, circular=circular),
            "mape": np.nan if circular else metrics.mape(forecast, y),
            "bias": metrics.bias(forecast, y, circular=circular),
            "cases": len(y),
        }
        for name, forecast in forecasts.items()
    }
    return pd.DataFrame.from_dict(rows, orient="index")
