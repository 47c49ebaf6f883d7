"""The default sea-state model: three local regressions and a pretrained network, mixed."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from tqdm import tqdm

from wavecore import _checks, ensemble
from wavecore._checks import Floats
from wavecore._savable import State
from wavecore._variables import Scale
from wavecore.errors import InputError
from wavecore.seastate._arithmetic import FLOOR, Glossary
from wavecore.seastate._distribution import Distribution
from wavecore.seastate._grid import Column, Grid
from wavecore.seastate._outage import StandIn, stood_in
from wavecore.seastate._spec import Target
from wavecore.seastate._windows import Rows, ages, forward_fill
from wavecore.seastate.auto import shares
from wavecore.seastate.auto.features import sources
from wavecore.seastate.auto.members import MEMBERS, Members, boosted_leads
from wavecore.seastate.guidance.model import GuidedModel
from wavecore.seastate.model import Request
from wavecore.seastate.pretrained.forecast import NetworkForecast
from wavecore.seastate.scoring import Backtest, backtest

_PRIOR_HOURS = 500
"""Equal weights for the members count as this many hours of evidence."""


def _mixed(
    members: Floats, truth: Floats, size: Floats, steps: int, prior: int
) -> tuple[Floats, Floats]:
    """Mix `members`, shape (rows, members), online. Also return the last weights.

    The aggregator learns the departure from the members' mean, so its penalty pulls towards equal
    weights. `size` turns changes into the variable's unit.
    """
    mean = members.mean(axis=1)
    apart = np.nan_to_num((members - mean[:, None]) * size[:, None])
    unit = np.sqrt(np.mean(apart**2)) or 1.0
    mix = ensemble.Ridge(len(MEMBERS), penalty=prior * np.sqrt(steps), lead_steps=steps)
    online = mix.run(apart / unit, (truth - mean) * size / unit).prediction
    return mean + online * unit / size, mix.weights + (1 - mix.weights.sum()) / len(MEMBERS)


class Auto(GuidedModel):
    """The default model, and the most accurate. It needs the `learn` extra.

    It uses the target's past, the station's other wave variables, wind and pressure, up to four
    neighbouring buoys, and the time of day, tide and year. A ridge regression, one on random
    features, and boosted trees each forecast the change to every lead, and `ensemble.Ridge` mixes
    them. For a significant wave height in metres, the network of `Pretrained` is a further member.
    With 30 days of values or fewer, that is the whole forecast.

    A missing input is estimated from the others, and a silent target from the neighbours and the
    wind. Either widens the intervals.

    Given a numerical forecast as ``guidance=``, it corrects that with the buoy instead, and falls
    back on the above wherever the guidance says nothing.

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

    def backtest(self, frame: pd.DataFrame, **options: Any) -> Backtest:
        """Score a copy of this model, as ``seastate.backtest(self, frame, **options)`` does."""
        return backtest(self, frame, **options)

    def _inputs(
        self, targets: list[Column], present: list[Column], glossary: Glossary
    ) -> list[Column]:
        # The sea's temperature tells little but the season, which a short record would overfit.
        names = {variable for _, variable in targets}
        return [c for c in present if glossary[c[1]].variable != "sst" or c[1] in names]

    def _require_inputs(self, present: list[Column]) -> None:
        if not any(each.can_use(present) for each in self._stand_ins):
            super()._require_inputs(present)

    def _fit_and_calibrate(self, grid: Grid) -> None:
        spec = self._spec
        days = [shares.days_of(grid, target) for target in spec.targets]
        suited = [shares.suits_network(grid, target, self.average) for target in spec.targets]
        self._stand_ins = [StandIn.fit(grid.select(sources(grid, t)), t) for t in spec.targets]
        self._widens = True
        self._members: list[Members] = []
        self._mix: Floats = np.zeros((len(spec.steps), len(spec.targets), len(MEMBERS)))
        self._shares: Floats = np.tile(np.array(suited, float), (len(spec.steps), 1))
        self._spread_shares: Floats = self._shares
        self._calibration = None
        if not all(suited) or max(days) > shares.SHORT_DAYS:
            try:
                super()._fit_and_calibrate(grid)
            except InputError as error:
                # A record that is too short to calibrate its leads is left to the network.
                if error.kind != "no data" or not all(suited) or self._members:
                    raise
                days = [0.0] * len(days)
        by_target = zip(days, self._shares.T, strict=True)
        self._spread_shares = np.transpose([shares.spread_shares(*e) for e in by_target])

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
        networks = self._networks(grid, rows)
        for at, each in enumerate(self._members):
            members, size = each.changes(grid, rows, spec.steps), sizes[:, at]
            for lead, steps in enumerate(spec.steps):
                changes[:, lead, at], self._mix[lead, at] = _mixed(
                    members[:, lead], truth[:, lead, at], size, steps, grid.steps(_PRIOR_HOURS)
                )
            if at in networks:
                days = shares.days_of(grid, spec.targets[at])
                gains = networks[at].changes(spec.steps) - changes[..., at]
                errors = truth[..., at] - changes[..., at]
                for lead, hours in enumerate(spec.leads):
                    self._shares[lead, at] = shares.mean_share(
                        days, size * gains[:, lead], size * errors[:, lead], hours, grid.hours
                    )
                changes[..., at] += self._shares[:, at] * gains
        return spec.arithmetic.moved(now[:, None], changes)

    def _networks(self, grid: Grid, rows: Rows) -> dict[int, NetworkForecast]:
        """Run the network for the targets in which it has a share, by their positions."""
        shared = np.flatnonzero(self._shares.any(axis=0)).tolist()
        return {at: NetworkForecast(grid, self._spec.targets[at], rows) for at in shared}

    def _mean(self, grid: Grid, rows: Rows, networks: dict[int, NetworkForecast]) -> Floats:
        """Mix the local members and the `networks`, shape (rows, leads, targets)."""
        spec = self._spec
        changes = np.zeros((len(rows), *self._shares.shape))
        for at, members in enumerate(self._members):
            changes[..., at] = (members.changes(grid, rows, spec.steps) * self._mix[:, at]).sum(-1)
        for at, network in networks.items():
            gains = network.changes(spec.steps) - changes[..., at]
            changes[..., at] += self._shares[:, at] * gains
        now = forward_fill(grid.select(spec.targets).values)[rows, None]
        return spec.arithmetic.moved(now, changes)

    def _from_latest_values(self, request: Request) -> Iterator[Distribution]:
        """Yield the distributions that follow from each target's latest value in the request."""
        spec, grid, rows = request.spec, request.grid, request.rows
        networks = self._networks(grid, rows)
        if not self._members:
            for part in request.chunks():
                theirs = [each.distribution(part, spec.horizon) for each in networks.values()]
                yield Distribution.joined(theirs)
            return
        every = np.arange(1, spec.horizon + 1)
        to_steps = np.array([np.interp(every, spec.steps, e) for e in np.eye(len(spec.steps))]).T
        lost = np.stack([each.lost_variance(grid, rows) for each in self._members], axis=-1)
        local = self._calibrated(request, self._mean(grid, rows, networks))
        for part, ours in zip(request.chunks(), local, strict=True):
            if self._widens:
                ours = ours.widened(to_steps @ lost[part])
            targets = [ours.of_target(at) for at in range(len(spec.targets))]
            for at, network in networks.items():
                share = np.interp(every, spec.steps, self._spread_shares[:, at])[:, None]
                targets[at] = targets[at].blended(network.distribution(part, spec.horizon), share)
            yield Distribution.joined(targets)

    def _own_distributions(self, request: Request) -> Iterator[Distribution]:
        """Forecast from estimates of the targets at the origins where they are silent."""
        grid, variances = stood_in(self._stand_ins, request.grid, request.rows)
        estimated = np.count_nonzero(variances, axis=1) > 0
        if not estimated.any():
            yield from self._from_latest_values(request)
            return
        age = ages(request.grid.select(request.spec.targets).values)[request.rows]
        measured = self._from_latest_values(request)
        from_estimates = self._from_latest_values(replace(request, grid=grid))
        for part, each in zip(request.chunks(), from_estimates, strict=True):
            each = replace(each.widened(variances[part, None]), age=age[part])
            yield each if estimated.all() else each.where(estimated[part], next(measured))

    def _learned(self) -> State:
        return {
            "members": [each.state() for each in self._members],
            "mix": self._mix,
            "network_shares": self._shares,
            "network_spread_shares": self._spread_shares,
            "stand_ins": [each.state() for each in self._stand_ins],
            "widens": self._widens,
        }

    def _relearn(self, state: State) -> None:
        self._members = [Members.restore(each) for each in state["members"]]
        self._mix, self._widens = state["mix"], state["widens"]
        self._shares, self._spread_shares = state["network_shares"], state["network_spread_shares"]
        self._stand_ins = [StandIn.restore(each) for each in state["stand_ins"]]

    @classmethod
    def _migrate(cls, state: State, version: int) -> State:
        """Keep the forecasts of version 1, which had no network, stand-ins or widening."""
        none = np.zeros(state["learned"]["mix"].shape[:2])
        learned = state["learned"] | {"network_shares": none, "network_spread_shares": none}
        learned |= {"stand_ins": [], "widens": False}
        return super()._migrate(state | {"learned": learned}, version)
