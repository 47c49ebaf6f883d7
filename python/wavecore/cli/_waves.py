"""How commands name wave models and describe their forecasts."""

from __future__ import annotations

from collections.abc import Callable
from statistics import NormalDist

import wavecore as wc

MODELS: dict[str, Callable[..., wc.waves.WaveModel]] = {
    "auto": lambda **options: wc.waves.Auto(**options),
    "ar": lambda **options: wc.waves.Autoregression(**options),
    "dmd": lambda **options: wc.waves.SlowAmplitude(dynamics="dmd", **options),
    "lsq": lambda **options: wc.waves.SlowAmplitude(dynamics="lsq", **options),
    "lstm": lambda **options: wc.waves.SlowAmplitude(dynamics="lstm", **options),
    "stochastic": lambda **options: wc.waves.SlowAmplitude(24, dynamics="stochastic", **options),
    "blend": lambda **options: wc.waves.Blend(
        [wc.waves.Auto(), wc.waves.SlowAmplitude()], **options
    ),
    "train": lambda **options: wc.waves.WaveTrain(**options),
    "replay": lambda **options: wc.waves.Replay(**options),
}
# These are the names by which `stream`, `seastate` and the Python classes know the same models.
MODELS |= {
    "autoregression": MODELS["ar"],
    "slow_amplitude": MODELS["dmd"],
    "wave_train": MODELS["train"],
}
MODEL_HELP = (
    "auto is the default; ar is one autoregression; stochastic, dmd, lsq and lstm are slow "
    "amplitudes; blend mixes auto and dmd; train and replay are baselines"
)


def print_forecast(forecast: wc.waves.Forecast, level: float) -> None:
    why = f" ({', '.join(forecast.reasons)})" if forecast.reasons else ""
    print(f"{forecast._size_text()}, Tp {forecast.tp:.3g} s, status {forecast.status}{why}")
    if forecast.data_age > forecast.delay:
        print(f"The last good sample is {forecast.data_age:,.1f} s old")
    if forecast.set_aside:
        print(f"Set aside: {', '.join(forecast.set_aside)}")
    print(f"Useful horizon: {forecast.useful_horizon:.3g} s after the last sample")
    coming = forecast.extrema(6, level=level)
    crests = coming[coming["kind"] == "crest"].to_dict("records")
    print(f"Next crests, above the mean level, with {100 * level:g}% intervals:")
    unit = {"unit": f" {forecast.unit}".rstrip()}
    for crest in crests:
        print(
            "  at {lead:5.1f} s ({earliest:.1f} to {latest:.1f})"
            "  {height:5.2f}{unit} ({lower:.2f} to {upper:.2f})".format_map(crest | unit)
            + ("" if crest["useful"] else "  beyond the useful horizon")
        )
    if not crests:
        print("  none can be foreseen between now and the horizon")
    if forecast.origin_std > 0:  # It was not measured, so it is part of the answer.
        width = NormalDist().inv_cdf(0.5 + level / 2) * forecast.origin_std
        now = forecast.origin_mean
        print(
            f"Estimate at the last sample: {now:.2f}{unit['unit']} "
            f"({now - width:.2f} to {now + width:.2f})"
        )
