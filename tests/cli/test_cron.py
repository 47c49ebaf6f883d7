"""The manual's recipe for cron, run as it is written."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

from buoys import buoy

PAGE = (Path(__file__).resolve().parents[2] / "docs" / "seastate.md").read_text("utf-8")


@pytest.mark.skipif(not shutil.which("sh"), reason="the recipe needs a POSIX shell")
def test_the_recipe_writes_a_bulletin_and_withdraws_it_when_the_buoy_stops(tmp_path):
    (script,) = re.findall(r"```sh\n(#!/bin/sh\n.*?)```", PAGE, re.DOTALL)
    (crontab,) = re.findall(r"```crontab\n(.*?)```", PAGE, re.DOTALL)
    nightly, hourly = (line.split(maxsplit=5)[5] for line in crontab.splitlines())
    folder = tmp_path / "buoy"
    (folder / "data").mkdir(parents=True)
    (folder / "forecast.sh").write_text(script)
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    environment = os.environ | {"HOME": str(tmp_path), "PATH": path}

    frame = buoy(100) / [3, 1, 1, 2]
    frame = frame.shift(freq=pd.Timestamp.now("UTC").floor("h") - frame.index[-1])

    def cron(command, hours_late):
        frame[: 100 - hours_late].to_csv(folder / "data" / "sea.csv")
        return subprocess.run(
            ["sh", "-c", command], env=environment, capture_output=True, text=True
        )

    assert cron(nightly, 0).returncode == 0
    done = cron(hourly, 0)
    assert (done.returncode, done.stdout) == (0, "")
    assert "warning" not in done.stderr
    assert "00  GO" in (folder / "bulletin.txt").read_text("utf-8")
    assert "North berth" in (folder / "bulletin.html").read_text("utf-8")
    done = cron(hourly, 4)
    assert done.returncode == 3
    assert "--max-age is 3 h" in done.stderr
    assert "too old" in (folder / "bulletin.txt").read_text("utf-8")
    assert not (folder / "bulletin.html").exists()
