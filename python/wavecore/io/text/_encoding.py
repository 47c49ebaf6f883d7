"""From bytes in any usual encoding to one kind of text."""

import re
import unicodedata

import charset_normalizer
import numpy as np

from wavecore.io._notes import NoDataError, Notes
from wavecore.io.files import Source

_ENCODINGS = ["ascii", "utf_8", "cp1252", "latin_1", "utf_16", "utf_16_le", "utf_16_be", "utf_32"]
"""In order of preference. The library ranks by language, and a table has too few words for that."""
_MOST_MESS = 1.0  # The library's default suits prose, and rejects tables full of signs and units.
_BLOCK = 1 << 17  # This many bytes are compared at once, which keeps them in the cache.
_LOST_BYTES = re.compile(rb"\0{32,}|\0(?<=[\d.]\0)\0*(?=[-\d.])")
"""Zeros that stand for data. A few zeros at the edge of a cell are only padding."""


def _detect(source: Source) -> str:
    # Lost data says nothing of the encoding.
    intact = source.data.replace(bytes(32), b"") if b"\0" in source.data else source.data
    plausible = charset_normalizer.from_bytes(
        intact, cp_isolation=_ENCODINGS, threshold=_MOST_MESS, preemptive_behaviour=False
    )
    best = min(plausible, key=lambda each: _ENCODINGS.index(each.encoding), default=None)
    if best is None:
        raise NoDataError(
            f"{source.name} is a binary file of no known format",
            advice="if it is text, give its {encoding}",
        )
    return best.encoding


def _has_bare_return(data: bytes) -> bool:
    octets = np.frombuffer(data, np.uint8)
    blocks = (octets[i : i + _BLOCK + 1] for i in range(0, octets.size, _BLOCK))
    return data.endswith(b"\r") or any(((b[:-1] == 13) & (b[1:] != 10)).any() for b in blocks)


def _without_zeros(data: bytes, lost_line: bytes, notes: Notes) -> bytes:
    """Put `lost_line` for each line that a block of zeros has damaged or may have covered."""
    data = data.strip(b"\0")
    pieces, done = [], 0
    for block in _LOST_BYTES.finditer(data):
        begin = max(done, data.rfind(b"\n", done, block.start()) + 1)
        end = data.find(b"\n", block.end()) + 1 or len(data)
        if end > done:
            near = (data[max(0, begin - 1000) : begin] + data[end : end + 1000]).split(b"\n")
            usual = np.mean([len(line) + 1 for line in near[1:-1] if b"\0" not in line] or [80])
            lines = max(1, round((end - begin) / usual))
            notes.count("Lines lost in a block of zeros, estimated from its size", lines)
            pieces += [data[done:begin], (lost_line + b"\n") * lines]
            done = end
    return b"".join([*pieces, data[done:]]).replace(b"\0", b"")


def decode(
    source: Source,
    encoding: str | None = None,
    notes: Notes | None = None,
    lost_line: bytes = b"NaN",
) -> bytes:
    """Return the text as UTF-8, with plain digits, signs and spaces, and LF or CRLF line ends."""
    data, encoding = source.data, source.encoding or encoding or _detect(source)
    if not (encoding in ("ascii", "utf_8") and data.isascii()):
        text = unicodedata.normalize("NFKC", data.decode(encoding, "replace"))
        data = text.replace("\u2212", "-").replace("\u2013", "-").replace("\ufeff", "").encode()
    if b"\r" in data and _has_bare_return(data):
        data = data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    if b"\0" in data:
        data = _without_zeros(data, lost_line, notes or Notes())
    data = data.removesuffix(b"\x1a")
    if not data or data.isspace():
        raise NoDataError(f"{source.name} is empty")
    return data
