"""A numerical forecast corrected with the buoy, on simulated runs whose errors are known."""

import json
import pickle
import warnings
from importlib import resources
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm

import wavecore as wc
from forecasts import HOUR, START, buoy, runs, sea
from wavecore.metrics import coverage, rmse
from wavecore.seastate._distribution import Distribution
from wavecore.seastate.guidance import regressors, verification
from wavecore.seastate.guidance.model import GuidedModel

SAVED = Path(__file__).resolve().parents[1] / "saved"
LEADS = [3, 24, 72]
TRUTH = sea()
BUOY, RUNS = buoy(TRUTH), runs(TRUTH)
SPLIT, ORIGIN = START + 60 * 24 * HOUR, START + (100 * 24 + 9) * HOUR
ORIGINS = BUOY.index[(BUOY.index >= SPLIT)][:-24:2]
EARLIER = BUOY[BUOY.index < SPLIT]


class Quick(GuidedModel, wc.seastate.Persistence):
    """The correction over a model that takes no time to fit."""


def quietly(call, *arguments, **options):
    with warnings.catch_warnings(action="ignore", category=wc.ForecastWarning):
        return call(*arguments, **options)


def fitted(guidance=RUNS, frame=EARLIER, **settings):
    return Quick(leads=LEADS, **settings).fit(frame, guidance=guidance)


def error(table, lead=24, truth=TRUTH):
    rows = table[table["lead"] == lead]
    return rmse(rows["mean"], truth[rows["time"]])


def widths(table):
    return np.log(table["upper"] / table["lower"]).groupby(table["lead"]).mean()


@pytest.fixture(scope="module")
def model():
    return fitted()


@pytest.fixture(scope="module")
def table(model):
    return model.predict(BUOY, guidance=RUNS, origins=ORIGINS)


def test_the_bias_is_removed_and_the_intervals_hold(table):
    # The runs are 25% too high, and wrong by a further 10% or so of a 2 m sea.
    assert error(table) < 0.26 < 0.5 < rmse(RUNS["hs"], TRUTH[RUNS["time"]])
    for _, rows in table.groupby("lead"):
        assert 0.83 < coverage(rows["lower"], rows["upper"], BUOY["hs"][rows["time"]]) < 0.98


def test_no_later_value_or_run_has_any_effect(model, table):
    origin = ORIGIN - 9 * HOUR  # The run of this midnight is issued, but not yet available.
    spoilt = RUNS.assign(hs=RUNS["hs"].where(RUNS["available"] <= origin, 9))
    expected = table[table["origin"] == origin].reset_index(drop=True)
    for guidance in (spoilt, RUNS[RUNS["available"] <= origin]):
        pd.testing.assert_frame_equal(model.predict(BUOY[:origin], guidance=guidance), expected)


@pytest.mark.parametrize("minutes", [-20, 20])
def test_stamps_off_the_models_times_are_matched_to_them(table, minutes):
    shifted = BUOY.shift(minutes, freq="min")
    model = fitted(frame=shifted[shifted.index < SPLIT])
    ours = quietly(model.predict, shifted, guidance=RUNS, origins=ORIGINS)
    assert error(ours) < 1.1 * error(table)
    assert error(ours, 3) < 0.18


def test_a_late_run_is_replaced_by_an_older_one_with_wider_intervals(model, table):
    with pytest.warns(wc.ForecastWarning, match=r"is late: .* 27 h, and one is due every 24 h"):
        model.predict(BUOY[:ORIGIN], guidance=RUNS[RUNS["available"] < ORIGIN - 24 * HOUR])
    every_other = RUNS[(RUNS["issued"] - START).dt.days % 2 == 0]
    late = quietly(model.predict, BUOY, guidance=every_other, origins=ORIGINS)
    missed = (late["origin"] - START - 6 * HOUR).dt.days % 2 == 1
    assert (widths(late[missed]) > widths(table[missed]))[[3, 24]].all()
    assert error(late[missed]) < 0.35


@pytest.mark.parametrize(
    ("guidance", "why"),
    [
        (None, "none was given"),
        (RUNS[RUNS["available"] > ORIGIN], "first run is available at 2021-04-12 06:00"),
        (RUNS[RUNS["issued"] < SPLIT], "do not cover it"),
    ],
)
def test_without_a_run_the_forecast_is_that_of_the_buoy_alone(model, guidance, why):
    with pytest.warns(wc.ForecastWarning, match=f"{why}.*from the buoy alone") as caught:
        ours = model.predict(BUOY[:ORIGIN], guidance=guidance)
    assert caught[0].filename == __file__
    alone = wc.seastate.Persistence(leads=LEADS).fit(EARLIER).predict(BUOY[:ORIGIN])
    pd.testing.assert_frame_equal(ours, alone)


def test_a_silent_buoy_leaves_the_guidance_with_wider_intervals(model):
    fresh = model.predict(BUOY[:ORIGIN], guidance=RUNS)
    silent = quietly(model.predict, BUOY[: ORIGIN - 72 * HOUR], guidance=RUNS, origins=ORIGIN)
    assert widths(silent)[3] > 1.3 * widths(fresh)[3]
    assert TRUTH[silent["time"]].between(silent["lower"].array, silent["upper"].array).all()


def test_leads_beyond_the_run_come_from_the_buoy(model):
    short = RUNS[RUNS["time"] - RUNS["issued"] <= 48 * HOUR]
    with pytest.warns(wc.ForecastWarning, match="does not cover 72 h ahead"):
        ours = model.predict(BUOY[:ORIGIN], guidance=short)
    alone = wc.seastate.Persistence(leads=LEADS).fit(EARLIER).predict(BUOY[:ORIGIN])
    ends = ["mean", "lower", "upper"]
    np.testing.assert_allclose(ours[ends][2:], alone[ends][2:], rtol=0.03)
    assert widths(ours)[24] < 0.6 * widths(alone)[24]


def test_todays_run_is_corrected_with_no_archive():
    alone, means, raws = fitted(guidance=None), [], []
    for origin in ORIGINS[2::12]:
        today = RUNS[RUNS["issued"] == (origin - 6 * HOUR).floor("D")]
        means.append(alone.predict(BUOY[:origin], guidance=today))
        raws.append(means[-1].assign(mean=today.set_index("time")["hs"][means[-1]["time"]].array))
    assert error(pd.concat(means), 3) < 0.5 * error(pd.concat(raws), 3)
    assert error(pd.concat(means)) < 0.75 * error(pd.concat(raws))


def test_a_record_too_short_for_the_buoys_own_model_is_served_by_the_guidance():
    both, guidance = BUOY.assign(tp=4 * BUOY["hs"]), RUNS.assign(tp=4 * RUNS["hs"])
    with pytest.warns(wc.ForecastWarning, match=r"overlaps the buoy for only 4\.8 days"):
        model = wc.seastate.Auto(leads=LEADS, targets=["hs", "tp"]).fit(
            both[:40], guidance=guidance
        )
    model = pickle.loads(pickle.dumps(model))
    assert (
        error(model.predict(both, guidance=guidance, origins=ORIGINS).query("variable == 'hs'"))
        < 0.3
    )
    assert np.isfinite(quietly(model.predict, both[:40])[["lower", "upper"]]).all(axis=None)


def test_a_good_model_outweighs_a_poor_one_and_either_can_stand_in(table):
    models = {"good": RUNS, "poor": runs(TRUTH, bias=0.8, error=0.3, seed=3)}
    model = fitted(models)
    both = model.predict(BUOY, guidance=models, origins=ORIGINS)
    assert error(both) < 1.12 * error(table)
    with pytest.warns(wc.ForecastWarning, match="no run on time from 'poor'"):
        one = model.predict(BUOY, guidance={"good": RUNS}, origins=ORIGINS)
    assert error(one) < 1.2 * error(table)


def test_members_with_independent_errors_beat_one_of_them(table):
    members = pd.concat(runs(TRUTH, seed=2 + i).assign(member=i) for i in range(6))
    ours = fitted(members).predict(BUOY, guidance=members, origins=ORIGINS)
    assert error(ours) < 0.6 * error(table)
    assert widths(ours)[24] < 0.8 * widths(table)[24]


def test_a_direction_is_corrected_across_north_beside_a_target_without_guidance():
    def turned(hs):
        return 100 * np.log(hs / 2) % 360

    frame = pd.DataFrame({"mwd": turned(BUOY["hs"]), "tp": 4 * BUOY["hs"]})
    guidance = RUNS.assign(mean_direction=turned(RUNS["hs"])).drop(columns="hs")
    settings = {"leads": LEADS, "targets": ["mwd", "tp"]}
    with pytest.warns(wc.ForecastWarning, match="has no tp"):
        model = Quick(**settings).fit(frame[frame.index < SPLIT], guidance=guidance)
    ours = model.predict(frame, guidance=guidance, origins=ORIGINS).query("lead == 24")
    direction, period = (ours[ours["variable"] == name] for name in ("mwd", "tp"))
    truth = frame["mwd"][direction["time"]]
    assert rmse(direction["mean"], truth, circular=True) < 14  # The bias alone is 22 degrees.
    assert coverage(direction["lower"], direction["upper"], truth, circular=True) > 0.8
    np.testing.assert_allclose(period["mean"], frame["tp"][ORIGINS])


def test_daily_means_are_forecast_from_the_runs_daily_means():
    exact = runs(TRUTH, bias=1, error=0)
    model = quietly(Quick(leads=[24], step=24, average=True).fit, EARLIER, guidance=exact)
    ours = quietly(model.predict, BUOY, guidance=exact, origins=ORIGINS[::4])
    assert error(ours, truth=TRUTH.rolling(8).mean()) < 0.12


@pytest.mark.parametrize(
    ("guidance", "message"),
    [
        (BUOY, "no column 'issued'"),
        ("gefs.csv", "a frame from read_guidance"),
        (RUNS[:0], "has no rows"),
        (RUNS.assign(time=RUNS["time"].dt.tz_localize(None)), "a time with a zone"),
        (RUNS.assign(available=RUNS["issued"] - HOUR), "before it is issued"),
        (RUNS.rename(columns={"hs": "tp"}), "none of the targets"),
        (pd.concat([RUNS, RUNS.assign(hs=1.0)]), "several values of hs"),
    ],
)
def test_bad_guidance_is_named(guidance, message):
    with pytest.raises(wc.InputError, match=message):
        fitted(guidance)


@pytest.mark.parametrize(
    ("guidance", "message"),
    [
        (RUNS[RUNS["issued"] > SPLIT], r"\(2021-03-03 to .*does not overlap the buoy \(2021-01-01"),
        (RUNS.assign(hs=RUNS["hs"] / 0.3048), "typically 4 times the buoy's value"),
    ],
)
def test_guidance_for_another_time_or_in_feet_gets_a_warning(guidance, message):
    with pytest.warns(wc.ForecastWarning, match=message) as caught:
        fitted(guidance)
    assert caught[0].filename == __file__


def test_with_targets_at_several_stations_the_guidance_must_name_its_own():
    frame = pd.concat({"a": EARLIER, "b": EARLIER}, axis=1)
    with pytest.raises(wc.InputError, match="is for one place"):
        fitted(frame=frame)
    with pytest.warns(wc.ForecastWarning, match="has no hs at a"):
        fitted(RUNS.assign(station="b"), frame)


def test_the_backtest_scores_each_lead_and_the_windows_beside_the_raw_forecast(model, table):
    scores = wc.seastate.backtest(
        model, BUOY, split=SPLIT, guidance=RUNS, limits={"hs": 2}, duration=6
    )
    row, cases = scores.table().iloc[1], scores.forecasts.query("lead == 24").dropna()
    issues = (cases["origin"] - 6 * HOUR).dt.floor("D")
    raw = RUNS.set_index(["issued", "time"])["hs"][list(zip(issues, cases["time"], strict=True))]
    misses = raw.to_numpy() - BUOY["hs"][cases["time"]].to_numpy()
    assert row["raw_bias"] == pytest.approx(misses.mean())
    assert row["raw_crps"] == pytest.approx(np.abs(misses).mean())
    assert row["raw_scatter_index"] == pytest.approx(
        np.sqrt(np.mean(misses**2)) / cases["observed"].mean()
    )
    assert row["crps"] < row["mae"] < row["raw_crps"]
    windows = scores.windows.cases.query("start == 24").set_index("origin")
    worst = np.maximum(BUOY["hs"].shift(-9), BUOY["hs"].shift(-10))[windows.index]
    np.testing.assert_array_equal(windows["observed"], worst < 2)
    said = model.window_probability(
        BUOY, guidance=RUNS, limits={"hs": 2}, duration=6, origins=windows.index
    )
    brier = scores.windows.table().set_index("start").loc[24]
    assert brier["brier"] == pytest.approx(
        np.mean((said.query("start == 24")["probability"].array - (worst < 2)) ** 2)
    )
    assert brier["brier"] < 0.5 * min(brier["raw_brier"], brier["climate_brier"])
    reliability = scores.windows.reliability().query("count > 500")
    np.testing.assert_allclose(reliability["frequency"], reliability["probability"], atol=0.12)
    assert "6 h with hs under 2" in repr(scores)


def test_the_crps_of_a_normal_forecast_is_that_of_the_formula():
    spec = (
        wc.seastate.Persistence(leads=[3], targets=["level"])
        .fit(EARLIER.set_axis(["level"], axis=1))
        ._spec
    )
    one, errors = np.ones((1, 1, 1)), norm.ppf(np.arange(1, 2000) / 2000)[:, None, None]
    crps = verification._crps(Distribution(one, 2 * one, 2 * one, one[0], errors), spec, 2 * one)
    z = 0.5
    assert crps == pytest.approx(
        2 * (z * (2 * norm.cdf(z) - 1) + 2 * norm.pdf(z) - np.pi**-0.5), rel=0.01
    )


def test_only_auto_takes_guidance_in_a_backtest():
    with pytest.raises(wc.InputError, match=r"needs seastate\.Auto, not Persistence"):
        wc.seastate.backtest(wc.seastate.Persistence(), BUOY, guidance=RUNS)


def test_the_shipped_coefficients_are_for_todays_regressors():
    shipped = json.loads(
        (resources.files("wavecore.seastate.guidance") / "pooled.json").read_text()
    )
    assert shipped["regressors"] == regressors.names_in(regressors.REGRESSORS)
    assert shipped["measures"] == regressors.names_in(regressors.MEASURES)


def test_the_saved_model_predicts_as_it_did():
    """It was fitted to the first 20 days of two models, and the numbers are from that day."""
    model = wc.load(SAVED / "seastate.Auto.guidance.v2.zip")
    table = model.predict(BUOY[:ORIGIN], guidance={"a": RUNS, "b": runs(TRUTH, seed=3)})
    recorded = np.loadtxt(SAVED / "seastate.Auto.guidance.v2.txt")
    np.testing.assert_allclose(table[["mean", "lower", "upper"]], recorded, rtol=1e-6)
