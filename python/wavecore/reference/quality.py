"""Causal quality control of one channel."""

from dataclasses import dataclass, field
from math import inf, isclose, isfinite, pi, sqrt

import numpy as np

from wavecore.reference import Floats

SENTINELS = (99, 99.9, 99.99, 999, 999.9, 999.99, 9999, 9999.9, 9999.99, 32767, 32768, 65535, 99999)


@dataclass
class _Statistics:
    """Running averages of the good samples."""

    rate: float
    level: float
    count: float = 1
    variance: float = 0
    step_variance: float = 0
    resolution: float = 0
    small_steps: int = 0
    suspects: list[float] = field(default_factory=list)

    @property
    def memory(self) -> float:
        """The number of samples over which the averages run."""
        return max(120 * self.rate, 128)

    @property
    def period(self) -> float:
        """The mean period in samples, from the variances of the values and of their steps."""
        return min(2 * pi * sqrt(self.variance / self.step_variance), 20 * self.rate)

    @property
    def max_repeats(self) -> float:
        """How often a working sensor of this resolution may repeat a value."""
        by_chance = 4 + 40 * self.resolution / sqrt(self.step_variance)
        return by_chance + self.period * (1 / 4 + 4 * self.resolution / sqrt(self.variance))

    def max_step(self, samples: float) -> float:
        """The largest change that a wave can make in so many samples."""
        sigma = sqrt(self.variance)
        limit = min(max(16 * samples * sqrt(self.step_variance), 2.5 * sigma), 8 * sigma)
        return (1 + (16 / self.count) ** 2) * limit + 4 * self.resolution

    def is_near_level(self, x: float) -> bool:
        """Whether `x` lies within five standard deviations of the mean level."""
        return abs(x - self.level) <= 5 * sqrt(self.variance) + self.resolution

    def update(self, x: float, step: float, samples: float) -> None:
        """Take in a good value, which lies `step` from the one `samples` before it."""
        if step > 0:
            known = self.resolution * (1 + 1 / self.memory) if self.count > 1 else inf
            self.resolution = max(min(known, step), 1e-12)
            self.small_steps = self.small_steps + 1 if step < sqrt(self.step_variance) / 8 else 0
        self.count = min(self.count + 1, self.memory)
        w, floor = 1 / self.count, (self.resolution / 10) ** 2
        self.variance = max((1 - w) * (self.variance + w * (x - self.level) ** 2), floor)
        self.step_variance = max((1 - w) * self.step_variance + w * (step / samples) ** 2, floor)
        self.level = (1 - w) * self.level + w * x
        self.suspects = []

    def judge_suspect(self, x: float, step: float, samples: float, last_good: float) -> str:
        """The flag of a value that follows a spike: the sea has come back, or its level moved."""
        limit = self.max_step(samples)
        back = self.is_near_level(x) or abs(x - last_good) <= limit / 2
        if back and (step > limit / 2 or samples > self.period):
            self.suspects = []
            return "good"
        if step > limit:
            self.variance *= 1 + 30 / self.memory
            self.step_variance *= 1 + 30 / self.memory
            self.suspects = [x]
            return "spike"
        if step > 0:
            self.suspects.append(x)
        if step == 0 or len(self.suspects) < max(self.period, 8):
            return "jump"
        mean = float(np.mean(self.suspects))
        moved = abs(mean - self.level) > sqrt(self.variance)
        self.level = mean if moved else self.level
        self.update(x, step, samples)
        return "new_level" if moved else "good"


def flags(samples: Floats, sample_rate: float) -> list[str]:
    """The name of each sample's flag, in lower case."""
    result: list[str] = []
    sea, previous, last_good, seen, repeats = None, 0.0, 0.0, 0, 0.0
    for i, x in enumerate(map(float, samples)):
        sentinel = any(isclose(abs(x), value, rel_tol=1e-7) for value in SENTINELS)
        if not isfinite(x) or abs(x) >= 1e9 or (sentinel and not (sea and sea.is_near_level(x))):
            result.append("sentinel" if isfinite(x) else "missing")
            continue
        step, age, flag = abs(x - previous), i - seen, "good"
        if sea is None:
            sea = _Statistics(sample_rate, x)
        elif sea.count == 1:
            if step > 0:
                sea.update(x, step, age)
        elif step == 0 and repeats + 1 > sea.max_repeats:
            flag, repeats = "stuck", inf
        else:
            unseen = age + repeats
            span = unseen if repeats > sea.max_repeats else age
            repeats = repeats + 1 if step == 0 else 0
            if sea.suspects:
                flag = sea.judge_suspect(x, step, span, last_good)
            elif step <= sea.max_step(unseen) or (unseen > sea.period / 4 and sea.is_near_level(x)):
                sea.update(x, step, span)
            else:
                flag, sea.suspects = "spike", [x]
        if sea.small_steps > sea.memory / 4:
            sea = _Statistics(sample_rate, x)
        previous, seen = x, i
        last_good = x if flag in ("good", "new_level") else last_good
        result.append(flag)
    return result
