"""Reading tables of a body's motions and loads in waves."""

import os
from typing import Literal, get_args

from wavecore import _checks
from wavecore.errors import InputError
from wavecore.io import _responses, files
from wavecore.io._notes import Notes
from wavecore.io._responses import Body, BodySymmetry
from wavecore.io.formats import capytaine, orcaflex, response_table, tables, wamit
from wavecore.io.formats.response_table import PhaseConvention, WaveDirection
from wavecore.io.formats.wamit import FirstColumn
from wavecore.io.text import _encoding
from wavecore.io.text.options import Decimal, Header, ReadOptions, Units
from wavecore.sensors import Response

ResponseFormat = Literal["wamit", "wamit-forces", "capytaine", "orcaflex", "table"]

_TITLES: dict[ResponseFormat, str] = {
    "wamit": "WAMIT motions",
    "wamit-forces": "WAMIT exciting forces",
    "capytaine": "Capytaine",
    "orcaflex": "OrcaFlex",
    "table": "a table",
}
_APPLIES_TO: dict[str, tuple[ResponseFormat, ...]] = {
    "body": ("wamit", "wamit-forces", "capytaine", "orcaflex"),
    "length": ("wamit", "wamit-forces"),
    "density": ("wamit-forces",),
    "first_column": ("wamit", "wamit-forces"),
    "phase": ("table",),
    "wave_direction": ("table",),
}
"""The formats that leave each option open. The others state it, so it would go unused."""


def _recognise(source: files.Source) -> ResponseFormat:
    if source.is_netcdf:
        return "capytaine"
    if orcaflex.is_orcaflex(source):
        return "orcaflex"
    return wamit.format_of(source.name) or "table"


def read_responses(
    path: str | os.PathLike[str],
    *,
    format: ResponseFormat | None = None,
    body: str | None = None,
    symmetry: BodySymmetry | None = None,
    length: float | None = None,
    density: float | None = None,
    first_column: FirstColumn | None = None,
    phase: PhaseConvention | None = None,
    wave_direction: WaveDirection | None = None,
    encoding: str | None = None,
    separator: str | None = None,
    decimal: Decimal | None = None,
    header: Header | None = None,
    first_row: int | None = None,
    units: Units | None = None,
) -> dict[str, Response]:
    """Read a body's response amplitude operators, converted to the conventions of `Response`.

    The axes are x to the bow, y to port and z up. Rotations are right-handed, so roll is positive
    with the starboard side down and pitch with the bow down.

    Parameters
    ----------
    path : path
        One file, plain or in gzip or zip: WAMIT's ``.4``, ``.2`` or ``.3``, Capytaine's netCDF,
        OrcaFlex's ``.yml``, or a table with a row for each frequency and heading.
    format : {"wamit", "wamit-forces", "capytaine", "orcaflex", "table"}, optional
        For a file whose suffix does not show it.
    body : str, optional
        The one to read, in a file of several: its number in WAMIT, its name in Capytaine, or
        ``"vessel type/draught"`` in OrcaFlex.
    symmetry : {"none", "xz", "yz", "xz+yz", "circular"}, optional
        The body's planes of symmetry, which fill in the headings that the file lacks. By default
        it is the file's own, or "xz" if the headings cover half a circle.
    length, density : float, optional
        WAMIT's length scale ULEN in metres, and the water's density in kg/m³. The defaults are the
        length in the run's ``.out`` file or else 1, and 1025.
    first_column : {"period", "omega"}, optional
        What WAMIT was set to write there: seconds, by default, or radians a second.
    phase : {"lead", "lag"}, optional
        What a positive phase means in a plain table that does not say. The default is a lead.
    wave_direction : {"to", "from"}, optional
        Whether a plain table's headings, anticlockwise from the bow, are where the waves travel to
        (the default, in which 180 is a head sea) or where they come from (0 is a head sea).
    encoding, separator, decimal, header, first_row, units
        As for `wavecore.io.read_table`.

    Returns
    -------
    dict of str to Response
        Those that the file holds of "surge", "sway" and "heave" in metres; "roll", "pitch" and
        "yaw" in degrees; "surge_force" and the like in newtons; and "roll_moment" and the like in
        newton metres. Other modes keep their own names. The `notes` of each say what was assumed.

    Examples
    --------
    >>> path = getfixture("tmp_path") / "buoy.csv"
    >>> _ = path.write_text("period,heading,heave_amplitude,heave_phase\\n10,0,1,0\\n4,0,2,-90\\n")
    >>> heave = read_responses(path)["heave"]
    >>> heave.frequencies.tolist(), heave.values.imag.round(6).tolist()
    ([0.1, 0.25], [[0.0], [-2.0]])
    """
    options, notes = ReadOptions.among(locals()), Notes()
    given = [name for name, value in locals().items() if name in _APPLIES_TO and value is not None]
    _checks.choice("format", format, (None, *_TITLES))
    _checks.choice("symmetry", symmetry, (None, *get_args(BodySymmetry)))
    _checks.choice("first_column", first_column, (None, *get_args(FirstColumn)))
    _checks.choice("phase", phase, (None, *get_args(PhaseConvention)))
    _checks.choice("wave_direction", wave_direction, (None, *get_args(WaveDirection)))
    scaling = wamit.Scaling(
        None if length is None else _checks.positive("length", length, 1e6),
        None if density is None else _checks.number("density", density, 500, 2000),
        first_column,
    )
    body = None if body is None else str(body)

    def read(source: files.Source) -> Body:
        kind = format or _recognise(source)
        notes.say(f"Format: {_TITLES[kind]}", "format")
        if unused := [name for name in given if kind not in _APPLIES_TO[name]]:
            raise InputError(
                f"does not apply to {source.name}, which is read as {_TITLES[kind]}",
                subject=unused[0],
                advice="leave it out, or give {format}",
            )
        if kind == "capytaine":
            return capytaine.read(source, body, notes)
        if kind == "orcaflex":
            return orcaflex.read(source.name, _encoding.decode(source, encoding), body, notes)
        table = tables.read(source, options, notes)
        if kind == "table":
            return response_table.read(table, phase, wave_direction)
        return wamit.read(table, scaling, forces=kind == "wamit-forces", body=body)

    found, *others = files.read_each(path, read, notes)
    if others:
        raise InputError(f"{path} holds {1 + len(others)} tables of responses: give one file")
    found = found._replace(symmetry=symmetry or found.symmetry)
    responses = _responses.complete_headings(found, notes)
    _responses.check_long_waves(responses, notes)
    return {
        name: Response(
            each.frequencies, each.headings, each.values, unit=each.unit, notes=notes.lines()
        )
        for name, each in responses.items()
    }
