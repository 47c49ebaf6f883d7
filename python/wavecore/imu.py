"""From a raw inertial measurement unit to the signal that the wave field reads."""

import warnings

import numpy as np
from numpy.typing import ArrayLike

from wavecore import _checks
from wavecore._checks import Floats
from wavecore.errors import ForecastWarning, InputError

STANDARD_GRAVITY = 9.80665
"""The value of 1 g, in m/s²."""
GRAVITY_TOLERANCE = 0.3
"""The share by which the mean vertical reading may differ from gravity. It admits a short log."""
MAX_MISALIGNMENT = 3.0
"""Degrees between the mean acceleration and the vertical, beyond which the angles are suspect."""


def vertical_acceleration(acceleration: ArrayLike, *, roll: ArrayLike, pitch: ArrayLike) -> Floats:
    """Turn an IMU's accelerations, which tilt with the body, into acceleration straight up.

    Gravity shows whether the log is in g or in m/s², and whether its z axis points up or down.
    Apart from those two facts, each result depends on its own sample alone.

    Parameters
    ----------
    acceleration : array_like, shape (n, 3)
        The accelerometer's x, y and z, on right-handed axes and with gravity included.
    roll, pitch : array_like, shape (n,)
        Degrees of right-handed rotation about the same x and y, as Euler angles in the usual order
        of yaw, pitch and roll. With x forward and z down, they are positive with the starboard
        side down and the bow up. Yaw does not affect the result.

    Returns
    -------
    ndarray, shape (n,)
        In m/s², positive up, with standard gravity removed. It is NaN where any input is.

    Warns
    -----
    ForecastWarning
        If the angles disagree with the direction of gravity, as they do with a wrong sign or unit.

    Examples
    --------
    A sensor with z down, rolled by 30°, reads in g. It is at rest, and then rises at 0.1 g:

    >>> readings = [[0, -0.5, -0.866], [0, -0.55, -0.9526]]
    >>> abs(vertical_acceleration(readings, roll=[30, 30], pitch=[0, 0])).round(2).tolist()
    [0.0, 0.98]
    """
    body = _checks.array("acceleration", acceleration, (2,))
    roll, pitch = np.radians(_checks.array("roll", roll)), np.radians(_checks.array("pitch", pitch))
    if body.shape != (roll.size, 3) or pitch.size != roll.size:
        raise InputError(
            "acceleration must have the shape (n, 3), and roll and pitch (n,), not "
            f"{body.shape}, {roll.shape} and {pitch.shape}"
        )
    known = np.isfinite(np.c_[body, roll, pitch]).all(axis=1)
    if not known.any():
        raise InputError("no sample has all three accelerations, a roll and a pitch")
    (x, y, z), roll, pitch = body[known].T, roll[known], pitch[known]

    # Undoing the roll and then the pitch gives axes that are level, and turn only with the yaw.
    sideways, unrolled = y * np.cos(roll) - z * np.sin(roll), y * np.sin(roll) + z * np.cos(roll)
    forward = x * np.cos(pitch) + unrolled * np.sin(pitch)
    vertical = unrolled * np.cos(pitch) - x * np.sin(pitch)

    gravity = float(np.median(vertical))
    units = (1.0, STANDARD_GRAVITY)
    one_g = next((g for g in units if abs(abs(gravity) / g - 1) < GRAVITY_TOLERANCE), None)
    if one_g is None:
        raise InputError(
            f"the vertical acceleration is about {abs(gravity):.3g}, where gravity would give 1 or "
            "9.81: give raw readings in g or m/s², with gravity included, and the roll and pitch "
            "of the same axes"
        )
    horizontal = np.hypot(np.median(forward), np.median(sideways))
    if (misalignment := np.degrees(np.arctan2(horizontal, abs(gravity)))) > MAX_MISALIGNMENT:
        warnings.warn(
            f"roll and pitch leave gravity {misalignment:.0f}° from the vertical: check that they "
            "are in degrees, and are right-handed about the accelerometer's x and y",
            ForecastWarning,
            stacklevel=2,
        )
    result = np.full(known.size, np.nan)
    result[known] = (np.sign(gravity) * vertical / one_g - 1) * STANDARD_GRAVITY
    return result
