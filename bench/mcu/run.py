"""Build the firmware for two Cortex-M cores, run it under qemu, and compare it with Python.

It prints the figures, writes them to out/mcu.json, and exits 1 if the M4F is over a budget or
either core's forecasts disagree with Python's. Instructions are counted by the emulator. They are
not cycles, and not times on a board.
"""

import json
import shutil
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike, NDArray

import wavecore as wc

ROOT = Path(__file__).parents[2]
BOARDS = {"m4f": "mps2-an386", "m7": "mps2-an500"}
TOOLS = ("cmake", "ninja", "arm-none-eabi-g++", "qemu-system-arm")
PACKAGES = "gcc-arm-none-eabi libstdc++-arm-none-eabi-newlib qemu-system-arm"

# These repeat the settings and the `struct report` of elevation.c.
RATE, HORIZON, LEADS, HISTORY, ORDER, CALM_SECONDS = 1.28, 30, 38, 1024, 47, 20
COUNTS = ("samples", "status", "stack", "push_total", "push_worst", "forecast", "calm")
REPORT = np.dtype(
    [(name, "<u4") for name in COUNTS]
    + [("limit", "<f4"), ("probability", "<f4"), ("mean", "<f4", LEADS), ("std", "<f4", LEADS)]
)
STATUSES = ("warming up", "good", "degraded")
PEAK_PERIOD = 10

# These repeat the settings of the example's main.c, and its `struct reading`.
BUOY_RATE, BUOY_HORIZON = 25, 12
BUOY_OPTIONS = {"history": 240, "max_period": 25, "order": 48}
READING = np.dtype([("microseconds", "<u8"), ("acceleration", "<f4")], align=True)
INSTRUCTIONS_IN_A_MICROSECOND = 1000 / 64

#: A firmware must link none of the heap, the C++ runtime, the environment, a table for
#: position-independent code, or a model that it does not use.
BANNED = ("alloc", "sbrk", "operator new", "__cxa", "__gxx", "_Unwind", "getenv", "GLOBAL_OFFSET")

Floats = NDArray[np.float64]


@dataclass(frozen=True)
class Figure:
    meaning: str
    most: float | None = None
    every_core: bool = False  # The budgets are the M4F's, but agreement is asked of both.


FIGURES = {
    "flash": Figure("bytes for push, forecast and a probability", 49_152),
    "ram": Figure("bytes of workspace and static data", 49_152),
    "stack": Figure("bytes, measured", 4_096),
    "push_mean": Figure("instructions", 50_000),
    "push_worst": Figure("instructions", 300_000),
    "forecast": Figure("instructions, at worst", 80_000),
    "forecast_in_gaps": Figure("instructions, at worst while gaps are bridged"),
    "calm": Figure("instructions for a 20 s window, at worst", 1_500_000),
    "calm_error": Figure("largest error of that probability", 0.03, every_core=True),
    "skill_loss": Figure("first-period skill below the desktop's", 0.02, every_core=True),
    "difference": Figure("metres RMS from Python with the same options", 0.02, every_core=True),
    "accelerometer_ram": Figure("bytes for the example at 25 Hz, with its stack", 131_072),
    "accelerometer_flash": Figure("bytes"),
    "accelerometer_worst": Figure("instructions for one sample, with any forecast"),
    # In floats the wave field needs a larger ridge, so it differs by more than rounding.
    "accelerometer_difference": Figure("metres RMS from Python", 0.05, every_core=True),
    "accelerometer_skill_loss": Figure("skill to 12 s below Python's", 0.02, every_core=True),
    "heave_error": Figure("metres RMS, now, in a sea of Hs 2 m", 0.25, every_core=True),
}


def output_of(*command: object, cwd: Path = ROOT) -> str:
    words = [str(word) for word in command]
    done = subprocess.run(words, cwd=cwd, capture_output=True, text=True, timeout=1800, check=False)
    if done.returncode:
        sys.exit(f"{' '.join(words)} failed:\n{done.stdout}{done.stderr}")
    return done.stdout


def build(core: str) -> Path:
    folder = ROOT / "build" / "mcu" / core
    toolchain = ROOT / "cpp" / "examples" / "cortex_m" / "toolchain.cmake"
    options = ["-GNinja", f"--toolchain={toolchain}", f"-DCORE={core}", "-DWAVECORE_WERROR=ON"]
    output_of("cmake", "-S", Path(__file__).parent, "-B", folder, *options)
    output_of("cmake", "--build", folder, "--", "-k0")
    return folder


def section_sizes(program: Path, unused_models: tuple[str, ...]) -> dict[str, int]:
    """The bytes in each section of a program, which must link nothing that is banned."""
    for line in output_of("arm-none-eabi-nm", "--demangle", program).splitlines():
        if any(word in line for word in BANNED + unused_models):
            sys.exit(f"{program.name} links {line.split(maxsplit=2)[-1]}")
    rows = map(str.split, output_of("arm-none-eabi-size", "-A", program).splitlines())
    return {".data": 0} | {row[0]: int(row[1]) for row in rows if row and row[0].startswith(".")}


def emulate(core: str, program: Path, samples: NDArray[np.generic], output: str) -> bytes:
    """Run a firmware on `samples`, and return the file that it writes."""
    with tempfile.TemporaryDirectory() as name:
        samples.tofile(Path(name, "samples.bin"))
        machine = ["-M", BOARDS[core], "-nodefaults", "-display", "none", "-icount", "shift=6"]
        output_of("qemu-system-arm", *machine, "-semihosting", "-kernel", program, cwd=Path(name))
        return Path(name, output).read_bytes()


def rms(values: ArrayLike) -> float:
    return float(np.sqrt(np.mean(np.square(values))))


def skill(forecasts: Floats, truth: Floats) -> float:
    """One minus the mean squared error over that of the mean level, which is zero here."""
    return float(1 - np.sum((forecasts - truth) ** 2) / np.sum(truth**2))


def with_faults(sea: Floats) -> Floats:
    """The start of a sea, with a spike, a stuck sensor, a jump, a gap and lost samples."""
    faulty = sea[:5000].copy()
    faulty[1200] = 80
    faulty[1500:1600] = 0.25
    faulty[2000:] += 15
    faulty[2600:2640] = np.nan
    faulty[3200:3800][np.random.default_rng(0).random(600) < 0.1] = np.nan
    return faulty


def compare_with_python(reports: NDArray[np.void], sea: Floats) -> dict[str, float]:
    desktop = wc.Processor(RATE, HORIZON)
    twin = wc.Processor(RATE, HORIZON, history=HISTORY / RATE, order=ORDER)
    period, done = int(PEAK_PERIOD * RATE), 0
    reports = reports[(reports["samples"] > HISTORY) & (reports["samples"] + period < sea.size)]
    truth, best, differences, calm_errors = [], [], [], []
    for report in reports:
        for live in (desktop, twin):
            live.push(sea[done : report["samples"]])
        done, same = int(report["samples"]), twin.forecast()
        truth.append(sea[done : done + period])
        best.append(desktop.forecast().mean[:period])
        differences += [report["mean"] - same.mean, report["std"] - same.std]
        if STATUSES[report["status"]] != same.status:
            sys.exit(f"the status after {done} samples differs from Python's, {same.status}")
        if report["calm"]:
            futures = same.sample(40_000, seed=done)[:, : int(CALM_SECONDS * RATE)]
            stays = np.mean(np.abs(futures - same.level).max(axis=1) <= report["limit"])
            calm_errors.append(abs(report["probability"] - stays))
    return {
        "calm_error": max(calm_errors),
        "skill_loss": skill(np.array(best), np.array(truth))
        - skill(reports["mean"][:, :period], np.array(truth)),
        "difference": rms(differences),
    }


def measure_elevation(core: str, program: Path) -> dict[str, float]:
    sizes = section_sizes(
        program, ("Slow", "AllSignals", "Conditioner", "hermitian_gram", "Aggregator")
    )
    sea = wc.waves.simulate(4 * 3600, tp=PEAK_PERIOD, sample_rate=RATE, seed=1).elevation
    sound, faulty = (
        np.frombuffer(emulate(core, program, samples.astype("<f4"), "reports.bin"), REPORT)
        for samples in (sea, with_faults(sea))
    )
    if STATUSES[faulty["status"][-1]] != "good":
        sys.exit(f"the {core} did not recover from faulty samples")
    both = np.concatenate([sound, faulty])
    return {
        "flash": sizes[".text"] + sizes[".data"],
        "ram": sizes[".data"] + sizes[".bss"],
        "stack": int(both["stack"].max()),
        "push_mean": int(sound["push_total"].sum() // sound["samples"][-1]),
        "push_worst": int(both["push_worst"].max()),
        "forecast": int(sound["forecast"].max()),
        "forecast_in_gaps": int(faulty["forecast"].max()),
        "calm": int(sound["calm"].max()),
    } | {key: round(float(value), 4) for key, value in compare_with_python(sound, sea).items()}


def stamped_accelerations(seconds: int) -> tuple[NDArray[np.void], Floats]:
    """Readings with gravity, noise and jittered stamps, and the true heave at each tick."""
    fine, random = 8, np.random.default_rng(2)
    sensors = {"elevation": wc.Sensor("elevation"), "up": wc.Sensor("vertical_acceleration")}
    sea = wc.waves.simulate(
        seconds, tp=PEAK_PERIOD, sample_rate=fine * BUOY_RATE, sensors=sensors, noise=0, seed=2
    )
    taken = np.arange(0, len(sea) - fine, fine)
    taken[1:] += random.integers(-1, 2, taken.size - 1)
    readings = np.zeros(taken.size, READING)
    readings["microseconds"] = taken * (1_000_000 // (fine * BUOY_RATE))
    readings["acceleration"] = 9.81 + sea.channels["up"][taken] + random.normal(0, 0.01, taken.size)
    return readings, sea.elevation[::fine]


def measure_accelerometer(core: str, program: Path) -> dict[str, float]:
    sizes = section_sizes(program, ("Slow", "AutoModel", "WaveFitter", "Aggregator"))
    readings, heave = stamped_accelerations(900)
    lines = emulate(core, program, readings, "forecasts.txt").decode().splitlines()
    rows = [np.array(line.split(), int) for line in lines]
    twin = wc.Processor(
        BUOY_RATE, BUOY_HORIZON, sensors={"up": wc.Sensor("vertical_acceleration")}, **BUOY_OPTIONS
    )
    ends = 1 + np.flatnonzero(np.diff(readings["microseconds"] // 1_000_000, prepend=0))
    found, expected, truth = [], [], []
    for row, part in zip(rows, np.split(readings, ends), strict=False):
        twin.push(part["acceleration"][:, None], times=part["microseconds"] / 1e6)
        ahead = heave[row[0] - 1 :: BUOY_RATE][: BUOY_HORIZON + 1]
        if STATUSES[row[1]] == "good" and ahead.size > BUOY_HORIZON:
            same = twin.forecast()
            found.append(row[4::2] / 1000)
            expected.append([same.origin_mean, *same.mean[BUOY_RATE - 1 :: BUOY_RATE]])
            truth.append(ahead)
    if 2 * len(found) < len(rows):
        sys.exit(f"only {len(found)} of the example's {len(rows)} forecasts on the {core} are good")
    board, python, real = np.array([found, expected, truth])
    return {
        "accelerometer_ram": sizes[".data"] + sizes[".bss"] + sizes[".stack"],
        "accelerometer_flash": sizes[".text"] + sizes[".data"],
        "accelerometer_worst": int(max(row[3] for row in rows) * INSTRUCTIONS_IN_A_MICROSECOND),
        "accelerometer_difference": round(rms(board - python), 4),
        "accelerometer_skill_loss": round(skill(python, real) - skill(board, real), 4),
        "heave_error": round(rms(board[:, 0] - real[:, 0]), 4),
    }


def measure(core: str) -> dict[str, float]:
    folder = build(core)
    elevation = measure_elevation(core, folder / "elevation.elf")
    return elevation | measure_accelerometer(core, folder / "buoy.elf")


def main() -> int:
    if absent := [tool for tool in TOOLS if not shutil.which(tool)]:
        sys.exit(f"{', '.join(absent)} not found. On Debian: apt-get install {PACKAGES}")
    results = {core: measure(core) for core in sys.argv[1:] or BOARDS}
    (ROOT / "out").mkdir(exist_ok=True)
    (ROOT / "out" / "mcu.json").write_text(json.dumps(results, indent=2) + "\n")

    failures = []
    print(f"{'':25}" + "".join(f"{name:>11}" for name in [*results, "at most"]))
    for key, figure in FIGURES.items():
        cells = "".join(f"{each[key]:>11,}" for each in results.values())
        print(f"{key:25}{cells}{f'{figure.most:,}' if figure.most else '':>11}  {figure.meaning}")
        failures += [
            f"{key} is over its limit on the {core}"
            for core, each in results.items()
            if figure.most and (figure.every_core or core == "m4f") and not each[key] <= figure.most
        ]
    print(*failures, sep="\n", end="\n" * bool(failures))
    return 1 if failures else 0


if __name__ == "__main__":
    sys.exit(main())
