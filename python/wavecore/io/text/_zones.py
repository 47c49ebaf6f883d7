"""Time zones: their names, and the one that a file states."""

import re
import zoneinfo
from datetime import timedelta, timezone, tzinfo

from wavecore.errors import InputError

HOURS_EAST = {
    "z": 0, "utc": 0, "gmt": 0, "ut": 0, "wet": 0, "west": 1, "cet": 1, "met": 1, "mez": 1,
    "cest": 2, "mest": 2, "mesz": 2, "eet": 2, "sast": 2, "eest": 3, "awst": 8, "hkt": 8, "sgt": 8,
    "jst": 9, "kst": 9, "acst": 9.5, "aest": 10, "acdt": 10.5, "aedt": 11, "nzst": 12, "nzdt": 13,
    "hst": -10, "akst": -9, "akdt": -8, "pdt": -7, "edt": -4, "brt": -3,
}  # fmt: skip
"""Abbreviations with several meanings, such as EST and BST, are left out."""

_ALSO_WORDS = {"met", "wet", "west"}  # These are zones only in brackets or after "time zone".
_OFFSET = re.compile(r"(?:utc|gmt)? ?([-+])(\d\d?)(?::?(\d\d))?", re.IGNORECASE)
_PLACE = re.compile(r"(A[a-z]+|Europe|Indian|Pacific|Etc|US|Canada)/")
_ZONE = r"(?:utc|gmt) ?[-+] ?\d\d?(?::?\d\d)?|[a-z]+(?:/[a-z_]+)+|[a-z]+"
_SECONDS_EAST = re.compile(r"(?im)^utc_offset_seconds: (-?[0-5]?\d{1,4})$")
_IN_TITLE = re.compile(
    r"(?im)\b(?:time[ _]?zone\W*?|(?:time|timestamp|date)s?"
    r"(?: (?:are|is|given|shown|recorded|reported|expressed|in))+:? )"
    rf"(?:local[a-z ]*\()?({_ZONE}|[-+]\d\d?(?::?\d\d)?)"
)
_ABOUT_TIMES = re.compile(
    r"(?im)^(?!.*(?:generat|export|creat|download|provid|\s\d\d?:\d\d))(?=.*\b(?:time|date|data)).*$"
)
"""A title about the table's times, and not about when the file was made."""
COLUMN = re.compile(r"(time)?zone(name)?|tz(cd|code|name)?|(utc|gmt|tz)offset(seconds|hours)?")
"""The key of a column that gives each row's zone."""


def find(name: str) -> tzinfo | None:
    """Return the zone with this offset, abbreviation or place, if there is exactly one."""
    try:
        if found := _OFFSET.fullmatch(name.replace(" ", "")):
            offset = timedelta(hours=int(found[2]), minutes=int(found[3] or 0))
            return timezone(offset if found[1] == "+" else -offset)
        if name.lower() in HOURS_EAST:
            return timezone(timedelta(hours=HOURS_EAST[name.lower()]))
        return zoneinfo.ZoneInfo(name) if _PLACE.match(name) else None
    except (KeyError, ValueError, OSError):
        return None


def parse(value: str | tzinfo) -> tzinfo:
    """Return the zone that a user gives."""
    try:
        return value if isinstance(value, tzinfo) else find(value) or zoneinfo.ZoneInfo(value)
    except (KeyError, ValueError, AttributeError, OSError):
        raise InputError(
            f"must be such as 'UTC', '+10:00' or 'Europe/Lisbon', not {value!r}", subject="timezone"
        ) from None


def stated(names: str, remarks: str, titles: str) -> tzinfo | str:
    """Find the zone in the time columns' `names` and `remarks`, or else in the file's `titles`.

    If none is known, the result is any abbreviation that has several meanings, or is empty.
    """
    words = [word for word in re.findall(f"(?i){_ZONE}", names) if word.lower() not in _ALSO_WORDS]
    words += re.findall(f"(?i){_ZONE}", remarks)
    in_titles = _IN_TITLE.findall(titles)
    if not any(map(find, in_titles)):
        lines = " ".join(_ABOUT_TIMES.findall(titles))
        in_titles += [
            w
            for w in re.findall(f"(?i){_ZONE}", lines)
            if w[1:2].isupper() and w.lower() not in _ALSO_WORDS and find(w)
        ]
    if found := _SECONDS_EAST.search(titles):
        in_titles = [str(timezone(timedelta(seconds=int(found[1]))))]
    for some in (words, in_titles):
        # "Date/Time" is no place, so its parts count too. "UTC+10" says more than "UTC".
        parts = [*some, *(part for word in some for part in word.split("/"))]
        if zone := next(filter(None, map(find, sorted(parts, key=len, reverse=True))), None):
            return zone
    unclear = (word for word in words + in_titles if re.fullmatch("(?i)[a-z][sd]t", word))
    return next(unclear, "").upper()
