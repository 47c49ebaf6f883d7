"""Online aggregation.

`members` is (times, stations, members) and `observed` is (times, stations), with NaN for what is
missing. Forecasts are (times, stations), and weights (times, members).
"""

import numpy as np

from wavecore.reference import Floats

LEVELS = np.array([0.5, 0.8, 0.9, 0.95, 0.99])


def filled(members: Floats) -> Floats:
    """A missing member becomes the mean of the rest, times its usual ratio to them."""
    result, level = members.copy(), np.zeros(members.shape[-1])
    for rows in result:
        usable = [row for row in rows if not np.isnan(row).all()]
        for row in usable:
            absent = np.isnan(row)
            ratio = level / level[~absent].mean() if level[~absent].any() else np.ones_like(level)
            ratio = np.where((ratio >= 0.1) & (ratio <= 10), ratio, 1)
            row[absent] = ratio[absent] * row[~absent].mean()
        for row in usable:
            level = 0.98 * level + 0.02 * np.abs(row)
    return result


def ridge(
    members: Floats, observed: Floats, penalty: float, discount: float, lead_steps: int
) -> Floats:
    """The weights of O'Donncha et al.'s equation (4), solved afresh at each step."""
    x, count = filled(members), members.shape[-1]
    usable = ~np.isnan(observed + x[..., 0])
    weights = np.zeros((len(x), count))
    for t in range(lead_steps, len(x)):
        times, stations = np.nonzero(usable[: t - lead_steps + 1])
        age = np.unique(-times, return_inverse=True)[1]
        root = discount ** (age / 2)
        rows = np.vstack([root[:, None] * x[times, stations], np.sqrt(penalty) * np.eye(count)])
        weights[t] = np.linalg.lstsq(
            rows, np.r_[root * observed[times, stations], np.zeros(count)]
        )[0]
    return weights


def exponentiated_gradient(
    members: Floats, observed: Floats, learning_rate: float, lead_steps: int
) -> Floats:
    """The weights of Kivinen and Warmuth's rule. A missing member agrees with the forecast."""
    weights = np.full(members.shape[-1], 1 / members.shape[-1])
    history = [weights] * lead_steps
    for rows, values in zip(members, observed, strict=True):
        gradient = np.zeros_like(weights)
        for x, y in zip(rows, values, strict=True):
            present = ~np.isnan(x)
            if present.any() and not np.isnan(y):
                forecast = np.average(x[present], weights=weights[present])
                gradient += 2 * (forecast - y) * np.where(present, x, forecast)
        weights = weights * np.exp(-learning_rate * gradient)
        weights /= weights.sum()
        history.append(weights)
    return np.array(history[: len(members)])


def half_widths(errors: Floats, lead_steps: int) -> Floats:
    """Half-widths at `LEVELS`, (times, stations, levels), from the absolute errors."""
    factors = np.array([0.845, 1.606, 2.062, 2.456, 3.228])
    mean, count = np.zeros((2, errors.shape[1]))
    issued = [np.full((errors.shape[1], len(LEVELS)), np.inf)] * lead_steps
    for t, error in enumerate(errors):
        known = ~np.isnan(error)
        judged = known & np.isfinite(issued[t][:, 0])
        if judged.any():
            missed = (error[:, None] > issued[t])[judged].mean(axis=0)
            factors = factors * np.exp(0.05 * (missed - (1 - LEVELS)))
        clipped = np.where(count >= 2, np.minimum(error, 20 * mean), error)
        count = count + known
        mean = np.where(known, mean + (clipped - mean) / np.clip(count, 1, 30), mean)
        spread = np.where(count > 0, mean * (1 + 3 / np.maximum(count, 1)), np.inf)
        issued.append(np.outer(spread, factors))
    return np.sort(issued[: len(errors)], axis=-1)


def _ridges(terms: Floats, target: Floats, variance: float, common: list[int]) -> list[Floats]:
    """A learner for each discount and stiffness. `terms` is (times, stations, terms)."""
    learners = []
    for discount in (0.9, 0.98, 0.998):
        weighted = terms * discount ** np.arange(len(terms))[::-1, None, None]
        gram = np.einsum("tsi,tsj->ij", weighted, terms)
        for stiffness in (3.0, 50.0, 1000.0):
            penalties = np.full(len(gram), stiffness)
            penalties[common] = 3
            moment = np.einsum("tsi,ts->i", weighted, target)
            learners.append(np.linalg.solve(gram + variance * np.diag(penalties), moment))
    return learners


def automatic(members: Floats, observed: Floats, lead_steps: int) -> Floats:
    """The forecasts of `ensemble.Auto`, for data without gaps or outliers."""
    times, stations, n = members.shape
    mean = members.mean(axis=-1, keepdims=True)
    departures, target = members - mean, observed - mean[..., 0]
    now, then = slice(lead_steps, None), slice(None, max(times - lead_steps, 0))
    anchored = np.zeros((times, stations, n + 2))
    anchored[now] = np.concatenate(
        [target[then, :, None], mean[now] - mean[then], departures[now] - departures[then]], axis=-1
    )
    field_terms = np.concatenate([mean, departures], axis=-1)
    station_terms = np.concatenate([field_terms, anchored], axis=-1)
    last_error, change = np.eye(2 * n + 3)[n + 1 : n + 3]

    def mix(
        terms: Floats, issued: Floats, t: int, common: list[int], fixed: list[Floats]
    ) -> Floats:
        """Issue the learners of step t + lead_steps, and return their blend."""
        past, memory = slice(t + 1), 0.99 ** np.arange(t + 1)[::-1]
        errors = np.einsum("tsi,tli->tsl", terms[past], issued[past]) - target[past, :, None]
        losses = np.einsum("t,tsl->l", memory, errors**2)
        variance = losses.min() / (stations * memory.sum())
        issued[t + lead_steps] = _ridges(terms[past], target[past], variance, common) + fixed
        shares = (losses.min() / losses) ** (0.25 * memory.sum() / np.sqrt(lead_steps))
        return np.asarray(np.average(issued[t + lead_steps], axis=0, weights=shares))

    field_learners, station_learners = (
        np.zeros((times, 10, n + 1)),
        np.zeros((times, 13, 2 * n + 3)),
    )
    forecast = mean[..., 0].copy()
    for t in range(times - lead_steps):
        field = mix(field_terms, field_learners, t, [0], [np.zeros(n + 1)])
        fixed = [0 * change, np.r_[field, np.zeros(n + 2)], last_error - change, last_error]
        station = mix(station_terms, station_learners, t, [0, n + 1, n + 2], fixed)
        forecast[t + lead_steps] += station_terms[t + lead_steps] @ station
    return np.asarray(forecast)
