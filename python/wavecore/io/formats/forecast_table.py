"""Tables of forecasts: long ones with a row for each issue and lead, and wide ones."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np
import pandas as pd

from wavecore._checks import Floats
from wavecore._variables import VARIABLES
from wavecore.errors import InputError
from wavecore.io import _parameters
from wavecore.io._notes import NoDataError
from wavecore.io.text import _cells, _times, _units
from wavecore.io.text._table import Table
from wavecore.io.text._units import Label
from wavecore.io.text.options import ReadOptions

HOUR = 3600.0
MAX_LEAD_HOURS = 24 * 366

_LEAST_DATE = 10_000
"""Every date that is written as a number, even a spreadsheet's day number, is above this."""
_WHEN = "(at|on|time|date|datetime|timestamp|hour|hr|cycle)*(utc|gmt)?"
_ROLES = {
    "issued": "(forecast|fcst|model)?(issued?|issuance|init(iali[sz](ation|ed)|ial)?|run|cycle|"
    f"ref(erence)?|base|analysis|origin){_WHEN}",
    "available": f"available{_WHEN}",
    "time": f"(valid(ity)?|target|verif(ication|ying)){_WHEN}",
    "lead": "((forecast|fcst)?(lead(time)?|step|horizon)(in)?(h|hrs?|hours?|d|days?|minutes)?)|tau|"
    "(forecast|fcst|f)(hours?|hr)|forecastperiod|(hours?|days?)ahead",
    "member": "((ens(emble)?)?(member|mem)|ens(emble)?|model|source|reali[sz]ation|perturbation)"
    "(id|name|no|num|number)?|number",
    "variable": "variable|parameter|quantity",
}
ROLES = tuple(_ROLES)
"""What a column can say about the forecast in a row, as ``columns=`` names it."""

_LEAD_NAME = re.compile(
    r"(?i)(?P<day>d(?:ay)?[ _+]?)?(?:(?:lead(?:_?time)?|step|hour|fhr?|[fth])?[ _]?\+?)"
    r"(?P<count>\d+(?:\.\d+)?) ?(?P<unit>h|hrs?|hours?|d|days?)?"
)
_MEMBER_NAME = re.compile(
    r"(?i)(m|mem|member|ens|e|model|ge[cp])?[ _]?\d+|control|ctrl|c00|"
    r"(\w+_)?(ge?fs|ecmwf|ifs|ww3|swan|[a-z]*wam|meteofrance|icon|cmems|ukmo|best_match)\w*"
)
_VALUE_NAME = re.compile("values?|forecast|fcst|prediction")
_ANY_SPLIT = re.compile(r"[ _:.-]+|(?=\+)")


def role_of(label: Label) -> str | None:
    return next((role for role, names in _ROLES.items() if re.fullmatch(names, label.key)), None)


def with_lead_header(table: Table) -> Table:
    """Take a header that is all leads, as "issued,3,6" is, which looks like a title or a row."""
    count = len(table.labels) - 1
    if not count or any(each.text != str(i + 2) for i, each in enumerate(table.labels[1:])):
        return table
    # The columns are only numbered, and those numbers must not be taken for leads.
    count -= int(pd.isna(table.columns[count]).all())  # Each line may end in a separator.
    table = replace(table, headed=False)
    first = int(np.argmax(pd.notna(table.columns[1])))
    name, rows = _cells.as_text(table.columns[0][first]), slice(first + 1, None)
    if re.search(r"\d", name):
        title = re.findall(r'[^,;|"\s]+', "".join(table.titles[-1:]))
        name, leads, rows = " ".join(title[:-count]), title[-count:], slice(None)
    else:
        leads = [f"{table.numbers(i + 1)[first]:g}" for i in range(count)]
    if len(leads) != count or not all(map(_LEAD_NAME.fullmatch, leads)):
        return table
    labels = [_units.label(text) for text in (name or "issued", *leads)]
    columns = {i: table.columns[i][rows] for i in range(count + 1)}
    return replace(table, labels=labels, columns=columns, headed=True)


def _lead_seconds(table: Table, position: int) -> Floats:
    """Read a column of leads, which are in hours unless the header or the cells say otherwise."""
    label = table.labels[position]
    if not table.is_numeric(position):
        codes, words = table.words(position)
        spans = pd.to_timedelta(pd.Series([*words, None]), errors="coerce")
        return np.asarray(spans.dt.total_seconds(), float)[codes]
    values, label = table.numbers(position), table.labels[position]
    unit = label.unit or (re.findall("days?|minutes|(?<=lead)d$", label.key) or [""])[0]
    if not unit and np.nanmax(values, initial=0) > MAX_LEAD_HOURS and not np.nansum(values % 60):
        unit = "s"  # pandas and Parquet hold spans of time, which come here as seconds.
    if not unit and not re.search("h(ou)?rs?|h$", label.key):
        table.notes.say(f"{label.text!r} is taken to be in hours", "assumed", "units")
    return values * _units.FACTORS["seconds"].get(unit, HOUR)


def _seconds(table: Table, options: ReadOptions, position: int) -> Floats:
    alone = replace(table, labels=[table.labels[position]], columns={0: table.columns[position]})
    times = _times.read(alone, replace(options, time=("1",)), slow=True)
    if times is None or not times.dated:
        raise InputError(
            f"{table.listing([position])} in {table.name} does not hold dates",
            advice="give their form as {time_format}, or say what each column holds with {columns}",
        )
    return times.seconds


def without(table: Table, positions: set[int]) -> Table:
    """Hide some columns from the search for times, and keep the positions of the rest."""
    labels = [_units.label("?") if i in positions else each for i, each in enumerate(table.labels)]
    columns = {i: cells for i, cells in table.columns.items() if i not in positions}
    return replace(table, labels=labels, columns=columns)


@dataclass(frozen=True)
class Keys:
    """Which forecast each row holds. Times are seconds since 1970, or None if not given."""

    issued: Floats | None
    available: Floats | None
    time: Floats | None
    lead: Floats | None
    roles: dict[str, list[int]]
    """The columns in each role, with those of the valid time."""

    @classmethod
    def of(cls, table: Table, options: ReadOptions, columns: Mapping[str, str]) -> Self:
        given = {table.find(header, "columns"): name for header, name in columns.items()}
        given |= {table.find(header, "time"): "time" for header in options.time}
        roles: dict[str, list[int]] = {role: [] for role in ROLES}
        for i in table.columns:
            role = given.get(i) or role_of(table.labels[i])
            if role in roles and (i in given or role not in given.values()):
                roles[role].append(i)
        # A cycle such as 06 is the hour of an issue whose date is in another column.
        numbers = {i: table.peek(i) for i in roles["issued"] if table.is_numeric(i)}
        hours = [i for i, values in numbers.items() if not (values > _LEAST_DATE).any()]
        single = {
            role: [i for i in roles[role] if i not in hours]
            for role in ("issued", "available", "lead")
        }
        for role, found in single.items():
            if found[1:]:
                raise InputError(
                    f"{table.name} has several columns that could be {role!r}, "
                    f"{table.listing(found)}",
                    advice="choose one, as with {columns}",
                    examples={"columns": {table.labels[found[0]].text: role}},
                    kind="ambiguous",
                )
        issued, available = (
            _seconds(table, options, single[r][0]) if single[r] else None
            for r in ("issued", "available")
        )
        if issued is not None and hours and not np.nansum(issued % (24 * HOUR)):
            issued = issued + HOUR * table.numbers(hours[0])
        hidden = {i for role in ROLES if role != "time" for i in roles[role]}
        named = options.time or tuple(table.labels[i].text for i in roles["time"])
        times = _times.read(without(table, hidden), replace(options, time=named), slow=True)
        roles["time"] = times.columns if times and times.dated else []
        lead = _lead_seconds(table, single["lead"][0]) if single["lead"] else None
        return cls(issued, available, times.seconds if times and times.dated else None, lead, roles)

    @property
    def positions(self) -> set[int]:
        return {i for each in self.roles.values() for i in each}

    def completed(self) -> Self:
        """Work out the issue or the valid time from the other and the lead."""
        if self.lead is not None and self.time is None and self.issued is not None:
            return replace(self, time=self.issued + self.lead)
        if self.lead is not None and self.time is not None and self.issued is None:
            return replace(self, issued=self.time - self.lead)
        return self

    def words(self, table: Table, role: str) -> "pd.Series[str] | None":
        """Join the text of the columns in a `role`, such as a model and its member."""
        parts = []
        for codes, words in map(table.words, self.roles[role]):
            parts.append(pd.Series(np.array([*words, ""], object)[codes]))
        if len(parts) > 1:
            return parts[0].str.cat(pd.concat(parts[1:], axis=1), sep="/")
        return next(iter(parts), None)


class _Field(NamedTuple):
    """What a column of numbers holds. A `variable` of "" is not named in its header."""

    variable: str
    member: str = ""
    lead: float | None = None


def _suffix_field(variable: str, suffix: str, is_wide: bool) -> _Field | None:
    if is_wide and (found := _LEAD_NAME.fullmatch(suffix)):
        days = found["day"] or (found["unit"] or "").lower().startswith("d")
        return _Field(variable, lead=float(found["count"]) * HOUR * (24 if days else 1))
    return _Field(variable, suffix) if _MEMBER_NAME.fullmatch(suffix) else None


def _field(label: Label, is_wide: bool) -> _Field | None:
    """Take apart a header such as "hs", "hs_24h", "f024" or "wave_height_ecmwf_wam"."""
    text = re.sub(r"\s*[(\[].*", "", label.text)
    for split in reversed(list(_ANY_SPLIT.finditer(text))):
        variable = _parameters.variable_in(_units.label(text[: split.start()]))
        if variable and (field := _suffix_field(variable, text[split.end() :], is_wide)):
            return field
    if _VALUE_NAME.fullmatch(label.key):
        return _Field("")
    return _suffix_field("", text, is_wide) if not _parameters.variable_in(label) else None


def _fields(table: Table, keys: Keys, columns: Mapping[str, str]) -> dict[int, _Field]:
    rest = [i for i in table.columns if i not in keys.positions and not table.is_row_number(i)]
    is_wide = keys.lead is None and (keys.issued is None or keys.time is None)
    named = {header: name for header, name in columns.items() if name in VARIABLES}
    parsed = {i: _field(table.labels[i], is_wide) for i in rest if table.is_numeric(i)}
    fields = {i: field for i, field in parsed.items() if field and table.headed}
    plain = _parameters.assign(
        without(table, keys.positions | set(fields) - {table.find(h, "columns") for h in named}),
        named,
        {},
    )
    if plain:
        # Beside a named variable, a number in a header is no lead, and a bare name is no member.
        fields = {i: f for i, f in fields.items() if f.variable and f.lead is None}
    fields |= {i: _Field(name) for name, i in plain.items()}
    if not fields:
        raise NoDataError(
            f"{table.name} has no column that is named as a wave parameter, a lead or a member, "
            f"only {table.listing(range(len(table.labels)))}",
            advice="map them, as in {columns}",
            examples={"columns": {"Height": "hs"}},
        )
    others = [i for i in parsed if i not in fields and table.labels[i].key != str(i + 1)]
    if is_wide and any(field.lead is not None for field in fields.values()):
        if others and keys.issued is None and role_of(table.labels[keys.roles["time"][0]]) is None:
            raise InputError(
                f"{table.listing(keys.roles['time'])} in {table.name} could be the time of "
                "issue or the valid time",
                advice="say which, as with {columns}",
                examples={"columns": {table.labels[keys.roles["time"][0]].text: "issued"}},
                kind="ambiguous",
            )
        return {i: field for i, field in fields.items() if field.lead is not None}
    return fields | {
        i: _Field(table.labels[i].bare)
        for i in others
        if table.labels[i].bare not in (*ROLES, *VARIABLES)
    }


def read(
    table: Table, options: ReadOptions, columns: Mapping[str, str], variable: str | None
) -> pd.DataFrame:
    """Return the columns issued, available and time in seconds, member, and the variables.

    What the table does not state is NaN, or "" for a member. `variable` is what a column holds
    whose header names none.
    """
    keys = Keys.of(table, options, columns).completed()
    if keys.time is None and keys.issued is None and keys.lead is None:
        raise NoDataError(
            f"{table.name} has no column of dates among {table.listing(table.columns)}",
            advice="name it with {time}",
        )
    fields, unknown = _fields(table, keys, columns), np.full(len(table), np.nan)
    issued, time = (unknown if each is None else each for each in (keys.issued, keys.time))
    is_wide = any(field.lead is not None for field in fields.values())
    valid = [
        i for i in keys.roles["time"] if role_of(table.labels[i]) or "time" in columns.values()
    ]
    if is_wide and keys.issued is None and not valid:
        table.notes.say(
            f"{table.listing(keys.roles['time'])} is taken to be the time of issue",
            "assumed",
            "columns",
        )
        issued, time = time, unknown
    if not is_wide and keys.time is None and keys.lead is None:
        raise InputError(
            f"{table.name} has times of issue, but no valid time or lead among "
            f"{table.listing(table.columns)}",
            advice="name one, as with {columns}",
            examples={"columns": {"Ahead": "lead"}},
        )
    members, names = keys.words(table, "member"), keys.words(table, "variable")
    parts: dict[tuple[str, float | None], dict[str, Floats]] = {}
    for i, field in fields.items():
        values = parts.setdefault((field.member, field.lead), {})
        if field.variable or names is None:
            name = field.variable or variable or "hs"
            if not (field.variable or variable):
                table.notes.say("The values are taken to be hs", "assumed", "variable")
            values[name] = _values(table, i, name)
            continue
        for word in names.unique():
            rows, named = (names == word).to_numpy(), _parameters.variable_in(_units.label(word))
            if named:
                values[named] = unknown.copy()
                values[named][rows] = _values(table.rows(rows), i, named)
    frames = []
    for (member, lead), values in parts.items():
        own = {
            "issued": issued if lead is None else np.where(np.isnan(issued), time - lead, issued),
            "available": unknown if keys.available is None else keys.available,
            "time": time if lead is None else np.where(np.isnan(time), issued + lead, time),
            "lead": unknown if keys.lead is None else keys.lead,
            "member": member if members is None else members + f"/{member}" * bool(member),
        }
        frames.append(pd.DataFrame(own | values))
    return pd.concat(frames, ignore_index=True)


def _values(table: Table, position: int, name: str) -> Floats:
    if name in VARIABLES:
        return _parameters.values_of(table, position, name)
    return table.measurements(position)
