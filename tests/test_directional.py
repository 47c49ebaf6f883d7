import numpy as np
import pytest

import wavecore as wc
from wavecore.spectrum import DirectionalSpectrum


@pytest.mark.parametrize("spread", [0, 10, 45, 80])
def test_an_assumed_sea_has_the_parameters_that_it_was_given(spread):
    sea = DirectionalSpectrum.jonswap(hs=3, tp=8, direction=355, spread=spread)
    assert (sea.hm0, sea.tp, sea.mean_direction) == pytest.approx((3, 8, 355))
    assert sea.spread == pytest.approx(spread, abs=1)


def test_the_variance_is_the_integral_over_hertz_and_degrees():
    sea = DirectionalSpectrum([0.1, 0.2], [180, 270, 0, 90], [[0, 1, 0, 0], [0, 0, 0, 0]])
    assert (sea.hm0, sea.mean_direction) == pytest.approx((4 * np.sqrt(0.1 * 90), 270))


def test_waves_from_every_direction_have_no_mean_direction():
    sea = DirectionalSpectrum([0.1, 0.2], [0, 90, 180, 270], np.ones((2, 4)))
    assert np.isnan(sea.mean_direction)
    assert "no mean direction" in repr(sea)


def test_wavespectra_finds_the_same_sea():
    pytest.importorskip("wavespectra")
    sea = DirectionalSpectrum.jonswap(hs=3, tp=12, direction=250, spread=25)
    theirs = sea.to_xarray().spec
    found = [theirs.hs(tail=False), theirs.tp(smooth=False), theirs.dm(), theirs.dspr()]
    assert [float(each) for each in found] == pytest.approx([3, 12, 250, 25], rel=1e-3)


def test_the_polar_plot_puts_a_westerly_sea_on_the_left():
    pytest.importorskip("matplotlib")
    figure = wc.plot.directional_spectrum(DirectionalSpectrum.jonswap(direction=270), title="$a_$")
    figure.draw_without_rendering()
    axes = figure.axes[0]
    cells = axes.collections[0]
    peak = cells.get_coordinates().reshape(-1, 2)[cells.get_array().argmax()]
    east, north = axes.transData.transform(peak) - axes.transData.transform((0, 0))
    assert east < -50
    assert abs(north) < 1


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([0.1, 0.2], [0, 180], [[1, 1]]), r"which is \(2, 2\)"),
        (([0.2, 0.1], [0, 180], np.ones((2, 2))), "increase"),
        (([0.1, 0.2], [0, 3.14], np.ones((2, 2))), "in degrees, evenly spaced"),
        (([0.1, 0.2], [0, 180], -np.ones((2, 2))), "negative"),
    ],
)
def test_bad_input_is_named(arguments, message):
    with pytest.raises(wc.InputError, match=message):
        DirectionalSpectrum(*arguments)
