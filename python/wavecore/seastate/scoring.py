"""Scoring a sea-state model on the later part of a record, beside persistence."""

import copy
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from wavecore import _checks, metrics
from wavecore._checks import Floats
from wavecore._time import utc
from wavecore.errors import InputError
from wavecore.seastate import _guards
from wavecore.seastate._arithmetic import Glossary
from wavecore.seastate._grid import as_times, microseconds
from wavecore.seastate._spec import find_targets
from wavecore.seastate._windows import windows
from wavecore.seastate.guidance import verification
from wavecore.seastate.guidance.model import GuidedModel
from wavecore.seastate.guidance.runs import Guidance
from wavecore.seastate.guidance.verification import WindowScores
from wavecore.seastate.limits import LimitTable
from wavecore.seastate.model import SeaStateModel, warn

_KEYS = ["station", "variable", "lead"]
_SHOWN = ["count", "rmse", "persistence_rmse", "rmse_skill", "coverage"]
_SHOWN += ["high_rmse", "high_persistence_rmse", "high_bias", "high_coverage", "warned_coverage"]


@dataclass(frozen=True, repr=False, eq=False)
class Backtest:
    """The result of `backtest`.

    Attributes
    ----------
    forecasts : DataFrame
        As from `predict`, with the `observed` value and that of `persistence`. With guidance or
        limits, there is also the `raw` guidance and each forecast's `crps`.
    model : SeaStateModel
        As fitted before the split.
    split : Timestamp
    level : float
    windows : WindowScores or None
        The Brier scores and reliability of a weather window, with guidance or limits.
    """

    _table: pd.DataFrame
    forecasts: pd.DataFrame
    model: SeaStateModel
    split: pd.Timestamp
    level: float
    windows: WindowScores | None = None

    def table(self) -> pd.DataFrame:
        """A row of scores for each `station`, `variable` and `lead`.

        Each has the `count` of cases, `rmse`, `persistence_rmse`, `rmse_skill`, `mae`, `mape`
        (percent), `bias`, `r2`, `pearson`, `spearman` and the intervals' `coverage`. The columns
        `high_rmse`, `high_persistence_rmse`, `high_bias` and `high_coverage` are over the cases
        that ended in the highest tenth of seas: by the station's `hs` if that is a target, or else
        by the variable itself. They are chosen by the outcome, so even ideal intervals hold fewer
        of them. `warned_bias` and `warned_coverage` are over the highest tenth of forecasts
        instead, where the intervals should hold their level.

        With guidance or limits there are also the `scatter_index` (RMSE over the mean observation)
        and the `crps`, and these, `rmse` and `bias` with the prefixes `raw_` and `persistence_`.
        The raw forecast is the members' plain mean. Where it reaches a lead, all three are scored
        on the cases that it covers, and `without_run` counts the others.
        """
        return self._table.copy()

    @property
    def rmse_skill(self) -> "pd.Series[float]":
        """1 - RMSE / that of persistence, by lead. With several targets, by each of them too."""
        keys = _KEYS if self._table["lead"].duplicated().any() else ["lead"]
        return self._table.set_index(keys)["rmse_skill"]

    def __repr__(self) -> str:
        table = self._table
        keys = _KEYS if (table["station"] != "").any() else _KEYS[1:]
        if "raw_rmse" in table and table["raw_rmse"].notna().any():
            scores = verification.describe(table, keys)
        else:
            shown = table[keys + _SHOWN].rename(columns=lambda n: n.replace("ence_rmse", "ence"))
            scores = shown.to_string(
                index=False, float_format="{:.3f}".format, formatters={"lead": "{:g} h".format}
            ) + (
                "\nhigh: the highest tenth of the seas that came. "
                "warned: the highest tenth of forecasts, where intervals should hold their level"
            )
        return (
            f"{self.model!r}, fitted before {self.split:%Y-%m-%d %H:%M} UTC and scored after, with "
            f"{100 * self.level:g}% intervals\n{scores}"
        ) + (f"\n\n{self.windows!r}" if self.windows else "")


def _highest_tenth(sea: Floats) -> NDArray[np.bool_]:
    return np.asarray(sea >= (np.nanquantile(sea, 0.9) if np.isfinite(sea).any() else np.inf))


def _scores(cases: pd.DataFrame, sea: pd.DataFrame, circular: bool) -> dict[str, float]:
    """`sea` has the `observed` and `mean` values by which each case counts as a high sea."""
    scored = cases[["mean", "observed", "persistence"]].notna().all(axis=1).to_numpy()
    mean, observed, naive, lower, upper = (
        cases[name].to_numpy()[scored]
        for name in ("mean", "observed", "persistence", "lower", "upper")
    )
    high, warned = (
        np.where(_highest_tenth(sea[name].to_numpy()[scored]), observed, np.nan)
        for name in ("observed", "mean")
    )
    return {
        "count": len(mean),
        "rmse": metrics.rmse(mean, observed, circular=circular),
        "persistence_rmse": metrics.rmse(naive, observed, circular=circular),
        "rmse_skill": metrics.rmse_skill(mean, observed, naive, circular=circular),
        "mae": metrics.mae(mean, observed, circular=circular),
        "mape": np.nan if circular else metrics.mape(mean, observed),
        "bias": metrics.bias(mean, observed, circular=circular),
        "r2": metrics.r2(mean, observed, circular=circular),
        "pearson": metrics.pearson(mean, observed, circular=circular),
        "spearman": metrics.spearman(mean, observed, circular=circular),
        "coverage": metrics.coverage(lower, upper, observed, circular=circular),
        "high_rmse": metrics.rmse(mean, high, circular=circular),
        "high_persistence_rmse": metrics.rmse(naive, high, circular=circular),
        "high_bias": metrics.bias(mean, high, circular=circular),
        "high_coverage": metrics.coverage(lower, upper, high, circular=circular),
        "warned_bias": metrics.bias(mean, warned, circular=circular),
        "warned_coverage": metrics.coverage(lower, upper, warned, circular=circular),
    }


def _table(forecasts: pd.DataFrame, glossary: Glossary) -> pd.DataFrame:
    groups: dict[Any, pd.DataFrame] = dict(iter(forecasts.groupby(_KEYS, sort=False)))
    rows = []
    for (station, variable, lead), cases in groups.items():
        circular = glossary.is_circular(variable)
        own = cases[["observed", "mean"]] * (np.nan if circular else 1)
        sea = groups.get((station, "hs", lead), own)
        names = {"station": station, "variable": variable, "lead": lead}
        further: dict[str, float] = {}
        if "raw" in cases:
            cases, further = verification.further_scores(cases, circular)
        rows.append(names | _scores(cases, sea, circular) | further)
    return pd.DataFrame(rows)


def backtest(
    model: SeaStateModel,
    frame: pd.DataFrame,
    *,
    split: Any = None,
    level: float = 0.9,
    guidance: Guidance | None = None,
    limits: Mapping[Any, float | LimitTable] | None = None,
    duration: float | None = None,
) -> Backtest:
    """Fit a copy of `model` before `split`, and forecast from every grid time from then on.

    A case is scored if its target was measured both at the origin and at the lead.

    Parameters
    ----------
    model : SeaStateModel
    frame : DataFrame
        As for `SeaStateModel.fit`.
    split : time, optional
        In UTC unless it has a zone. The default leaves the last fifth of the values to score.
    level : float
        Of the intervals.
    guidance : DataFrame or dict of DataFrame, optional
        An archive of a numerical forecast for `Auto` to correct, from `read_guidance`.
    limits, duration : optional
        A weather window to score, as for `window_probability`. With guidance, the default is 12 h
        with the first target under its median before the split.

    Returns
    -------
    Backtest

    Examples
    --------
    >>> from wavecore.seastate import Autoregression
    >>> times = pd.date_range("2024-01-01", periods=2000, freq="h", tz="UTC")
    >>> frame = pd.DataFrame({"hs": 2 + np.sin(np.arange(2000) / 7)}, times)
    >>> scores = backtest(Autoregression(leads=[6]), frame, split="2024-03-01")
    >>> bool(scores.rmse_skill[6] > 0.9)
    True
    """
    if not isinstance(model, SeaStateModel):
        raise InputError(f"model must be a sea-state model such as seastate.Auto(), not {model!r}")
    if guidance is not None and not isinstance(model, GuidedModel):
        raise InputError(f"needs seastate.Auto, not {type(model).__name__}", subject="guidance")
    level = _checks.share("level", level)
    inputs = {} if guidance is None else {"guidance": guidance}
    observations, future = _guards.without_future(model._observations(frame))
    warn(future)
    targets = find_targets(model.targets, observations.present())
    stamps = np.unique(np.concatenate([observations.known(each)[0] for each in targets]))
    times = as_times(stamps)
    if np.ndim(split):
        raise InputError("must be one time, such as '2021-01-01'", subject="split")
    split = times[len(times) * 4 // 5] if split is None else utc("split", split)
    if not times[0] < split < times[-1]:
        raise InputError(
            f"must lie inside the record, {times[0]} to {times[-1]}, not at {split}",
            subject="split",
        )
    try:
        fitted = copy.copy(model).fit(frame[frame.index < split], **inputs)
    except InputError as error:
        raise InputError(f"in the fit before {split:%Y-%m-%d %H:%M} UTC: {error}") from None
    request = fitted._request(frame, [split, times[-1]], **inputs)
    spec, grid = request.spec, request.measured
    truth = grid.select(spec.targets)
    values, rows = truth.values, truth.measured()
    rows = rows[grid.stamps(rows) >= microseconds(pd.DatetimeIndex([split]))[0]]
    observed = windows(verification.truth_of(request), rows, spec.steps)
    if np.isnan(observed - values[rows, None]).all():
        raise InputError(
            f"too little data after {split} to score any lead: choose an earlier split"
        )
    request, scores = replace(request, rows=rows), None
    if guidance is None and limits is None and duration is None:
        forecasts = spec.table(grid.stamps(rows), fitted._intervals(request, level))
    else:
        window = verification.Window.of(request, limits, duration)
        forecasts, scores = verification.verify(fitted, request, level, window)
    if guidance is not None and forecasts["raw"].isna().all():
        warn([f"no run of the guidance covers a forecast after {split}, so none of it is scored"])
    forecasts["observed"] = observed.swapaxes(1, 2).ravel()
    forecasts["persistence"] = values[rows].repeat(len(spec.steps))
    return Backtest(_table(forecasts, spec.glossary), forecasts, fitted, split, level, scores)
