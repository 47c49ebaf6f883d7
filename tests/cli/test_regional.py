import pandas as pd
import pytest
import xarray as xr

import coast
from wavecore.cli import main

BUOYS = "--buoy a a.csv --buoy b b.csv"
TRAIN = f"{BUOYS} --hindcast hindcast.nc --station a x=1,y=1 --model persistence"
WHOLE = f"{TRAIN} --station b y=4,x=6"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    fields = coast.hindcast(250)
    fields.to_netcdf("hindcast.nc")
    for name in "ab":
        coast.buoys(fields)[name].to_csv(f"{name}.csv")


def regional(words):
    return main(["regional", *words.split()])


def test_files_in_and_maps_out_and_again_from_the_saved_model(capsys, tmp_path):
    outputs = "--output maps.nc --series s.csv --plot m.png --save model.zip"
    assert regional(f"{WHOLE} --horizon 3 --point =berth x=5,y=2 {outputs}") == 0
    assert "by 2 of 2 buoys" in capsys.readouterr().out
    maps, series = xr.load_dataset("maps.nc"), pd.read_csv("s.csv")
    assert maps["hs"].shape == (3, 6, 8)
    assert maps["point_name"].values.tolist() == ["=berth"]
    assert set(series["station"]) == {"'=berth"}
    assert series["mean"][0] == pytest.approx(coast.hindcast(250)["hs"][-1, 2, 5].item(), rel=0.03)
    assert (tmp_path / "m.png").read_bytes().startswith(b"\x89PNG")
    assert regional(f"{BUOYS} --load model.zip --output again.nc") == 0
    xr.testing.assert_identical(xr.load_dataset("again.nc"), maps)


def test_the_summary_gives_the_age_of_old_values(capsys):
    late = pd.Timestamp(pd.read_csv("a.csv").iloc[-1, 0]) + pd.Timedelta(hours=2)
    assert regional(f"{WHOLE} --origin {late.isoformat()}") == 0
    assert "(values 2 h old)" in capsys.readouterr().out


def test_a_saved_model_of_another_kind_is_named(capsys):
    assert main(["seastate", "train", "a.csv", "--model", "persistence", "--save", "m.zip"]) == 0
    assert regional(f"{BUOYS} --load m.zip") == 2
    assert "holds a saved seastate.Persistence, and this command needs a" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (TRAIN, "needs a --station"),
        (f"{TRAIN} --station b 4,6", "such as x="),
        (f"{TRAIN} --station b x=60,y=4", "outside the grid"),
        (f"{TRAIN} --station b x=6,y=0", "on land"),
        (f"{WHOLE} --buoy a b.csv", "given twice"),
        (f"{WHOLE} --output hindcast.nc", "also an input"),
        (f"{WHOLE} --save a.csv", "also an input"),
        (f"{WHOLE} --output maps.csv", "use --series"),
        (f"{WHOLE} --series s.csv", "add --point"),
        (f"{WHOLE} --origin soon", "--origin must be"),
        (f"{WHOLE} --origin 1999-01-01", "before the record"),
        (f"{WHOLE} --hindcast a.csv", "cannot be read as netCDF"),
        (f"{BUOYS} --load model.zip --horizon 6", "is for training"),
    ],
)
def test_bad_input_exits_2_with_the_cause(words, message, capsys):
    assert regional(words) == 2
    assert message in capsys.readouterr().err
