"""The recognition of a signal that is too steep to be the sea surface."""

import math

GRAVITY = 9.81
"""In m/s²."""
MAX_STEEPNESS = 0.25
"""The most that Hs can be, as a share of the deep-water wavelength at the peak period.

Real seas stay under 0.08. A regular wave on the point of breaking reaches 0.2, since its Hs is
1.41 times its height, so this leaves room for any tank test.
"""


def impossible_sea(hs: float, tp: float) -> str | None:
    """Why no sea has this significant height in metres and peak period in seconds, or None."""
    wavelength = GRAVITY * tp**2 / (2 * math.pi)
    if not hs > MAX_STEEPNESS * wavelength > 0:
        return None
    return (
        f"Hs {hs:.3g} m at Tp {tp:.3g} s is an impossible sea, far steeper than waves that break. "
        "Check the unit and the sample rate. If the signal is an acceleration or anything else "
        "but an elevation, forecast from it with waves.WaveField, or a command's --sensors "
        "(see docs/field.md)"
    )
