import os
import subprocess
import sys

import pytest

import wavecore as wc


def started_with(name):
    command = [sys.executable, "-c", "import wavecore; print(wavecore.simd.active())"]
    environment = os.environ | {"WAVECORE_SIMD": name}
    return subprocess.run(command, env=environment, capture_output=True, text=True, check=True)


def test_the_environment_forces_an_instruction_set():
    assert started_with("scalar").stdout.strip() == "scalar"


def test_an_unknown_instruction_set_warns_and_takes_the_widest():
    result = started_with("mmx")
    assert result.stdout.strip() == wc.simd.available()[0]
    assert "WAVECORE_SIMD=mmx" in result.stderr


def test_only_available_sets_can_be_used():
    with pytest.raises(wc.InputError, match="scalar"), wc.simd.use("mmx"):
        pass
