"""Capytaine's netCDF results.

Its time dependence is exp(-iωt), so each value is conjugated. Its wave directions are radians
anticlockwise from x to where the waves travel, and its rotations are radians.
"""

from typing import Any

import numpy as np

from wavecore.errors import InputError
from wavecore.io import _responses
from wavecore.io._notes import NoDataError, Notes
from wavecore.io._responses import LOADS, MOTIONS, UNITS, Body
from wavecore.io.files import Source
from wavecore.io.formats import netcdf
from wavecore.sensors import Complexes, Response

_MATRIX = ("influenced_dof", "radiating_dof")


def _array(source: Source, dataset: Any, name: str, dimensions: tuple[str, ...]) -> Complexes:
    """A variable on these dimensions, of length 1 in any that it lacks."""
    values, own = netcdf.values(dataset[name]).astype(complex), list(dataset[name].dimensions)
    if "complex" in own:
        real, imaginary = np.moveaxis(values, own.index("complex"), 0)
        values = real + 1j * imaginary
        own.remove("complex")
    sizes = dict(zip(own, values.shape, strict=True))
    if varied := [each for each in own if each not in dimensions and sizes[each] > 1]:
        raise InputError(
            f"{source.name} holds results for several values of {varied[0]!r}: "
            "select one with xarray, and save that"
        )
    order = [own.index(each) for each in dimensions if each in own]
    values = np.moveaxis(values, order, range(len(order)))
    return values.reshape([sizes.get(each, 1) for each in dimensions])


def _mode_names(dataset: Any, dimension: str) -> list[str]:
    return [str(name) for name in np.atleast_1d(dataset[dimension][...])]


def _results(source: Source, dataset: Any, notes: Notes) -> dict[str, Complexes]:
    """The forces and any motions, each of shape (frequencies, directions, modes)."""
    names, frequency = dataset.variables, (*dataset["omega"].dimensions, "omega")[0]
    waves = (frequency, "wave_direction")
    parts = ["excitation_force"]
    if parts[0] not in names:
        parts = ["Froude_Krylov_force", "diffraction_force"]
    if not all(part in names for part in parts):
        raise NoDataError(f"{source.name} has no wave forces: solve its diffraction problems too")
    force = np.sum([_array(source, dataset, part, (*waves, _MATRIX[0])) for part in parts], axis=0)
    if "RAO" in names:
        return {"force": force, "motion": _array(source, dataset, "RAO", (*waves, _MATRIX[1]))}

    inertia = "inertia_matrix" if "inertia_matrix" in names else "mass"
    needed = (inertia, "added_mass", "radiation_damping", "hydrostatic_stiffness")
    if not all(name in names for name in needed) or (
        _mode_names(dataset, _MATRIX[0]) != _mode_names(dataset, _MATRIX[1])
    ):
        notes.say("Only forces are read: motions need the inertia and stiffness, or a variable RAO")
        return {"force": force}
    mass, added_mass, damping, stiffness = (
        _array(source, dataset, name, (frequency, *_MATRIX)) for name in needed
    )
    omega = netcdf.values(dataset["omega"]).reshape(-1, 1, 1)
    motion = np.full_like(force, np.nan)
    with np.errstate(invalid="ignore"):  # a frequency may be infinite
        impedance = stiffness - omega**2 * (mass + added_mass) - 1j * omega * damping
    solvable = np.isfinite(impedance).all(axis=(1, 2)) & (omega.ravel() > 0)
    try:
        solved = np.linalg.solve(impedance[solvable, None], force[solvable, ..., None])
    except np.linalg.LinAlgError:
        raise InputError(f"the inertia matrix of {source.name} is singular") from None
    motion[solvable] = solved[..., 0]
    notes.say(
        "The motions are of the free body, with no mooring, power take-off or viscous damping"
    )
    return {"force": force, "motion": motion}


def read(source: Source, body: str | None, notes: Notes) -> Body:
    with netcdf.opened(source) as dataset:
        if not {"omega", "wave_direction", _MATRIX[0]} <= set(dataset.variables):
            raise NoDataError(
                f"{source.name} is not from Capytaine: it lacks omega, wave_direction or "
                f"{_MATRIX[0]}"
            )
        if str(getattr(dataset, "incoming_waves_convention", "nemoh")).lower() != "nemoh":
            raise InputError(f"{source.name} is not in Capytaine's own (Nemoh) phase convention")
        if "forward_speed" in dataset.variables and netcdf.values(dataset["forward_speed"]).any():
            raise InputError(f"{source.name} is for a body under way, which is not modelled")
        results = _results(source, dataset, notes)
        frequency = netcdf.values(dataset["omega"]).ravel() / (2 * np.pi)
        direction = netcdf.values(dataset["wave_direction"]).ravel()
        modes = {"force": _mode_names(dataset, _MATRIX[0])}
        if "motion" in results:
            modes["motion"] = _mode_names(dataset, _MATRIX[1])
    if np.abs(direction).max() > 2 * np.pi + 1e-6:
        notes.doubt(
            "The wave directions exceed a turn, as if degrees had been meant. Capytaine computed "
            "them as radians, so they are read as radians"
        )
    frequency, heading = (
        each.ravel() for each in np.meshgrid(frequency, np.degrees(direction), indexing="ij")
    )

    # Capytaine names the modes of several bodies as "body__Heave".
    bodies: dict[str, dict[str, Response]] = {}
    for quantity, values in reversed(results.items()):
        for full_name, column in zip(modes[quantity], np.moveaxis(values, 2, 0), strict=True):
            owner, _, name = full_name.rpartition("__")
            name = name.lower() if name.lower() in MOTIONS else name
            if quantity == "force":
                name = LOADS[MOTIONS.index(name)] if name in MOTIONS else f"{name}_force"
            unit = UNITS.get(name, "")
            converted = column.conj().ravel() * (np.degrees(1) if unit == "deg" else 1)
            bodies.setdefault(owner, {})[name] = _responses.from_rows(
                f"{name!r} in {source.name}", frequency, heading, converted, unit
            )
    responses = _responses.choose_body(source.name, bodies, body)
    return Body(responses, None if len(bodies) == 1 else "none")
