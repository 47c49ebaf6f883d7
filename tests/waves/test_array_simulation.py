import numpy as np
import pytest
from scipy.optimize import brentq

import wavecore as wc
from wavecore._linear_waves import transfer, wavenumber
from wavecore.waves import Response, simulate


def signals(sensors, duration=600, **options):
    return simulate(duration, sensors=sensors, noise=0, **options).channels


@pytest.mark.parametrize("depth", [0.5, 20, 4000])
def test_the_wavenumber_solves_the_dispersion_relation(depth):
    hertz = np.geomspace(0.002, 3, 30)

    def residual(k, f):
        return 9.81 * k * np.tanh(k * depth) - (2 * np.pi * f) ** 2

    roots = [brentq(residual, 1e-9, 100, args=(f,), xtol=1e-16) for f in hertz]
    np.testing.assert_allclose(wavenumber(hertz, depth), roots, rtol=1e-9)


def test_a_submerged_sensor_follows_the_textbook():
    hertz, west = np.array([0.1]), np.array([270.0])
    k = wavenumber(hertz, 20)[0]
    for kind, expected in {
        "pressure": np.cosh(5 * k) / np.cosh(20 * k),
        "east_velocity": 0.2 * np.pi * np.cosh(5 * k) / np.sinh(20 * k),
        "vertical_velocity": 0.2j * np.pi * np.sinh(5 * k) / np.sinh(20 * k),
        "north": 0,
    }.items():
        assert transfer(wc.Sensor(kind, z=-15), hertz, west, 20)[0, 0] == pytest.approx(expected)


def test_the_sea_has_the_height_direction_and_spread_asked_for():
    kinds = ["elevation", "east_velocity", "north_velocity"]
    sensors = {kind: wc.Sensor(kind) for kind in kinds}
    sea = simulate(20_000, sensors=sensors, hs=3, direction=200, spread=25, sample_rate=1)
    u, v = sea.channels.values()
    # The water under a crest moves with the wave, at the speed with which the surface rises.
    east, north = (np.mean(sea.elevation * each) for each in (u, v))
    spectrum = wc.spectrum.estimate(sea)
    first_moment = np.hypot(east, north) / (2 * np.pi * spectrum.moment(1))
    assert 4 * sea.elevation.std() == pytest.approx(3, rel=0.04)
    assert np.degrees(np.arctan2(-east, -north)) % 360 == pytest.approx(200, abs=2)
    assert np.degrees(np.sqrt(2 * (1 - first_moment))) == pytest.approx(25, abs=3)


def test_slopes_and_accelerations_are_derivatives_of_the_surface():
    sensors = {name: wc.Sensor("elevation", y=y) for name, y in (("s", -0.01), ("n", 0.01))}
    sensors |= {"slope": wc.Sensor("north_slope"), "a": wc.Sensor("vertical_acceleration", y=0.01)}
    read = signals(sensors, 60, sample_rate=50, direction=20, depth=15)
    np.testing.assert_allclose((read["n"] - read["s"]) / 0.02, read["slope"], atol=1e-5)
    np.testing.assert_allclose(np.diff(read["n"], 2) * 50**2, read["a"][1:-1], atol=1e-3)


def test_a_late_sensor_reads_what_a_prompt_one_read_before():
    read = signals({"prompt": wc.Sensor("east"), "late": wc.Sensor("east", delay=1.5)})
    np.testing.assert_allclose(read["late"][3:], read["prompt"][:-3], atol=1e-9)


def test_a_response_turns_with_the_bow():
    """Waves from the west meet the port side of a bow to the north, which is a heading of 270."""
    table = Response([0, 1], [0, 90, 180, 270], [[1, 2, 3, 4]] * 2)
    sensors = {str(bow): wc.Sensor(table, heading=bow) for bow in (0, 90, 180, 270)}
    read = signals(sensors | {"z": wc.Sensor("elevation")}, direction=270, spread=0)
    assert [read[name].std() / read["z"].std() for name in sensors] == pytest.approx([4, 1, 2, 3])


def test_a_stated_noise_is_added_in_the_sensors_unit():
    read = signals({"exact": wc.Sensor("east"), "noisy": wc.Sensor("east", noise=0.3)})
    assert np.std(read["noisy"] - read["exact"]) == pytest.approx(0.3, rel=0.1)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"sensors": {"p": wc.Sensor("pressure", z=-30)}, "depth": 20}, "below the bed"),
        ({"sensors": [wc.Sensor("east")]}, "must map the names"),
        ({"sensors": {"a": "east"}}, "must be a wc.Sensor"),
        ({"sensors": {"a": wc.Sensor("east")}, "kind": "modulated"}, "must be 'jonswap'"),
        ({"sensors": {"a": wc.Sensor("east")}, "sample_rate": 10_000}, "the limit is 10,000,000"),
    ],
)
def test_bad_input_is_named(options, message):
    with pytest.raises(wc.InputError, match=message):
        simulate(600, **options)
