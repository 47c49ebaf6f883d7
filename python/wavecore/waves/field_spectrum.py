"""Conversions between the core's model of a field and a `DirectionalSpectrum`."""

import math

import numpy as np

from wavecore import _core
from wavecore._linear_waves import transfer
from wavecore.directional import DirectionalSpectrum
from wavecore.errors import InputError
from wavecore.waves.field_layout import FieldLayout

DIRECTIONS = 96
"""The number of directions in a fitted spectrum, a multiple of the core's number of bumps."""
FREQUENCIES_PER_PEAK = 50
"""A fitted spectrum has this many even frequencies below its peak."""
ASSUMED_STEPS_PER_PERIOD = 12
ASSUMED_NOISE = 0.05
"""The noise of a planned sensor that states none, as a share of its standard deviation."""


def spectrum_of(model: _core.FieldModel) -> DirectionalSpectrum:
    """The waves of a fitted model, on even frequencies."""
    parts = model.parts()
    steps = np.arange(0, 0.5, model.peak / FREQUENCIES_PER_PEAK)
    by_knot = model.density(DIRECTIONS)
    density = np.stack([np.interp(steps, parts["knots"], column) for column in by_knot.T], axis=1)
    rate, sector = parts["sample_rate"] / model.stride, 360 / DIRECTIONS
    first = 0.0 if math.isnan(parts["direction"]) else parts["direction"]
    directions = first + sector * np.arange(DIRECTIONS)
    return DirectionalSpectrum(steps * rate, directions, density / rate / sector)


def assumed_model(layout: FieldLayout, spectrum: DirectionalSpectrum) -> _core.FieldModel:
    """The model of a sea that is not measured yet, as the layout's sensors would sample it."""
    if not spectrum.hm0 > 0 or math.isnan(spectrum.tp):
        raise InputError("the spectrum has no waves, or its peak is at a frequency of zero")
    rate = ASSUMED_STEPS_PER_PERIOD / spectrum.tp
    kept = (spectrum.frequency > 0) & (spectrum.frequency <= rate / 2)
    count, sectors = int(kept.sum()), spectrum.direction.size
    if not (2 <= count <= _core.MAX_FIELD_KNOTS and 4 <= sectors <= _core.MAX_FIELD_BUMPS):
        raise InputError(
            f"the spectrum must have 2 to {_core.MAX_FIELD_KNOTS:,} frequencies up to "
            f"{rate / 2:.3g} Hz and 4 to {_core.MAX_FIELD_BUMPS} directions, not {count:,} and "
            f"{sectors:,}"
        )
    frequency, cells = spectrum.frequency[kept], spectrum._variances[kept]
    sensors = layout.sensors.values()
    gains = (transfer(sensor, frequency, spectrum.direction, layout.depth) for sensor in sensors)
    variances = np.array([np.sum(cells * np.abs(gain) ** 2) for gain in gains])
    if not variances.any():
        raise InputError("none of the sensors would feel the waves of this spectrum")
    noise = [
        ASSUMED_NOISE**2 * variance if sensor.noise is None else sensor.noise**2
        for sensor, variance in zip(sensors, variances, strict=True)
    ]
    return _core.FieldModel(
        sample_rate=rate,
        stride=1,
        samples=0,
        peak=1 / ASSUMED_STEPS_PER_PERIOD,
        direction=float(spectrum.direction[0]),
        spread=0.0,
        knots=frequency / rate,
        waves=spectrum.density[kept] * rate * 360 / sectors,
        noise=np.outer(noise, np.full(count, 2.0)),
        levels=np.zeros(len(noise)),
        variances=variances,
        fine_variances=np.zeros(len(noise)),
    )
