"""Causal quality control: each sample is judged on the samples before it alone."""

from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

from wavecore import _checks, _core
from wavecore._checks import Floats
from wavecore.record import Record, require_record

__all__ = ["Flag", "clean", "flags"]


class Flag(IntEnum):
    """The result of quality control for one sample. `clean` keeps `GOOD` and `NEW_LEVEL`."""

    GOOD = 0
    NEW_LEVEL = 1
    """The first sample that is trusted after a level jump."""
    MISSING = 2
    SENTINEL = 3
    """A logger's code for "no value", such as -999.99."""
    STUCK = 4
    """The value has repeated for longer than is plausible in this sea."""
    SPIKE = 5
    """The step from the previous sample is impossibly steep for this sea."""
    JUMP = 6
    """The signal has not come back after a spike, and its new level is not yet trusted."""


_FAULT_NAMES = {
    Flag.SENTINEL: "sentinel",
    Flag.STUCK: "stuck",
    Flag.SPIKE: "spike or impossible slope",
    Flag.JUMP: "after a jump",
}


def flags(record: Record, *, channel: str = "elevation") -> NDArray[np.uint8]:
    """The `Flag` of each sample of the elevation, or of another channel. Shape (n,).

    Parameters
    ----------
    record : Record
    channel : str
        ``"elevation"``, or the name of one of the record's channels.

    Examples
    --------
    >>> [Flag(each).name for each in flags(Record([0.1, 0.3, -999.0, np.nan], 2))]
    ['GOOD', 'GOOD', 'SENTINEL', 'MISSING']
    """
    signals = {"elevation": require_record(record).elevation, **record.channels}
    samples = signals[_checks.choice("channel", channel, signals)]
    return _core.QualityControl(record.sample_rate).push(samples)


def clean(record: Record) -> Record:
    """Replace faulty samples with NaN, in the elevation and in each channel.

    It removes sentinels, stuck values, spikes, impossible slopes and the wave that follows a level
    jump. No sample is judged by its height, so a rogue crest stays. The result's `notes` say what
    was removed.

    No value is altered, so the offset of a level jump stays, where `Processor` takes it out. It
    spoils the forecasts of the next few minutes. The notes give the sample to slice from.

    Examples
    --------
    >>> elevation = np.sin(0.4 * np.arange(200))
    >>> elevation[150] = 12.0
    >>> clean(Record(elevation, 2)).notes
    ('Quality control removed 1 of 200 samples of elevation (spike or impossible slope: 1)',)
    """
    notes = list(require_record(record).notes)
    kept: dict[str, Floats] = {}
    for name, samples in {"elevation": record.elevation, **record.channels}.items():
        sample_flags = flags(record, channel=name)
        faulty = sample_flags > Flag.MISSING
        kept[name] = samples
        if faulty.any():
            kept[name] = np.where(faulty, np.nan, samples)
            counts = np.bincount(sample_flags[faulty], minlength=len(Flag))
            causes = ", ".join(
                f"{fault}: {counts[flag]:,}" for flag, fault in _FAULT_NAMES.items() if counts[flag]
            )
            notes.append(
                f"Quality control removed {counts.sum():,} of {samples.size:,} samples of {name} "
                f"({causes})"
            )
        if (jumps := np.flatnonzero(sample_flags == Flag.NEW_LEVEL)).size:
            notes.append(
                f"The level of {name} jumped {jumps.size:,} time(s), last at about "
                f"{jumps[-1] / record.sample_rate:,.0f} s. Any offset is still in the record, and "
                f"spoils forecasts for some minutes; there is none from sample {jumps[-1]:,} on"
            )
    return record.replace(elevation=kept.pop("elevation"), channels=kept, notes=notes)
