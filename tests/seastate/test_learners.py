import numpy as np
import pandas as pd
import pytest
import torch
from scipy.signal import lfilter
from scipy.stats import norm

import wavecore as wc
from buoys import buoy, red_noise, with_gaps
from wavecore import _neural
from wavecore.seastate import Auto, Autoregression, FeedForward, LagSearch, backtest
from wavecore.seastate.feedforward.rules import RULES, ConjugateGradient

FRAME = with_gaps(buoy(2500))


def hourly(hs):
    return pd.DataFrame(
        {"hs": hs}, pd.date_range("2020-01-01", periods=len(hs), freq="h", tz="UTC")
    )


@pytest.mark.parametrize("method", ["lsq", "yule_walker"])
@pytest.mark.parametrize("gaps", [False, True])
def test_autoregression_finds_the_forecast_of_a_known_process(method, gaps):
    log = lfilter([0.05], [1, -1.2, 0.35], np.random.default_rng(0).normal(size=20_000))
    frame = hourly(np.exp(log))
    model = Autoregression(leads=[1, 2], order=2, method=method)
    model.fit(with_gaps(frame, 0.1) if gaps else frame)
    table = model.predict(hourly(np.exp([0.3, 0.5])))
    np.testing.assert_allclose(np.log(table["mean"]), [0.495, 0.419], atol=0.015)
    late = model.predict(hourly(np.exp([0.3, 0.5, np.nan])), origins="2020-01-01 02:00")
    assert late["mean"][0] == pytest.approx(table["mean"][1])


def test_auto_uses_the_wind_and_does_without_it():
    scores = backtest(Auto(leads=[6]), FRAME)
    alone = backtest(Autoregression(leads=[6]), FRAME).rmse_skill[6]
    assert scores.rmse_skill[6] > 0.8 > alone + 0.2
    cases = scores.forecasts
    blind = scores.model.predict(FRAME[["hs"]], origins=cases["origin"])["mean"]
    assert wc.metrics.rmse_skill(blind, cases["observed"], cases["persistence"]) > alone - 0.1


def test_auto_finds_the_neighbour_that_sees_the_waves_first():
    others = {str(seed): buoy(1500, seed)[["hs"]] for seed in range(1, 6)}
    here = buoy(1500)[["hs"]]
    frames = pd.concat({"here": here, **others, "upwave": here.shift(-3)}, axis=1)
    assert backtest(Auto(leads=[3], targets=[("here", "hs")]), frames).rmse_skill[3] > 0.8


def test_auto_has_skill_at_leads_between_those_with_trees():
    skill = backtest(Auto(leads=range(1, 9)), FRAME[:1200]).rmse_skill
    assert skill[1] > 0.15
    assert (skill.loc[2:] > 0.45).all()


@pytest.mark.parametrize("rule", RULES)
def test_each_rule_learns_what_no_linear_model_can(rule):
    state = [0.3]
    for _ in range(2000):
        state.append(3.9 * state[-1] * (1 - state[-1]))
    frame = hourly(np.exp(state))
    linear = backtest(Autoregression(leads=[1], order=1), frame).table()["rmse"].item()
    scores = backtest(FeedForward(leads=[1], lags=1, rule=rule, epochs=60), frame)
    assert scores.table()["rmse"].item() < 0.3 * linear
    loaded = FeedForward._restore(scores.model._state())
    pd.testing.assert_frame_equal(loaded.predict(frame), scores.model.predict(frame))


def test_conjugate_gradients_solve_a_narrow_valley_in_few_steps():
    inputs = np.random.default_rng(0).normal(size=(200, 3)) * [1, 0.3, 0.1]
    samples = inputs, inputs @ [[1.0], [3.0], [10.0]]
    options = {"epochs": 20, "optimizer": ConjugateGradient, "learning_rate": 1.0}
    network = _neural.train(lambda: torch.nn.Linear(3, 1), samples, **options).network
    np.testing.assert_allclose(_neural.weights(network)["weight"], [[1, 3, 10]], rtol=0.02)


@pytest.mark.parametrize("step", [3, 6, 12, 24])
def test_a_network_forecasts_means_over_the_step(step):
    frame = buoy(6000)
    model = FeedForward(step=step, average=True, leads=[step, 2 * step], lags=1, hidden=1, epochs=5)
    scores = backtest(model, frame)
    means = frame["hs"].resample(f"{step}h", closed="right", label="right").mean()
    cases = scores.forecasts.dropna()
    np.testing.assert_allclose(cases["observed"], means[cases["time"]])
    assert (scores.rmse_skill > 0).all()


@pytest.mark.parametrize("kind", [Auto, FeedForward])
def test_a_seed_repeats(kind):
    frame = buoy(900 if kind is Auto else 300)
    first, again, other = (
        kind(
            leads=[2],
            seed=seed,
            **({} if kind is Auto else {"rule": "backpropagation", "epochs": 3}),
        )
        .fit(frame)
        .predict(frame)["mean"]
        .item()
        for seed in (2**40, 2**40, 1)
    )
    assert first == again != other


def test_a_backtest_scores_later_data_beside_persistence():
    model = Autoregression(leads=[1, 6], targets=["hs", "direction"])
    scores = backtest(model, FRAME, split="2020-03-20")
    fitted = Autoregression(leads=[1, 6]).fit(FRAME[:"2020-03-19"])
    now = FRAME["hs"]["2020-03-20":].dropna()
    truth = FRAME["hs"].shift(-6)[now.index].dropna()
    forecast = fitted.predict(FRAME, origins=truth.index).query("lead == 6").set_index("origin")
    error, naive = forecast["mean"] - truth, (now - truth).dropna()
    high = truth >= truth.quantile(0.9)
    row = scores.table().iloc[1]
    assert row["count"] == len(truth)
    assert row["persistence_rmse"] == pytest.approx((naive**2).mean() ** 0.5)
    assert row["high_rmse"] == pytest.approx((error[high] ** 2).mean() ** 0.5)
    skill = 1 - ((error**2).mean() / (naive**2).mean()) ** 0.5
    assert scores.rmse_skill["", "hs", 6] == pytest.approx(skill)
    assert scores.table()["rmse"][3] < 25
    with pytest.raises(wc.InputError, match="not fitted"):
        model.predict(FRAME)


def test_intervals_hold_where_high_seas_are_forecast_but_not_wherever_they_come():
    """The model is the simulated process's own, so its forecasts are close to ideal."""
    memory, end = 0.6, norm.ppf(0.95)
    rng = np.random.default_rng(0)
    frame = hourly(np.exp(0.3 * red_noise(rng, 40_000, memory)))
    scores = backtest(Autoregression(leads=[1], order=1), frame, split=frame.index[20_000])
    now, surprise = rng.normal(size=(2, 10**6))
    high = memory * now + np.sqrt(1 - memory**2) * surprise > norm.ppf(0.9)
    ideal = np.mean(np.abs(surprise[high]) < end)
    assert ideal == pytest.approx(0.64, abs=0.01)
    assert scores.table()["high_coverage"].item() == pytest.approx(ideal, abs=0.04)
    assert scores.table()["warned_coverage"].item() == pytest.approx(0.9, abs=0.03)
    assert (
        abs(scores.table()["warned_bias"].item()) < 0.07 < -scores.table()["high_bias"].item() / 5
    )


@pytest.mark.parametrize(
    ("model", "split", "words"),
    [
        (Autoregression(), "2020-01-03", "fit before 2020-01-03 00:00 UTC: too little data"),
        (Autoregression(), "2030-01-01", "inside the record"),
        (Autoregression(), "last year", "split must be"),
        (Autoregression(leads=[24]), FRAME.index[-5], "earlier split"),
        (Autoregression, None, "must be a sea-state model"),
    ],
)
def test_a_backtest_that_cannot_run_is_explained(model, split, words):
    with pytest.raises(wc.InputError, match=words):
        backtest(model, FRAME, split=split)


@pytest.mark.parametrize(
    "model",
    [
        Autoregression(leads=[12, 24]),
        Auto(leads=[12, 24]),
        *(FeedForward(leads=[12, 24], rule=rule, epochs=25) for rule in RULES),
        LagSearch(leads=[12, 24], members=["glm", "xgboost"], trials=1, tries=1),
    ],
    ids=repr,
)
def test_every_learner_beats_persistence_at_a_real_buoy(model, data):
    frame = wc.read_seastate(
        [data / "seastate" / "ndbc" / f"46026h{y}.txt.gz" for y in (2015, 2016)]
    )
    assert (backtest(model, frame, split="2016-01-01").rmse_skill > 0).all()
