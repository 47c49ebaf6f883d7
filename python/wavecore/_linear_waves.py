"""Linear wave theory on a flat bed, for simulations and for converting response tables."""

import numpy as np

from wavecore._checks import Floats
from wavecore._steepness import GRAVITY
from wavecore.sensors import Complexes, Response, Sensor

SEA_WATER_DENSITY = 1025.0
"""In kg/m³."""

_TIME_DERIVATIVES = {"velocity": 1, "acceleration": 2}


def wavenumber(frequency: Floats, depth: float | None) -> Floats:
    """The k of ω² = g k tanh(k depth), in radians a metre. A depth of None is deep water."""
    deep = (2 * np.pi * frequency) ** 2 / GRAVITY
    if depth is None:
        return deep
    # Newton's method solves x tanh(x) = y for x = k depth, from a start that is within 6%.
    y = np.maximum(deep * depth, 1e-200)
    x = y / np.sqrt(np.tanh(y))
    for _ in range(4):
        tanh = np.tanh(x)
        x -= (x * tanh - y) / (tanh + x * (1 - tanh**2))
    return np.asarray(x / depth)


def transfer(
    sensor: Sensor, frequency: Floats, direction: Floats, depth: float | None
) -> Complexes:
    """What the sensor reads of a wave whose elevation at the origin is exp(+iωt).

    The frequencies (k,) are in hertz and above zero, and the directions (m,) are degrees true that
    the waves come from. The result has the shape (k, m).
    """
    omega, k = 2 * np.pi * frequency[:, None], wavenumber(frequency, depth)[:, None]
    travel = {"east": -np.sin(np.radians(direction)), "north": -np.cos(np.radians(direction))}
    distance = sensor.x * travel["east"] + sensor.y * travel["north"]
    shift = np.exp(-1j * (k * distance + omega * sensor.delay))
    if isinstance(sensor.kind, Response):
        headings = sensor.heading - (direction + 180)
        return np.asarray(shift * sensor.kind.interpolate(frequency, headings))

    # The hyperbolic functions of k (z + depth) and of k depth, divided by exp(k depth) / 2.
    decay, bed = np.exp(k * sensor.z), np.inf if depth is None else depth
    image, surface_image = np.exp(-k * (2 * bed + sensor.z)), np.exp(-2 * k * bed)
    vertical = (decay - image) / (1 - surface_image)
    axis, _, quantity = sensor.kind.partition("_")
    if axis == "pressure":
        gain = (decay + image) / (1 + surface_image)
    elif quantity == "slope":
        gain = -1j * k * travel[axis] * vertical
    elif axis in travel:
        gain = -1j * travel[axis] * (decay + image) / (1 - surface_image)
    else:
        gain = vertical
    return np.asarray(shift * gain * (1j * omega) ** _TIME_DERIVATIVES.get(quantity, 0))
