import numpy as np
import pandas as pd
import pytest

import wavecore as wc
from wavecore._time import utc, utc_times

NOON = pd.Timestamp("2024-01-31T12:00Z")


@pytest.mark.parametrize(
    "time",
    ["2024-01-31 12:00", "2024-01-31T22:00+10:00", "31/01/2024 12:00", "31 Jan 2024 12:00", NOON,
     np.datetime64("2024-01-31T12:00"), NOON.tz_convert("Asia/Tokyo").to_pydatetime()],
)  # fmt: skip
def test_one_time_and_several_are_parsed_alike(time):
    assert [utc("a", time), *utc_times("a", time), *utc_times("a", [time, time])] == [NOON] * 4


@pytest.mark.parametrize("parse", [utc, utc_times])
@pytest.mark.parametrize("time", ["01/02/2024", "24/01/31", "12:00", "soon", 2024, None, pd.NaT])
def test_what_is_not_one_sure_time_is_refused_by_name(parse, time):
    with pytest.raises(wc.InputError, match=r"^origin must") as caught:
        parse("origin", time)
    assert caught.value.options == ("origin",)
