"""The logs of a simulated motion sensor at 5 Hz."""

from functools import reduce

import numpy as np

import wavecore as wc

MOTION = np.transpose(
    [wc.waves.simulate(240, sample_rate=5, hs=hs, tp=7, seed=hs).elevation for hs in (2, 6, 4)]
).round(2)
"""Heave up in metres, and roll and pitch in degrees."""


def nmea(body):
    return f"${body}*{reduce(lambda a, b: a ^ b, body.encode()):02X}"


def seapath_log():
    lines = []
    for i, (heave, roll, pitch) in enumerate(MOTION):
        if i % 5 == 0:
            lines.append(nmea(f"INZDA,12{i // 300:02d}{i // 5 % 60:02d}.00,31,01,2024,,"))
        lines.append(nmea(f"PSXN,23,{roll:.2f},{pitch:.2f},235.18,{-heave:.2f}"))
    return lines


def tss1_log():
    hundredths = np.rint(100 * MOTION).astype(int)
    return [f":0A2EE0 {heave: 05d}F{roll: 05d} {pitch: 05d}" for heave, roll, pitch in hundredths]
