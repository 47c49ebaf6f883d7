"""Finding files, and getting at their bytes through gzip, zip and workbooks."""

import gzip
import io
import os
import re
import zipfile
import zlib
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Set
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path, PurePath
from typing import IO, Any, TypeVar

from tqdm import tqdm

from wavecore._messages import Message
from wavecore.errors import InputError
from wavecore.io import _sheets
from wavecore.io._notes import NoDataError, Notes, listing

T = TypeVar("T")
Paths = str | os.PathLike[str] | Iterable[str | os.PathLike[str]]
Data = Paths | IO[Any] | Iterable[IO[Any]]
"""What every reader takes, beside the objects of pandas and xarray."""

MAX_BYTES = 1_000_000_000
"""The most that an archive may unpack to, and the largest file that is read whole."""

SUFFIXES = {".csv", ".tsv", ".txt", ".dat", ".asc", ".tab", ".spec", ".raw", ".hxv", ".nc", ".nc4"}
SUFFIXES |= {".cdf", ".npy", ".npz", ".mat", ".zip", ".gz", ".his", ".hiw"}
SECOND_SUFFIXES = {".xlsx", ".xlsm", ".parquet", ".json", ".jsonl"}
"""Such files are often copies or settings, so they count only if a folder has no others."""

_GZIP, _ZIP = b"\x1f\x8b", (b"PK\x03\x04", b"PK\x05\x06")
_NETCDF = (b"CDF\x01", b"CDF\x02", b"CDF\x05", b"\x89HDF")
_SAVE_AGAIN = "save its table as .xlsx or CSV"
_STAMP = re.compile(
    r"(?<!\d)((?:19|20)\d\d)[-_]?(\d\d)[-_]?(\d\d)(?:[Tt_ -]?(\d\d)[h_:-]?(\d\d)(\d\d)?)?(?!\d)"
)


@dataclass(frozen=True)
class Source:
    """One unpacked file, or an object of pandas or xarray."""

    name: str
    data: bytes
    path: Path | None = None
    """Where a netCDF file lies. It stays on disk, and `data` is then only its start."""
    held: Any = None
    """The object, if this is no file."""
    encoding: str | None = None
    """The encoding of `data`, if it was text already."""
    format: str = "a table"

    @property
    def is_netcdf(self) -> bool:
        return self.data.startswith(_NETCDF) or hasattr(self.held, "data_vars")


def time_in_name(name: str, *, clock: bool = False) -> datetime | None:
    """The first date in a file's name. With `clock`, only one that has a time of day."""
    found = _STAMP.search(PurePath(name).name)
    if found is None or (clock and not found[4]):
        return None
    year, month, day, hour, minute, second = map(int, found.groups("0"))
    try:
        return datetime(year, month, day, hour, minute, second, tzinfo=UTC)
    except ValueError:
        return None


def _in_order(names: list[T]) -> list[T]:
    def natural(name: T) -> str:
        return re.sub(r"\d+", lambda digits: digits[0].zfill(20), str(name).lower())

    names = sorted(names, key=natural)
    times = {name: time for name in names if (time := time_in_name(str(name)))}
    return sorted(names, key=times.__getitem__) if len(times) == len(names) else names


def _data_files(names: Iterable[PurePath], suffixes: Set[str] = SUFFIXES) -> list[PurePath]:
    found = [
        name
        for name in names
        if name.suffix.lower() in suffixes | SECOND_SUFFIXES
        and not any(part.startswith((".", "~$", "__MACOSX")) for part in name.parts)
        and not name.name.lower().startswith(("readme", "licen"))
    ]
    found = [name for name in found if name.suffix.lower() in suffixes] or found
    # A Spotter's card holds a dozen kinds of log beside the motion.
    return [name for name in found if "_flt." in name.name.lower()] or found


def list_files(paths: Paths) -> list[Path]:
    """Return the data files among `paths` and under any folders there, each once.

    They are in time order if every name holds a date, else in name order (9 before 10). A folder
    gives its files with a known suffix, without hidden ones; a Spotter's card gives its FLT files.
    """
    return _find_files(paths, SUFFIXES)


def _find_files(paths: Paths, suffixes: Set[str]) -> list[Path]:
    try:
        if hasattr(paths, "columns"):
            raise TypeError  # Iterating over a DataFrame would take its columns for paths.
        given = [Path(paths)] if isinstance(paths, str | os.PathLike) else list(map(Path, paths))
    except TypeError:
        raise InputError(
            f"expected a path or a list of paths, not this {type(paths).__name__}"
        ) from None
    files: list[Path] = []
    for path in given:
        if path.is_dir():
            inside = _data_files(
                (f.relative_to(path) for f in path.rglob("*") if f.is_file()), suffixes
            )
            if not inside:
                raise InputError(
                    f"the folder {path} has no file that ends in "
                    f"{' '.join(sorted(suffixes | SECOND_SUFFIXES))}",
                    advice="name the files themselves",
                )
            files += [path / name for name in inside]
        elif path.exists():
            files.append(path)
        else:
            raise InputError(f"there is no file or folder {path}")
    if not files:
        raise InputError("the list of files is empty")
    if len(files) == 1:
        return files
    return _in_order(list({file.resolve(): file for file in files}.values()))


def require_size(name: str, size: int) -> None:
    if size > MAX_BYTES:
        raise InputError(
            f"{name} holds more than {MAX_BYTES:,} bytes when unpacked, which is the limit",
            advice="split it into smaller files (an unpacked netCDF file may be of any size)",
            kind="too large",
        )


@contextmanager
def _unpacking(name: str) -> Iterator[None]:
    try:
        yield
    except (EOFError, zlib.error, gzip.BadGzipFile, zipfile.BadZipFile) as error:
        message = f"{name} is cut short or damaged ({error})"
        raise InputError(message, advice="copy it again", kind="damaged") from None
    except (RuntimeError, OSError) as error:  # It may need a password or a permission.
        raise InputError(f"cannot read {name}: {error}") from None


def _read_limited(name: str, stream: IO[Any] | gzip.GzipFile) -> bytes:
    whole = io.BytesIO()
    while block := stream.read(1 << 20):
        require_size(name, whole.tell() + len(block))
        whole.write(block.encode(errors="replace") if isinstance(block, str) else block)
    return whole.getvalue()


def _unpack(name: str, data: bytes, depth: int = 0) -> Iterator[Source]:
    if depth > 3:
        raise InputError(f"{name} is an archive within archives: unpack it first")
    if data.startswith(_GZIP):
        # The trailer states the size, but that of a cut file is noise: deflate packs 1032 to 1.
        stated = int.from_bytes(data[-4:], "little")
        if len(data) < MAX_BYTES // 50 and stated <= 1040 * len(data):
            require_size(f"{name} is cut short, or it", stated)
        with _unpacking(name):
            data = _read_limited(name, gzip.GzipFile(fileobj=io.BytesIO(data)))
        yield from _unpack(name, data, depth + 1)
    elif data.startswith(_ZIP):
        with _unpacking(name):
            archive = zipfile.ZipFile(io.BytesIO(data))
        require_size(name, sum(member.file_size for member in archive.infolist()))
        members = {PurePath(m.filename): m for m in archive.infolist() if not m.is_dir()}
        if members and all(member.suffix == ".npy" for member in members):
            yield Source(name, data)
            return
        if PurePath("xl/workbook.xml") in members:
            for title, text in _sheets.as_text(name, data):
                yield Source(f"{name}/{title}", text, encoding="utf-8", format="a spreadsheet")
            return
        if PurePath("[Content_Types].xml") in members or PurePath("mimetype") in members:
            raise InputError(f"{name} is an office document", advice=_SAVE_AGAIN)
        total = 0
        for member in _in_order(_data_files(members) or list(members)):
            with _unpacking(name), archive.open(members[member]) as stream:
                inner = _read_limited(name, stream)
            for source in _unpack(f"{name}/{member}", inner, depth + 1):
                total += len(source.data)
                require_size(name, total)
                yield source
    elif data.startswith(b"\xd0\xcf\x11\xe0"):
        raise NoDataError(f"{name} is an old or a locked office document", advice=_SAVE_AGAIN)
    elif data[257:262] == b"ustar":
        raise InputError(f"{name} is a tar archive: unpack it first, and give the folder")
    else:
        yield Source(name, data)


def netcdf_on_disk(path: Path) -> Source | None:
    if not path.is_file():
        return None  # A pipe can be read only once.
    with _unpacking(str(path)), path.open("rb") as file:
        source = Source(str(path), file.read(8), path)
    return source if source.is_netcdf else None


def _is_open(given: object) -> bool:
    return callable(getattr(given, "read", None))


def _is_labelled(data: Any) -> bool:
    """Whether it is an object of pandas or xarray, other than a Series of paths."""
    if type(data).__module__.startswith("xarray") or hasattr(data, "columns"):
        return hasattr(data, "attrs")
    return hasattr(data, "iloc") and data.dtype.kind in "fiu"


def are_paths(given: Any) -> bool:
    """Whether a reader was given paths, and not open files or objects of pandas or xarray."""
    items = given if isinstance(given, list | tuple) else [given]
    return not (items and all(_is_labelled(each) or _is_open(each) for each in items))


def sources(given: Any) -> Iterator[Source]:
    """Yield the file or object itself, or each data file that it packs."""
    if _is_labelled(given):
        return iter([Source(f"the {type(given).__name__}", b"", held=given)])
    if _is_open(given):
        name = given.name if isinstance(getattr(given, "name", 0), str) else "the open file"
        try:
            text, data = isinstance(given.read(0), str), _read_limited(name, given)
        except InputError:
            raise
        except (ValueError, OSError, EOFError) as error:
            advice = "open it for reading, in binary mode"
            raise InputError(f"cannot read {name} ({error})", advice=advice) from None
        return iter([Source(name, data, encoding="utf-8")]) if text else _unpack(name, data)
    if source := netcdf_on_disk(given):
        return iter([source])
    name = str(given)
    with _unpacking(name), given.open("rb") as file:
        require_size(name, given.stat().st_size)
        return _unpack(name, file.read() if given.is_file() else _read_limited(name, file))


@contextmanager
def within_memory() -> Iterator[None]:
    """Turn a lack of memory into an error that says what to do. This also decorates a reader."""
    try:
        yield
    except MemoryError:
        raise InputError(
            "there is not enough free memory to read this, which takes several times the "
            "size of a text file",
            advice="split it into smaller files, and read them one at a time",
            kind="too large",
        ) from None


def read_each(
    paths: Any, read: Callable[[Source], T], notes: Notes, suffixes: Set[str] = SUFFIXES
) -> list[T]:
    """Read each of `paths`, which is `Data` or an object of pandas or xarray.

    Files that hold no such data are noted, unless all are so. A folder gives its files with
    these `suffixes`.
    """
    files: list[Any] = list(paths) if isinstance(paths, list | tuple) else [paths]
    if are_paths(paths):
        files = _find_files(paths, suffixes)
    results: list[T] = []
    passed: dict[str, NoDataError] = {}
    shown = (
        tqdm(files, "Reading", unit="file", delay=1, leave=False, disable=None)
        if files[1:]
        else files
    )
    for file in shown:
        for source in sources(file):
            try:
                results.append(read(source))
            except NoDataError as error:
                passed[source.name] = error
    if not results:
        raise next(iter(passed.values()), None) or InputError(f"{files[0]} is an empty archive")
    if passed:
        names = listing(PurePath(name).name for name in passed)
        notes.say(f"Passed over {names}; {next(iter(passed.values()))}", "left out")
    return results


def described(formats: Iterable[str]) -> Message:
    """Return the note that names the format of each file that was read."""
    counts = Counter(formats)
    several = counts.total() > 1
    names = (
        f"{name} ({count:,} file{'s' * (count > 1)})" if several else name
        for name, count in counts.items()
    )
    return Message("Format: ", ", ".join(names), kind="format")
