"""Small invented files, laid out as real ones are. samples/expected.json has the right answers."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import wavecore as wc
from wavecore._messages import kind_of

SAMPLES = Path(__file__).parent / "samples"
CASES = {case["file"]: case for case in json.loads((SAMPLES / "expected.json").read_bytes())}
SETTLED_BY = {
    "basin_heave_vs_wave.dat": {"column": "Wave1"},
    "name_inside_a_name.csv": {"column": "probe1"},
}
"""Of the files that may be either read or refused, these need an option."""
pytestmark = pytest.mark.filterwarnings("ignore:numpy.ndarray size changed")


def read(name, **options):
    reader = getattr(wc, f"read_{CASES[name]['reader']}")
    try:
        return reader(SAMPLES / name, **CASES[name].get("options", {}) | options)
    except wc.MissingExtraError as error:
        pytest.skip(str(error))


def measure(result, quantity):
    if isinstance(result, pd.DataFrame):
        return len(result) if quantity == "rows" else result[quantity].mean()
    present = result.elevation[~np.isnan(result.elevation)]
    return {
        "sample_rate": result.sample_rate,
        "samples": len(result),
        "missing": len(result) - present.size,
        "std": present.std(),
    }[quantity]


@pytest.mark.parametrize("name", [name for name, case in CASES.items() if "expect" in case])
def test_a_file_gives_its_right_answer_and_names_its_column(name):
    result = read(name, **SETTLED_BY.get(name, {}))
    expected = dict(CASES[name]["expect"])
    if "first" in expected:
        assert result.index[0].round("s") == pd.Timestamp(expected.pop("first"))
    assert {key: measure(result, key) for key in expected} == pytest.approx(expected, rel=3e-4)
    notes = result.notes if isinstance(result, wc.Record) else result.attrs["notes"]
    assert "column" in map(kind_of, notes)


@pytest.mark.parametrize("name", [name for name, case in CASES.items() if "expect" not in case])
def test_a_file_that_cannot_be_read_as_asked_says_why(name):
    with pytest.raises(wc.InputError) as caught:
        read(name)
    assert CASES[name]["error"] in str(caught.value).replace(name, "")


@pytest.mark.parametrize(
    ("name", "options", "size"),
    [
        ("basin_heave_vs_wave.dat", {"column": "Heave"}, 300),
        ("nortek_wad.wad", {"column": "7"}, 300),
        ("sites_staggered.csv", {"station": "north"}, 60),
        ("ndbc_two_stations", {"station": "46a35"}, 3),
        ("adaptive_small.dat", {"resample": True}, 601),
    ],
)
def test_the_option_that_a_refusal_names_settles_it(name, options, size):
    with pytest.raises(wc.InputError) as caught:
        read(name)
    assert set(options) <= set(caught.value.options)
    assert len(read(name, **options)) == size
