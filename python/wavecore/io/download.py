"""Downloading NDBC and CDIP files into a cache."""

import http.client
import os
import re
import ssl
import time
import urllib.error
import urllib.request
from collections.abc import Iterable
from pathlib import Path

from tqdm import tqdm

from wavecore import _checks
from wavecore._files import replacing
from wavecore.errors import InputError

SERVERS = {"ndbc": "https://www.ndbc.noaa.gov", "cdip": "https://thredds.cdip.ucsd.edu"}
MAX_DOWNLOAD = 20_000_000_000
"""Bytes in one file."""

_FIRST_PAUSE = 1.0  # seconds; it doubles with each retry
_STARTS = {".gz": (b"\x1f\x8b",), ".nc": (b"CDF", b"\x89HDF"), ".txt": (b"#YY",)}


def _default_cache() -> Path:
    if chosen := os.environ.get("WAVECORE_CACHE"):
        return Path(chosen)
    return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "wavecore"


def _ndbc(station: str, years: int | Iterable[int] | None) -> list[str]:
    if not re.fullmatch(r"[A-Za-z0-9]{5}", station):
        raise InputError(f"an NDBC station has five letters or digits, as 44025, not {station!r}")
    if years is None:
        return [f"data/realtime2/{station.upper()}.txt"]
    listed = years if isinstance(years, Iterable) and not isinstance(years, str) else [years]
    wanted = {_checks.integer("each year", year, 1970, 2100) for year in listed}
    if not wanted:
        raise InputError("years is empty: leave it out for the last 45 days")
    return [f"data/historical/stdmet/{station.lower()}h{year}.txt.gz" for year in sorted(wanted)]


def _cdip(station: str, deployment: int | None, elevation: bool) -> list[str]:
    found = re.fullmatch(r"([0-9]{1,3})(p[0-9])?", station)
    if found is None:
        raise InputError(f"a CDIP station has up to three digits, as 067, not {station!r}")
    name = found[1].zfill(3) + (found[2] or "p1")
    if deployment is None:
        return [f"thredds/fileServer/cdip/realtime/{name}_{'xy' if elevation else 'rt'}.nc"]
    number = _checks.integer("deployment", deployment, most=99)
    return [f"thredds/fileServer/cdip/archive/{name}/{name}_d{number:02}.nc"]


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
                raise InputError(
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


def fetch(
    provider: str,
    station: str | int,
    *,
    years: int | Iterable[int] | None = None,
    deployment: int | None = None,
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
        NDBC's archived years. The default is the last 45 days.
    deployment : int, optional
        A CDIP archive, with both parameters and displacements. The default is the realtime file.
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
            raise InputError("deployment= and elevation= are CDIP's: NDBC takes years=")
        names = _ndbc(str(station), years)
    else:
        if years is not None:
            raise InputError("years= is NDBC's: CDIP's archive goes by deployment=")
        names = _cdip(str(station), deployment, elevation)
    server = SERVERS[provider] if server is None else server
    if not re.fullmatch(r"https?://[\w.:-]+(/[!-~]*)?", str(server), re.ASCII):
        raise InputError(f"server must be an address that begins with https://, not {server!r}")
    folder = (_default_cache() if cache is None else Path(cache).expanduser()) / provider
    folder.mkdir(parents=True, exist_ok=True)
    paths = [folder / name.rpartition("/")[2] for name in names]
    for name, path in zip(names, paths, strict=True):
        if refresh or "realtime" in name or not path.is_file():
            _download(f"{server.rstrip('/')}/{name}", path, timeout, retries)
    return paths
