"""Sending a backtest's stretches to an executor, and adding up what comes back."""

import os
import warnings
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import Executor, Future
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeVar

import numpy as np
from tqdm import tqdm

from wavecore import _checks
from wavecore._checks import Floats
from wavecore.errors import ForecastWarning, InputError
from wavecore.record import Record
from wavecore.waves.backtesting.archive import Archive, Source
from wavecore.waves.backtesting.plan import Plan, Stretch, stretches
from wavecore.waves.backtesting.scores import Backtest
from wavecore.waves.backtesting.tally import Tally, run_paper_windows, run_stretch
from wavecore.waves.model import WaveModel

Result = TypeVar("Result")

MAX_SECONDS = 1e9
IN_FLIGHT = max(64, 2 * (os.cpu_count() or 1))
"""Stretches that wait in an executor at once. This, not the archive, bounds the memory."""


def _named(
    models: WaveModel | Sequence[WaveModel] | Mapping[str, WaveModel],
) -> dict[str, WaveModel]:
    if isinstance(models, Mapping):
        named = {str(name): model for name, model in models.items()}
    else:
        listed = models if isinstance(models, Sequence) else [models]
        named = {repr(model).removesuffix("()"): model for model in listed}
        if len(named) < len(listed):
            raise InputError("two models have the same settings: drop one, or name them in a dict")
    if not named or not all(isinstance(model, WaveModel) for model in named.values()):
        raise InputError(f"model must be a wave model such as Auto(), or several, not {models!r}")
    if len({model.target or "elevation" for model in named.values()}) > 1:
        raise InputError("the models of one backtest must forecast the same target")
    return {name: model._unfitted() for name, model in named.items()}


def in_order(
    run: Callable[[Stretch], Result], work: Iterable[Stretch], executor: Executor | None
) -> Iterator[Result]:
    """Results in the order of the work, so that the sums do not depend on the executor."""
    if executor is None:
        yield from map(run, work)
        return
    waiting: deque[Future[Result]] = deque()
    try:
        for stretch in work:
            waiting.append(executor.submit(run, stretch))
            while waiting and (len(waiting) >= IN_FLIGHT or waiting[0].done()):
                yield waiting.popleft().result()
        while waiting:
            yield waiting.popleft().result()
    finally:
        for future in waiting:
            future.cancel()


def warn_of_failures(archive: Archive) -> None:
    for name, why in archive.failures.items():
        warnings.warn(f"left out {name}: {why}", ForecastWarning, stacklevel=3)


def _skips(total: Tally) -> list[str]:
    skips = [f"{count:,} origins skipped: {why}" for why, count in total.skipped.items()]
    return skips + ([f"the first refusal: {total.refusal}"] if total.refusal else [])


def _nothing_scored(plan: Plan, total: Tally | None, failures: dict[str, str]) -> str:
    reasons = [f"{name}: {why}" for name, why in list(failures.items())[:3]]
    reasons += [] if total is None else _skips(total)
    short = f"no record covers a history of {plan.history:g} s and a horizon of {plan.horizon:g} s"
    return f"no origin could be scored: {'; '.join(reasons) or short}"


@dataclass(eq=False)
class PaperPass:
    """The paper's sums, which take a second pass over the archive when they are first wanted."""

    plan: Plan
    archive: Archive | None  # None once `sums` are known
    origins: int  # how many the first pass met, scored or not
    sums: dict[str, Floats]

    def __call__(self, executor: Executor | None) -> dict[str, Floats]:
        if self.archive is None:
            return self.sums
        met, total = 0, Tally(0)

        def counted(archive: Archive) -> Iterator[Stretch]:
            nonlocal met
            for stretch in stretches(self.plan, archive):
                met += len(stretch.ends)
                yield stretch

        work = counted(self.archive.again())
        for tally in in_order(partial(run_paper_windows, self.plan), work, executor):
            total.merge(tally)
        if met != self.origins:
            raise InputError(
                f"the paper's table reads the files again, but they now hold {met:,} origins, not "
                f"the backtest's {self.origins:,}: call paper_table() before they change"
            )
        self.archive, self.sums = None, total.paper
        return self.sums


def backtest(
    model: WaveModel | Sequence[WaveModel] | Mapping[str, WaveModel],
    record: Record | Source | Iterable[Record | Source],
    *,
    history: float = 900.0,
    horizon: float = 60.0,
    every: float = 30.0,
    allowance: float = 0.0,
    executor: Executor | None = None,
    clean: bool | None = None,
    read_options: Mapping[str, Any] | None = None,
) -> Backtest:
    """Fit and forecast at regular origins, each from its own past alone, and score what followed.

    Parameters
    ----------
    model : wave model, or a list or dict of them
        They are copied, and scored on the same origins.
    record : Record, path, or an iterable of either
        Files and folders are read a piece at a time. A record that starts where the one before
        ended continues it. One that is unreadable, or has another sample rate than the first, is
        listed in the result's `failures`, with a warning.
    history : float
        Seconds that a model sees. The first origin comes after them.
    horizon : float
        Seconds to score.
    every : float
        Seconds between origins.
    allowance : float
        Seconds that the paper's table drops from the start of each forecast. The paper allows 120
        for computing.
    executor : concurrent.futures.Executor, optional
        Shares out the work, with the same result. For Dask, ``client.get_executor()``. Files are
        read here, so workers need no access to them.
    clean : bool, optional
        Whether to apply `wavecore.clean` first. By default files are cleaned, and records are
        taken as given.
    read_options : mapping, optional
        Keyword arguments for `wavecore.read_elevation`, or for `wavecore.read_signals`, which reads
        the files of a `WaveField`.
        It may also hold a `delay` and a `depth`, which replace those of each file.

    Examples
    --------
    >>> from wavecore.waves import Auto, simulate
    >>> scores = backtest(Auto(), simulate(3600), horizon=20)
    >>> scores.origins, bool(scores.mse_skill[0] > 0.9)
    (90, True)
    """
    models = _named(model)
    plan = Plan(
        models,
        next(iter(models.values())).target,
        _checks.positive("history", history, MAX_SECONDS),
        _checks.positive("horizon", horizon, MAX_SECONDS),
        _checks.positive("every", every, MAX_SECONDS),
        _checks.number("allowance", allowance, 0, 3600),
    )
    archive = Archive(plan, record, clean, dict(read_options or {}))
    run, total = partial(run_stretch, plan, with_paper=not archive.can_repeat), None
    with tqdm(desc="Backtest", unit=" origins", leave=False, disable=None, delay=0.5) as progress:
        for tally in in_order(run, stretches(plan, archive), executor):
            total = total or Tally(tally.rate)
            total.merge(tally)
            progress.update(tally.origins + tally.skipped.total())
    if total is None or total.origins == 0:
        raise InputError(_nothing_scored(plan, total, archive.failures))
    warn_of_failures(archive)
    sums = np.stack([total.by_lead.pop(bucket) for bucket in sorted(total.by_lead)], axis=2)
    notes = (*_skips(total), *archive.notes)
    met = total.origins + total.skipped.total()
    paper = PaperPass(plan, archive if archive.can_repeat else None, met, total.paper)
    by_model = dict(zip(models, sums, strict=True))
    return Backtest(tuple(models), archive.failures, notes, total, by_model, paper)
