"""The unit of a signal, as far as its name tells."""

import re
from functools import lru_cache

ANGLES = frozenset({"roll", "pitch", "yaw", "heading", "heel", "trim"})
LENGTHS = frozenset({"elevation", "heave", "surge", "sway", "east", "north"})


@lru_cache(maxsize=256)
def unit_of(name: str) -> str:
    """The library's unit for a motion such as "roll" or "heave_2", and "" for any other name."""
    motion = re.sub(r"[\W_]*\d*$", "", name.lower())
    return "deg" if motion in ANGLES else "m" if motion in LENGTHS else ""
