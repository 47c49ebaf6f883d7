"""Files of spectra. No reader takes them, so they are recognised only to say what they are."""

import re
from collections.abc import Iterator
from contextlib import contextmanager

from wavecore.errors import InputError
from wavecore.io._notes import NoDataError
from wavecore.io.files import Source

_SIGNS = re.compile(
    rb"(?im)\ASWAN +1\b|WAVEWATCH III SPECTRA|\b(spec|alpha[12]|r[12])_1 \(freq_1\)"
    rb"|^\W*(yy|time|date)[^\d\n]*([01]?[.,]\d+[^\d\n.]{1,8}){8}"  # a header of frequencies
    rb"|^\W*(f|freq\w*)\b.{0,12}[\s,;]\W*(s|e|psd|spec\w*|dens\w*|energy|variance)\b[^:=\n]*$"
)


def refusal(name: str) -> NoDataError:
    return NoDataError(
        f"{name} holds spectra, not an elevation or wave parameters",
        advice="use the provider's file of parameters, or work them out with a library such as "
        "wavespectra",
    )


@contextmanager
def named_on_failure(source: Source) -> Iterator[None]:
    """If reading `source` fails and it holds spectra, give that as the cause."""
    try:
        yield
    except InputError:
        if source.name.lower().endswith(".spt") or _SIGNS.search(source.data[:4096]):
            raise refusal(source.name) from None
        raise
