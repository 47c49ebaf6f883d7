"""Filling a SWAN command file."""

import math
import numbers
import re
from collections.abc import Mapping
from datetime import datetime
from typing import Any

import pandas as pd

from wavecore.errors import InputError

_FIELD = re.compile(r"\{(\w+)(?::([^{}\n]{1,40}))?\}")
# Quotes, line breaks and the marks of comments and continued lines would change the commands.
_PLAIN_TEXT = re.compile(r"[\w .+=/-]*(?<!_)")


class MissingValueError(Exception):
    """One case lacks a value. The other cases can still run."""


def _as_text(name: str, value: Any, form: str | None) -> str:
    is_number = isinstance(value, numbers.Real)
    if (is_number and not math.isfinite(value)) or pd.isna(value) is True:
        raise MissingValueError(f"{name} is {value}")
    usual = "%Y%m%d.%H%M%S" if isinstance(value, datetime) else ".10g" if is_number else ""
    try:
        text = format(value, form or usual)
    except (TypeError, ValueError) as error:
        raise InputError(
            f"the template's {{{name}:{form}}} does not suit {value!r}: {error}"
        ) from None
    if not _PLAIN_TEXT.fullmatch(text):
        raise InputError(
            f"{name} is {text!r}, which SWAN would not read as plain text: use letters, digits, "
            "spaces and . + - = / _ only, and do not end with _"
        )
    return text


def fill(template: str, case: Mapping[Any, Any]) -> str:
    """Replace each ``{name}`` or ``{name:format}``, except on comment lines."""

    def replace(found: re.Match[str]) -> str:
        name, form = found.groups()
        if name not in case:
            raise InputError(
                f"the template has {{{name}}}, but the columns of cases are "
                f"{', '.join(map(str, case))}: add that column"
            )
        return _as_text(name, case[name], form)

    lines = template.splitlines()
    return "".join(
        (line if line.lstrip().startswith(("$", "!")) else _FIELD.sub(replace, line)) + "\n"
        for line in lines
    )


def has_fields(template: str) -> bool:
    return _FIELD.search(template) is not None
