import numpy as np
import pytest
from numpy.testing import assert_array_equal

import wavecore as wc
from helpers import with_gap, with_upwave_gauge
from wavecore import waves


@pytest.mark.parametrize("threads", [1, 3, None])
def test_each_forecast_is_that_of_its_record_alone(sea, threads, monkeypatch):
    monkeypatch.setattr("wavecore.waves.many.BATCH", 3)
    records = [
        sea.replace(start="2024-01-01", delay=1),
        with_gap(sea, np.s_[-4:]),
        with_upwave_gauge(600),
        waves.simulate(200, tp=2, sample_rate=50),
    ]
    together = waves.forecast_many(iter(records), 10, threads=threads)
    for record, ours in zip(records, together, strict=True):
        alone = waves.forecast(record, 10)
        assert_array_equal([ours.mean, ours.std], [alone.mean, alone.std])
        assert (ours.reasons, ours.origin, ours.delay) == (alone.reasons, alone.origin, alone.delay)
        assert ours.calm_probability(1, 5) == alone.calm_probability(1, 5)


@pytest.mark.parametrize("length", [0, 10])
def test_a_buoy_with_too_little_data_is_named_and_stops_no_other(sea, length):
    with pytest.warns(wc.ForecastWarning, match="record 'new' has too little to fit"):
        forecasts = waves.forecast_many({"new": sea[:length], "old": sea}, 10)
    assert forecasts["old"].status == "good"
    assert (forecasts["new"].status, forecasts["new"].reasons) == ("degraded", ("short_history",))
    assert np.isnan(forecasts["new"].mean).all()


def test_bad_input_is_named(sea):
    assert waves.forecast_many([]) == []
    for arguments, message in (
        ((sea,), "list or a dict"),
        (([3],), "Record"),
        (([sea], 0), "horizon"),
    ):
        with pytest.raises(wc.InputError, match=message):
            waves.forecast_many(*arguments)
