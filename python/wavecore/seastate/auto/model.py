"""The default sea-state model: three regressions on all that the buoys measure, mixed."""

from collections.abc import Iterable, Mapping

import numpy as np
from tqdm import tqdm

from wavecore import _checks, ensemble
from wavecore._checks import Floats
from wavecore._savable import State
from wavecore._variables import Scale
from wavecore.seastate._arithmetic import FLOOR, Glossary
from wavecore.seastate._grid import Column, Grid
from wavecore.seastate._spec import Target
from wavecore.seastate._windows import Rows, forward_fill
from wavecore.seastate.auto.members import MEMBERS, Members, boosted_leads
from wavecore.seastate.model import SeaStateModel

_PRIOR_HOURS = 500
"""Equal weights for the members count as this many hours of evidence."""


def _mixed(
    members: Floats, truth: Floats, size: Floats, steps: int, prior: int
) -> tuple[Floats, Floats]:
    """The online mix of `members`, shape (rows, members), and its last weights, which sum to 1.

    The aggregator learns the departure from the members' mean, so its penalty pulls towards equal
    weights. `size` turns changes into the variable's unit.
    """
    mean = members.mean(axis=1)
    apart = np.nan_to_num((members - mean[:, None]) * size[:, None])
    unit = np.sqrt(np.mean(apart**2)) or 1.0
    mix = ensemble.Ridge(len(MEMBERS), penalty=prior * np.sqrt(steps), lead_steps=steps)
    online = mix.run(apart / unit, (truth - mean) * size / unit).prediction
    return mean + online * unit / size, mix.weights + (1 - mix.weights.sum()) / len(MEMBERS)


class Auto(SeaStateModel):
    """The default model, and the most accurate. It needs the `learn` extra.

    It uses the target's past, the station's other wave variables, wind and pressure, up to four
    neighbouring buoys, and the time of day, tide and year. A ridge regression, one on random
    features, and boosted trees each forecast the change to every lead, and `ensemble.Ridge` mixes
    them. A missing input is estimated from the others.

    Parameters
    ----------
    leads, targets, step, average, scales
        See `SeaStateModel`.
    seed : int
    threads : int
        For growing the trees.

    Examples
    --------
    >>> import pandas as pd
    >>> times = pd.date_range("2024-01-01", periods=1000, freq="h", tz="UTC")
    >>> frame = pd.DataFrame({"hs": 2 + np.sin(np.arange(1000) * np.pi / 20)}, times)
    >>> Auto(leads=[1, 11]).fit(frame).predict(frame)["mean"].round(1).tolist()
    [2.0, 3.0]
    """

    def __init__(
        self,
        *,
        leads: Iterable[float] | None = None,
        targets: Iterable[Target] = ("hs",),
        step: float | None = None,
        average: bool = False,
        scales: Mapping[str, Scale] | None = None,
        seed: int = 0,
        threads: int = 1,
    ) -> None:
        super().__init__(leads=leads, targets=targets, step=step, average=average, scales=scales)
        self.seed, self.threads = _checks.seed(seed), _checks.threads(threads)

    def _inputs(
        self, targets: list[Column], present: list[Column], glossary: Glossary
    ) -> list[Column]:
        # The sea's temperature tells little but the season, which a short record would overfit.
        names = {variable for _, variable in targets}
        return [c for c in present if glossary[c[1]].variable != "sst" or c[1] in names]

    def _fit(self, grid: Grid, label: str = "Fitting") -> None:
        spec = self._spec
        total = len(spec.targets) * len(boosted_leads(spec.steps))
        with tqdm(total=total, desc=label, unit="lead", leave=False, disable=None) as bar:
            self._members = [
                Members.fit(grid, target, spec.steps, self.seed, self.threads, bar)
                for target in spec.targets
            ]

    def _refit(self, grid: Grid) -> None:
        self._fit(grid, "Refitting on the whole record")

    def _held_out(self, grid: Grid, rows: Rows) -> Floats:
        spec = self._spec
        targets = grid.select(spec.targets)
        truth, now = targets.changes(rows, spec.steps), forward_fill(targets.values)[rows]
        sizes = np.where(spec.arithmetic.logarithmic, np.fmax(now, FLOOR), 1)
        changes = np.empty_like(truth)
        self._mix: Floats = np.empty((*truth.shape[1:], len(MEMBERS)))
        for at, each in enumerate(self._members):
            members = each.changes(grid, rows, spec.steps)
            for lead, steps in enumerate(spec.steps):
                changes[:, lead, at], self._mix[lead, at] = _mixed(
                    members[:, lead],
                    truth[:, lead, at],
                    sizes[:, at],
                    steps,
                    grid.steps(_PRIOR_HOURS),
                )
        return spec.arithmetic.moved(now[:, None], changes)

    def _forecast(self, grid: Grid, rows: Rows) -> Floats:
        spec = self._spec
        changes = [
            (members.changes(grid, rows, spec.steps) * self._mix[:, at]).sum(axis=-1)
            for at, members in enumerate(self._members)
        ]
        now = forward_fill(grid.select(spec.targets).values)[rows, None]
        return spec.arithmetic.moved(now, np.stack(changes, axis=-1))

    def _learned(self) -> State:
        return {"members": [each.state() for each in self._members], "mix": self._mix}

    def _relearn(self, state: State) -> None:
        self._members = [Members.restore(each) for each in state["members"]]
        self._mix = state["mix"]
