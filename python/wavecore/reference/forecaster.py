"""The default forecaster, as docs/methods.md states it and with the same symbols.

Signals have shape (samples, channels), oldest first, with the target in the first column.
"""

from dataclasses import dataclass
from math import ceil, inf
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.linalg import block_diag, toeplitz
from scipy.ndimage import binary_dilation

from wavecore.reference import Floats, drift, watch

RIDGE = 1e-9


class Moments(NamedTuple):
    """The mean and the variance of a forecast at each lead."""

    mean: Floats
    variance: Floats


@dataclass
class Autoregression:
    """``x[t] = A @ (x[t - 1], ..., x[t - p]) + e[t]``, where e has the covariance Q."""

    A: Floats  # (channels, p * channels)
    Q: Floats  # (channels, channels)
    load: float  # coefficients for each fitted row

    @property
    def channels(self) -> int:
        return len(self.A)

    @property
    def order(self) -> int:
        return len(self.A.T) // self.channels

    def propagators(self, steps: int) -> Floats:
        """The rows r[h] that give the target h steps on from a state, for h from 0 to `steps`."""
        size = self.A.shape[1]
        companion = np.vstack([self.A, np.eye(size - self.channels, size)])
        rows = [np.eye(size)[0]]
        for _ in range(steps):
            rows.append(rows[-1] @ companion)
        return np.array(rows)

    def error_level(self, x: Floats, channel: int, lead: int) -> watch.ErrorLevel:
        """The watch on one channel's errors, `lead` steps ahead, over the standardised steps."""
        c, p = self.channels, self.order
        if lead == 1:
            weights, variance = self.A[channel], self.Q[channel, channel]
        else:
            r = self.propagators(lead)
            weights, variance = r[-1], np.einsum("hi,ij,hj", r[:-1, :c], self.Q, r[:-1, :c])
        states = [x[t - p : t, :c][::-1].ravel() for t in range(p, len(x) - lead + 1)]
        errors = x[p + lead - 1 :, channel] - states @ weights
        return watch.error_level(
            errors / np.sqrt(variance * (1 + self.load) / (1 - self.load) + 1e-5)
        )


def widen_gaps(x: Floats) -> Floats:
    """Step 4: where a signal's gaps are rare, the step on each side of them is missing too."""
    missing = np.isnan(x)
    beside = binary_dilation(missing, np.ones((3, 1), bool))
    return np.where(beside & (50 * missing.sum(axis=0) <= len(x)), np.nan, x)


def lagged_rows(x: Floats, order: int) -> Floats:
    """Each ``(x[t], x[t - 1], ..., x[t - order])`` in which nothing is missing."""
    windows = sliding_window_view(widen_gaps(x), order + 1, axis=0)[:, :, ::-1]
    rows = windows.transpose(0, 2, 1).reshape(len(windows), -1)
    complete: Floats = rows[np.isfinite(rows).all(axis=1)]
    return complete


def longest_order(x: Floats, span: float) -> int:
    """Step 4: the order that covers `span` steps, or less if the data cannot support it."""
    channels, good = x.shape[1], np.isfinite(x[:, 0]).sum()
    order = min(ceil(span), len(x) // (4 * channels + 1))
    while order > 0:
        targets = lagged_rows(x, order)[:, 0]
        is_enough = len(targets) >= max(4 * order * channels, good / 4)
        if is_enough and (len(targets) + order == len(x) or np.mean(targets**2) >= 0.6):
            break
        order = int(0.75 * order)
    return order


def fit(rows: Floats, channels: int, orders: range) -> Autoregression:
    """Steps 4 and 5: least squares at each of `orders`, averaged by the final prediction error."""
    n = len(rows)
    if channels == 1:
        rows = np.vstack([rows, rows[:, ::-1]])
    terms = channels * np.array(orders)
    moments = (rows.T @ rows / len(rows))[: channels + terms[-1], : channels + terms[-1]]
    moments[channels:, channels:] += RIDGE * np.eye(terms[-1])

    def least_squares(count: int) -> Floats:
        lags = slice(channels, channels + count)
        A = np.linalg.solve(moments[lags, lags], moments[lags, :channels]).T
        return np.pad(A, ((0, 0), (0, terms[-1] - count)))

    def residual_covariance(A: Floats) -> Floats:
        error_filter = np.hstack([np.eye(channels), -A])
        Q: Floats = error_filter @ moments @ error_filter.T
        return Q

    fits = [least_squares(count) for count in terms]
    variances = np.array([residual_covariance(A)[0, 0] for A in fits])
    prediction_error = variances * (n + terms) / (n - terms)
    weights = (prediction_error / prediction_error.min()) ** (-n / 40)
    A = np.average(fits, axis=0, weights=weights)
    return Autoregression(A, residual_covariance(A), np.average(terms, weights=weights) / n)


def condition(model: Autoregression, window: Floats) -> tuple[Floats, Floats]:
    """Step 7: the mean and covariance of the state, given the latest 2 p steps, newest first."""
    size, missing = window.size // 2, np.isnan(window)
    error_filter = np.hstack([np.eye(model.channels), -model.A])
    shifts = range(0, size, model.channels)
    W = np.vstack([np.pad(error_filter, ((0, 0), (k, shifts[-1] - k))) for k in shifts])
    precision = W.T @ block_diag(*[np.linalg.inv(model.Q)] * model.order) @ W
    unknown = np.ix_(missing, missing)
    P = np.zeros_like(precision)
    P[unknown] = np.linalg.inv(precision[unknown] + np.eye(missing.sum()))
    known = np.nan_to_num(window)
    return (known - P @ precision @ known)[:size], P[:size, :size]


def shrink(m: Floats, s: Floats, g: Floats, load: float, no_skill: float) -> Moments:
    """Step 8, from the plain forecast m and its variances from innovations, s, and from gaps, g."""
    expected = s * (1 + load) / (1 - load) + g
    explained = np.maximum(1 - s - g, 0)
    factor = explained / (explained + load * expected)
    return Moments(factor * m, np.minimum(expected + (1 - factor) ** 2 * explained, no_skill))


@dataclass
class Origin:
    """The standardised signals up to a forecast's origin, and what is asked of each model."""

    x: Floats
    points: Floats  # the last sample of each step, where `x` has the step's mean
    stuck: np.ndarray
    period: float
    steps: int
    no_skill: float
    order: int  # of the longest model on the target, which is also the longest gap that is crossed
    max_missing: float

    def predict(self, model: Autoregression) -> Moments | None:
        """Steps 7 to 9, for leads from 0 to `steps`. None if the model is set aside."""
        c, p = model.channels, model.order
        gap = int(np.isfinite(self.x[::-1, :c]).any(axis=1).argmax())
        newest_first = np.where(self.stuck, np.nan, self.x)[::-1, :c]
        padded = np.vstack([newest_first, np.full((2 * p, c), np.nan)])
        window = padded[gap : gap + 2 * p]
        missing = np.isnan(window)
        too_sparse = missing[p:].mean() > 1 / 4 or missing.sum() > self.max_missing
        if gap > self.order or (missing[:p].any() and too_sparse):
            return None

        state, P = condition(model, window.ravel())
        r = model.propagators(gap + self.steps)
        innovations = np.einsum("hi,ij,hj->h", r[:, :c], model.Q, r[:, :c])
        s = (np.cumsum(innovations) - innovations)[gap:]
        m, g = r[gap:] @ state, np.sum(r[gap:] @ P * r[gap:], axis=1)

        limit = 2 * np.nanmax([4, *np.abs(window[:p, 0])])
        lost = np.maximum.accumulate(np.abs(m)) >= limit
        if lost[int(3 * self.period)]:
            return None
        mean, variance = shrink(m, s, g, model.load, self.no_skill)
        return Moments(np.where(lost, 0, mean), np.where(lost, self.no_skill, variance))


class Mix(NamedTuple):
    """The mixed forecast, and what the watch found."""

    moments: Moments
    errors: watch.ErrorLevel  # of the target
    has_foreign_channel: bool = False
    sees_up_wave: bool = False


def add_channels(alone: Mix, own: Autoregression, joint: Autoregression, origin: Origin) -> Mix:
    """Step 10: mix in the model on all channels, as far as its latest errors allow."""
    x, lead = origin.points, max(1, int(origin.period / 2))
    foreign = any(
        watch.is_foreign_wave(joint.error_level(x, c, 1), x[-int(origin.period) - 1 :, c])
        for c in range(1, joint.channels)
    )
    inflation = watch.channel_inflation(own.error_level(x, 0, lead), joint.error_level(x, 0, lead))
    set_aside = alone._replace(has_foreign_channel=foreign)
    if (ahead := origin.predict(joint)) is None:
        return set_aside
    forecasts = [alone.moments, Moments(ahead.mean, inflation * ahead.variance)]
    first_period = slice(1, int(origin.period) + 2)
    own_error, joint_error = (each.variance[first_period].sum() for each in forecasts)
    sees_up_wave = joint_error < own_error / 2
    if (inflation > 1 and joint_error > own_error) or (foreign and not sees_up_wave):
        return set_aside
    weights = [own_error**-6, joint_error**-6]
    mean, variance = np.average(forecasts, axis=0, weights=weights)
    errors = alone.errors
    if inflation == 1:
        levels = [errors, joint.error_level(x, 0, 1)]
        errors = watch.ErrorLevel(*np.average(levels, axis=0, weights=weights))
    return Mix(Moments(mean, np.minimum(variance, origin.no_skill)), errors, foreign, sees_up_wave)


def predict(history: Floats, origin: Origin) -> Mix:
    """Steps 4 to 10: fit both autoregressions to `history`, watch them, and mix them."""
    target, channels = history[:, :1], history.shape[1]
    p = origin.order
    rows = lagged_rows(target, p)
    halvings = [p >> k for k in range(1, p.bit_length())]
    candidates = [range(ceil(p / 5), p + 1), *(range(order, order + 1) for order in halvings)]
    usable = filter(None, (origin.predict(fit(rows, 1, orders)) for orders in candidates))
    mean_level = Moments(np.zeros(origin.steps + 1), np.full(origin.steps + 1, origin.no_skill))
    own = fit(rows, 1, candidates[0])
    alone = Mix(next(usable, mean_level), own.error_level(origin.points, 0, 1))
    if channels > 1 and (p := longest_order(history, 3 * origin.period)):
        joint = fit(lagged_rows(history, p), channels, range(ceil(p / 5), p + 1))
        return add_channels(alone, own, joint, origin)
    return alone


def cubic(values: Floats, position: float) -> float:
    """The cubic through the four of `values` that lie nearest to `position`."""
    nodes = max(int(position) - 1, 0) + np.arange(4)
    return float(np.polyfit(nodes - position, values[nodes], 3)[-1])


def block_means(samples: Floats, width: int) -> Floats:
    """Step 7: the mean of each block, without its missing samples and their mirror images."""
    blocks = samples[len(samples) % width :].reshape(-1, width)
    pairs = np.ma.masked_invalid(blocks + blocks[:, ::-1])
    means: Floats = np.ma.filled(pairs.mean(axis=1) / 2, np.nan)
    return means


def forecast(
    signals: Floats, peak_period: float, leads: int, *, max_missing: float = inf
) -> Moments:
    """The next `leads` samples, from a history in which every channel is usable.

    The peak period, in samples, is that of `sea.sea_shape`. A model is also set aside if more than
    `max_missing` values would have to be conditioned on the rest.
    """
    stride = int(peak_period / 64) + 1
    period = peak_period / stride

    def thinned(samples: Floats) -> tuple[Floats, Floats]:
        kept = samples[::-stride][::-1]
        return stride * np.arange(1.0 - len(kept), 1), kept

    def standardized(samples: Floats, scales: list[drift.Scale]) -> Floats:
        pairs = zip(scales, samples.T, strict=True)
        return np.column_stack([scale.standardize(*thinned(column)) for scale, column in pairs])

    known = signals[: np.flatnonzero(np.isfinite(signals[:, 0]))[-1] + 1]
    fitted = [drift.fitted_scale(*thinned(column), peak_period) for column in known.T]
    history = standardized(known, fitted)
    pairs = list(zip(signals.T, fitted, strict=True))
    present = [drift.present_scale(column, peak_period, scale) for column, scale in pairs]
    centred = [old._replace(level=new.level) for old, new in zip(fitted, present, strict=True)]
    means = [block_means(column, stride) for column in signals.T]
    lag = (stride - 1) / 2
    times = stride * np.arange(1.0 - len(means[0]), 1) - lag
    gain = np.sinc(stride / peak_period) / np.sinc(1 / peak_period)
    blocks = zip(centred, means, strict=True)
    origin = Origin(
        x=np.column_stack([scale.standardize(times, column) / gain for scale, column in blocks]),
        points=standardized(signals, centred),
        stuck=np.column_stack([drift.stuck(column, period) for column in means]),
        period=period,
        steps=max(leads // stride + 4, ceil(3 * period)),
        no_skill=1 + 2 * period / np.isfinite(history[:, 0]).sum(),
        order=longest_order(history[:, :1], 6 * period),
        max_missing=max_missing,
    )
    (mean, variance), errors, foreign, sees_up_wave = predict(history, origin)

    positions = (np.arange(1, leads + 1) + lag) / stride
    deviation = np.interp(positions, np.arange(1, len(variance)), np.sqrt(variance[1:]))
    path = np.array([cubic(mean, position) for position in positions])
    growth = present[0].deviation / fitted[0].deviation
    errors = errors._replace(slow=errors.slow / growth**2)
    deviation = watch.widened(deviation, errors, 1)
    past = (
        np.nan_to_num(signals[-int(peak_period) - 5 :, 0] - present[0].level) / present[0].deviation
    )
    if not sees_up_wave and (foreign or growth > 1.8 or watch.has_large_errors(errors, past)):
        path, deviation = watch.faded(path, deviation, past, peak_period)
    return Moments(
        present[0].level + fitted[0].deviation * path, (present[0].deviation * deviation) ** 2
    )


def covariance(responses: Floats, gap: int, stride: int, deviation: Floats) -> Floats:
    """The covariance of summed shocks, interpolated between steps and scaled to `deviation`."""
    steps = responses.shape[1]
    effect = np.hstack([np.tril(toeplitz(response)) for response in responses])
    positions = gap + np.arange(1, len(deviation) + 1) / stride
    between = np.maximum(0, 1 - np.abs(positions[:, None] - np.arange(1, steps + 1)))
    factor = between @ effect
    factor *= (deviation / np.linalg.norm(factor, axis=1))[:, None]
    result: Floats = factor @ factor.T
    return result
