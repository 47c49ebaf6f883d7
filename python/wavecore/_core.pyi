import enum
from collections.abc import Sequence
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from wavecore._checks import Floats

def all_finite(values: Floats, /) -> bool: ...
def increasing(values: Floats, /) -> bool: ...
def instruction_set() -> str: ...
def instruction_sets() -> list[str]: ...
def use_instruction_set(name: str, /) -> None: ...

# Autoregression
MAX_ORDER: int
MAX_DMD_ORDER: int

def fit_lsq(series: Floats, order: int, threads: int, /) -> Floats: ...
def fit_dmd(series: Floats, order: int, rank: int, tolerance: float, threads: int, /) -> Floats: ...
def stabilize(coefficients: Floats, /) -> Floats: ...
def extrapolate(series: Floats, coefficients: Floats, steps: int, /) -> Floats: ...

# Slow amplitudes
MAX_FREQUENCIES: int
MIN_SLOW_EXTREMA: int
PAPER_HISTORY: float

class Dynamics:
    dmd: ClassVar[Dynamics]
    stochastic: ClassVar[Dynamics]
    name: str

class Schedule:
    name: str

class SlowOptions:
    MAX_ORDER: ClassVar[int]
    dynamics: Dynamics
    schedule: Schedule
    order: int
    epsilon: float
    alpha: float
    penalty: float
    lowest: float
    highest: float

class Amplitudes:
    frequencies: Floats
    mean: Floats
    deviation: Floats
    level: float

class SlowDefaults:
    spacing: float
    alpha: float
    epsilon: float
    lowest: float
    highest: float

class FrequencySearch:
    first: int
    count: int
    lowest: float
    highest: float

class SlowGrid:
    start: float
    step: float
    count: int

def find_extrema(elevation: Floats, sample_rate: float, /) -> tuple[Floats, Floats]: ...
def slow_defaults(times: Floats, frequencies: int, /) -> SlowDefaults: ...
def plan_search(
    elevation: Floats,
    sample_rate: float,
    times: Floats,
    heights: Floats,
    schedule: Schedule,
    frequencies: int,
    /,
) -> FrequencySearch: ...
def fit_frequencies(
    times: Floats,
    heights: Floats,
    starts: Floats,
    alpha: float,
    penalty: float,
    lowest: float,
    highest: float,
    threads: int,
    /,
) -> tuple[Floats, float]: ...
def solve_amplitudes(
    times: Floats, heights: Floats, frequencies: Floats, epsilon: float, alpha: float, /
) -> Floats: ...
def resample(knots: Floats, values: Floats, times: Floats, /) -> Floats: ...
def synthesize(times: Floats, frequencies: Floats, amplitudes: Floats, /) -> Floats: ...
def slow_grid(times: Floats, step: float, most: int, /) -> SlowGrid: ...
def fit_dynamics(table: Floats, dynamics: Dynamics, order: int, threads: int, /) -> Floats: ...
def continue_amplitudes(table: Floats, coefficients: Floats, steps: int, /) -> Floats: ...
def slow_steps(grid: SlowGrid, time: float, /) -> int: ...
def slow_amplitudes(grid: SlowGrid, table: Floats, times: Floats, /) -> Floats: ...
def fit_stochastic(samples: Floats, rate: float, frequencies: int, /) -> dict[str, Any] | None: ...
def predict_stochastic(
    model: dict[str, Any], samples: Floats, leads: int, rate: float, /
) -> Forecast: ...
def stochastic_amplitudes(
    model: dict[str, Any], samples: Floats, times: Floats, rate: float, smoothing: bool, /
) -> Amplitudes: ...

# A forecast and its status: see forecast.hpp, reasons.hpp and watch.hpp in cpp/include/wavecore
WATCHED_STEPS: int

class Readiness(enum.Enum):
    warming_up = 0
    good = 1
    degraded = 2

class Reason(enum.IntFlag):
    short_history = 1
    gap = 2
    no_data = 4
    stuck = 8
    dead_sensor = 16
    clipping = 32
    large_errors = 64
    sea_changed = 128
    missing_channel = 256
    refit_failed = 512
    fallback = 1024
    no_skill = 2048
    down_wave = 4096

# Its fields are in metres and seconds.
class Sea:
    level: float
    hs: float
    tp: float
    tm01: float
    crest_trough_correlation: float
    def __init__(
        self, level: float, hs: float, tp: float, tm01: float, crest_trough_correlation: float
    ) -> None: ...

class Forecast:
    mean: Floats
    deviation: Floats
    past: Floats
    errors: JointErrors
    sea: Sea
    origin: float
    useful_horizon: float
    age: float
    status: Readiness
    reasons: int  # bits of `Reason`
    set_aside: int  # one bit for each channel

class ErrorLevel:
    fast: float
    slow: float
    failed: bool
    inflation: float

class SensorHealth:
    age: int
    former_deviation: float
    collapsed: bool
    white: bool
    clipping: bool
    stuck: bool
    failed: bool

def judge_errors(errors: Floats, /) -> ErrorLevel: ...
def check_sensor(samples: Floats, sample_rate: float, /) -> SensorHealth: ...

# The default forecaster
MAX_CHANNELS: int
MAX_PERIOD: float

class Widened:
    deviation: Floats
    useful_leads: int

def fit_waves(
    signals: Sequence[Floats], sample_rate: float, whole_history: bool, plain: bool, order: int, /
) -> Floats | None: ...
def forecast_many(
    signals: Sequence[Sequence[Floats]],
    rates: Sequence[float],
    leads: Sequence[int],
    threads: int,
    /,
) -> list[Forecast]: ...
def predict_waves(
    model: Floats, signals: Sequence[Floats], leads: int, sample_rate: float, /
) -> Forecast: ...
def widen(deviation: Floats, offset: Floats, hs: float, /) -> Widened: ...
def model_sea(model: Floats, sample_rate: float, /) -> Sea: ...
def model_inputs(model: Floats, /) -> list[int]: ...

# Joint errors and probabilities: see joint.hpp and risk.hpp in cpp/include/wavecore
class JointErrors:
    # `responses` is (sources, steps), and `factor` is (1 + steps ahead, shocks).
    def __init__(
        self,
        deviation: Floats,
        *,
        responses: Floats | None = None,
        factor: Floats | None = None,
        gap: int = 0,
        stride: int = 1,
        offset: Floats | None = None,
        origin_deviation: float = 0.0,
        first_source: int = 0,
    ) -> None: ...
    @property
    def deviation(self) -> Floats: ...
    @property
    def offset(self) -> Floats | None: ...
    @property
    def origin_deviation(self) -> float: ...
    def with_offset(self, offset: Floats, /) -> JointErrors: ...
    def multiplications(self, leads: int, /) -> float: ...
    def covariance(self) -> Floats: ...
    def slope_deviation(self) -> Floats: ...

class Outlook:
    def __init__(
        self, past: Floats, mean: Floats, errors: JointErrors, level: float, origin: float, /
    ) -> None: ...
    @property
    def past(self) -> Floats: ...
    @property
    def mean(self) -> Floats: ...
    @property
    def errors(self) -> JointErrors: ...
    @property
    def level(self) -> float: ...
    @property
    def origin(self) -> float: ...

class Window:
    first: int
    last: int
    def __init__(self, start: float, duration: float, sample_rate: float, /) -> None: ...

class Sampling:
    def __init__(self, paths: int, seed: int, /) -> None: ...

class Limits:
    def __init__(self, lower: float, upper: float, rate: float, /) -> None: ...

class SeaState:
    # The mean period is in samples, and the depth is 0 for deep water.
    def __init__(
        self,
        *,
        hs: float,
        mean_period: float,
        crest_trough_correlation: float,
        sample_rate: float,
        depth: float,
    ) -> None: ...

class Measure(enum.Enum):
    crest = 0
    height = 1

class Distribution(enum.Enum):
    rayleigh = 0
    tayfun = 1
    forristall = 2

class Coming:
    numbers: Floats
    crests: list[bool]

def coming_extrema(
    outlook: Outlook, leads: int, count: int, delay: float, rate: float, level: float, seed: int, /
) -> Coming: ...
def crest_and_calm_chances(
    outlooks: Sequence[Outlook],
    limits: Floats,
    lengths: Sequence[Sequence[int]],
    paths: int,
    seeds: Sequence[int],
    /,
) -> Floats: ...
def sample_futures(outlooks: Sequence[Outlook], leads: int, paths: int, seed: int, /) -> Floats: ...
def exceedance_probability(
    outlook: Outlook, measure: Measure, threshold: float, window: Window, sampling: Sampling, /
) -> float: ...
def window_probabilities(
    outlooks: Sequence[Outlook],
    limits: Sequence[Limits],
    window: Window,
    starts: int,
    sampling: Sampling,
    /,
) -> Floats: ...
def first_window(
    outlooks: Sequence[Outlook],
    limits: Sequence[Limits],
    window: Window,
    starts: int,
    probability: float,
    sampling: Sampling,
    /,
) -> int | None: ...
def interpolate_forecast(outlook: Outlook, positions: Floats, /) -> Floats: ...
def couple_errors(
    stored: Floats, errors: Sequence[JointErrors | None], /
) -> list[JointErrors | None]: ...
def rogue_risk(
    outlook: Outlook,
    sea: SeaState,
    useful_leads: int,
    measure: Measure,
    distribution: Distribution,
    window: Window,
    /,
) -> float: ...

# The wave field. A depth of 0 is deep water, and NaN is a direction or a spread that is not known.
MAX_SENSORS: int
MAX_TARGETS: int
MAX_FIELD_OUTPUTS: int
MAX_FIELD_KNOTS: int
MAX_FIELD_BUMPS: int

class FieldLayout:
    def __init__(
        self,
        sensors: Sequence[object],
        targets: Sequence[object],
        depth: float,
        direction: float,
        spread: float,
    ) -> None: ...
    def determines(self, target: int, /) -> bool: ...
    def sensor_at(self, target: int, /) -> int | None: ...

class FieldModel:
    stride: int
    peak: float
    def __init__(
        self,
        *,
        sample_rate: float,
        stride: int,
        samples: int,
        peak: float,
        direction: float,
        spread: float,
        knots: Floats,
        waves: Floats,
        noise: Floats,
        levels: Floats,
        variances: Floats,
        fine_variances: Floats,
    ) -> None: ...
    def parts(self) -> dict[str, Any]: ...
    def density(self, directions: int, /) -> Floats: ...

class FieldForecaster:
    reach: int
    def __init__(
        self, layout: FieldLayout, model: FieldModel, leads: int, lookback: int = 0
    ) -> None: ...
    def forecast(self, signals: list[Floats], /) -> list[Forecast]: ...

def fit_field(
    layout: FieldLayout, signals: list[Floats], rate: float, max_period: float, max_steps: int, /
) -> FieldModel | None: ...
def field_skill(
    layout: FieldLayout, model: FieldModel, xs: Floats, ys: Floats, lead: float, /
) -> Floats: ...

# The streaming processor
MAX_STREAM_RATE: float
MAX_PERIOD_SAMPLES: float

class StreamModel(enum.Enum):
    auto = 0
    slow_amplitude = 1
    all_signals = 2
    field = 3

# A depth, history or order of 0 leaves the choice to the core.
class ProcessorOptions:
    slow: SlowOptions
    MIN_HISTORY_SAMPLES: float
    MAX_HISTORY_SAMPLES: float
    MIN_ORDER: int
    MAX_ORDER: int
    sample_rate: float
    horizon: float
    delay: float
    depth: float
    max_period: float
    channels: int
    frequencies: int
    model: StreamModel
    clean: bool
    history: float
    order: int

def processor_size(options: ProcessorOptions, layout: FieldLayout | None = None) -> int: ...
def resample_stamped(
    times: Floats, samples: Floats, sample_rate: float, most: int, /
) -> Floats: ...
def saved_processor_options(state: bytes, /) -> ProcessorOptions: ...

class Processor:
    def __init__(self, options: ProcessorOptions, layout: FieldLayout | None = None) -> None: ...
    def places(self) -> Floats: ...
    def move(self, places: Floats, /) -> bool: ...
    def push(self, samples: Floats, /) -> None: ...
    def amplitudes(self, leads: Floats, /) -> Amplitudes | None: ...
    def push_stamped(self, times: Floats, samples: Floats, /) -> None: ...
    def skip(self, missing: int, /) -> None: ...
    def reset(self) -> None: ...
    def samples(self) -> int: ...
    def rejected(self) -> int: ...
    def forecast(self, output: int = 0) -> Forecast: ...
    def save(self) -> bytes: ...
    def load(self, state: bytes, /) -> None: ...

# Quality control
class QualityControl:
    def __init__(self, sample_rate: float, /) -> None: ...
    def push(self, samples: Floats, /) -> NDArray[np.uint8]: ...
    def skip(self, missing: int, /) -> None: ...
    def shift(self) -> float: ...
    def save(self) -> list[float]: ...
    def load(self, state: Sequence[float], /) -> None: ...

# Aggregation
MAX_ENSEMBLE_MEMBERS: int
MAX_AUTOMATIC_MEMBERS: int
MAX_STATIONS: int
INTERVAL_LEVELS: int
MAX_LEAD_STEPS: int
MAX_AGGREGATOR_SIZE: int

class AggregationRule(enum.Enum):
    RIDGE = 0
    EXPONENTIATED_GRADIENT = 1
    AUTOMATIC = 2

class SensorFault(enum.IntEnum):
    NONE = 0
    STUCK = 1
    ZERO = 2

class AggregatorOptions:
    rule: AggregationRule
    members: int
    stations: int
    lead_steps: int
    circular: bool
    penalty: float
    discount: float
    learning_rate: float
    @property
    def state_size(self) -> int: ...  # It is 0 if the state would be too large.

# Each array is flat: see cpp/include/wavecore/aggregator.hpp.
class Aggregated:
    prediction: Floats
    spread: Floats
    factors: Floats
    weights: Floats
    limit: Floats
    faults: NDArray[np.uint8]

class Aggregator:
    options: AggregatorOptions
    steps: int
    skipped: int
    def __init__(self, options: AggregatorOptions, /) -> None: ...
    @staticmethod
    def restored(stored: Floats, /) -> Aggregator: ...
    def copy(self) -> Aggregator: ...
    def stored(self) -> Floats: ...
    def faults(self) -> NDArray[np.uint8]: ...
    def predict_stations(self, members: Floats, ahead: int, /) -> Aggregated: ...
    def predict_field(self, members: Floats, ahead: int, /) -> Floats: ...
    def run(self, members: Floats, observed: Floats, /) -> Aggregated: ...
    def quick_predict(self, members: object, ahead: object, /) -> np.float64 | None: ...
    def quick_update(self, members: object, observed: object, /) -> bool | None: ...

def interval_factors(factors: Floats, level: float, /) -> Floats: ...
