"""The options that every reader takes, each of which overrules one guess."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from datetime import tzinfo
from typing import Any, Literal, Self

from wavecore import _checks
from wavecore.errors import InputError
from wavecore.io.text import _units, _zones

Decimal = Literal[".", ","]
Header = int | Literal[False]
Units = str | Mapping[str, str]
TimeColumns = str | Sequence[str]


@dataclass(frozen=True)
class ReadOptions:
    """What the user says of a file, once checked. `wavecore.io.read_table` describes each."""

    encoding: str | None = None
    separator: str | None = None
    decimal: Decimal | None = None
    header: Header | None = None
    first_row: int | None = None
    units: Units | None = None
    station: str | None = None
    time: tuple[str, ...] = ()
    time_format: str | None = None
    timezone: tzinfo | None = None
    dayfirst: bool | None = None

    @classmethod
    def among(cls, arguments: Mapping[str, Any]) -> Self:
        """Pick the options out of a reader's `arguments`, and check them."""
        given = {each.name: arguments.get(each.name) for each in fields(cls)}
        return cls(**{k: _CHECKS[k](k, value) for k, value in given.items() if value is not None})

    def __post_init__(self) -> None:
        if self.header and self.first_row and self.first_row <= self.header:
            raise InputError(f"must come after the header, line {self.header}", subject="first_row")


def _text(name: str, value: Any) -> str:
    if not (isinstance(value, str) and value):
        raise InputError(f"must be some text, not {value!r}", subject=name)
    return value


def _encoding(name: str, value: Any) -> str:
    try:
        "a".encode(_text(name, value))
    except LookupError:
        raise InputError(f"must be such as 'cp949', not {value!r}", subject=name) from None
    return str(value)


def _separator(name: str, value: Any) -> str:
    """Accept one character, with a blank for any run of blanks, or a regular expression."""
    try:
        if len(_text(name, value)) > 1:
            re.compile(value)
        elif value in '"\r\n':
            raise re.error("it has another meaning")
    except re.error as error:
        raise InputError(f"cannot be {value!r} ({error})", subject=name) from None
    return {r"\s+": " ", r"\t": "\t"}.get(value, str(value))


def _unit_names(name: str, value: Any) -> Units:
    for unit in value.values() if isinstance(value, Mapping) else [value]:
        known = _units.KNOWN if isinstance(value, Mapping) else _units.FACTORS["metres"]
        if _units.spelling(_text(name, unit)) not in known and " since " not in unit:
            raise InputError(
                f"must be a unit of length, such as 'cm', or give a known unit for each of some "
                f"columns, not {unit!r}",
                subject=name,
            )
    return dict(value) if isinstance(value, Mapping) else str(value)


_CHECKS: dict[str, Any] = {
    "encoding": _encoding,
    "separator": _separator,
    "decimal": lambda name, value: _checks.choice(name, value, (".", ",")),
    "header": lambda name, value: value is not False and _checks.integer(name, value),
    "first_row": _checks.integer,
    "units": _unit_names,
    "station": lambda name, value: _text(name, str(value).strip()),
    "time": lambda _, value: tuple(map(str, value if isinstance(value, list | tuple) else [value])),
    "time_format": _text,
    "timezone": lambda _, value: _zones.parse(value),
    "dayfirst": lambda name, value: _checks.choice(name, value, (True, False)),
}
