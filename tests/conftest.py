import _thread
import signal
import threading
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

import wavecore as wc

DATA = Path(__file__).resolve().parents[2] / "shared" / "data"

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=25,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(params=wc.simd.available())
def instruction_set(request):
    """Runs the test once on each instruction set that this CPU has."""
    with wc.simd.use(request.param):
        yield request.param


@pytest.fixture
def ctrl_c():
    """Presses Ctrl-C soon. A job in the background ignores it, unless its handler is put back."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    timer = threading.Timer(0.3, _thread.interrupt_main)
    timer.start()
    yield
    timer.cancel()
    signal.signal(signal.SIGINT, before)


@pytest.fixture(scope="session")
def data():
    """The folder of measured records, which are not part of the project."""
    if not DATA.is_dir():
        pytest.skip("the measured records in ../shared/data are absent")
    return DATA


@pytest.fixture(scope="session")
def sea():
    """Half an hour of simulated sea at 2 Hz, with Hs 2 m and Tp 10 s."""
    return wc.waves.simulate(1800, seed=1)
