"""Scores of a corrected forecast beside the raw one and persistence, and of weather windows."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view

from wavecore import metrics
from wavecore._checks import Floats
from wavecore.seastate._distribution import Distribution
from wavecore.seastate._grid import label
from wavecore.seastate._spec import Spec
from wavecore.seastate._windows import windows
from wavecore.seastate.guidance.model import GuidedRequest
from wavecore.seastate.guidance.regressors import nearest_values
from wavecore.seastate.limits import Limits, LimitTable
from wavecore.seastate.model import Request, SeaStateModel

SCORES = {"rmse": "RMSE", "bias": "bias", "scatter_index": "SI", "crps": "CRPS"}
"""The scores that stand beside those of the raw forecast and persistence, with their titles."""
_OF_BASELINES = {"rmse": metrics.rmse, "bias": metrics.bias, "crps": metrics.mae}
_SHARES = (np.arange(50) + 0.5) / 50
"""The quantiles over which the CRPS is summed."""
_BINS = np.linspace(0, 1, 11)
_USUAL_HOURS = 12
"""The duration of the window that is scored when none is asked for."""


def truth_of(request: Request) -> Floats:
    """The targets' values at each grid time. With guidance, those stamped nearest to it."""
    values = request.measured.select(request.spec.targets).values
    if not isinstance(request, GuidedRequest):
        return values
    return np.transpose(
        [nearest_values(v, s.lags) for v, s in zip(values.T, request.sites, strict=True)]
    )


def _raw(request: Request, rows: Any, steps: Any) -> Floats:
    """The plain mean of the members as they came, shape (rows, steps, targets)."""
    if not isinstance(request, GuidedRequest):
        return np.full((len(rows), len(steps), len(request.spec.targets)), np.nan)
    return np.stack([site.uncorrected(rows, steps) for site in request.sites], axis=-1)


def _crps(each: Distribution, spec: Spec, observed: Floats) -> Floats:
    """Twice the mean quantile loss of each forecast, shape (origins, leads, targets)."""
    at, arithmetic, total = spec.steps - 1, spec.arithmetic, np.zeros(observed.shape)
    quantiles = np.nanquantile(each.errors[:, at].astype(float), _SHARES, axis=0)
    for share, error in zip(_SHARES, quantiles, strict=True):
        change = error * np.where(error < 0, each.below[:, at], each.above[:, at])
        miss = observed - arithmetic.ends(each.centre[:, at], change)
        miss = np.where(arithmetic.circular, (miss + 180) % 360 - 180, miss)
        total += miss * (share - (miss < 0))
    return 2 * total / len(_SHARES)


def further_scores(cases: pd.DataFrame, circular: bool) -> tuple[pd.DataFrame, dict[str, float]]:
    """Score one target and lead. Also return its `cases`, with no observation where none counts.

    The CRPS of a forecast without a spread is its mean absolute error.
    """
    unguided = cases["raw"].isna() & cases["observed"].notna() & bool(cases["raw"].notna().any())
    cases = cases.assign(observed=cases["observed"].mask(unguided))
    scored = cases.dropna(subset=["mean", "observed", "persistence"])
    observed = scored["observed"].to_numpy()
    scores: dict[str, Any] = {"crps": scored["crps"].mean(), "without_run": int(unguided.sum())}
    for prefix, name in (("", "mean"), ("raw_", "raw"), ("persistence_", "persistence")):
        forecast = scored[name].to_numpy()
        index = np.nan if circular else metrics.scatter_index(forecast, observed)
        scores[f"{prefix}scatter_index"] = index
        for score, measure in _OF_BASELINES.items() if prefix else ():
            scores[prefix + score] = measure(forecast, observed, circular=circular)
    return cases, scores


def describe(table: pd.DataFrame, keys: list[str]) -> str:
    """Lay out a backtest's `table`, with each score beside the raw forecast's and persistence's."""
    columns = {("", key): table[key] for key in [*keys, "count"]}
    columns["", "lead"] = table["lead"].map("{:g} h".format)
    for score, title in SCORES.items():
        for prefix, who in (("", "model"), ("raw_", "raw"), ("persistence_", "pers.")):
            columns[title, who] = table[prefix + score]
    columns["", "coverage"] = table["coverage"]
    text = pd.DataFrame(columns).to_string(index=False, float_format="{:.3f}".format)
    text += "\nraw: the guidance as it came. pers.: persistence. SI: the scatter index"
    if left_out := table["without_run"].sum():
        text += f"\n{left_out:,} forecasts that no run covered are not scored"
    return "\n".join(line.rstrip() for line in text.splitlines())


def _is_open(limits: Limits, values: Floats, count: int) -> Floats:
    """Tell whether `values`, shape (origins, steps, targets), give a window from each start.

    The answer is 1 or 0, or NaN if one of the window's values is missing.
    """
    under = np.ones(values.shape[:2])
    for limit in limits.each:
        own, *period = (values[..., limits.spec.targets.index(each)] for each in limit.columns)
        ceiling = limit.value.at(period[0]) if isinstance(limit.value, LimitTable) else limit.value
        under *= np.where(np.isnan(own + ceiling), np.nan, own < ceiling)
    return np.asarray(sliding_window_view(under, count, axis=1).prod(axis=-1))


@dataclass(frozen=True, repr=False, eq=False)
class WindowScores:
    """How good the chances of a weather window were, in a `Backtest`.

    Attributes
    ----------
    description : str
        The window, in words.
    cases : DataFrame
        One row for each `origin` and `start` (hours) whose window was measured throughout: the
        model's `probability`, and 1 or 0 for whether the window was `observed`, and whether the
        `raw` guidance and `persistence` showed it.

    Examples
    --------
    >>> import numpy as np
    >>> from wavecore.seastate import Persistence, backtest
    >>> times = pd.date_range("2024-01-01", periods=400, freq="h", tz="UTC")
    >>> frame = pd.DataFrame({"hs": 2 + np.sin(np.arange(400) / 7)}, times)
    >>> scores = backtest(Persistence(leads=[3]), frame, limits={"hs": 2}, duration=2)
    >>> scores.windows.table()["start"].tolist()
    [0.0, 1.0]
    """

    description: str
    cases: pd.DataFrame

    def table(self) -> pd.DataFrame:
        """A row for each `start`, with its `count` of cases and the `frequency` of the window.

        The Brier score is the mean square of probability minus outcome, so less is better. There
        is the model's `brier`, `raw_brier`, `persistence_brier`, and `climate_brier` for always
        giving the frequency.
        """
        cases, forecasts = self.cases, {"brier": "probability", "raw_brier": "raw"}
        forecasts["persistence_brier"] = "persistence"
        squares = {name: (cases[each] - cases["observed"]) ** 2 for name, each in forecasts.items()}
        groups = pd.DataFrame({"frequency": cases["observed"]} | squares).groupby(cases["start"])
        table = groups.mean()
        table.insert(0, "count", groups.size())
        table["climate_brier"] = table["frequency"] * (1 - table["frequency"])
        return table.reset_index()

    def reliability(self) -> pd.DataFrame:
        """For each tenth of probability, the `count`, mean `probability` and `frequency` seen."""
        bins = pd.cut(self.cases["probability"], list(_BINS), include_lowest=True)
        table = self.cases.groupby(bins, observed=True).agg(
            count=("observed", "size"),
            probability=("probability", "mean"),
            frequency=("observed", "mean"),
        )
        return table.reset_index(drop=True)

    def __repr__(self) -> str:
        if self.cases.empty:
            return f"No window of {self.description} was measured throughout"
        table = self.table()
        shown = table.iloc[np.unique(np.linspace(0, len(table) - 1, 6).round().astype(int))]
        style: dict[str, Any] = {"index": False, "float_format": "{:.3f}".format}
        scores = shown.dropna(axis=1, how="all").to_string(
            formatters={"start": "{:g} h".format}, **style
        )
        return (
            f"Windows of {self.description}, by start\n{scores}\n"
            f"How often they came, by the chance given\n{self.reliability().to_string(**style)}"
        )


@dataclass(frozen=True)
class Window:
    """The window to score: its `limits`, and its duration as a `count` of steps."""

    limits: Limits
    count: int

    @classmethod
    def of(cls, request: Request, limits: Any, duration: float | None) -> Self | None:
        """By default the first target that is no direction stays under its earlier median."""
        spec, grid = request.spec, request.measured
        if limits is None:
            target = next((t for t in spec.targets if not spec.glossary.is_circular(t[1])), None)
            if target is None:
                return None
            median = np.nanmedian(grid.select([target]).values[: request.rows[0] + 1])
            limits = {target: float(f"{median:.2g}")}
        count = min(grid.steps(_USUAL_HOURS), spec.horizon)
        return cls(
            Limits.of(limits, spec), count if duration is None else spec.window_steps(duration)
        )

    def scores(self, request: Request, chances: Floats) -> WindowScores:
        """Set the `chances`, shape (origins, starts), beside what came."""
        spec, grid, rows = request.spec, request.measured, request.rows
        every, now = np.arange(1, spec.horizon + 1), grid.select(spec.targets).values[rows, None]
        columns = {
            "probability": chances,
            "observed": _is_open(self.limits, windows(truth_of(request), rows, every), self.count),
            "raw": _is_open(self.limits, _raw(request, rows, every), self.count),
            "persistence": _is_open(self.limits, now.repeat(spec.horizon, axis=1), self.count),
        }
        # All are scored on the same cases, except at a start that the guidance never reaches.
        unguided = np.isnan(columns["raw"])
        scored = ~np.isnan(chances + columns["observed"] + columns["persistence"])
        origin, start = np.nonzero(scored & (~unguided | unguided.all(axis=0)))
        keys = {"origin": grid.times[rows[origin]], "start": start * grid.hours}
        cases = pd.DataFrame(keys | {name: each[origin, start] for name, each in columns.items()})
        under = (
            f"{label(each.column)} under "
            + ("its table" if isinstance(each.value, LimitTable) else f"{each.value:g}")
            for each in self.limits.each
        )
        return WindowScores(f"{self.count * grid.hours:g} h with {' and '.join(under)}", cases)


def verify(
    model: SeaStateModel, request: Request, level: float, window: Window | None
) -> tuple[pd.DataFrame, WindowScores | None]:
    """Return the table of `predict` with the `raw` guidance and the `crps`, and score `window`."""
    spec, rows = request.spec, request.rows
    observed = windows(truth_of(request), rows, spec.steps)
    intervals, crps, chances, done = [], [], [], 0
    for each in model._distributions(request):
        intervals.append(request.summary(each, level))
        crps.append(_crps(each, spec, observed[done : done + len(each.centre)]))
        if window:
            chances.append(window.limits.window_chances(each, window.count))
        done += len(each.centre)
    table = spec.table(request.grid.stamps(rows), np.concatenate(intervals, axis=1))
    for name, values in (("raw", _raw(request, rows, spec.steps)), ("crps", np.concatenate(crps))):
        table[name] = values.swapaxes(1, 2).ravel()
    return table, window.scores(request, np.concatenate(chances)) if window else None
