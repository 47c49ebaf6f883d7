"""The three aggregators."""

from typing import Any, Literal

from wavecore import _checks, _core
from wavecore._messages import Message, Option
from wavecore.ensemble.aggregator import Aggregator
from wavecore.errors import InputError


def _setting(name: str, value: float) -> float:
    return _checks.number(name, _checks.positive(name, value), 1e-60, 1e60)


class Ridge(Aggregator):
    """Online ridge regression of the observations on the members.

    The weights minimise ``penalty * |w|**2`` plus the discounted squared errors so far, over all
    stations. They start at zero, and so does the forecast. A missing member is replaced by the mean
    of the rest, times its usual ratio to them. See `Aggregator` for the methods.

    Parameters
    ----------
    n_members : int
        At most 1024.
    penalty : float
        In the data's unit squared.
    discount : float
        Above 0 and at most 1. Each step with an observation multiplies the past errors by it.
    lead_steps : int
        Steps from the latest known observation to the forecast, at most 1000.
    circular : bool
        The values are directions in degrees, which are combined as unit vectors.

    Examples
    --------
    >>> mix = Ridge(2, penalty=1e-6)
    >>> result = mix.run([[1, 2], [2, 1], [3, 3]], [1.75, 1.25, 3])
    >>> mix.weights.round(3)
    array([0.25, 0.75])
    """

    _RULE = _core.AggregationRule.RIDGE
    _SETTINGS = ("penalty", "discount")

    def __init__(
        self,
        n_members: int,
        *,
        penalty: float = 1.0,
        discount: float = 1.0,
        lead_steps: int = 1,
        circular: bool = False,
    ) -> None:
        super().__init__(
            n_members,
            lead_steps,
            circular,
            _core.MAX_ENSEMBLE_MEMBERS,
            penalty=_setting("penalty", penalty),
            discount=_checks.positive("discount", discount, most=1),
        )

    @property
    def penalty(self) -> float:
        """The penalty on the squared weights, in the data's unit squared."""
        return self._engine.options.penalty

    @property
    def discount(self) -> float:
        """The factor by which each step multiplies the past squared errors."""
        return self._engine.options.discount


class ExponentiatedGradient(Aggregator):
    """Kivinen and Warmuth's exponentiated gradient: positive weights that sum to one.

    The forecast stays between the members, so it cannot mend a bias that they all share. The
    weight of a missing member is shared among the rest. See `Aggregator` for the methods.

    Parameters
    ----------
    n_members : int
        At most 1024.
    learning_rate : float
        In one over the data's unit squared.
    lead_steps, circular
        As for `Ridge`.

    Examples
    --------
    >>> mix = ExponentiatedGradient(2, learning_rate=0.5)
    >>> mix.update([1, 3], 1)
    >>> mix.weights.round(3)
    array([0.881, 0.119])
    """

    _RULE = _core.AggregationRule.EXPONENTIATED_GRADIENT
    _SETTINGS = ("learning_rate",)

    def __init__(
        self,
        n_members: int,
        *,
        learning_rate: float = 0.1,
        lead_steps: int = 1,
        circular: bool = False,
    ) -> None:
        super().__init__(
            n_members,
            lead_steps,
            circular,
            _core.MAX_ENSEMBLE_MEMBERS,
            learning_rate=_setting("learning_rate", learning_rate),
        )

    @property
    def learning_rate(self) -> float:
        """The size of a step, per squared unit of the data."""
        return self._engine.options.learning_rate


class Auto(Aggregator):
    """An online mix of many learners, which needs no tuning and works in any unit.

    It starts as the members' plain mean. At the stations it also uses the latest known
    observation; over a field it uses the members alone. See `Aggregator` for the methods.

    Parameters
    ----------
    n_members : int
        At most 256.
    lead_steps, circular
        As for `Ridge`.

    Examples
    --------
    >>> import numpy as np
    >>> truth = 2 + np.sin(np.arange(200) / 5)
    >>> mix = Auto(2)
    >>> result = mix.run(np.c_[1.2 * truth, 1.4 * truth], truth)
    >>> mix.predict([[1.2, 1.4], [2.4, 2.8]]).round(2)
    array([1., 2.])
    """

    _RULE = _core.AggregationRule.AUTOMATIC

    def __init__(self, n_members: int, *, lead_steps: int = 1, circular: bool = False) -> None:
        super().__init__(n_members, lead_steps, circular, _core.MAX_AUTOMATIC_MEMBERS)


Method = Literal["auto", "ridge", "eg"]

METHODS: dict[Method, type[Auto | Ridge | ExponentiatedGradient]] = {
    "auto": Auto,
    "ridge": Ridge,
    "eg": ExponentiatedGradient,
}


def create(method: Method, n_members: int, **settings: Any) -> Aggregator:
    """Make the aggregator that a command calls `method`. Another method's setting is refused."""
    rule = METHODS[_checks.choice("method", method, METHODS)]
    for owner, other in METHODS.items():
        if other is not rule and (foreign := settings.keys() & other._SETTINGS):
            raise InputError(Message("needs ", Option("method", owner)), subject=min(foreign))
    return rule(n_members, **settings)
