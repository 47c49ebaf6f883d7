"""Run the 15 members of O'Donncha et al. on SWAN, over a small invented bay, and aggregate them.

Nothing here is measured. The "observations" are a SWAN run too, forced by a simulated true sea that
the boundary forecast underestimates.
"""

import argparse
import os
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd

import wavecore as wc

TEMPLATE = """\
PROJECT 'bay' '1'
SET NAUTICAL
MODE STATIONARY TWODIMENSIONAL
CGRID REGULAR 0 0 0 12000 16000 6 8 CIRCLE 18 0.05 0.6 14
INPGRID BOTTOM REGULAR 0 0 0 6 8 2000 2000
READINP BOTTOM 1 'depth.bot' 3 0 FREE
WIND {wind} 270
BOUND SHAPESPEC JONSWAP 3.3 PEAK DSPR DEGREES
BOUNDSPEC SIDE W CONSTANT PAR {hs:.3f} {tp:.2f} 270 30
{physics}
BREAKING
FRICTION JONSWAP
POINTS 'buoys' 2000 8000 6000 4000 8000 10000
TABLE 'buoys' HEADER 'buoys.tab' HSIGN
BLOCK 'COMPGRID' NOHEADER 'field.mat' LAYOUT 3 HSIGN
COMPUTE
STOP
"""
HISTORY = 16
"""Three-hourly steps that the offshore buoy has recorded before the first forecast."""


def simulated_forcing(steps: int) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The true sea at the boundary, and a forecast of it that starts `HISTORY` steps later."""
    rng = np.random.default_rng(0)
    times = pd.date_range("2024-01-01", periods=HISTORY + steps, freq="3h", tz="UTC")
    phase = np.arange(len(times)) / 3
    truth = pd.DataFrame(
        {"hs": 2.2 + 0.7 * np.sin(phase), "tp": 10 + np.cos(phase), "wind": 8.0}, times
    )
    forecast = truth.iloc[HISTORY:].copy()
    forecast["hs"] *= rng.normal(0.85, 0.02, steps)
    return truth, forecast


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="for the runs, which a second call keeps")
    parser.add_argument("--swan", default="swan.exe", help="the program; default swan.exe")
    parser.add_argument("--steps", type=int, default=16, help="of 3 hours; default 16")
    parser.add_argument("--workers", type=int, default=8, help="runs at once; default 8")
    arguments = parser.parse_args()

    # A SWAN built with Open MPI otherwise spends a second of each run looking for a fast network.
    os.environ.setdefault("OMPI_MCA_pml", "ob1")
    os.environ.setdefault("OMPI_MCA_btl", "self")
    arguments.folder.mkdir(parents=True, exist_ok=True)
    y, x = np.mgrid[-1:1:9j, 0:1:7j]
    np.savetxt(arguments.folder / "depth.bot", 40 - 36 * x - 9 * x * y**2, "%.1f")
    truth, forecast = simulated_forcing(arguments.steps)
    bounds = wc.ensemble.boundary_bounds(forecast["hs"], truth["hs"], lead=3)
    cases = wc.ensemble.make_members(forecast, bounds)
    reality = truth.iloc[HISTORY:].reset_index(names="time").assign(member="truth", physics="GEN3")
    with ThreadPoolExecutor(arguments.workers) as executor:
        runs, true_runs = (
            wc.ensemble.swan.run(
                TEMPLATE,
                each,
                arguments.folder,
                files=[arguments.folder / "depth.bot"],
                executable=arguments.swan,
                timeout=120,
                executor=executor,
            )
            for each in (cases, reality)
        )
    print(runs)

    members = runs.table("buoys.tab", "Hsig")
    observed = true_runs.table("buoys.tab", "Hsig")[..., 0]
    result = wc.ensemble.Auto(len(runs.members)).run(members, observed)
    print('\nHs (m) at three buoys, whose "observations" are a SWAN run too:')
    print(wc.ensemble.compare(result, members, observed, names=runs.members).round(3))

    # The weights learned at the buoys up to the step before, applied to the last step's whole map.
    mix = wc.ensemble.Auto(len(runs.members))
    mix.run(members[:-1], observed[:-1])
    maps = runs.block("field.mat", "Hsig", layout=3)[-1]
    true_map = true_runs.block("field.mat", "Hsig", layout=3)[-1, ..., 0]
    print("\nRMSE (m) over the last map:")
    print(f"  mix         {wc.metrics.rmse(mix.predict(maps), true_map):.3f}")
    print(f"  unperturbed {wc.metrics.rmse(maps[..., runs.members.index('gen3')], true_map):.3f}")


if __name__ == "__main__":
    main()
