"""One aggregator for each lead of a forecast that is issued again and again."""

import math
import threading
import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import pandas as pd

from wavecore import _checks, metrics
from wavecore._checks import Floats
from wavecore._savable import Savable, State
from wavecore.ensemble import stamps
from wavecore.ensemble.aggregator import Aggregator
from wavecore.ensemble.rules import Auto, Method, create
from wavecore.ensemble.scoring import compare
from wavecore.ensemble.table import run_steps
from wavecore.errors import ForecastWarning, InputError
from wavecore.io._notes import Notes, listing

HOUR, DAY = 3600.0, 86400.0
LATEST = "latest observation"
"""The name of the member that the method "auto" adds."""
MAX_LEADS = 1000
_RUNS_FOR_CYCLE = 5
"""The runs that settle the time between runs. Until then all are kept, and mixed afresh."""
_KEPT_DAYS = 30
"""A forecast waits this long for its observation, counted from the newest that was learned."""
_SAME_TIME = HOUR / 2
"""An observation this near to a time of issue counts as made at that time."""
_SCORES = ["rmse", "best_member_rmse", "plain_mean_rmse", "persistence_rmse"]


@dataclass(frozen=True, eq=False)
class LeadRun:
    """The result of `ByLead.run`.

    Attributes
    ----------
    forecasts : DataFrame
        One row for each new issue and lead: `issued`, `lead` (hours), `time`, `observed`, `mix`,
        `lower`, `upper`, and a weight for each member.
    scores : DataFrame
        For each `lead`, over the forecasts that this call verified: the `count`, the mix's `rmse`,
        `bias` and `coverage`, and `best_member_rmse`, `plain_mean_rmse` and `persistence_rmse`.
    notes : tuple of str
        What was assumed or left out.

    Examples
    --------
    >>> days = pd.date_range("2024-01-01", periods=4, tz="UTC")
    >>> runs = pd.DataFrame({"issued": days[:-1], "time": days[1:], "a": [1.2, 1.5, 1.1]})
    >>> result = ByLead(["a"]).run(runs, pd.Series([1.0, 1.1, 1.3, 1.0], days))
    >>> result.scores[["lead", "count"]].to_dict("list")
    {'lead': [24.0], 'count': [3]}
    """

    forecasts: pd.DataFrame
    scores: pd.DataFrame
    notes: tuple[str, ...]


class ByLead(Savable):
    """Mix the members of every lead of a forecast, learning as the observations arrive.

    Each lead has its own aggregator, whose step is one run. A forecast uses only the observations
    up to its time of issue. Forecasts wait in the state until their observations come, so each
    call needs only the new runs and the new observations.

    Parameters
    ----------
    members : sequence of str
        The columns that hold the members.
    method : {"auto", "ridge", "eg"}
        With "auto", the latest observation at the time of issue is a further member.
    **settings
        For the method's class, except `lead_steps`, which follows from each lead.

    Examples
    --------
    >>> issued = pd.date_range("2024-01-01", periods=60, freq="D", tz="UTC")
    >>> truth = pd.Series(2 + np.sin(np.arange(60)), issued + pd.Timedelta(hours=12))
    >>> runs = pd.DataFrame({"issued": issued, "time": truth.index, "a": 1.25 * truth.array})
    >>> forecasts = ByLead(["a"]).run(runs, truth[:-1]).forecasts
    >>> forecasts["lead"].iloc[-1].item(), abs(forecasts["mix"].iloc[-1] - truth.iloc[-1]) < 0.01
    (12.0, np.True_)
    """

    def __init__(self, members: Sequence[str], *, method: Method = "auto", **settings: Any) -> None:
        self.members, self.method, self.settings = list(map(str, members)), method, settings
        if (
            isinstance(members, str)
            or len({*self.members, "issued", "time", LATEST}) < len(self.members) + 3
        ):
            raise InputError(
                f"must be a list of distinct names, not {members!r}", subject="members"
            )
        if "lead_steps" in settings:
            raise InputError("follows from each lead", subject="lead_steps", advice="leave it out")
        self.labels: dict[str, str] = {}
        self._monitor: Aggregator = Auto(1, circular=self._create(1).circular)
        self._monitored = -math.inf
        self._cycle: float | None = None
        self._valid_step: float | None = None
        self._mixes: dict[float, Aggregator] = {}
        self._last_issues: dict[float, float] = {}
        self._waiting = self._indexed(np.empty(0), np.empty(0), np.empty((0, len(self.members))))
        self._observed = pd.Series(np.empty(0), np.empty(0))
        self._lock = threading.RLock()

    @property
    def _inputs(self) -> list[str]:
        return self.members + [LATEST] * (self.method == "auto")

    def _create(self, lead_steps: int) -> Aggregator:
        return create(self.method, len(self._inputs), lead_steps=lead_steps, **self.settings)

    def _indexed(self, leads: Floats, issued: Floats, values: Floats) -> pd.DataFrame:
        """Forecasts as they are kept: by lead and time of issue, both in seconds."""
        index = pd.MultiIndex.from_arrays([leads, issued], names=["lead", "issued"])
        return pd.DataFrame(values, index, self.members)

    def run(
        self, runs: pd.DataFrame, observed: "pd.Series[float]", *, level: float = 0.9, skip: int = 0
    ) -> LeadRun:
        """Forecast the new `runs`, and learn from all that `observed` verifies.

        Parameters
        ----------
        runs : DataFrame
            The times `issued` and `time`, with zones, and a column for each member.
        observed : Series
            By time, with a zone. Each valid time takes the nearest value within half a step.
        level : float
            Of the intervals.
        skip : int
            The runs at the start that are not scored.
        """
        level, notes = _checks.share("level", level), Notes()
        with self._lock:
            # The work is done on a copy, so that a failure leaves the state as it was.
            trial = self._restore(self._state())
            result = trial._advance(trial._new_rows(runs, notes), observed, level, skip, notes)
            vars(self).update(vars(trial) | {"_lock": self._lock})
        return result

    def _new_rows(self, runs: pd.DataFrame, notes: Notes) -> pd.DataFrame:
        """Check `runs`, and put them in the form of `_indexed`."""
        if len(runs) and not runs.columns.isin(self.members).any():
            raise InputError(f"the table has none of the members, {listing(self.members)}")
        if len(runs) and (absent := [name for name in self.members if name not in runs]):
            notes.say(f"Columns that are absent, taken as missing: {listing(absent)}")
        issued, times = (_seconds(f"runs[{n!r}]", runs.get(n)) for n in ("issued", "time"))
        values = _checks.array("runs", runs.reindex(columns=self.members), (2,))
        self._valid_step = self._valid_step or stamps.usual_gap(times)
        # A time of issue may be that of a download, a few minutes after the hour.
        unit = HOUR if (self._valid_step or HOUR) >= HOUR else 60.0
        leads = np.rint((times - issued) / unit) * unit
        kept = (leads >= 0) & ~np.isnan(values).all(axis=1)
        rows = self._indexed(leads, times - leads, values)[kept]
        if not rows.index.is_unique:
            groups = rows.groupby(level=["lead", "issued"])
            what = "Repeated forecasts with different values, of which the last is kept"
            notes.count(what, (groups.nunique() > 1).any(axis=1).sum())
            rows = groups.last()
        leads, issued = _levels(rows)
        new = (
            issued
            > pd.Series(self._last_issues, dtype=float)
            .reindex(leads, fill_value=-np.inf)
            .to_numpy()
        )
        notes.count("Forecasts that the state has learned from, left out", (~new).sum())
        return rows[new]

    def _observe(self, observed: "pd.Series[float]", rows: pd.DataFrame, tolerance: float) -> None:
        """Add the new observations, with NaN for those of a sensor that has failed."""
        values = _checks.array("observed", observed)
        given = pd.Series(values, _seconds("the index of observed", observed.index)).dropna()
        given = given[given.index.notna()].groupby(level=0).last()
        future = stamps.in_future(np.append(given.index, self._observed.index))[: len(given)]
        if future.any():
            warnings.warn(stamps.future_warning(given.index[future].to_numpy()), ForecastWarning, 4)
        known = pd.concat(
            [self._observed, given[~future].drop(self._observed.index, errors="ignore")]
        ).sort_index()
        # The sensor is judged once, beside the freshest forecast of each time.
        freshest = rows.bfill(axis=1).iloc[:, 0].groupby(np.add(*_levels(rows))).first()
        times, seconds = freshest.index.to_numpy(float), known.index.to_numpy(float)
        values = stamps.nearest(seconds, np.asarray(known, float), times, tolerance)
        judged = (times > self._monitored) & ~np.isnan(values)
        if judged.any():
            failed = self._monitor.run(freshest.to_numpy()[judged, None], values[judged]).set_aside
            known = known.mask(
                stamps.nearest(times[judged], failed.astype(float), seconds, tolerance) == 1
            )
            self._monitored = float(times[judged][-1])
        self._observed = known

    def _on_cycle(self, rows: pd.DataFrame, notes: Notes) -> tuple[pd.DataFrame, float]:
        """Find the time between runs, and leave out any run that comes much sooner."""
        issues = np.unique(_levels(rows)[1])
        cycle = self._cycle or stamps.usual_gap(issues, 0.25) or DAY
        if len(issues) >= _RUNS_FOR_CYCLE:
            self._cycle = cycle
        kept, last = [], -math.inf
        for issue in issues:
            if issue - last >= 0.75 * cycle:
                kept.append(last := issue)
        notes.count(
            f"Runs well under {cycle / HOUR:g} h after another, left out",
            len(issues) - len(kept),
            "doubtful",
        )
        return rows[np.isin(_levels(rows)[1], kept)], cycle

    def _advance(
        self, new: pd.DataFrame, observed: "pd.Series[float]", level: float, skip: int, notes: Notes
    ) -> LeadRun:
        rows = pd.concat([self._waiting.drop(new.index, errors="ignore"), new]).sort_index()
        if rows.empty:
            raise InputError(
                "there is no forecast that the state has not learned from: give later runs"
            )
        _checks.integer("the number of leads", len(np.unique(_levels(rows)[0])), most=MAX_LEADS)
        tolerance = min(self._valid_step or HOUR, 3 * HOUR) / 2
        self._observe(observed, rows, tolerance)
        rows, cycle = self._on_cycle(rows, notes)
        leads, issued = _levels(rows)
        seconds, values = self._observed.index.to_numpy(float), np.asarray(self._observed, float)
        truth = stamps.nearest(seconds, values, issued + leads, tolerance)
        latest = stamps.nearest(seconds, values, issued, _SAME_TIME)
        earlier = (
            self._observed.dropna().reindex(issued, method="ffill", tolerance=cycle).to_numpy()
        )
        inputs = np.column_stack([truth, rows, np.where(np.isnan(latest), earlier, latest)])
        forecasts, scores, waits = [], [], np.ones(len(rows), bool)
        for lead in np.unique(leads).tolist():
            own = np.flatnonzero(leads == lead)
            table, score, learned = self._run_lead(
                lead, cycle, issued[own], inputs[own], level, skip
            )
            forecasts.append(table)
            scores.append({"lead": lead / HOUR} | score)
            waits[own[:learned]] = False
        newest = max((lead + issue for lead, issue in self._last_issues.items()), default=-math.inf)
        self._waiting = rows[waits & (issued + leads > newest - _KEPT_DAYS * DAY)]
        oldest = _levels(self._waiting)[1].min(initial=issued.max())
        self._observed = self._observed[seconds >= oldest - cycle]
        table = pd.concat(forecasts)[rows.index.isin(new.index)]
        return LeadRun(
            table.sort_values(["issued", "lead"], ignore_index=True),
            pd.DataFrame(scores),
            notes.lines(),
        )

    def _run_lead(
        self, lead: float, cycle: float, issued: Floats, inputs: Floats, level: float, skip: int
    ) -> tuple[pd.DataFrame, dict[str, float], int]:
        """Forecast and score one lead. Also count the rows that its aggregator has learned from.

        The columns of `inputs` are the observation, the members and the latest observation.
        """
        mix = self._mixes.get(lead) or self._create(max(math.ceil(lead / cycle - 1e-9), 1))
        gaps = np.diff(issued, prepend=self._last_issues.get(lead, issued[0] - cycle)) / cycle
        positions = (
            np.rint(gaps).clip(1, mix.lead_steps + stamps.LONGEST_GAP).astype(np.intp).cumsum() - 1
        )
        learned = stamps.rows_to_learn(positions, inputs[:, 0]) if self._cycle else 0
        # `_observe` has already warned of a sensor that failed.
        with warnings.catch_warnings(action="ignore", category=ForecastWarning):
            result = run_steps(mix, inputs[:, : 1 + mix.n_members], positions, learned)._at(
                positions
            )
        if learned:
            self._mixes[lead], self._last_issues[lead] = mix, float(issued[learned - 1])
        truth, (lower, upper) = result._sound(inputs[:, 0]), result.interval(level)
        columns = {
            "issued": stamps.as_dates(issued),
            "lead": lead / HOUR,
            "time": stamps.as_dates(issued + lead),
            "observed": truth,
            "mix": result.prediction,
            "lower": lower,
            "upper": upper,
        } | {
            f"weight {name}": each
            for name, each in zip(self._inputs, result.weights.T, strict=True)
        }
        members = replace(result, weights=result.weights[:, : len(self.members)])
        persistence = None if np.isnan(inputs[:, -1]).all() else inputs[:, -1]
        table = compare(members, inputs[:, 1:-1], truth, skip=skip, persistence=persistence)
        judged = np.where(np.isfinite(upper), truth, np.nan)[skip:]
        score = {"count": table["cases"].iloc[0]} | dict(zip(_SCORES, table["rmse"], strict=True))
        score["bias"] = table["bias"].iloc[0]
        score["coverage"] = metrics.coverage(
            lower[skip:], upper[skip:], judged, circular=mix.circular
        )
        return pd.DataFrame(columns), score, learned

    def __repr__(self) -> str:
        settings = "".join(f", {name}={value!r}" for name, value in self.settings.items())
        return f"ByLead({listing(self.members).join('[]')}, method={self.method!r}{settings})"

    def _state(self) -> State:
        with self._lock:
            leads, issued = _levels(self._waiting)
            return {
                "members": list(self.members),
                "method": self.method,
                "settings": dict(self.settings),
                "labels": dict(self.labels),
                "monitor": self._monitor._stored,
                "monitored": self._monitored,
                "cycle": self._cycle,
                "valid_step": self._valid_step,
                "leads": [
                    {"lead": lead, "last_issue": self._last_issues[lead], "stored": mix._stored}
                    for lead, mix in self._mixes.items()
                ],
                "waiting": {
                    "lead": leads,
                    "issued": issued,
                    "values": self._waiting.to_numpy(float),
                },
                "observed": {
                    "time": self._observed.index.to_numpy(float),
                    "values": self._observed.to_numpy(),
                },
            }

    @classmethod
    def _restore(cls, state: State) -> Self:
        self = cls(state["members"], method=state["method"], **state["settings"])
        self.labels, self._monitored = dict(state["labels"]), float(state["monitored"])
        self._cycle, self._valid_step = state["cycle"], state["valid_step"]
        self._monitor._load(state["monitor"])
        for each in state["leads"]:
            self._mixes[each["lead"]] = mix = self._create(1)
            mix._load(each["stored"])
            self._last_issues[each["lead"]] = each["last_issue"]
        waiting, observed = state["waiting"], state["observed"]
        self._waiting = self._indexed(waiting["lead"], waiting["issued"], waiting["values"])
        self._observed = pd.Series(observed["values"], observed["time"])
        return self


def _levels(rows: pd.DataFrame) -> tuple[Floats, Floats]:
    """The leads and the times of issue of forecasts in the form of `ByLead._indexed`."""
    leads, issued = (rows.index.get_level_values(name).to_numpy(float) for name in (0, 1))
    return leads, issued


def _seconds(name: str, times: Any) -> Floats:
    if times is not None and not len(times):
        return np.empty(0)
    if not isinstance(getattr(times, "dtype", None), pd.DatetimeTZDtype):
        raise InputError(f"{name} must hold times with a zone: use pd.to_datetime(..., utc=True)")
    return stamps.seconds_of(times)
