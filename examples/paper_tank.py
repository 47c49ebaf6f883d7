"""Redraw figures 5 and 6 of Breunung and Balachandran from their wave maker's formula.

The paper's gauge stood in a real tank. This record is simulated: it is the formula itself, with a
little sensor noise. The model has the paper's settings, and sees the first 22 of 44 seconds.

    python examples/paper_tank.py tank.png [--lstm]
"""

import argparse
from typing import Literal

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy.signal import welch

import wavecore as wc
from wavecore.waves import SlowAmplitude

RATE, DURATION, CARRIER, MODULATION = 400, 44, 1.3, 0.13
AMPLITUDE, NOISE = 0.05, 1e-4  # metres
Dynamics = Literal["lsq", "dmd", "lstm", "last", "mean"]


def wave_maker() -> wc.Record:
    """The carrier and two side bands, as in the caption of figure 5."""
    t = np.arange(DURATION * RATE) / RATE
    parts = ((0.95, CARRIER), (0.025, CARRIER + MODULATION), (0.025, CARRIER - MODULATION))
    waves = sum(share * np.sin(2 * np.pi * hertz * t) for share, hertz in parts)
    return wc.Record(AMPLITUDE * waves + NOISE * np.random.default_rng(0).normal(size=t.size), RATE)


def draw_fit(spectrum: Axes, surface: Axes, record: wc.Record, model: SlowAmplitude) -> None:
    """Figure 5: the spectrum, and the fit to the first half."""
    hertz, density = welch(record.elevation, RATE, nperseg=len(record))
    spectrum.semilogy(hertz[hertz < 3], density[hertz < 3])
    spectrum.set(title="5a. Spectrum", xlabel="Frequency (Hz)", ylabel="Density (m²/Hz)")
    t = np.arange(len(record) // 2) / RATE
    surface.plot(t, record.elevation[: t.size], label="simulated")
    surface.plot(t, model.surface(t), "--", label="fit")
    surface.plot(model.times, model.heights, "kx", markersize=4, label="crests and troughs")
    surface.set(title="5b. Fit", xlabel="Time (s)", ylabel="Elevation (m)")


def draw_amplitudes(
    values: Axes, errors: Axes, record: wc.Record, models: dict[Dynamics, SlowAmplitude]
) -> None:
    """Figures 6a and 6b: forecasts of the amplitudes, beside a fit to the whole record."""
    dmd = models["dmd"]
    times, heights = wc.waves.find_extrema(record)
    whole = wc.waves.solve_amplitudes(
        times, heights, dmd.frequencies, epsilon=dmd.epsilon, alpha=dmd.alpha
    )
    # The paper draws u and v. Their envelope shows the modulation in one line.
    values.plot(times, np.hypot(whole[:, 1], whole[:, 2]), "k:", label="fit to all 44 s")
    values.plot(dmd.times, np.hypot(*dmd.amplitudes[:, 1:].T), "k", label="fit to 22 s")
    for name, model in models.items():
        coming = model.predict_amplitudes(times[-1] - DURATION / 2)
        values.plot(coming.times, np.hypot(*coming.mean[:, 1:].T), label=name)
        misfit = coming.mean - wc.waves.resample(times, whole, coming.times)
        errors.semilogy(coming.times, np.mean(misfit**2, axis=1), label=name)
    values.set(title="6a. Amplitudes", xlabel="Time (s)", ylabel="√(u² + v²) (m)")
    errors.set(title="6b. Error of the amplitudes", xlabel="Time (s)", ylabel="Mean square (m²)")


def draw_forecast(axes: Axes, label: str, record: wc.Record, model: SlowAmplitude) -> None:
    """Figures 6c and 6d: a forecast of the surface over the second half."""
    forecast, truth = model.predict(DURATION / 2), record.elevation[len(record) // 2 :]
    axes.plot(forecast.time, truth, label="simulated")
    axes.plot(forecast.time, forecast.mean, "--", label="forecast")
    axes.set(title=f"{label}. Forecast by {model.dynamics}", xlabel="Time (s)")
    axes.set_ylabel("Elevation (m)")
    skill = 1 - np.mean((forecast.mean - truth) ** 2) / truth.var()
    print(f"{model.dynamics}: skill {skill:.3f} over {DURATION / 2:g} s")


def main() -> None:
    parser = argparse.ArgumentParser(description="Redraw the paper's tank figures.")
    parser.add_argument("picture", help="the file to write")
    parser.add_argument("--lstm", action="store_true", help="also train the paper's network")
    arguments = parser.parse_args()

    record = wave_maker()
    names: list[Dynamics] = ["lsq", "dmd", "last", "mean"]
    if arguments.lstm:
        names.append("lstm")
    first_half = record[: len(record) // 2]
    models = {
        name: SlowAmplitude.from_paper("tank", dynamics=name).fit(first_half) for name in names
    }
    print(f"Carrier found at {models['dmd'].frequencies[0]:.3f} Hz")

    figure = Figure(figsize=(12, 9), layout="constrained")
    axes = figure.subplots(3, 2)
    draw_fit(axes[0, 0], axes[0, 1], record, models["dmd"])
    draw_amplitudes(axes[1, 0], axes[1, 1], record, models)
    draw_forecast(axes[2, 0], "6c", record, models["dmd"])
    draw_forecast(axes[2, 1], "6d", record, models["lstm" if arguments.lstm else "lsq"])
    for each in axes.flat[1:]:
        each.margins(y=0.22)
        each.legend(fontsize="small", loc="upper left", ncols=6, columnspacing=0.8, frameon=False)
    figure.suptitle("The paper's wave maker, simulated")
    figure.savefig(arguments.picture, dpi=100)


if __name__ == "__main__":
    main()
