"""What the live page shows, as plain values that JSON can carry."""

import math
from dataclasses import asdict
from typing import Any

import numpy as np

from wavecore._checks import Floats
from wavecore.cli._limits import Operation
from wavecore.waves import Forecast, JointForecast
from wavecore.waves.limits import Bounds

PAST_SECONDS = 40.0
MOST_POINTS = 300
"""The most points in one curve. A faster signal is thinned."""


def _number(value: float) -> float | None:
    return float(f"{value:.5g}") if math.isfinite(value) else None


def _points(values: Floats, stride: int) -> list[float | None]:
    return [_number(value) for value in values[::stride].tolist()]


class Trail:
    """The recent past of one output, pieced together from the forecasts that it is shown."""

    def __init__(self, sample_rate: float) -> None:
        self.values = np.full(int(PAST_SECONDS * sample_rate) + 2, np.nan)
        self._samples = 0

    def follow(self, forecast: Forecast) -> None:
        new = min(max(forecast._samples - self._samples, 0), self.values.size)
        self._samples = forecast._samples
        self.values = np.concatenate([self.values[new:], np.full(new, np.nan)])
        latest = forecast._last[-self.values.size :]
        end = self.values[self.values.size - latest.size :]
        end[:] = np.where(np.isnan(latest), end, latest)
        # Where there is no sensor, the past is what was estimated at the time.
        if np.isnan(latest).all() and forecast.status == "good":
            self.values[-1] = forecast.origin_mean


class View:
    """Turns each joint forecast into the state that the page draws."""

    def __init__(self, operation: Operation, title: str) -> None:
        self._operation, self._title = operation, title
        self._trails: dict[str, Trail] = {}

    def follow(self, joint: JointForecast) -> None:
        """Add the latest samples to the recent past."""
        for name in self._operation.bounds(joint):
            if name not in self._trails:
                self._trails[name] = Trail(joint[name].sample_rate)
            self._trails[name].follow(joint[name])

    def state(self, joint: JointForecast) -> dict[str, Any]:
        self.follow(joint)
        operation, bounds = self._operation, self._operation.bounds(joint)
        decision, first = operation.decide(joint), joint[next(iter(bounds))]
        return asdict(decision) | {
            "title": self._title,
            "duration": operation.duration,
            "needed": operation.probability,
            "go_for": self._go_for(joint, first.sample_rate) if decision.go else None,
            "horizon": first.lead[-1],
            "delay": first.delay,
            "past_seconds": PAST_SECONDS,
            "step": 1 / first.sample_rate,
            "data_age": _number(max(joint[name].data_age for name in bounds)),
            "charts": [
                chart for name in bounds for chart in self._charts(joint[name], bounds[name])
            ],
        }

    def _go_for(self, joint: JointForecast, sample_rate: float) -> float:
        """Seconds for which a start would still have the chance that is needed."""
        operation = self._operation
        chances = joint.window_probabilities(
            operation.limits, operation.duration, rate_limits=operation.rate_limits
        )
        return float(np.cumprod(chances[1:] >= operation.probability).sum() / sample_rate)

    def _charts(self, forecast: Forecast, bounds: Bounds) -> list[dict[str, Any]]:
        """A chart for the limits on the output's value, and one for the limit on its rate."""
        past, rate, charts = self._trails[forecast.name].values, forecast.sample_rate, []
        name = "heave" if forecast.name == "elevation" and self._says_heave() else forecast.name
        stride = -(-max(past.size, forecast.mean.size) // MOST_POINTS)

        def chart(
            title: str, unit: str, before: Floats, curves: list[Floats], limits: list[float]
        ) -> dict[str, Any]:
            mean, lower, upper = (_points(curve[stride - 1 :], stride) for curve in curves)
            return {
                "name": title,
                "unit": unit,
                "step": stride / rate,
                "past": _points(before[::-1], stride),
                "mean": mean,
                "lower": lower,
                "upper": upper,
                "limits": [limit for limit in limits if math.isfinite(limit)],
            }

        if math.isfinite(bounds.lower) or math.isfinite(bounds.upper):
            curves = [forecast.mean, *forecast.interval()]
            charts.append(chart(name, forecast.unit, past, curves, [bounds.lower, bounds.upper]))
        if math.isfinite(bounds.rate):
            curves = [forecast.velocity, *forecast.velocity_interval()]
            unit = f"{forecast.unit}/s" if forecast.unit else "per second"
            limits = [-bounds.rate, bounds.rate]
            charts.append(chart(f"{name} rate", unit, np.gradient(past) * rate, curves, limits))
        return charts

    def _says_heave(self) -> bool:
        return "heave" in {*self._operation.limits, *self._operation.rate_limits}
