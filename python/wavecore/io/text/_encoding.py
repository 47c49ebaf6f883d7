"""Bytes in any usual encoding, as one kind of text."""

import codecs
import unicodedata

import numpy as np

from wavecore.io._notes import NoDataError
from wavecore.io.files import Source

_CONTROL = bytes([*range(1, 9), *range(14, 26), *range(28, 32)])
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def _has_bare_return(data: bytes) -> bool:
    octets = np.frombuffer(data, np.uint8)
    return bool((octets.take(np.flatnonzero(octets == 13) + 1, mode="clip") != 10).any())


def decode(source: Source) -> bytes:
    """The text as UTF-8 with plain digits, signs and spaces, and LF or CRLF line ends."""
    data, start = source.data, source.data[:4096]
    encoding = next((name for mark, name in _MARKS.items() if start.startswith(mark)), None)
    zeros = start[0::2].count(0), start[1::2].count(0)
    if encoding is None and max(zeros) > 0.4 * len(start) and min(zeros) < 0.01 * len(start):
        encoding = "utf-16-be" if zeros[0] > zeros[1] else "utf-16-le"
    if encoding:
        data = data.decode(encoding, "replace").encode()
        start = data[:4096]
    if len(start) - len(start.translate(None, _CONTROL)) > 0.02 * len(start):
        raise NoDataError(
            f"{source.name} is a binary file of no known format: wavecore reads text tables, "
            "netCDF, .npy, .npz and .mat, plain or in gzip or zip"
        )
    if not data.isascii():
        try:
            text = data.decode("utf-8-sig")
        except UnicodeDecodeError:
            text = data.removeprefix(codecs.BOM_UTF8).decode("cp1252", "replace")
        text = unicodedata.normalize("NFKC", text)
        data = text.replace("\u2212", "-").replace("\u2013", "-").replace("\ufeff", "").encode()
    if b"\r" in data and _has_bare_return(data):
        data = data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    data = data.replace(b"\0", b"").removesuffix(b"\x1a")
    if not data or data.isspace():
        raise NoDataError(f"{source.name} is empty")
    return data
