import numpy as np
import pandas as pd
import pytest

import wavecore as wc
from wavecore.ensemble import boundary_bounds, make_members

TIMES = pd.date_range("2024-01-01", periods=600, freq="h", tz="UTC")
BUOY = pd.Series(np.random.default_rng(0).uniform(1.5, 2.5, 600), TIMES)
FORCING = pd.DataFrame({"hs": 2.0, "tp": 9.0}, TIMES[300::3])


def test_bounds_are_the_forecast_and_the_deviation_of_the_last_48_hours():
    bounds = boundary_bounds(FORCING["hs"], BUOY, trim=0, lead=6)
    half = 1.96 * np.std(BUOY.to_numpy()[247:295], ddof=1)
    np.testing.assert_allclose(bounds.iloc[0], [2 - half, 2 + half])


def test_an_outlier_is_trimmed():
    spiked = BUOY.where(TIMES[400] != TIMES, 99)
    np.testing.assert_allclose(
        boundary_bounds(FORCING["hs"], spiked), boundary_bounds(FORCING["hs"], BUOY), atol=0.04
    )


def test_bounds_use_only_the_past_and_hold_after_the_last_observation():
    whole, cut = (boundary_bounds(FORCING["hs"], b, lead=3) for b in (BUOY, BUOY.iloc[:400]))
    pd.testing.assert_frame_equal(whole[: TIMES[402]], cut[: TIMES[402]])
    assert cut["upper"][TIMES[402] :].nunique() == 1


def test_the_papers_fifteen_members_fill_each_stratum_once():
    bounds = boundary_bounds(FORCING["hs"], BUOY.tz_convert("Asia/Tokyo"))
    cases = make_members(FORCING, bounds)
    heights = cases["hs"].to_numpy().reshape(-1, 15)
    lower, upper = bounds.to_numpy().T[..., None]
    assert (np.floor(12 * (heights[:, :12] - lower) / (upper - lower)) == np.arange(12)).all()
    assert (heights[:, 12:] == 2).all()
    assert cases["physics"].iloc[:15].tolist() == ["GEN3"] * 12 + ["GEN1", "GEN2", "GEN3"]
    assert (cases["tp"] == 9).all()
    pd.testing.assert_frame_equal(cases, make_members(FORCING, bounds))
    assert not cases.equals(make_members(FORCING, bounds, seed=1))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: boundary_bounds(FORCING["hs"], BUOY.tz_localize(None)), "no zone"),
        (lambda: boundary_bounds(FORCING["hs"], BUOY.to_numpy()), "pandas Series"),
        (lambda: boundary_bounds(FORCING["hs"], BUOY.iloc[400:]), "earlier observations"),
        (lambda: boundary_bounds(FORCING["hs"], BUOY * np.nan), "earlier observations"),
        (lambda: make_members(FORCING, FORCING), "finite lower <= upper"),
        (lambda: make_members(FORCING, FORCING, variable="Hs"), "one of 'hs', 'tp'"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(wc.InputError, match=message):
        call()
