import numpy as np
import pytest
from scipy.signal import welch

import wavecore as wc


@pytest.mark.parametrize("kind", ["jonswap", "modulated"])
def test_a_simulated_sea_has_the_height_and_period_asked_for(kind):
    record = wc.waves.simulate(50_000, kind=kind, hs=3, tp=8)
    hertz, density = welch(record.elevation, record.sample_rate, nperseg=1024)
    assert 4 * record.elevation.std() == pytest.approx(3, rel=0.03)
    assert 1 / hertz[density.argmax()] == pytest.approx(8, rel=0.03)
    assert "simulated" in record.notes[0]


def test_the_seed_decides_the_sea():
    first, again, other = (wc.waves.simulate(50, seed=seed).elevation for seed in (1, 1, 2))
    assert np.array_equal(first, again)
    assert not np.allclose(first, other)


@pytest.mark.parametrize("options", [{"duration": 1e12}, {"tp": 0.5}, {"kind": "x"}, {"hs": -1}])
def test_absurd_settings_are_refused(options):
    with pytest.raises(wc.InputError, match=next(iter(options))):
        wc.waves.simulate(**{"duration": 60} | options)
