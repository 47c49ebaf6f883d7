"""A sea-state bulletin as a figure, and as one self-contained page."""

import base64
import io
from html import escape
from typing import Any

import numpy as np
import pandas as pd

from wavecore import _checks
from wavecore._variables import unit_of
from wavecore.plot._figure import FAINT, MEASURED, MODEL, Figure, literal, new_figure
from wavecore.plot.seastate import add_warnings, by_target, draw_forecast, draw_limit, middle, near
from wavecore.seastate import _wording
from wavecore.seastate._arithmetic import Glossary
from wavecore.seastate.bulletins import Bulletin

GO = "#009e73"
_STYLE = """
body { font: 16px/1.4 system-ui, sans-serif; color: #22303c; background: #fff;
  max-width: 46em; margin: 0 auto; padding: 0.8em; overflow-wrap: anywhere; }
h1 { font-size: 1.4em; margin: 0.2em 0; }
h2 { font-size: 1.1em; margin: 1em 0 0.3em; }
p { margin: 0.3em 0; }
img { width: 100%; margin-top: 0.8em; }
.warning, .window, .none { padding: 0.5em 0.7em; border-left: 6px solid; margin: 0.4em 0; }
.warning { background: #fff1cc; border-color: #b36b00; }
.window { background: #dff3ea; border-color: #007a58; }
.none { background: #fbe5dc; border-color: #b03a00; }
.table { overflow-x: auto; }
table { border-collapse: collapse; width: 100%; font-size: 0.9em; overflow-wrap: normal; }
th, td { text-align: left; padding: 0.25em 0.4em; border-bottom: 1px solid #dde2e6; }
td:first-child { white-space: nowrap; }
td span { white-space: nowrap; }
tr.day th { background: #22303c; color: #fff; }
tr.go { background: #dff3ea; }
tr.go td:nth-child(2) { color: #00573f; font-weight: bold; }
tr.no-go td:nth-child(2) { color: #b03a00; }
@media (max-width: 32em) { table { font-size: 0.75em; } th, td { padding: 0.25em; } }
.key { font-size: 0.85em; color: #55616b; margin-top: 0.8em; }
"""


def _hours(times: Any, origin: pd.Timestamp) -> Any:
    return np.asarray((times - origin) / pd.Timedelta(hours=1), float)


def _mark_clock_times(axes: Any, origin: pd.Timestamp, first: float, last: float) -> None:
    """Label an axis of hours after `origin` with round local times, and the day at midnight."""
    every = next((n for n in (1, 2, 3, 6, 12) if (last - first) / n <= 9), 24)
    minutes = np.arange(round(60 * first) // 15 * 15, 60 * last + 1, 15) - origin.minute % 15
    times = origin + pd.to_timedelta(minutes, "min")
    times = times[(times.minute == 0) & (times.hour % every == 0)]
    times = times[:: 1 + len(times) // 10]
    days = [f"\n{t:%a} {t.day}" * (t.hour == 0 or at == 0) for at, t in enumerate(times)]
    labels = [f"{time:%H:%M}{day}" for time, day in zip(times, days, strict=True)]
    axes.set_xticks(_hours(times, origin), labels)
    axes.set(xlim=(first, last), xlabel=literal(f"Time, {origin.tzinfo}"))


def _figure(bulletin: Bulletin) -> Figure:
    _checks.instance("bulletin", bulletin, Bulletin, "the result of seastate.bulletin")
    origin, hours, parts = bulletin.origin, bulletin.hours, by_target(bulletin.forecasts)
    glossary = Glossary.of(bulletin.forecasts.attrs["scales"])
    figure, panels = new_figure(len(parts) + 1, size=(7, 2.6 + 1.8 * len(parts)), sharex=True)
    last = _hours(hours["end"], origin)[-1]
    past = _hours(bulletin.measured.index, origin)
    first = max(past[0], -max(last / 2, 6))
    for axes, (column, part) in zip(panels, parts, strict=False):
        around, x = middle(part, column, glossary), _hours(part["time"], origin)
        measured = near(bulletin.measured[column].to_numpy()[past >= first], around)
        axes.plot(past[past >= first], measured, ".", color=MEASURED, label="measured")
        draw_forecast(axes, x, part, around)
        for limit in (each for each in bulletin.limits if each.column == column):
            draw_limit(axes, x, bulletin.forecasts, column, limit.value)
        unit = unit_of(column[1])
        axes.set_ylabel(literal(_wording.name(column)) + (f" ({unit.symbol})" if unit else ""))
    edges = np.r_[0, _hours(hours["end"], origin)]
    panels[-1].stairs(100 * hours["probability"], edges, baseline=None, color=MODEL, linewidth=1.5)
    panels[-1].axhline(100 * bulletin.probability, linestyle=":", color=MEASURED, label="threshold")
    panels[-1].set(ylabel="Chance under\nall limits (%)", ylim=(-3, 103))
    for axes in panels:
        axes.axvline(0, color=FAINT, linewidth=1)
        for start, end in zip(bulletin.windows["start"], bulletin.windows["end"], strict=True):
            span = _hours(start, origin).item(), _hours(end, origin).item()
            axes.axvspan(*span, color=GO, alpha=0.15, linewidth=0, label="window")
    _mark_clock_times(panels[-1], origin, first, last)
    shown = {
        name: handle
        for axes in panels
        for handle, name in zip(*axes.get_legend_handles_labels(), strict=True)
    }
    options: dict[str, Any] = {"ncols": 6, "frameon": False, "columnspacing": 1, "fontsize": 9}
    figure.legend(shown.values(), shown, loc="outside lower center", **options)
    return figure


def bulletin(bulletin: Bulletin) -> Figure:
    """Plot the result of `seastate.bulletin`: forecasts, limits, windows and any warnings."""
    figure = _figure(bulletin)
    figure.axes[0].set_title(literal(bulletin.title), loc="left")
    add_warnings(figure, bulletin.warnings)
    return figure


def _table(bulletin: Bulletin) -> list[str]:
    headings, rows, day = _wording.headings(bulletin), [], ""
    top = "".join(f'<th scope="col">{escape(each)}</th>' for each in headings)
    for line in _wording.lines(bulletin):
        if line.day != day:
            day = line.day
            rows.append(f'<tr class="day"><th colspan="{len(headings)}">{escape(day)}</th></tr>')
            rows.append(f"<tr>{top}</tr>")
        # On a narrow screen a cell breaks between its words, and never inside an interval.
        cells = (" ".join(f"<span>{escape(w)}</span>" for w in c.split()) for c in line.cells)
        joined = "".join(f"<td>{each}</td>" for each in cells)
        rows.append(f'<tr class="{"go" if line.go else "no-go"}">{joined}</tr>')
    return ['<div class="table"><table>', *rows, "</table></div>"]


def bulletin_page(bulletin: Bulletin) -> str:
    """Lay out the result of `seastate.bulletin` as HTML, with its plot inside.

    The page has no script and fetches nothing, so it can be mailed and read offline. Write it in
    UTF-8.

    Examples
    --------
    >>> from wavecore import seastate
    >>> frame = pd.DataFrame({"hs": [0.8]}, pd.to_datetime(["2024-06-01"], utc=True))
    >>> found = seastate.bulletin(seastate.Pretrained(), frame, limits={"hs": 1.5}, duration=3)
    >>> bulletin_page(found)[:15]
    '<!DOCTYPE html>'
    """
    image = io.BytesIO()
    _figure(bulletin).savefig(image, format="png")
    source = "data:image/png;base64," + base64.b64encode(image.getvalue()).decode()
    kind, title = "window" if len(bulletin.windows) else "none", escape(bulletin.title)
    parts = [
        '<!DOCTYPE html>\n<html lang="en">\n<head>\n<meta charset="utf-8">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f'<link rel="icon" href="data:,">\n<title>{title}</title>\n<style>{_STYLE}</style>',
        f"</head>\n<body>\n<h1>{title}</h1>",
        *(f'<p class="warning"><b>Warning:</b> {escape(w)}</p>' for w in bulletin.warnings),
        *(f"<p>{escape(each)}</p>" for each in _wording.preamble(bulletin)),
        "<h2>Weather windows</h2>",
        *(f'<p class="{kind}">{escape(each)}</p>' for each in _wording.windows(bulletin)),
        f'<img alt="The forecast against the limits, as in the table below" src="{source}">',
        *_table(bulletin),
        f'<p class="key">{escape(_wording.key(bulletin))}</p>\n</body>\n</html>\n',
    ]
    return "\n".join(parts)
