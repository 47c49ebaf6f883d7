"""One forecast from several models or ensemble members, weighted by the core's aggregator."""

import warnings
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from wavecore import ensemble
from wavecore._checks import Floats
from wavecore._savable import State
from wavecore.errors import ForecastWarning
from wavecore.seastate._grid import HOUR
from wavecore.seastate._windows import thinned, windows
from wavecore.seastate.guidance.runs import DAILY, Archive, Updates
from wavecore.seastate.guidance.space import Points, mean_of_known, ratio

_LEADS = np.array([12.0, 48, 120, 240])
"""The hours after an update at which weights are learned. Between them they are interpolated."""
_MEMORY_HOURS = 48
"""Errors closer in time than this count as one case, against the prior of equal weights."""
_LEAST_WEIGHT = 0.01
"""Every member keeps this share of an equal weight, so that it can stand in for all the others."""
_MAX_CASES = 4000


class Mixed(NamedTuple):
    """The members' weighted mean at each update, as arrays of the shape of `Updates`."""

    updates: Updates
    points: Points
    plain: Points
    """Their mean with equal weights and no offsets, which is the forecast to beat."""
    available: Floats
    """When the newest run behind each point became available, in hours since 1970."""
    disagreement: Floats
    """The weighted standard deviation of the members. It is NaN where there is only one."""
    attendance: Floats
    """The share of the learned weights that belongs to members which are present and on time."""
    on_time: dict[str, NDArray[np.bool_]]
    """For each member that was learned, whether it has a run on time at each update."""


def _learn_weights(departures: Floats, errors: Floats, hours: float) -> Floats:
    """Weigh the members, given their `departures` from their mean, shape (cases, members).

    `errors` are the truth's departures from that mean, and the cases span `hours`. The aggregator
    learns a change to equal weights, so its penalty pulls towards them. The weights average 1.
    """
    count = departures.shape[1]
    if len(errors) < 2 or not (size := errors.std()):
        return np.ones(count)
    overlap = max(1.0, _MEMORY_HOURS * len(errors) / max(hours, _MEMORY_HOURS))
    mix = ensemble.Ridge(count, penalty=overlap * count**2)
    # These are errors and not a sensor's readings, so a run of small ones is no fault.
    with warnings.catch_warnings(action="ignore", category=ForecastWarning):
        mix.run(departures / size, (errors - errors.mean()) / size)
    weights = np.maximum(1 + count * (mix.weights - mix.weights.mean()), _LEAST_WEIGHT)
    return np.asarray(weights / weights.mean())


@dataclass(frozen=True)
class Mix:
    """What was learned of each member. One that is new counts as an average member."""

    members: list[str]
    cycles: Floats
    """The usual hours between each member's runs."""
    offsets: Floats
    """Each member's mean departure from the others. Removing it avoids a jump when one is lost."""
    weights: Floats
    """Shape (members, leads), for the leads of `_LEADS`."""

    @classmethod
    def unlearned(cls) -> Self:
        return cls([], np.empty(0), np.empty(0), np.empty((0, len(_LEADS))))

    @classmethod
    def fit(cls, archive: Archive, updates: Updates, truth: Points) -> Self:
        """Learn from the buoy's `truth` at each row of the grid."""
        names, space, grid = list(archive.members), archive.space, updates.grid
        cycles = np.array([archive.cycle(name) for name in names])
        if len(names) < 2 or not len(updates.rows):
            return cls(names, cycles, np.zeros(len(names)), np.ones((len(names), len(_LEADS))))
        steps = np.array([[grid.steps(lead + h) for h in (-9, -3, 3, 9)] for lead in _LEADS])
        steps = np.minimum(steps, updates.width - updates.past - 1)
        chosen = thinned(np.arange(len(updates.rows)), _MAX_CASES // steps.shape[1])
        # The axes are updates, leads, times around each lead, and members.
        members = np.stack(
            [each.points[chosen][:, updates.past + steps] for each in updates.layers(archive)], -1
        )
        mean = mean_of_known(members, -1)
        departures = space.change(mean[..., None], members)
        departures[(~np.isnan(members)).sum(axis=-1) < 2] = np.nan
        hours = np.ptp(updates.rows) * grid.hours
        offsets = np.nan_to_num(mean_of_known(departures.reshape(-1, len(names)), 0))
        offsets *= hours / (hours + 7 * DAILY)
        departures -= offsets
        observed = windows(truth, updates.rows[chosen], steps.ravel()).reshape(mean.shape)
        errors = space.change(mean, observed)
        weights = []
        for at in range(len(_LEADS)):
            known = ~np.isnan(errors[:, at]) & ~np.isnan(departures[:, at]).all(axis=-1)
            cases = np.nan_to_num(departures[:, at][known])
            weights.append(_learn_weights(cases, errors[:, at][known], hours * known.mean()))
        return cls(names, cycles, offsets, np.transpose(weights))

    @property
    def cycle(self) -> float:
        """The most hours that should pass without a new run of any member."""
        return float(self.cycles.min()) if self.members else DAILY

    def _of(self, member: str, leads: Floats) -> tuple[float, float, Floats]:
        """Return the cycle and the offset of `member`, and its weight at each of `leads`."""
        if member not in self.members:
            return DAILY, 0.0, np.ones(len(leads))
        at = self.members.index(member)
        return self.cycles[at], self.offsets[at], np.interp(leads, _LEADS, self.weights[at])

    def applied(self, archive: Archive, updates: Updates) -> Mixed:
        """Mix the members. The weight of one that is late halves with each day that it missed."""
        space, leads = archive.space, updates.lead_hours
        now = updates.grid.stamps(updates.rows)[:, None] / HOUR
        total, squares, weight, count = np.zeros((4, *updates.shape))
        first: Points = np.full(updates.shape, np.nan, space.dtype)
        available = np.full(updates.shape, np.nan)
        sums: Points = np.zeros(updates.shape, space.dtype)
        plain = np.zeros_like(sums)
        on_time = {member: np.zeros(len(now), bool) for member in self.members}
        for layer in updates.layers(archive):
            cycle, offset, weights = self._of(layer.member, leads)
            missed = np.nan_to_num(now - layer.available) // cycle * cycle
            present, points = ~np.isnan(layer.points), space.moved(layer.points, -offset)
            if layer.member in on_time:
                on_time[layer.member] = (present & (missed == 0)).any(axis=1)
            weights = present * weights * 0.5 ** (missed / DAILY)
            first = np.where(np.isnan(first), points, first)
            apart = np.nan_to_num(space.change(first, points))
            sums += weights * np.nan_to_num(points)
            plain += np.nan_to_num(layer.points)
            total += weights * apart
            squares += weights * apart**2
            weight += weights
            count += present
            available = np.fmax(available, layer.available)
        variance = np.maximum(ratio(squares, weight) - ratio(total, weight) ** 2, 0)
        disagreement = np.where(count > 1, np.sqrt(variance), np.nan)
        attendance = np.minimum(weight / max(len(self.members), 1), 1)
        return Mixed(
            updates,
            ratio(sums, weight),
            ratio(plain, count),
            available,
            disagreement,
            attendance,
            on_time,
        )

    def state(self) -> State:
        return {
            "members": self.members,
            "cycles": self.cycles,
            "offsets": self.offsets,
            "weights": self.weights,
        }

    @classmethod
    def restore(cls, state: State) -> Self:
        return cls(list(state["members"]), state["cycles"], state["offsets"], state["weights"])
