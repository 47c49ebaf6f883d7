"""The automated search of Yang et al. over lag lengths and a pool of regressions."""

from collections.abc import Iterable, Mapping
from typing import Any, Literal, get_args

import numpy as np
import pandas as pd
from tqdm import tqdm

from wavecore import _checks
from wavecore._checks import Floats
from wavecore._savable import State
from wavecore._variables import Scale
from wavecore.errors import InputError
from wavecore.seastate._grid import Grid
from wavecore.seastate._lagged import MAX_LAGS
from wavecore.seastate._spec import Target
from wavecore.seastate._windows import Rows, latest
from wavecore.seastate.lag_search import bayesian, pool
from wavecore.seastate.lag_search.trials import Forecaster, Outcome, Smoothing, Trials
from wavecore.seastate.model import SeaStateModel

Strategy = Literal["direct_recursive", "direct"]

POOL: tuple[pool.Kind, ...] = (
    "random_forest",
    "extra_trees",
    "glm",
    "gradient_boosting",
    "xgboost",
    "dense",
)


def _check_lags(lags: Any) -> list[int]:
    ends = list(lags) if isinstance(lags, tuple | list) else [lags, lags]
    if len(ends) != 2:
        raise InputError(f"lags must be a number or a pair such as (6, 72), not {lags!r}")
    least = _checks.integer("lags", ends[0], most=MAX_LAGS)
    return [least, _checks.integer("the upper end of lags", ends[1], least, MAX_LAGS)]


class LagSearch(SeaStateModel):
    """For each lead, the best lag length and regression on a target's own past.

    The record is split 6:1:1:2. Members learn on the first part, their hyperparameters and stacks
    are tuned on the second, the third picks the winner by MAE and the lag length by Bayesian
    optimisation, and the last sets the intervals. It needs the `learn` extra, and `neural` for
    the networks. At the defaults a fit takes minutes.

    Parameters
    ----------
    leads, targets, step, average, scales
        See `SeaStateModel`.
    members : sequence of str
        Of "random_forest", "extra_trees", "glm", "gradient_boosting", "xgboost" and "dense", which
        are the default, and "rnn", "gru", "lstm", "knn", "svm" and "pcr". Two or more are also
        stacked.
    lags : int or (int, int), optional
        The lag lengths to search, in steps, at most 500. The default is 6 to 72 for leads under
        six steps and 18 to 84 for the others, or less if the record is short or broken.
    trials : int
        The most lag lengths tried for each lead.
    tries : int
        Settings tried for each kind of member at each lag length. "glm" and "pcr" try all theirs.
    strategy : {"direct_recursive", "direct"}
        Each lead has its own winner, which is repeated one step at a time or leaps to the lead.
    smoothing : {"targets", "all", None}
        Which values of the training part are smoothed by STR. The paper smooths all.
    clean : bool
        Replace outliers in the training part first. They may be real storms.
    seed, threads : int

    Examples
    --------
    >>> times = pd.date_range("2024-01-01", periods=600, freq="h", tz="UTC")
    >>> frame = pd.DataFrame({"hs": np.exp(np.sin(np.arange(600) / 5))}, times)
    >>> model = LagSearch(leads=[6], members=["glm", "knn"], trials=2).fit(frame)
    >>> model.leaderboard.query("chosen")["mae"].item() < 0.05
    True
    """

    def __init__(
        self,
        *,
        leads: Iterable[float] | None = None,
        targets: Iterable[Target] = ("hs",),
        step: float | None = None,
        average: bool = False,
        scales: Mapping[str, Scale] | None = None,
        members: Iterable[pool.Kind] = POOL,
        lags: int | tuple[int, int] | None = None,
        trials: int = 6,
        tries: int = 2,
        strategy: Strategy = "direct_recursive",
        smoothing: Smoothing | None = "targets",
        clean: bool = False,
        seed: int = 0,
        threads: int = 1,
    ) -> None:
        super().__init__(leads=leads, targets=targets, step=step, average=average, scales=scales)
        names = (
            members if isinstance(members, Iterable) and not isinstance(members, str) else [members]
        )
        checked: list[Any] = [_checks.choice("a member", name, pool.KINDS) for name in names]
        self.members: list[pool.Kind] = list(dict.fromkeys(checked))
        if not self.members:
            raise InputError("members is empty: name some, as in members=['glm', 'xgboost']")
        self.lags = None if lags is None else _check_lags(lags)
        self.trials, self.tries = (
            _checks.integer("trials", trials, most=MAX_LAGS),
            _checks.integer("tries", tries),
        )
        self.strategy = _checks.choice("strategy", strategy, get_args(Strategy))
        self.smoothing = _checks.choice("smoothing", smoothing, (*get_args(Smoothing), None))
        self.clean = bool(_checks.choice("clean", clean, (False, True)))
        self.seed, self.threads = _checks.seed(seed), _checks.threads(threads)

    @property
    def leaderboard(self) -> pd.DataFrame:
        """Every candidate on the validation part, by lead and then from the least MAE.

        The columns are `station`, `variable`, `lead`, `lags`, `member`, `settings`, `mae`, `score`
        (R² + rank correlation - MAPE) and `chosen`. At each lag length the least MAE wins, and
        the winner with the highest score is chosen.
        """
        self._require_fit()
        return pd.DataFrame(self._entries)

    def _fit(self, grid: Grid) -> None:
        spec = self._spec
        self._winners: list[list[Forecaster]] = []
        self._entries: list[dict[str, Any]] = []
        total = len(spec.targets) * len(spec.steps) * self.trials
        with tqdm(total=total, desc="Searching", unit="trial", leave=False, disable=None) as bar:
            for series, (station, variable) in zip(grid.values.T, spec.targets, strict=True):
                arithmetic = self._spec.glossary.arithmetic([variable])
                trials = Trials(
                    series,
                    arithmetic,
                    day=24 / grid.hours,
                    smoothing=self.smoothing,
                    clean=self.clean,
                )
                known: dict[tuple[int, int], Outcome] = {}
                self._winners.append([])
                for step, lead in zip(spec.steps.tolist(), spec.leads.tolist(), strict=True):
                    outcomes = self._search(trials, step, known, bar)
                    chosen = max(outcomes, key=lambda outcome: outcome.best["score"])
                    self._winners[-1].append(Forecaster(arithmetic, chosen.winner))
                    entries = [entry for outcome in outcomes for entry in outcome.entries]
                    names = {"station": station, "variable": variable, "lead": lead}
                    self._entries += [
                        names | entry | {"chosen": entry is chosen.best}
                        for entry in sorted(entries, key=lambda entry: entry["mae"])
                    ]

    def _search(
        self, trials: Trials, step: int, known: dict[tuple[int, int], Outcome], bar: Any
    ) -> list[Outcome]:
        """Return the outcomes of the lag lengths tried for one lead.

        A one-step pool serves the later leads too, so their outcomes wait in `known`.
        """
        every, direct = self._spec.steps, self.strategy == "direct"
        steps = every[every == step] if direct else every[every >= step]
        options = {"seed": self.seed % 2**32, "threads": self.threads}

        def score(lags: int) -> float:
            if (lags, step) not in known:
                found = trials.run(
                    lags, step if direct else 1, steps, self.members, self.tries, **options
                )
                known.update({(lags, each): outcome for each, outcome in found.items()})
            bar.update()
            return float(known[lags, step].best["score"])

        least, most = self.lags or ((6, 72) if step < 6 else (18, 84))
        if self.lags is None and trials.longest() < most:
            most = trials.longest()
            least = min(least, 1 + most // 4)
        tried = bayesian.maximise(score, least, most, self.trials, self.seed)
        bar.update(self.trials - len(tried))
        return [known.pop((lags, step)) for lags in tried]

    def _forecast(self, grid: Grid, rows: Rows) -> Floats:
        steps = self._spec.steps
        forecast = np.empty((len(rows), len(steps), len(self._winners)))
        for at, winners in enumerate(self._winners):
            for lead, winner in enumerate(winners):
                past = latest(grid.values[:, at], rows, winner.lags)
                forecast[:, lead, at] = winner(past, steps[lead : lead + 1])[:, 0]
        return forecast

    def _learned(self) -> State:
        winners = [[winner.state for winner in each] for each in self._winners]
        return {"winners": winners, "leaderboard": self._entries}

    def _relearn(self, state: State) -> None:
        self._entries = state["leaderboard"]
        self._winners = [
            [Forecaster(self._spec.glossary.arithmetic([variable]), winner) for winner in each]
            for (_, variable), each in zip(self._spec.targets, state["winners"], strict=True)
        ]
