import base64
import re

import numpy as np
import pandas as pd
import pytest

import wavecore as wc
from buoys import buoy
from wavecore.seastate import Autoregression, LimitTable, Pretrained, bulletin


def cycles(freq="h", end="2024-03-30 12:00"):
    """Hs is above 2 m from 00:30 to 06:30 and twelve hours later. Tp is above 10 s after noon."""
    times = pd.date_range(end=end, periods=1000, freq=freq, tz="UTC")
    hours = np.asarray(times.hour + times.minute / 60) - 0.25 * (1 + (freq == "h"))
    waves = np.sin(np.column_stack([hours * np.pi / 6, (hours - 12) * np.pi / 12]))
    noise = 1e-4 * np.random.default_rng(0).normal(size=waves.shape)
    return pd.DataFrame([2, 10] * np.exp(0.2 * waves + noise), times, ["hs", "tp"])


FRAME = cycles()


@pytest.fixture(scope="module")
def model():
    return Autoregression(leads=range(1, 25), targets=["hs", "tp"], order=8).fit(FRAME)


def clock(times):
    return [f"{time:%H:%M}" for time in times]


def test_windows_are_given_by_the_local_clock_across_a_change_to_summer_time(model):
    found = bulletin(model, FRAME, limits={"hs": 2}, duration=4, timezone="Europe/Lisbon")
    assert clock(found.windows["start"]) == ["18:00", "07:00"]
    assert clock(found.windows["latest_start"]) == ["20:00", "09:00"]
    assert clock(found.windows["end"]) == ["00:00", "13:00"]
    assert found.windows["closed_by"].tolist() == ["Hs", "end of forecast"]
    assert found.hours["go"].tolist() == ([False] * 6 + [True] * 6) * 2
    text = str(found)
    assert "Sat 30 Mar 18:00 to Sun 31 Mar 00:00. Start by Sat 30 Mar 20:00" in text
    assert "Sunday 31 March, WEST" in text
    assert re.search(r"12:00-13:00 +NO-GO: Hs +0% +2\.11 \(2\.11-2\.11\) +10\.3 ", text)
    assert re.search(r"Hs, m +Tp, s", text)


def test_each_window_names_the_limit_that_closes_it(model):
    later = cycles(end="2024-03-31 05:00")
    found = bulletin(model, later, limits={"hs": 2.2, "tp": 9.5}, duration=2)
    assert found.windows["closed_by"][0] == "Tp"
    assert clock(found.windows["end"][:1]) == ["11:00"]


def test_a_table_of_limits_follows_the_period(model):
    table = LimitTable({9.9: 3.0, 10.1: 1.0})
    found = bulletin(model, FRAME, limits={"hs": table}, duration=1)
    assert found.hours["go"].tolist() == [False] * 12 + [True] * 12
    assert "Hs under 3 m at Tp 9.9 s, 1 m at Tp 10.1 s" in str(found)
    (line,) = (e for e in wc.plot.bulletin(found).axes[0].lines if e.get_label() == "limit")
    assert line.get_ydata().tolist() == [1] * 12 + [3] * 12


def test_a_calm_that_is_shorter_than_the_job_is_no_go(model):
    found = bulletin(model, FRAME, limits={"hs": 2}, duration=7)
    assert found.windows.empty
    assert found.hours["reason"].tolist() == (["Hs"] * 6 + ["too short"] * 6) * 2
    assert "No window of 7 h" in str(found)


def test_half_hours_are_joined_into_hours_that_are_a_go_only_if_both_are():
    frame = cycles("30min", "2024-03-30 12:30")
    model = Autoregression(leads=np.arange(1, 17) / 2, order=8).fit(frame)
    hours = bulletin(model, frame, limits={"hs": 2.05}, duration=1).hours
    assert clock(hours["end"]) == [*(f"{hour}:00" for hour in range(13, 21)), "20:30"]
    assert hours["go"].tolist() == [False] * 6 + [True] * 3


@pytest.mark.parametrize("probability", [0.5, 0.8])
def test_the_windows_are_those_of_window_probability(probability):
    frame = buoy(300)
    job = {"limits": {"hs": 1.25 * frame["hs"].iloc[-1]}, "duration": 3}
    chances = Pretrained().window_probability(frame, **job)
    found = bulletin(Pretrained(), frame, probability=probability, **job)
    spans = zip(found.windows["start"], found.windows["latest_start"], strict=True)
    starts = [time for a, b in spans for time in pd.date_range(a, b, freq="h")]
    expected = chances["start"][chances["probability"] >= probability]
    assert len(expected)
    assert starts == list(frame.index[-1] + pd.to_timedelta(expected, "h"))


def test_without_a_forecast_every_hour_is_no_go():
    feet = buoy(300).assign(tz=2.5)
    with pytest.warns(wc.ForecastWarning):
        found = bulletin(Pretrained(), feet, limits={"hs": 9}, duration=3)
    assert set(found.hours["reason"]) == {"no forecast"}
    assert "There is no forecast" in wc.plot.bulletin_page(found)


def test_the_page_stands_alone_keeps_text_as_text_and_warns_of_old_data(model):
    found = bulletin(model, FRAME, limits={"hs": 2}, duration=4, title="<script>$a$ & b")
    page = wc.plot.bulletin_page(found)
    assert "<script" not in page
    assert "<h1>&lt;script&gt;$a$ &amp; b</h1>" in page
    icon, image = re.findall(r'(?:src|href)="([^"]*)"', page)
    assert icon == "data:,"
    assert base64.b64decode(image.removeprefix("data:image/png;base64,")).startswith(b"\x89PNG")
    assert page.count('<tr class="go">') == page.count('<tr class="no-go">') == 12
    assert all("out of date" in " ".join(each.split()) for each in (page, str(found)))


def test_guidance_closes_a_window_that_the_buoy_alone_would_open():
    frame = buoy(240)[["hs"]] / 2
    issued = frame.index[-1].floor("D")
    times = issued + pd.to_timedelta(np.arange(0, 73, 3), "h")
    storm = np.interp(np.arange(0, 73, 3), [30, 39], [frame["hs"].iloc[-1], 5])
    guidance = pd.DataFrame({"issued": issued, "available": issued, "time": times, "hs": storm})
    model, job = wc.seastate.Auto(leads=[24]).fit(frame), {"limits": {"hs": 2.5}, "duration": 3}
    assert bulletin(model, frame, **job).hours["go"].all()
    guided = bulletin(model, frame, guidance=guidance, **job)
    assert guided.windows["closed_by"].tolist() == ["Hs"]
    with pytest.raises(wc.InputError, match="guidance is for Auto"):
        bulletin(Pretrained(), frame, guidance=guidance, **job)
