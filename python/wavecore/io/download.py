"""Downloading NDBC and CDIP files into a cache."""

import http.client
import os
import re
import ssl
import time
import urllib.error
import urllib.request
from collections.abc import Callable, Iterable
from datetime import UTC, date, datetime
from pathlib import Path
from typing import Literal, NamedTuple

from tqdm import tqdm

from wavecore import _checks
from wavecore._files import replacing
from wavecore.errors import InputError

SERVERS = {"ndbc": "https://www.ndbc.noaa.gov", "cdip": "https://thredds.cdip.ucsd.edu"}
MAX_DOWNLOAD = 20_000_000_000
"""Bytes in one file."""

_FIRST_PAUSE = 1.0  # Seconds before the first retry. The pause doubles with each one.
_MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")
_ARCHIVED_BY = 4  # Until the end of this month, last year may still be in NDBC's monthly files.
_STARTS = {".gz": (b"\x1f\x8b",), ".nc": (b"CDF", b"\x89HDF"), ".txt": (b"#YY",)}


class _File(NamedTuple):
    """One file to fetch."""

    addresses: tuple[str, ...]
    """Where it may be on the server. The first that exists is taken."""
    stem: str = ""
    """Its name in the cache, up to the suffixes, if that is not the server's name."""
    optional: bool = False
    instead: tuple["_File", ...] = ()
    """The files that hold the same data, if this one does not exist."""


class _AbsentError(InputError):
    """The server has no such file."""


def _default_cache() -> Path:
    if chosen := os.environ.get("WAVECORE_CACHE"):
        return Path(chosen)
    return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "wavecore"


def _today() -> date:
    return datetime.now(UTC).date()


def _ndbc_months(station: str, year: int) -> list[_File]:
    """The monthly files of a year that is not archived yet. Any of them may be absent."""
    today, wanted = _today(), []
    for month in range(1, 13 if year < today.year else today.month):
        folder = f"data/stdmet/{_MONTHS[month - 1]}/{station}"
        # October to December are spelled both as a to c and as 10 to 12.
        names = [
            f"{folder}{code}{year}.txt.gz" for code in dict.fromkeys([f"{month:x}", str(month)])
        ]
        # The latest month has no year in its name, so it is asked for only while it is recent.
        recent = 12 * (today.year - year) + today.month - month <= 2
        wanted += [_File((*names, *[f"{folder}.txt"] * recent), f"{station}{month:x}{year}", True)]
    return wanted


def _ndbc(station: str, years: int | Iterable[int] | None) -> list[_File]:
    if not re.fullmatch(r"[A-Za-z0-9]{5}", station):
        raise InputError(f"an NDBC station has five letters or digits, as 44025, not {station!r}")
    realtime = _File((f"data/realtime2/{station.upper()}.txt",))
    if years is None:
        return [realtime]
    listed = years if isinstance(years, Iterable) and not isinstance(years, str) else [years]
    today, station = _today(), station.lower()
    wanted = {_checks.integer("each year", year, 1970, today.year) for year in listed}
    if not wanted:
        raise InputError("is empty", subject="years", advice="leave it out for the last 45 days")
    found = []
    for year in sorted(wanted):
        archive = _File((f"data/historical/stdmet/{station}h{year}.txt.gz",))
        if year == today.year:
            found += [*_ndbc_months(station, year), realtime._replace(optional=True)]
        elif year == today.year - 1 and today.month <= _ARCHIVED_BY:
            found.append(archive._replace(instead=tuple(_ndbc_months(station, year))))
        else:
            found.append(archive)
    return found


def _cdip(station: str, deployment: int | Literal["all"] | None, elevation: bool) -> list[_File]:
    found = re.fullmatch(r"([0-9]{1,3})(p[0-9])?", station)
    if found is None:
        raise InputError(f"a CDIP station has up to three digits, as 067, not {station!r}")
    name = found[1].zfill(3) + (found[2] or "p1")
    if deployment is None:
        address = f"realtime/{name}_{'xy' if elevation else 'rt'}.nc"
    elif deployment != "all":
        address = (
            f"archive/{name}/{name}_d{_checks.integer('deployment', deployment, most=99):02}.nc"
        )
    elif elevation:
        raise InputError(
            "CDIP's whole history has no displacements", advice="give one {deployment}"
        )
    else:
        address = f"archive/{name}/{name}_historic.nc"
    return [_File((f"thredds/fileServer/cdip/{address}",))]


def _require_size(url: str, size: int) -> None:
    if size > MAX_DOWNLOAD:
        raise InputError(f"{url} is larger than the limit of {MAX_DOWNLOAD:,} bytes")


def _attempt(url: str, target: Path, timeout: float) -> None:
    request = urllib.request.Request(url, headers={"User-Agent": "wavecore"})
    with urllib.request.urlopen(request, timeout=timeout) as response, replacing(target) as partial:
        size = response.length
        _require_size(url, size or 0)
        bar = tqdm(desc=target.name, total=size, unit="B", unit_scale=True, disable=None)
        with bar, partial.open("wb") as file:
            block = response.read(8)
            if len(block) == 8 and not block.startswith(_STARTS[target.suffix]):
                raise ConnectionError(f"it sent something else, which begins {block!r}")
            while block:
                _require_size(url, file.tell() + len(block))
                bar.update(file.write(block))
                block = response.read1(1 << 20)
            if file.tell() < max(size or 0, 8):
                raise ConnectionError(f"the connection closed after {file.tell():,} bytes")


def _download(url: str, target: Path, timeout: float, retries: int) -> None:
    for attempt in range(retries + 1):
        if attempt:
            time.sleep(min(_FIRST_PAUSE * 2 ** (attempt - 1), 30))
        try:
            return _attempt(url, target, timeout)
        except urllib.error.HTTPError as error:
            error.close()
            cause = f"HTTP status {error.code}"
            if error.code in (404, 410):
                raise _AbsentError(
                    f"there is no {url} ({cause}): check the station, and that it reported then"
                ) from None
            if error.code < 500 and error.code not in (408, 429):
                break
        except (
            urllib.error.URLError,
            ConnectionError,
            TimeoutError,
            ssl.SSLError,
            http.client.HTTPException,
        ) as error:
            cause = str(getattr(error, "reason", error))
    raise ConnectionError(f"cannot download {url} in {attempt + 1} attempt(s): {cause}")


def _obtain(
    file: _File, folder: Path, refresh: bool, download: Callable[[str, Path], None]
) -> list[Path]:
    """Return the file's path in the cache, or those of its stand-ins, after any download."""
    names = [Path(address) for address in file.addresses]
    paths = [folder / (file.stem + "".join(n.suffixes) if file.stem else n.name) for n in names]
    for address, path in zip(file.addresses, paths, strict=True):
        changes = "realtime" in address or address.endswith(".txt")
        try:
            if refresh or changes or not path.is_file():
                download(address, path)
            return [path]
        except _AbsentError:
            others = [
                p for other in file.instead for p in _obtain(other, folder, refresh, download)
            ]
            if others:
                return others
            if not file.optional:
                raise
    return []


def fetch(
    provider: str,
    station: str | int,
    *,
    years: int | Iterable[int] | None = None,
    deployment: int | Literal["all"] | None = None,
    elevation: bool = False,
    cache: str | os.PathLike[str] | None = None,
    refresh: bool = False,
    timeout: float = 30.0,
    retries: int = 3,
    server: str | None = None,
) -> list[Path]:
    """Download a station's files, and return their paths, for `read_seastate` or `read_elevation`.

    An archived file is downloaded once, and a realtime file on every call. A failure leaves the
    cache as it was, but for the files that had already arrived whole.

    Parameters
    ----------
    provider : {"ndbc", "cdip"}
    station : str or int
        Such as "44025" or "067".
    years : int or iterable of int, optional
        NDBC's years. The current one comes as its monthly files and the realtime file. The default
        is the last 45 days.
    deployment : int or "all", optional
        A CDIP archive, with both parameters and displacements. "all" is the station's whole history
        of parameters, which `refresh` brings up to date. The default is the realtime file.
    elevation : bool
        CDIP's realtime displacements, in place of its wave parameters.
    cache : path, optional
        The default is $WAVECORE_CACHE, or else ~/.cache/wavecore.
    refresh : bool
        Download archived files again.
    timeout : float
        Seconds of silence after which an attempt fails.
    retries : int
        Further attempts at each file, up to 10, after pauses of 1, 2, 4... seconds.
    server : str, optional
        The address of a mirror with the provider's layout.

    Raises
    ------
    InputError
        If the provider has no such file.
    ConnectionError
        If every attempt failed.

    Examples
    --------
    >>> paths = fetch("ndbc", "44025", years=range(2020, 2024))  # doctest: +SKIP
    """
    provider = _checks.choice("provider", str(provider).lower(), SERVERS)
    timeout = _checks.positive("timeout", timeout, most=86400)
    retries = _checks.integer("retries", retries, least=0, most=10)
    if provider == "ndbc":
        if deployment is not None or elevation:
            raise InputError(
                "NDBC has no deployments or displacements",
                advice="give {years}, and no {deployment} or {elevation}",
            )
        wanted = _ndbc(str(station), years)
    else:
        if years is not None:
            raise InputError(
                "CDIP's archive does not go by years", advice="give {deployment}, not {years}"
            )
        wanted = _cdip(str(station), deployment, elevation)
    server = SERVERS[provider] if server is None else server
    if not re.fullmatch(r"https?://[\w.:-]+(/[!-~]*)?", str(server), re.ASCII):
        raise InputError(
            f"must be an address that begins with https://, not {server!r}", subject="server"
        )
    folder = (_default_cache() if cache is None else Path(cache).expanduser()) / provider
    folder.mkdir(parents=True, exist_ok=True)

    def download(address: str, path: Path) -> None:
        _download(f"{server.rstrip('/')}/{address}", path, timeout, retries)

    paths = [path for file in wanted for path in _obtain(file, folder, refresh, download)]
    if not paths:
        raise InputError(f"NDBC has no file of {station} for this year", advice="check the station")
    return paths
