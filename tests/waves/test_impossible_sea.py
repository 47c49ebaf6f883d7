import numpy as np
import pytest

import wavecore as wc

pytestmark = pytest.mark.filterwarnings("error")


@pytest.mark.parametrize("buoy", range(4))
def test_raw_acceleration_given_as_an_elevation_is_pointed_to_the_wave_field(data, buoy):
    raw = np.load(data / "sensors" / "swift.npz")["vertical_acceleration"][buoy]
    with pytest.warns(wc.ForecastWarning, match=r"impossible sea.*WaveField"):
        wc.waves.forecast(wc.Record(raw, 5), 10)


def test_a_reader_that_refuses_such_a_column_points_there_too(tmp_path):
    steep = wc.waves.simulate(300, hs=4.75, tp=2, sample_rate=5).elevation
    np.savetxt(tmp_path / "log.txt", np.c_[9.81 + steep, steep[::-1]])
    with pytest.raises(wc.InputError, match=r"impossible sea.*WaveField"):
        wc.read_elevation(tmp_path / "log.txt", sample_rate=5)


def test_only_an_elevation_can_be_too_steep():
    steep = wc.waves.simulate(300, hs=4.75, tp=2.4, sample_rate=5).elevation
    with pytest.warns(wc.ForecastWarning, match=r"impossible sea.*WaveField"):
        wc.waves.Auto().fit(wc.Record(steep, 5)).predict(5)
    record = wc.Record(steep / 100, 5, channels={"az": steep})
    assert wc.waves.Auto(target="az").fit(record).predict(5).hs > 4


def test_a_processor_says_so_once():
    live = wc.Processor(5, 5)
    live.push(wc.waves.simulate(300, hs=4.75, tp=2.4, sample_rate=5).elevation)
    with pytest.warns(wc.ForecastWarning, match="impossible sea"):
        live.forecast()
    assert live.forecast().hs > 4


def test_a_tank_wave_on_the_point_of_breaking_is_possible():
    wavelength, time = 9.81 / (2 * np.pi), np.arange(2000) / 20
    wave = wavelength / 14 * np.sin(2 * np.pi * time)
    wave += 1e-3 * np.random.default_rng(0).normal(size=time.size)
    assert wc.waves.forecast(wc.Record(wave, 20), 2).status == "good"
