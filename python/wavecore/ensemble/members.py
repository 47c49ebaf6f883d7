"""Making an ensemble from one boundary forecast, as O'Donncha et al. do."""

from typing import TypeVar

import numpy as np
import pandas as pd
from scipy.stats import qmc

from wavecore import _checks
from wavecore.errors import InputError

Timed = TypeVar("Timed", "pd.Series[float]", pd.DataFrame)

PHYSICS = ("GEN1", "GEN2", "GEN3")
MAX_HOURS = 24 * 366
MAX_CASES = 5_000_000


def _in_utc(name: str, values: Timed, kind: type) -> Timed:
    index = getattr(values, "index", None)
    if not isinstance(values, kind) or not isinstance(index, pd.DatetimeIndex):
        raise InputError(f"{name} must be a pandas {kind.__name__} with times as its index")
    if index.tz is None:
        raise InputError(f"the times of {name} have no zone: call .tz_localize('UTC') if it is UTC")
    if index.hasnans or index.has_duplicates:
        raise InputError(f"{name} has a missing or repeated time: keep one row for each time")
    return values.set_axis(index.tz_convert("UTC").as_unit("ns")).sort_index()


def boundary_bounds(
    forecast: "pd.Series[float]",
    observed: "pd.Series[float]",
    *,
    lead: float = 0,
    window: float = 48,
    trim: float = 0.025,
    deviations: float = 1.96,
) -> pd.DataFrame:
    """Bounds on a boundary forecast, from how much the nearest buoy has lately varied.

    An observation is dropped if it lies in either tail of those up to it. The bounds are the
    forecast plus and minus some standard deviations of the rest, over a moving window.

    Parameters
    ----------
    forecast, observed : Series with a zone-aware time index
        Of a quantity that cannot be negative, such as Hs. Their times need not match.
    lead : float
        Hours. The bounds at a time use only the observations at least this much older. After the
        last of them, the latest deviation holds.
    window : float
        Hours.
    trim : float
        The share dropped from each tail.
    deviations : float
        The half-width of the bounds, in standard deviations.

    Returns
    -------
    DataFrame
        ``lower`` and ``upper`` at the times of `forecast`, in UTC. Neither is below zero.

    Examples
    --------
    >>> times = pd.date_range("2024-01-01", periods=4, freq="h", tz="UTC")
    >>> buoy = pd.Series([1.0, 2.0, 3.0], times[:3])
    >>> boundary_bounds(pd.Series(2.5, times[3:]), buoy, trim=0).to_numpy()
    array([[0.54, 4.46]])
    """
    forecast, observed = (
        _in_utc("forecast", forecast, pd.Series),
        _in_utc("observed", observed, pd.Series),
    )
    centre = _checks.finite_array("forecast", forecast)
    if centre.min() < 0:
        raise InputError(f"forecast must not be negative, but it reaches {centre.min():g}")
    delay = pd.Timedelta(hours=_checks.number("lead", lead, 0, MAX_HOURS))
    span = pd.Timedelta(hours=_checks.positive("window", window, MAX_HOURS))
    trim = _checks.number("trim", trim, 0, 0.25)
    values = _checks.array("observed", observed)
    known = pd.Series(values, observed.index)[np.isfinite(values)]
    past = known.expanding()
    # Quantiles that fall on observations keep all of a record too short to have such a tail.
    low, high = past.quantile(trim, "lower"), past.quantile(1 - trim, "higher")
    deviation = known[known.between(low, high)].rolling(span).std().dropna()
    times = pd.DatetimeIndex(forecast.index)
    half = (
        _checks.positive("deviations", deviations)
        * deviation.reindex(times - delay, method="ffill").to_numpy()
    )
    if np.isnan(half[0]):
        raise InputError(
            f"the bounds at {times[0]} need two observations within {window:g} hours of each other "
            f"by {times[0] - delay}: give earlier observations, or start the forecast later"
        )
    return pd.DataFrame({"lower": np.maximum(centre - half, 0), "upper": centre + half}, times)


def make_members(
    forcing: pd.DataFrame,
    bounds: pd.DataFrame,
    *,
    variable: str = "hs",
    n_perturbed: int = 12,
    seed: int = 0,
) -> pd.DataFrame:
    """The inputs of each member at each time.

    The perturbed members are a Latin hypercube between the bounds, with third-generation physics.
    Each keeps its place between the bounds at all times, so that its weight can be learned. Three
    more have the forcing as given, with first-, second- and third-generation physics.

    Parameters
    ----------
    forcing : DataFrame with a zone-aware time index
        One column for each input of the model.
    bounds : DataFrame
        ``lower`` and ``upper`` at those times, as from `boundary_bounds`.
    variable : str
        The column of `forcing` that is perturbed.
    n_perturbed : int
    seed : int
        Keep it the same from day to day, or the members change under their weights.

    Returns
    -------
    DataFrame
        One row for each time and member: ``time``, ``member``, ``physics`` (SWAN's ``GEN1``,
        ``GEN2`` or ``GEN3``) and the columns of `forcing`. The members are ``lhs01`` (the lowest)
        and so on, and then ``gen1``, ``gen2`` and ``gen3``.

    Examples
    --------
    >>> forcing = pd.DataFrame({"hs": [2.0], "tp": [9.0]}, pd.to_datetime(["2024-01-01T00Z"]))
    >>> bounds = pd.DataFrame({"lower": 1.0, "upper": 3.0}, forcing.index)
    >>> make_members(forcing, bounds, n_perturbed=2)["member"].tolist()
    ['lhs01', 'lhs02', 'gen1', 'gen2', 'gen3']
    """
    forcing, bounds = (
        _in_utc("forcing", forcing, pd.DataFrame),
        _in_utc("bounds", bounds, pd.DataFrame),
    )
    _checks.choice("variable", variable, forcing.columns)
    if taken := {"time", "member", "physics"}.intersection(forcing.columns):
        raise InputError(f"forcing must not have a column named {min(taken)!r}: rename it")
    count = _checks.integer("n_perturbed", n_perturbed, most=1000)
    size = count + len(PHYSICS)
    _checks.integer("the number of times and members", len(forcing) * size, most=MAX_CASES)
    ends = _checks.array(
        "bounds", bounds.reindex(index=forcing.index, columns=["lower", "upper"]), (2,)
    )
    if not (np.isfinite(ends).all() and (ends[:, 0] <= ends[:, 1]).all()):
        raise InputError("bounds must give a finite lower <= upper at each time of forcing")
    places = np.sort(qmc.LatinHypercube(1, seed=_checks.seed(seed)).random(count).ravel())
    values = np.repeat(_checks.array(f"forcing[{variable!r}]", forcing[variable])[:, None], size, 1)
    values[:, :count] = ends[:, :1] + places * np.diff(ends)
    cases = forcing.loc[forcing.index.repeat(size)].rename_axis("time").reset_index()
    names = [f"lhs{i + 1:02}" for i in range(count)] + [each.lower() for each in PHYSICS]
    cases.insert(1, "member", names * len(forcing))
    cases.insert(2, "physics", ([PHYSICS[-1]] * count + list(PHYSICS)) * len(forcing))
    cases[variable] = values.ravel()
    return cases
