"""Fit the pooled coefficients that correct a numerical forecast at a site with no archive.

    python tools/fit_guidance.py FOLDER

FOLDER holds NAME_gefs.csv.gz and NAME_buoy.csv.gz for each site. Nothing is random, so the same
files give the same python/wavecore/seastate/guidance/pooled.json.
"""

import argparse
import json
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from scipy.optimize import nnls

import wavecore as wc
from wavecore.seastate._grid import Observations
from wavecore.seastate._windows import thinned
from wavecore.seastate.guidance.correction import Inputs, standardised_errors
from wavecore.seastate.guidance.pooled import Pooled
from wavecore.seastate.guidance.regression import LEADS, Regression, Sample
from wavecore.seastate.guidance.regressors import MEASURES, REGRESSORS, SITUATIONS, Site, names_in
from wavecore.seastate.guidance.runs import Archive
from wavecore.seastate.guidance.space import mean_of_known

OUTPUT = Path(__file__).parents[1] / "python/wavecore/seastate/guidance/pooled.json"
STEP_HOURS = 3
LAST_LEAD = 240
"""The runs end 11 days after their issue, so a longer lead is not covered from every origin."""
PRIOR_DAYS = 10
"""The weight, in days of cases, of the prior that every coefficient is zero."""
NOISE_SHARE = 0.65
"""The spread at lead 0 as a share of that at 3 h. It stands for the buoy's sampling noise."""
MEMBERS_SLOPE = 0.3
"""The prior slope of the log spread on the members' disagreement. These files have no members."""
MEMORY_HOURS = np.array([0.5, 6, 18, 72, 480])
SHARES = np.r_[0, 0.001, 0.003, np.linspace(0.01, 0.99, 50), 0.997, 0.999, 1]


def site_names(folder: Path) -> list[str]:
    return sorted(path.name.removesuffix("_gefs.csv.gz") for path in folder.glob("*_gefs.csv.gz"))


def read_site(folder: Path, name: str) -> tuple[Site, Site]:
    """Return a site with its guidance, and the same without any."""
    observations = Observations.of(wc.read_seastate(folder / f"{name}_buoy.csv.gz"))
    spec = wc.seastate.Persistence(leads=[LAST_LEAD], step=STEP_HOURS)._specify(observations)
    guidance = wc.read_guidance(folder / f"{name}_gefs.csv.gz", delay=6)
    inputs = Inputs(
        spec, observations, observations.on_grid(spec.targets, spec.step), False, guidance
    )
    (archive,), (target,) = inputs.archives(), spec.targets
    return inputs.site(target, archive, None)[0], inputs.site(
        target, Archive(archive.space, {}), None
    )[0]


def joined(samples: Sequence[Sample]) -> Sample:
    """Put the sites' cases together, so that every site weighs the same.

    With one run, what a site's constant would learn is unknown. That error must stay in the
    residuals, and no site's bias may reach another, so the constant is left out.
    """
    count = min(len(each.errors) for each in samples)
    arrays = [[a[thinned(np.arange(len(s.errors)), count)] for a in s[:-1]] for s in samples]
    regressors, measures, errors, unit, weights = map(np.concatenate, zip(*arrays, strict=True))
    regressors[:, names_in(REGRESSORS).index("constant")] = 0
    return Sample(regressors, measures, errors, unit, weights, len(errors) * STEP_HOURS / 24)


def fit_regression(sites: Sequence[tuple[Site, Site]]) -> Regression:
    leads = np.array([0, *(h for h in LEADS if h % STEP_HOURS == 0 and h < LAST_LEAD), LAST_LEAD])
    regressors, measures = names_in(REGRESSORS), names_in(MEASURES)
    centre = np.zeros((len(SITUATIONS), len(leads), len(regressors)))
    spread = np.zeros((len(SITUATIONS), len(leads), 1 + len(measures)))
    spread[1:, :, 1 + measures.index("members apart")] = MEMBERS_SLOPE
    typical = np.zeros((len(leads), len(measures)))
    for at in range(1, len(leads)):
        steps = int(leads[at]) // STEP_HOURS
        guided = [Sample.of(site, steps) for site, _ in sites]
        alone = [Sample.of(site, steps, guided=False) for _, site in sites]
        typical[at] = mean_of_known(joined(guided).measures, 0)
        for own, situation in enumerate(SITUATIONS):
            sample = joined(guided if own else alone)
            centre[own, at], errors = sample.regress(situation, centre[own, at], PRIOR_DAYS)
            spread[own, at] = sample.regress_spread(
                situation, errors, typical[at], spread[own, at], PRIOR_DAYS
            )
    # At lead 0 the best forecast is the buoy's latest value.
    centre[1:, 0, regressors.index("latest error")] = 1
    spread[:, 0], typical[0] = spread[:, 1], typical[1]
    spread[:, 0, 0] += np.log(NOISE_SHARE)
    return Regression(leads, centre, spread, typical)


def fit(sites: Sequence[tuple[Site, Site]]) -> Pooled:
    """Fit the coefficients, and then describe the errors that they leave."""
    regression, steps = fit_regression(sites), np.arange(1, LAST_LEAD // STEP_HOURS + 1)
    errors = np.concatenate(
        [
            standardised_errors(
                site, regression, thinned(np.flatnonzero(~np.isnan(site.errors)), 1000), steps
            )
            for site, _ in sites
        ]
    )
    apart = np.arange(1, 40)
    correlations = [
        np.nanmean(errors[:, k:] * errors[:, :-k]) / np.nanmean(errors**2) for k in apart
    ]
    curves = np.exp(-np.r_[0, apart][:, None] * STEP_HOURS / MEMORY_HOURS)
    weights = nnls(curves, np.r_[1, correlations])[0]
    quantiles = np.nanquantile(errors, np.clip(SHARES, 2e-4, 1 - 2e-4))
    return Pooled(regression, SHARES, quantiles, MEMORY_HOURS, weights / weights.sum())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--output", type=Path, default=OUTPUT)
    arguments = parser.parse_args()
    names = site_names(arguments.folder)
    state = fit([read_site(arguments.folder, name) for name in names]).state()
    labels = {"sites": names, "regressors": names_in(REGRESSORS), "measures": names_in(MEASURES)}

    def listed(array: np.ndarray) -> object:
        return np.where(np.isnan(array), None, array.round(4)).tolist()

    arguments.output.write_text(json.dumps(labels | state, default=listed) + "\n", encoding="utf-8")
    print(f"Wrote {arguments.output}, from {', '.join(names)}")


if __name__ == "__main__":
    main()
