"""The output of an ensemble's runs, as arrays with the members last."""

import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from wavecore import _checks
from wavecore._checks import Floats
from wavecore.ensemble.swan.output import read_block, read_table
from wavecore.errors import ForecastWarning, InputError


@dataclass(frozen=True, repr=False, eq=False)
class Runs:
    """What `run` did. A run that failed is NaN in every array, which aggregators leave out.

    Attributes
    ----------
    times : DatetimeIndex
        In increasing order.
    members : list of str
        In their order in the cases.
    cases : DataFrame
        One row for each run: ``time``, ``member``, ``folder``, ``status`` ("ran", "kept" from
        before, or "failed") and the ``reason`` of a failure.
    """

    times: pd.DatetimeIndex
    members: list[str]
    cases: pd.DataFrame

    @property
    def failures(self) -> pd.DataFrame:
        """The rows of `cases` that failed."""
        return self.cases[self.cases["status"] == "failed"]

    def table(self, file: str, quantity: str, *, columns: Sequence[str] | None = None) -> Floats:
        """One column of each run's TABLE `file`, shape (times, points, members).

        `quantity` and `columns` are names as in `read_table`.
        """
        return self._gather(file, quantity, lambda path: read_table(path, columns=columns))

    def block(
        self,
        file: str,
        quantity: str,
        *,
        layout: int | None = None,
        shape: tuple[int, int] | None = None,
        quantities: Sequence[str] | None = None,
    ) -> Floats:
        """One map of each run's BLOCK `file`, shape (times, y, x, members).

        `quantity` is a key of what `read_block` returns, and the options are its own.
        """
        return self._gather(
            file,
            quantity,
            lambda path: read_block(path, layout=layout, shape=shape, quantities=quantities),
        )

    def _gather(
        self, file: str, quantity: str, read: Callable[[Path], Mapping[str, Any] | pd.DataFrame]
    ) -> Floats:
        done = self.cases[self.cases["status"] != "failed"]
        result, unread = None, []
        for time, member, folder in zip(done["time"], done["member"], done["folder"], strict=True):
            path = Path(folder, file)
            try:
                found = read(path)
            except (InputError, OSError) as error:
                unread.append(error)
                continue
            try:
                values = np.asarray(found[quantity])
            except (KeyError, TypeError):
                _checks.choice("quantity", quantity, list(map(str, found)))
                raise
            if result is None:
                shape = (len(self.times), *values.shape, len(self.members))
                _checks.cells(quantity, int(np.prod(shape)), "run fewer times at once")
                result = np.full(shape, np.nan)
            if values.shape != result.shape[1:-1]:
                raise InputError(
                    f"{path} has shape {values.shape}, but other runs have {result.shape[1:-1]}"
                )
            result[self.times.get_loc(time), ..., self.members.index(member)] = values
        if result is None:
            cause = (
                unread[0] if unread else f"all failed, the first as {self.cases['reason'].iloc[0]}"
            )
            raise InputError(f"no run has a readable {file}: {cause}")
        if unread:
            message = f"{len(unread)} run(s) are left out, the first because {unread[0]}"
            warnings.warn(message, ForecastWarning, stacklevel=3)
        return result

    def __repr__(self) -> str:
        counts = ", ".join(f"{n} {s}" for s, n in self.cases["status"].value_counts().items())
        return f"Runs({len(self.times)} times, {len(self.members)} members: {counts})"
