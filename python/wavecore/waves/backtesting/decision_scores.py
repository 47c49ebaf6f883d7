"""The result of a backtest of limits."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from wavecore import _checks

BIN_EDGES = (0, 0.1, 0.3, 0.5, 0.7, 0.9, 0.97, 1)
"""The groups of stated chances in `reliability`. They are finest near 1, where go is called."""


@dataclass(frozen=True, eq=False, repr=False)
class LimitBacktest:
    """How a model's go and no-go decisions turned out. `backtest_limits` makes it.

    Attributes
    ----------
    cases : DataFrame
        A row for each `origin`: the stated `probability`, the worst `status` among the outputs that
        have limits, whether the limits `held`, and whether they held in the window before
        (`last_held`).
    failures : dict
        The cause for each file or record that was left out.
    notes : tuple of str
        What was skipped, and what the readers assumed.

    Examples
    --------
    >>> from wavecore.waves import Auto, backtest_limits, simulate
    >>> backtest_limits(Auto(), simulate(1900), {"elevation": 0.8}, 10).table()["rule"].tolist()
    ['forecast', 'last window', 'always go']
    """

    cases: pd.DataFrame
    failures: dict[str, str]
    notes: tuple[str, ...]

    @property
    def brier_skill(self) -> float:
        """One minus the Brier score over that of the constant rate at which the limits held.

        It is NaN if they always or never held.
        """
        held = self.cases["held"].to_numpy(float)
        error = np.mean((self.cases["probability"].to_numpy() - held) ** 2)
        return float(1 - error / held.var()) if held.var() > 0 else np.nan

    def table(self, probability: float = 0.9) -> pd.DataFrame:
        """Score three rules for calling go.

        The rule "forecast" calls go when the stated chance reaches `probability` and the status is
        good. "last window" calls go when the limits held in the window before.

        Returns
        -------
        DataFrame
            For each `rule`: the number of `calls` of go and their share of the origins
            (`go_share`), how many were `wrong` and their share of the calls (`wrong_share`), and
            the share of the workable windows in which go was called (`used_share`).
        """
        cases, least = self.cases, _checks.share("probability", probability)
        calls = pd.DataFrame(
            {
                "forecast": (cases["probability"] >= least) & (cases["status"] == "good"),
                "last window": cases["last_held"],
                "always go": True,
            }
        )
        count, right = calls.sum(), calls[cases["held"]].sum()
        columns = {
            "calls": count,
            "go_share": count / len(cases),
            "wrong": count - right,
            "wrong_share": (count - right) / count,
            "used_share": right / right["always go"],
        }
        return pd.DataFrame(columns).rename_axis("rule").reset_index()

    def reliability(self) -> pd.DataFrame:
        """For each range of stated chances: their `count`, their mean, and the `observed` rate."""
        bins = np.digitize(self.cases["probability"], BIN_EDGES[1:-1])
        table = self.cases.groupby(bins).agg(
            count=("held", "size"), stated=("probability", "mean"), observed=("held", "mean")
        )
        edges = np.array(BIN_EDGES)
        table.insert(0, "from", edges[table.index])
        table.insert(1, "to", edges[table.index + 1])
        return table.reset_index(drop=True)

    def __repr__(self) -> str:
        return f"LimitBacktest({len(self.cases):,} origins, Brier skill {self.brier_skill:.2f})"
