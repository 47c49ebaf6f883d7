import pickle

import numpy as np
import pytest

import wavecore as wc
from wavecore.waves import Response

QUARTERS = [0, 90, 180, 270]


def test_equal_sensors_are_one_key_even_with_a_response():
    first, second = (wc.Sensor(Response([0.1, 0.2], [0], [[1], [2j]]), x=3) for _ in range(2))
    other = wc.Sensor(Response([0.1, 0.2], [0], [[1], [-2j]]), x=3)
    assert len({first, second, other, first.replace(y=1)}) == 3
    assert pickle.loads(pickle.dumps(first)) == first == wc.Sensor._restore(first._state())
    with pytest.raises(AttributeError):
        first.x = 4


@pytest.mark.parametrize(
    ("kind", "unit"),
    [("north", "m"), ("east_velocity", "m/s"), ("vertical_acceleration", "m/s²")],
)
def test_a_sensor_knows_its_unit(kind, unit):
    assert wc.Sensor(kind).unit == unit


def test_a_response_is_sorted_and_keeps_one_of_0_and_360():
    table = Response([0.2, 0.1], [360, -90, 180, 90, 0], [[1, 2, 3, 4, 1], [5, 6, 7, 8, 5]])
    assert (table.frequencies.tolist(), table.headings.tolist()) == ([0.1, 0.2], QUARTERS)
    assert table.values.tolist() == [[5, 8, 7, 6], [1, 4, 3, 2]]


def test_a_response_wraps_round_the_bow_and_ends_at_its_shortest_wave():
    table = Response([0.1, 0.2], QUARTERS, [[2, 0, 0, 4j], [4, 0, 0, 8j]])
    found = table.interpolate([0.01, 0.15, 0.21], [-45])
    np.testing.assert_allclose(found[:, 0], [1 + 2j, 1.5 + 3j, 0])


@pytest.mark.parametrize(("symmetry", "law"), [("even", np.cos), ("odd", np.sin)])
def test_symmetry_completes_the_circle(symmetry, law):
    half = np.arange(0, 181, 30)
    table = Response([0.1, 0.2], half, [law(np.radians(half))] * 2, symmetry=symmetry)
    np.testing.assert_allclose(table.values[0], law(np.radians(range(0, 360, 30))), atol=1e-12)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: wc.Sensor("heave"), "kind must be one of 'elevation'"),
        (lambda: wc.Sensor(np.ones(3)), "or a Response"),
        (lambda: wc.Sensor("pressure", z=12), "give -12 for a submerged sensor"),
        (lambda: wc.Sensor("east", x=np.nan), "x must be finite"),
        (lambda: wc.Sensor("east", y=1e300), "y must be at most"),
        (lambda: wc.Sensor("east", noise=-1), "noise must be at least 0"),
        (lambda: Response([0.1, 0.2], [0], [[1, 2]]), r"which is \(2, 1\)"),
        (lambda: Response([0.1, 0.1], [0], [[1], [2]]), "all different"),
        (lambda: Response([0.1, 0.2], [0], [[1], [np.nan]]), "values must be finite"),
        (lambda: wc.Sensor(Response([1, 2], [0, 90, 180], [[0, 1, 0]] * 2)), "180° and 360°"),
        (lambda: Response(range(2000), range(2000), 0), "at most 1,000,000 values"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(wc.InputError, match=message):
        call()
