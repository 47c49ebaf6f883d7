"""What `aggregate` does with a table that gives times of issue or leads."""

from __future__ import annotations

import argparse
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import wavecore as wc
from wavecore.cli import _output
from wavecore.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

    from wavecore.ensemble import ByLead, LeadRun
    from wavecore.io.issues import Tables

SHOWN_LEADS = 12
_KEYS = ["issued", "time"]


def _observations(tables: Tables, name: str | None) -> tuple[str | None, pd.Series[float]]:
    """Find the observations, in a column beside the members or in files of their own.

    Also return the name of their column among the runs, if they are there.
    """
    import pandas as pd

    from wavecore.ensemble.resume import named_as_observed, observed_column

    parts: list[pd.Series[Any]] = []
    own = None
    if tables.plain is not None:
        if not isinstance(tables.plain.index, pd.DatetimeIndex):
            raise InputError("the observations have no dates to match with the forecasts' times")
        columns = list(tables.plain.columns)
        alone = columns[0] if len(columns) == 1 else None
        parts.append(tables.plain[name if name in columns else alone or observed_column(columns)])
    elif tables.runs is not None:
        columns = list(tables.runs.columns)
        own = name if name in columns else next(iter(named_as_observed(columns)), None)
    if tables.runs is not None and (own := own or next(iter(named_as_observed(tables.runs)), None)):
        parts.append(tables.runs.set_index("time")[own])
    observed: pd.Series[Any] = pd.concat(parts) if parts else pd.Series([], dtype=float)
    return own, observed


def _members(runs: pd.DataFrame | None, observed: str | None) -> pd.DataFrame:
    """Give each member a column, if a column of names tells them apart."""
    import pandas as pd

    if runs is None:
        return pd.DataFrame(columns=_KEYS)
    runs = runs.drop(columns=observed or [])
    if "member" not in runs:
        return runs
    values = [name for name in runs.columns if name not in (*_KEYS, "member")]
    if len(values) != 1:
        raise InputError(f"beside a column of members there must be one of forecasts, not {values}")
    named = runs[runs["member"] != ""]
    return named.groupby([*_KEYS, "member"])[values[0]].last().unstack().reset_index()


def aggregate(
    arguments: argparse.Namespace, tables: Tables, saved: ByLead | None, given: Mapping[str, Any]
) -> tuple[ByLead, LeadRun]:
    """Run a new state, or the `saved` one, over the tables."""
    from wavecore.ensemble.resume import require_columns, require_same

    settings = dict(given)
    name, chosen = settings.pop("observed", None), settings.pop("members", None)
    name = name or (saved.labels.get("observed") if saved else None)
    own, observed = _observations(tables, name)
    runs = _members(tables.runs, own)
    if saved is None:
        columns = [each for each in runs.columns if each not in _KEYS]
        require_columns(chosen or (), columns)
        if tables.plain is None and own is None and name:
            require_columns([name], columns)
        mix = wc.ensemble.ByLead(chosen or columns, **settings)
        mix.labels |= {"observed": name} if name else {}
    else:
        mix = saved
        kept = {"method": mix.method, "members": mix.members, "observed": name}
        require_same(arguments.state, given, kept, mix._create(1))
        print(f"Carrying on from {arguments.state}")
    return mix, mix.run(runs, observed, level=arguments.level, skip=arguments.skip)


def _thinned(table: pd.DataFrame) -> pd.DataFrame:
    """Keep a few rows, closer together at the short leads."""
    import numpy as np

    if len(table) <= SHOWN_LEADS:
        return table
    return table.iloc[np.unique(np.geomspace(1, len(table), SHOWN_LEADS).round().astype(int) - 1)]


def report(arguments: argparse.Namespace, mix: ByLead, done: LeadRun) -> None:
    """Print the scores by lead and the newest run, and write the files."""
    forecasts, scores = done.forecasts, done.scores[done.scores["count"] > 0]
    style: dict[str, Any] = {"index": False, "float_format": "{:.3f}".format}
    style["formatters"] = {"lead": "{:g} h".format, "time": "{:%m-%d %H:%M}".format}
    runs = forecasts["issued"].nunique()
    print(
        f"{mix!r} over {runs:,} new run{'s' * (runs != 1)} and {len(done.scores):,} leads",
        *done.notes,
        sep="\n  ",
    )
    if len(scores):
        shown = _thinned(scores).rename(columns={"rmse": "mix"})
        shown = shown.rename(columns=lambda name: name.removesuffix("_rmse").replace("_", " "))
        print(f"\nRMSE by lead, with the mix's bias and coverage:\n{shown.to_string(**style)}")
    else:
        print("\nThere are too few observations to score.")
    if runs:
        newest = forecasts[forecasts["issued"] == forecasts["issued"].max()]
        print(
            f"\nThe run of {newest['issued'].iloc[0]:%Y-%m-%d %H:%M} UTC, with the "
            f"{100 * arguments.level:g}% interval:"
        )
        print(_thinned(newest)[["lead", "time", "mix", "lower", "upper"]].to_string(**style))
    if arguments.output:
        _output.write_table(forecasts, arguments.output)
    if arguments.plot:
        figure = wc.plot.aggregation_by_lead(done, title=arguments.paths[0].name)
        _output.write_plot(figure, arguments.plot)
