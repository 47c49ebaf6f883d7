import pickle
import threading
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from multiprocessing import get_context

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import wavecore as wc
from helpers import with_gap
from wavecore import waves
from wavecore.waves.backtesting import paper, plan, tally

OPTIONS = {"history": 600, "horizon": 20, "every": 15}


@pytest.fixture(scope="module")
def long_sea():
    return waves.simulate(12_000, seed=3).replace(start="2024-01-01")


@pytest.fixture(scope="module")
def serial(long_sea):
    return waves.backtest(waves.Auto(), long_sea, **OPTIONS)


def assert_same(scores, expected, compare=assert_array_equal):
    assert scores.origins == expected.origins
    for part in ("table", "paper_table", "brier"):
        tables = [getattr(each, part)().select_dtypes("number") for each in (scores, expected)]
        compare(*tables)


def test_the_scores_are_those_of_a_plain_loop(long_sea, serial):
    z, ends = long_sea.elevation, range(1200, 24_000 - 39, 30)
    forecasts = [waves.forecast(long_sea[end - 1200 : end], 20) for end in ends]
    truth = np.array([z[end : end + 40] for end in ends])
    said, level = [f.mean for f in forecasts], [[z[end - 1200 : end].mean()] for end in ends]
    lower, upper = np.transpose([f.interval(0.9) for f in forecasts], (1, 0, 2))
    assert serial.origins == len(ends)
    assert_allclose(serial.mse_skill, wc.metrics.mse_skill(said, truth, level, axis=0))
    assert_allclose(serial.rmse, wc.metrics.rmse(said, truth, axis=0))
    assert_allclose(serial.coverage, np.mean((lower <= truth) & (truth <= upper), axis=0))


def test_the_bootstrap_is_as_wide_as_the_spread_between_seas(serial):
    skills = [
        waves.backtest(waves.Auto(), waves.simulate(3450, seed=seed), **OPTIONS).mse_skill[8:]
        for seed in range(8)
    ]
    lower, upper = serial.skill_interval(0.68)
    # Each of those seas has a quarter of the origins, so twice the spread.
    assert np.mean((upper - lower)[8:]) == pytest.approx(np.std(skills, axis=0).mean(), rel=0.4)


def test_the_papers_score_flatters_a_replay_and_true_skill_does_not(serial):
    table = serial.paper_table().query("minutes == 5").set_index("model")
    assert list(table.index) == ["Auto", "WaveTrain", "Replay", paper.FIT]
    assert table.loc["Replay", "r"] > 0.85
    assert table.loc["Replay", "mse_skill"] < -0.7 < 0 < table.loc["Auto", "mse_skill"]
    assert table.loc[paper.FIT, "mae"] == table["mae"].min()


def test_an_extremum_pairs_with_the_nearby_one_closest_in_height():
    surface = np.zeros(200)
    surface[[10, 14, 19, 60]] = 1.0, -1.0, 0.5, 0.6
    said = paper.paired(np.array([12.0, 17, 120]), np.array([0.6, -0.7, 2]), surface, 1)
    assert_array_equal(said, [0.5, -1, 0])


def test_the_allowance_moves_only_the_papers_table(long_sea, serial):
    late = waves.backtest(waves.Auto(), long_sea, allowance=120, **OPTIONS)
    assert_allclose(late.mse_skill, serial.mse_skill)
    assert abs(late.paper_table()["mse_skill"][0]) < 0.02 < serial.paper_table()["mse_skill"][0]


def test_models_are_compared_on_the_same_origins_and_skips_are_counted(sea):
    holed = with_gap(sea, np.s_[2000:2700])
    scores = waves.backtest([waves.Auto(), waves.Replay()], holed, **OPTIONS)
    assert scores.models == ("Auto", "Replay")
    assert scores.origins + sum(scores.skipped.values()) == len(range(1200, 3600 - 39, 30))
    assert set(scores.skipped) == {"history mostly missing", "no measurements to score"}
    assert scores["Replay"].mse_skill[0] < 0 < scores["Auto"].mse_skill[0]
    assert len(scores.to_frame()) == 80


def test_consecutive_records_count_as_one(long_sea, serial):
    pieces = (long_sea[first : first + 777] for first in range(0, len(long_sea), 777))
    assert_same(waves.backtest(waves.Auto(), pieces, **OPTIONS), serial, assert_allclose)


def test_separate_records_are_not_joined(long_sea):
    scores = waves.backtest(waves.Auto(), [long_sea[:2000], long_sea[2100:4100]], **OPTIONS)
    assert scores.origins == 2 * len(range(1200, 2000 - 39, 30))


def test_what_is_held_does_not_grow_with_the_archive(sea):
    def pieces():
        for number in range(200):
            yield sea.replace(start=pd.Timestamp("2024-01-01") + number * pd.Timedelta("30min"))

    schedule = plan.Plan({}, None, 600, 20, 15, 0)
    assert max(len(part.record) for part in plan.stretches(schedule, pieces())) < 2 * len(sea)
    scores = waves.backtest(waves.Auto(), [sea[:140]] * 300, history=60, horizon=1)
    assert scores._sums["Auto"].shape[1] <= tally.BUCKETS < scores.origins


def test_files_are_cleaned_and_records_are_taken_as_given(sea, tmp_path):
    spiked = np.where(np.arange(len(sea)) == 2500, 30, sea.elevation)
    pd.DataFrame({"time": np.arange(len(sea)) / 2, "z": spiked}).to_csv(
        tmp_path / "a.csv", index=False
    )

    def cleaned(source, **options):
        return "Quality control" in str(waves.backtest(waves.Auto(), source, **options).notes)

    assert cleaned(tmp_path)
    assert not cleaned(tmp_path, clean=False)
    assert not cleaned(wc.Record(spiked, 2))
    assert cleaned(wc.Record(spiked, 2), clean=True)


def test_a_bad_file_is_reported_and_the_rest_are_scored(sea, tmp_path):
    table = pd.DataFrame({"time": np.arange(len(sea)) / 2, "elevation": sea.elevation})
    table.to_csv(tmp_path / "a.csv", index=False)
    (tmp_path / "b.csv").write_bytes(bytes(range(256)))
    table.assign(time=table["time"] / 2).to_csv(tmp_path / "c.csv", index=False)
    with pytest.warns(wc.ForecastWarning, match="left out"):
        scores = waves.backtest(waves.Auto(), [tmp_path, tmp_path / "d.csv"], **OPTIONS)
    assert [name[-5:] for name in scores.failures] == ["b.csv", "c.csv", "d.csv"]
    assert_allclose(scores.mse_skill, waves.backtest(waves.Auto(), sea, **OPTIONS).mse_skill)


@pytest.mark.parametrize(
    "pool", [lambda: ThreadPoolExecutor(3), lambda: ProcessPoolExecutor(2, get_context("spawn"))]
)
def test_an_executor_changes_nothing(long_sea, serial, pool):
    with pool() as executor:
        assert_same(waves.backtest(waves.Auto(), long_sea, executor=executor, **OPTIONS), serial)


@pytest.mark.filterwarnings("ignore")
def test_a_dask_worker_may_die_mid_run(long_sea):
    distributed = pytest.importorskip("distributed")
    pieces = [long_sea[first : first + 3000] for first in range(0, len(long_sea), 3000)]
    model, lost = waves.SlowAmplitude(4), []
    cluster = distributed.LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None, silence_logs=50
    )

    def kill_a_busy_worker():
        for _ in range(6000):
            busy = [worker for worker, tasks in client.processing().items() if tasks]
            if busy:
                nanny = next(n for n in cluster.workers.values() if n.worker_address == busy[0])
                nanny.process.process._process.kill()
                lost.append(busy[0])
                return
            threading.Event().wait(0.01)

    with cluster, distributed.Client(cluster) as client:
        killer = threading.Thread(target=kill_a_busy_worker)
        killer.start()
        scores = waves.backtest(model, pieces, executor=client.get_executor(pure=False), **OPTIONS)
        killer.join()
        assert lost[0] not in client.nthreads()
    assert_same(scores, waves.backtest(model, pieces, **OPTIONS))


def test_the_result_crosses_to_another_process(serial):
    assert_same(pickle.loads(pickle.dumps(serial)), serial)


@pytest.mark.parametrize(
    ("model", "options", "message"),
    [
        (waves.Auto(), {"history": 5000}, "no record covers"),
        (waves.Auto(), {"history": 3}, "first refusal: too little to fit"),
        (waves.Auto(), {"every": 1e-9}, "at least one sample"),
        (waves.Auto(), {"horizon": 1e12}, "horizon"),
        (waves.Auto(target="east"), {}, "target must be one of"),
        ([waves.Auto(), waves.Auto()], {}, "same settings"),
        (waves.Auto, {}, "wave model"),
    ],
)
def test_bad_settings_are_named(sea, model, options, message):
    with pytest.raises(wc.InputError, match=message):
        waves.backtest(model, sea, **options)


def test_the_papers_score_waits_until_it_is_asked_for(sea, monkeypatch):
    expected = waves.backtest(waves.Auto(), iter([sea]), **OPTIONS).paper_table()
    calls, score = [], paper.score_window
    monkeypatch.setattr(paper, "score_window", lambda *given: calls.append(1) or score(*given))
    scores = waves.backtest(waves.Auto(), sea, **OPTIONS)
    assert not calls
    assert scores.paper_table().equals(expected)
    assert scores["Auto"].paper_table().equals(expected)
    assert len(calls) == expected["windows"].max() > 0


def test_the_papers_table_refuses_files_that_have_changed(sea, tmp_path, monkeypatch):
    sea.to_frame().to_csv(tmp_path / "sea.csv")
    monkeypatch.chdir(tmp_path)
    kept, late = (waves.backtest(waves.Auto(), "sea.csv", **OPTIONS) for _ in range(2))
    monkeypatch.chdir(tmp_path.parent)
    assert not kept.paper_table().empty
    (tmp_path / "sea.csv").unlink()
    with pytest.raises(wc.InputError, match="before they change"):
        late.paper_table()


def test_the_stated_chances_are_those_of_the_forecasts(sea):
    scores = waves.backtest(waves.Auto(), sea, history=600, horizon=40, every=50)
    stated, seen = [], []
    for number, end in enumerate(range(1200, len(sea) - 79, 100)):
        said = waves.forecast(sea[end - 1200 : end], 40)
        surface = sea.elevation[end:] - said.level
        long, short = surface[: int(6 * said.tp)], surface[: int(2 * said.tp)]
        options = {"paths": 128, "seed": number}
        crest = said.exceedance_probability(crest=said.hs / 2, within=long.size / 2, **options)
        stated.append([crest, said.calm_probability(said.hs / 3, short.size / 2, **options)])
        seen.append([long.max() > said.hs / 2, np.abs(short).max() <= said.hs / 3])
    assert_allclose(scores.brier()["brier"], np.mean((np.array(stated) - seen) ** 2, axis=0))
    assert_allclose(scores.brier()["observed"], np.mean(seen, axis=0))
