"""Tables that come through pandas: its own objects, an xarray DataArray, Parquet and JSON."""

import io
import json
import re
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from wavecore._extras import extra
from wavecore.errors import InputError
from wavecore.io._notes import NoDataError, Notes, listing
from wavecore.io.files import Source, require_size
from wavecore.io.text import _cells, _encoding, _time_columns, _units
from wavecore.io.text._table import Table
from wavecore.io.text.options import ReadOptions

_JSON = re.compile(rb'(?:\xef\xbb\xbf)?\s*(?:\{\s*"|\[\s*[\[{])')


def format_of(source: Source) -> str | None:
    if source.held is not None:
        return type(source.held).__name__
    if source.data.startswith(b"PAR1") and b"\0" in source.data[:1000]:
        return "Parquet"
    return "JSON" if _JSON.match(source.data) or source.name.lower().endswith(".json") else None


def _parquet(source: Source) -> pd.DataFrame:
    with extra("formats"):
        import pyarrow
        import pyarrow.parquet

    try:
        file = pyarrow.parquet.ParquetFile(io.BytesIO(source.data))
        require_size(source.name, 8 * file.metadata.num_rows * file.metadata.num_columns)
        frame: pd.DataFrame = file.read().to_pandas()
    except (pyarrow.ArrowInvalid, OSError) as error:
        message = f"{source.name} is cut short or damaged ({error})"
        raise InputError(message, kind="damaged") from None
    return frame


def _is_list_of(value: Any, kind: Any) -> bool:
    return isinstance(value, list) and bool(value) and all(isinstance(v, kind) for v in value)


def _json_frames(node: Any, path: str, titles: list[str]) -> Iterator[tuple[str, pd.DataFrame]]:
    """Yield each table under `node`. The single values beside them go into `titles`."""
    cell = str | float | int | None
    if _is_list_of(node, dict):
        yield path, pd.json_normalize(node)
    elif _is_list_of(node, list) or _is_list_of(node, cell):
        yield path, pd.DataFrame(node).rename(columns=lambda i: str(int(i) + 1))
    if not isinstance(node, dict):
        return
    names = node.get("columns", node.get("columnNames"))  # ERDDAP writes "columnNames".
    rows = node.get("data", node.get("rows"))
    columns = {name: value for name, value in node.items() if _is_list_of(value, cell)}
    flat = (
        v if isinstance(v, dict) and _is_list_of([*v.values()], cell) else () for v in node.values()
    )
    keys = set(map(tuple, flat))
    if _is_list_of(names, str) and _is_list_of(rows, list):
        frame = pd.DataFrame(rows, node.get("index"), names)
        frame.attrs["units"] = dict(zip(names or (), node.get("columnUnits", ()), strict=False))
        yield path, frame
    elif len(keys) == 1 and (inner := keys.pop()):
        by_column = _cells.kind(inner[0]) != "text"
        yield path, pd.DataFrame.from_dict(node, orient="columns" if by_column else "index")
    else:
        if columns:
            length = max(map(len, columns.values()))
            yield path, pd.DataFrame({k: v for k, v in columns.items() if len(v) == length})
        for name, value in node.items():
            if isinstance(value, cell):
                titles.append(f"{name}: {value}")
            elif name not in columns:
                for inner_path, frame in _json_frames(value, f"{path}/{name}", titles):
                    frame.attrs.setdefault("units", node.get(f"{name}_units", node.get("units")))
                    yield inner_path, frame


def _json(source: Source, options: ReadOptions, notes: Notes) -> tuple[pd.DataFrame, list[str]]:
    """Return the longest table of a JSON file, and the single values beside it."""
    text = _encoding.decode(source, options.encoding).strip()
    if re.match(rb"\{.*\}\r?\n\{", text):  # JSON Lines
        text = b"[" + b",".join(line for line in text.splitlines() if line.strip()) + b"]"
    titles: list[str] = []
    try:
        found = dict(_json_frames(json.loads(text), "", titles))
    except (ValueError, TypeError, RecursionError) as error:
        message = f"{source.name} is cut short, or is not a table in JSON ({error})"
        raise InputError(message, kind="damaged") from None
    if not found:
        raise NoDataError(f"{source.name} is JSON, but holds no list of values or of rows")
    frame = found.pop(max(found, key=lambda path: found[path].size))
    if found:
        notes.say(f"Smaller tables, not used: {listing(found)}", "left out")
    if frame.index.dtype.kind == "O":  # The keys of JSON are text, even if they are numbers.
        numbers = pd.to_numeric(frame.index.to_series(), errors="coerce")
        frame.index = pd.Index(numbers) if numbers.notna().all() else frame.index
    if frame.index.dtype.kind == "i" and frame.index.min() > 1e8:
        frame.index.name = "time"
    return frame, titles


def _cells_of(values: pd.Series) -> NDArray[Any]:
    """Return a column as a `Table` holds it."""
    if values.dtype.kind in "fiub":
        return values.to_numpy(float, na_value=np.nan)
    if values.dtype.kind == "m":
        return np.asarray(values.dt.total_seconds())
    if values.dtype.kind == "M":
        return values.to_numpy()
    texts = values.astype(object).map(str, na_action="ignore")
    some = [_cells.kind(str(cell).strip()) for cell in texts.dropna()[:9]]
    if 2 * some.count("time") > len(some):
        return np.strings.encode(texts.fillna("").to_numpy("U60"))
    return texts.to_numpy(object, na_value=np.nan)


def _frame_of(source: Source) -> pd.DataFrame:
    data = source.held
    if hasattr(data, "dims"):
        if data.squeeze().ndim != 1:
            message = f"{source.name} has the dimensions {data.dims}"
            raise InputError(message, advice="select one series in time")
        data = data.squeeze().to_series()
    frame = data.to_frame(data.name or "elevation") if isinstance(data, pd.Series) else data
    frame = frame.copy(deep=False)
    frame.attrs = dict(source.held.attrs)
    return frame


def read(source: Source, options: ReadOptions, notes: Notes) -> Table:
    format = format_of(source)
    titles: list[str] = []
    if format == "JSON":
        frame, titles = _json(source, options, notes)
    else:
        frame = _parquet(source) if format == "Parquet" else _frame_of(source)
    units = frame.attrs.get("units") or {}
    if frame.index.nlevels > 1:
        frame = frame.reset_index()
    if frame.empty:
        raise NoDataError(f"{source.name} must have rows and columns")
    items = []
    for name, values in frame.items():
        unit = units.get(name) if isinstance(units, dict) else units
        items.append((_units.label(str(name), str(unit or "")), values))
    index, title = frame.index.to_series(), _units.label(str(frame.index.name))
    if (
        index.dtype.kind in "fmM"
        or _time_columns.is_time(title)
        or _cells_of(index[:9]).dtype.kind == "S"
    ):
        items.insert(
            0, (_units.label("time", title.unit if index.dtype.kind in "fi" else ""), index)
        )
    labels, columns = [], []
    for label, values in items:
        if isinstance(values.dtype, pd.DatetimeTZDtype):
            label, values = label._replace(remarks="UTC"), values.dt.tz_convert(None)
        labels.append(label)
        columns.append(_cells_of(values))
    headed = format != "JSON" or labels[0].text != "1"
    return Table(
        source.name, labels, dict(enumerate(columns)), notes, headed, titles=titles,
        format=str(format),
    )  # fmt: skip
