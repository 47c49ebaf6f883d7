"""The default forecaster. Signals are (channels, samples), oldest first, with the target first."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.linalg import toeplitz

from wavecore.reference import Floats, drift
from wavecore.reference.sea import rough_period, sea_shape

RIDGE = 1e-9


@dataclass
class Member:
    weights: Floats  # (channels, order * channels), lag 1 first
    innovation: Floats  # covariance
    load: float

    @property
    def channels(self) -> int:
        return len(self.weights)

    @property
    def order(self) -> int:
        return len(self.weights.T) // self.channels

    def run(self, state: Floats, steps: int) -> Floats:
        """The target now and at each later step. `state` is newest first."""
        path = [state[0]]
        for _ in range(steps):
            state = np.concatenate([self.weights @ state, state])[: state.size]
            path.append(state[0])
        return np.array(path)

    def responses(self, steps: int) -> Floats:
        shocks = np.linalg.cholesky(self.innovation).T
        states = np.pad(shocks, ((0, 0), (0, self.weights.shape[1] - self.channels)))
        return np.array([self.run(state, steps - 1) for state in states])


def _rows(series: Floats, order: int) -> Floats:
    """Each step's values followed by its lags, where none is missing."""
    rows = sliding_window_view(series.T[::-1].ravel(), (order + 1) * len(series))[:: len(series)]
    whole: Floats = rows[np.isfinite(rows).all(axis=1)]
    return whole


def _average(rows: Floats, channels: int, orders: range) -> Member:
    """Fit each order on its own, and average them by their final prediction error."""
    count = len(rows)
    gram = rows.T @ rows
    if channels == 1:
        gram = (gram + gram[::-1, ::-1]) / 2
    gram[channels:, channels:] += RIDGE * count * np.eye(len(gram) - channels)
    fits, scores, sizes = [], [], [order * channels for order in orders]
    for size in sizes:
        lags = slice(channels, channels + size)
        fit = np.linalg.solve(gram[lags, lags], gram[lags, :channels])
        misfit = max(gram[0, 0] - fit[:, 0] @ gram[lags, 0], RIDGE * count)
        fits.append(np.pad(fit, ((0, sizes[-1] - size), (0, 0))).T)
        scores.append(count * np.log(misfit * (count + size) / (count - size)))
    shares = np.exp((min(scores) - np.array(scores)) / 40)
    weights = np.average(fits, axis=0, weights=shares)
    whitener = np.hstack([np.eye(channels), -weights])
    used = gram[: whitener.shape[1], : whitener.shape[1]]
    load = float(np.average(sizes, weights=shares)) / count
    return Member(weights, whitener @ used @ whitener.T / count, load)


def _members(series: Floats, span: float) -> list[Member]:
    """A member of up to `span` steps and, for one channel, its ever shorter stand-ins."""
    channels, steps = series.shape
    order = min(int(np.ceil(span)), 512 // channels, steps // (4 * channels + 1))
    good = np.isfinite(series[0]).sum()
    while order and len(_rows(series, order)) < max(4 * order * channels, good / 4):
        order = order * 3 // 4
    if not order:
        return []
    rows = _rows(series, order)
    members = [_average(rows, channels, range(-(-order // 5), order + 1))]
    while channels == 1 and (order := order // 2):
        members.append(_average(rows, 1, range(order, order + 1)))
    return members


def _bridge(member: Member, window: Floats) -> tuple[Floats, Floats] | None:
    """The mean of the state given two orders of newest-first values, and its error's factor."""
    size, missing = window.size // 2, np.isnan(window)
    if not missing[:size].any():
        return window[:size], np.zeros((size, 0))
    if missing.sum() > 47 or missing[size:].mean() > 0.25:
        return None
    step = np.hstack([np.eye(member.channels), -member.weights])
    step = np.linalg.solve(np.linalg.cholesky(member.innovation), step)
    shifts = range(0, size, member.channels)
    whiten = np.vstack([np.pad(step, ((0, 0), (k, size - member.channels - k))) for k in shifts])
    unknown = whiten[:, missing]
    covariance = np.linalg.inv(unknown.T @ unknown + np.eye(missing.sum()))
    filled = np.nan_to_num(window)
    filled[missing] = -covariance @ unknown.T @ whiten @ filled
    return filled[:size], (np.eye(2 * size)[:, missing] @ np.linalg.cholesky(covariance))[:size]


def _follow(
    member: Member,
    series: Floats,
    blanks: Floats,
    steps: int,
    max_gap: int,
    blind: float,
    trial: int,
) -> tuple[Floats, Floats] | None:
    """The member's mean and variance from the origin on, shrunk by its estimation error."""
    newest = series[: member.channels].T[::-1]
    gap = int(np.isfinite(newest).any(axis=1).argmax())
    newest = np.pad(
        newest + blanks[: member.channels].T,
        ((0, 2 * member.order), (0, 0)),
        constant_values=np.nan,
    )
    bridged = _bridge(member, newest[gap : gap + 2 * member.order].ravel())
    if gap > max_gap or bridged is None:
        return None
    state, errors = bridged
    peak = np.fmax.reduce(np.abs(newest[gap : gap + member.order, 0]), initial=4)
    if np.abs(member.run(state, gap + trial)[gap:]).max() >= 2 * peak:
        return None
    filling = sum(member.run(error, gap + steps)[gap:] ** 2 for error in errors.T)
    shocks = np.cumsum(np.pad(np.sum(member.responses(gap + steps) ** 2, axis=0), (1, 0)))[gap:]
    expected = shocks * (1 + member.load) / (1 - member.load) + filling
    explained = np.maximum(1 - shocks - filling, 0)
    trust = explained / (explained + member.load * expected)
    variance = np.minimum(expected + (1 - trust) ** 2 * explained, blind)
    return trust * member.run(state, gap + steps)[gap:], variance


def _cubic(values: Floats, position: float) -> float:
    nodes = np.arange(4) + max(int(position) - 1, 0)
    return float(np.polyfit(nodes - position, values[nodes], 3)[-1])


def forecast(signals: Floats, sample_rate: float, leads: int) -> tuple[Floats, Floats]:
    """The mean and the deviation of the next `leads` samples, when every channel is usable."""
    known = signals[:, : np.flatnonzero(np.isfinite(signals[0]))[-1] + 1]
    rough = rough_period(known[0], 30 * sample_rate)
    known = known[:, -drift.steady_samples(known[0, ::-1], rough) :]
    peak = sea_shape(known[0], rough, 30 * sample_rate)[0]
    stride = int(peak / 64) + 1
    period = peak / stride

    def standardized(past: Floats, level: Floats) -> Floats:
        ages = stride * np.arange(past.shape[1])
        values: Floats = (past - level[:, None] + slope[:, None] * ages) / deviation[:, None]
        return values[:, ::-1]

    past = known[:, ::-stride][:, : max(int(150 * peak) // stride, 256)]
    trends = [drift.trend(row, stride, peak) for row in past]
    level, slope, deviation = np.transpose(trends)
    history = standardized(past, level)
    own = _members(history[:1], 6 * period)
    joint = _members(history, 3 * period) if len(signals) > 1 else []

    now = [drift.present(row[::-1], peak, *fit) for row, fit in zip(signals, trends, strict=True)]
    level, grown = np.transpose(now)
    series = standardized(signals[:, ::-stride], level)
    blanks = np.array([drift.repeats(row, period) for row in signals[:, ::-stride]])
    steps = max(leads // stride + 4, int(period) + 1)
    blind = 1 + 2 * period / np.isfinite(history[0]).sum()
    limits = steps, own[0].order, blind, int(3 * period)
    tracks = [_follow(member, series, blanks, *limits) for member in own + joint]
    nothing = np.zeros(steps + 1), np.full(steps + 1, blind)
    mixed = [next(filter(None, tracks[: len(own)]), nothing), *filter(None, tracks[len(own) :])]
    shares = [variance[1 : int(period) + 2].sum() ** -6 for _, variance in mixed]
    mean, variance = np.average(mixed, axis=0, weights=shares)

    positions = np.arange(1, leads + 1) / stride
    spread = np.interp(positions, np.arange(1, steps + 1), np.sqrt(variance[1:]))
    path = np.array([_cubic(mean, position) for position in positions])
    return level[0] + deviation[0] * path, grown[0] * spread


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
