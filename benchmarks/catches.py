"""The catch-based models: their speed, their intervals' coverage, and the test for drift.

Usage: python benchmarks/catches.py [speed | coverage | drift]
"""

import os
import sys

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # as the command does

import numpy as np
import pandas as pd
from yardstick import DATA, in_yardsticks

from monitor.data.indices import Biology
from monitor.fitting.result import FitError
from monitor.models.catch.result import spawning_biomass
from monitor.models.catch.settings import CatchSettings
from monitor.models.diagnostics import drift_at_age
from monitor.models.registry import fit_model, retrospective_analysis
from monitor.readers.catch_at_age.read import read_catch
from tests.simulated.fishery import Fishery, simulate_fishery

STOCKS = 100
NOISY = {"catch_error": 0.1, "survey_error": 0.3}
SIMULATED = CatchSettings(files="none", fleets=("spring", "autumn"), mean_ages=(3, 6))


def speed() -> None:
    whiting = CatchSettings(
        files=["catch_at_age.csv", "mass_at_age.csv", "effort.csv"],
        ages=(2, 11),
        fishing_season=0.05,
        fleets=("base",),
    )
    natural = Biology(natural_mortality=pd.DataFrame({0: [0.2]}))
    data = read_catch(whiting, DATA.parent / "reference/southern-blue-whiting-1994", natural).data
    plaice = CatchSettings(files=["inputs*.csv", "tuning_fleets.csv"])
    flat = read_catch(plaice, DATA / "xsa-plaice-north-sea", Biology()).data

    def looked_back() -> None:
        assert (
            len(retrospective_analysis(fit_model("xsa", flat, plaice.of("xsa")), flat, 7).runs) == 7
        )

    work = {
        "Blue whiting, with 1,000 bootstrap replicates": lambda: fit_model(
            "laurec-shepherd", data, whiting.of("laurec-shepherd")
        ),
        "Plaice XSA, with intervals and 7 refits": looked_back,
    }
    for title, job in work.items():
        job()
        print("{}: {:.2f} Y (Y = {:.2f} s)".format(title, *in_yardsticks(job)), flush=True)


def coverage() -> None:
    """How often the 95% intervals hold the last year's true SSB and F."""
    for method in ("laurec-shepherd", "adapt", "xsa", "ica"):
        hits = []
        for seed in range(STOCKS):
            data, truth = simulate_fishery(Fishery(**NOISY), seed)
            true = {"ssb": spawning_biomass(truth)[0, -1], "f": truth.mean(truth.fishing)[0, -1]}
            try:
                found = fit_model(method, data, SIMULATED.of(method)).quantities
            except FitError:
                continue
            hits.append([found[n].lower[-1] <= v <= found[n].upper[-1] for n, v in true.items()])
        print(f"{method}: SSB and F {np.mean(hits, axis=0).round(2)} of {len(hits)}", flush=True)


def drift() -> None:
    """How often drift is flagged, as the unreported share of the catch grows to a last value."""
    for unreported in (0, 0.2, 0.35, 0.5):
        flags = []
        for seed in range(STOCKS):
            data, _ = simulate_fishery(Fishery(unreported=unreported, **NOISY), seed)
            stock = fit_model("xsa", data, SIMULATED.of("xsa"), intervals=False).stock
            flags.append(drift_at_age(data.indices[0], stock).flagged)
        print(f"{unreported:.0%} unreported: flagged in {np.mean(flags):.0%}", flush=True)


if __name__ == "__main__":
    parts = {"speed": speed, "coverage": coverage, "drift": drift}
    for part in sys.argv[1:] or parts:
        parts[part]()
