import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import wavecore as wc

G = 9.80665
TIME = np.arange(2000) / 10
UP = 0.8 * np.sin(0.6 * TIME)


def imu_log(z_sign=1, trim=0):
    """Body accelerations, roll and pitch of a body that heaves, sways, tilts and spins."""
    roll, pitch = 20 * np.sin(1.1 * TIME), trim + 15 * np.cos(0.9 * TIME)
    earth = np.c_[0.7 * np.cos(0.6 * TIME), 0.3 * np.sin(0.5 * TIME), z_sign * (G + UP)]
    attitude = Rotation.from_euler("ZYX", np.c_[7 * TIME, pitch, roll], degrees=True)
    return attitude.inv().apply(earth), roll, pitch


@pytest.mark.parametrize("z_sign", [1, -1], ids=["z up", "z down"])
@pytest.mark.parametrize("unit", [1, G], ids=["m/s2", "g"])
def test_tilt_and_gravity_are_removed(z_sign, unit):
    body, roll, pitch = imu_log(z_sign)
    body[5, 0], roll[9] = np.nan, np.nan
    found = wc.vertical_acceleration(body / unit, roll=roll, pitch=pitch)
    expected = np.where(np.isin(np.arange(2000), [5, 9]), np.nan, UP)
    np.testing.assert_allclose(found, expected, atol=1e-12)


def test_a_pitch_of_the_wrong_sign_is_noticed_on_a_trimmed_body():
    body, roll, pitch = imu_log(trim=5)
    with pytest.warns(wc.ForecastWarning, match="from the vertical"):
        wc.vertical_acceleration(body, roll=roll, pitch=-pitch)


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ([[0, 0, 0.02]] * 4, "gravity included"),
        ([[0, 0, 16384]] * 4, "in g or m/s²"),
        (np.ones((3, 4)), r"shape \(n, 3\)"),
        (np.full((4, 3), np.nan), "no sample"),
    ],
)
def test_bad_input_is_named(body, message):
    with pytest.raises(wc.InputError, match=message):
        wc.vertical_acceleration(body, roll=np.zeros(4), pitch=np.zeros(4))


def test_a_real_buoy_gives_its_wave_height_and_its_heave_now(data):
    log = pytest.importorskip("xarray").load_dataset(data / "sensors" / "humboldt_imu.nc")
    up = wc.vertical_acceleration(log["acceleration"], roll=log["roll"], pitch=log["pitch"])
    assert abs(up.mean()) < 0.05
    record = wc.Record.from_times(log["time"].values, None, 10, channels={"az": up})
    model = wc.waves.WaveField({"az": wc.Sensor("vertical_acceleration")})
    assert model.fit(record).spectrum.hm0 == pytest.approx(3.8, abs=0.2)

    # The reference is a zero-phase double integral, without the waves of over 25 s or so.
    hertz = np.fft.rfftfreq(len(record), 0.1).clip(1e-9)
    gain = ((hertz - 0.035) / 0.01).clip(0, 1) / (2 * np.pi * hertz) ** 2
    heave = np.fft.irfft(-gain * np.fft.rfft(np.nan_to_num(record.channels["az"])), len(record))
    model.fit(record[:9000])
    ends = range(9000, 17_000, 200)
    errors = [model.predict(1, record=record[:end]).origin_mean - heave[end - 1] for end in ends]
    assert np.std(errors) < 0.15
