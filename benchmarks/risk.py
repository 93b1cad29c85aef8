"""Risk: the speed of projections, the calibration test's errors, and how true the chances are.

Usage: python benchmarks/risk.py [speed | test | stocks | simulated | biomass | MODEL:PROFILE]
MODEL is xsa or laurec-shepherd, and PROFILE is monte_carlo or bootstrap.
"""

import os
import sys

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # as the command does

from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
from scipy.special import ndtr
from yardstick import DATA, in_yardsticks

from monitor.data.indices import Biology
from monitor.fitting.result import FitError
from monitor.forecasts import biomass_dynamic
from monitor.forecasts.hindcast import (
    AHEAD,
    COLUMNS,
    OVERLAPS,
    Record,
    calibration,
    fractile,
    judged,
    track_record,
)
from monitor.forecasts.profiles import TITLES, Inputs, ShortTermForecast, refitted
from monitor.forecasts.projection import Harvest, Start, project
from monitor.forecasts.risk import stock_risk
from monitor.forecasts.settings import RiskSettings
from monitor.forecasts.small_models import recruit_driven
from monitor.models.catch.settings import CatchSettings, ReferenceSettings
from monitor.models.reference_points.basis import find_basis
from monitor.models.reference_points.recruitment import find_relation
from monitor.models.registry import fit_model
from monitor.readers.catch_at_age.read import read_catch
from monitor.runtime.progress import silent
from tests.simulated.fishery import Fishery, simulate_fishery

STOCKS = {
    "cod": ("vpa-cod-north-sea-2016", CatchSettings(files="*.dat", ages=(1, 6))),
    "plaice": ("xsa-plaice-north-sea", CatchSettings(files=["inputs*.csv", "tuning_fleets.csv"])),
}
SIMULATED = CatchSettings(files="none", fleets=("spring", "autumn"), mean_ages=(3, 6))
NOISY = Fishery(catch_error=0.1, survey_error=0.3)
PROCEDURES = (("xsa", "wgmterm"), ("ica", "icp"), ("ica", "stpr"))
REFERENCE = ReferenceSettings()
PASSES = ("consistent", "too few to tell")


def assessed(name: str, method: str):
    folder, settings = STOCKS[name]
    data = read_catch(settings, DATA / folder, Biology()).data
    return fit_model(method, data, settings.of(method)), data


def speed() -> None:
    fit, data = assessed("plaice", "xsa")

    def projected(style: str) -> None:
        settings, basis = (
            RiskSettings(style=style, replicates=10_000),
            find_basis(fit.stock, REFERENCE),
        )
        start = Start.of(basis, find_relation(basis, REFERENCE), settings)
        assert project(start, [Harvest(start.status_quo)] * 20).ssb.shape == (10_000, 20)

    work = {
        f"10,000 twenty-year projections, {style}": lambda style=style: projected(style)
        for _, style in PROCEDURES
    }
    work["All of plaice's risk"] = lambda: stock_risk(fit, data, REFERENCE, RiskSettings(), None)
    for title, job in work.items():
        job()
        print("{}: {:.2f} Y (Y = {:.2f} s)".format(title, *in_yardsticks(job)), flush=True)


def test(trials: int = 2000) -> None:
    """How often the test passes forecasts: independent ones, and then one stock's in a row."""
    generator = np.random.default_rng(1)
    for spread in (1.0, 0.5):
        passed = 0
        for _ in range(trials):
            replicates = generator.normal(0, spread, (1000, 100))
            passed += (
                calibration(fractile(replicates, generator.normal(size=100))).verdict in PASSES
            )
        print(f"100 forecasts, spread × {spread}: {passed / trials:.1%} pass", flush=True)
    for overlap, correlation in ((1, 0.5), (3, 0.5), (3, 0.7), (5, 0.8)):
        errors = generator.normal(size=(trials, 20))
        for year in range(1, 20):
            errors[:, year] *= np.sqrt(1 - correlation**2)
            errors[:, year] += correlation * errors[:, year - 1]
        rates = [
            np.mean(
                [calibration(ndtr(each / spread), overlap).verdict in PASSES for each in errors]
            )
            for spread in (1.0, 0.5)
        ]
        print(
            f"20 in a row, correlation {correlation}, {overlap} as one: {rates[0]:.1%} pass, "
            f"and {rates[1]:.1%} with half the spread"
        )


def stocks() -> None:
    for name in STOCKS:
        for method, style in PROCEDURES:
            record = track_record(
                *assessed(name, method), REFERENCE, RiskSettings(style=style), silent
            )
            print(name, method, style, *record.rows["last_year"].iloc[[0, -1]])
            for quantity, each in record.tests.items():
                print(
                    f"  {quantity}: {each.inside} of {each.count}, mean {each.mean:.2f},",
                    each.verdict,
                )


def simulated(count: int = 100) -> None:
    """One forecast of each of many stocks, against the real truth."""
    for method, style in PROCEDURES:
        rows = []
        for seed in range(count):
            data, truth = simulate_fishery(replace(NOISY, years=25 + AHEAD), seed)
            try:
                past = fit_model(method, data.until(data.catch.years[24]), SIMULATED.of(method))
            except FitError:
                continue
            rows += judged(past.stock, truth, REFERENCE, RiskSettings(style=style, seed=seed))
        record = Record(pd.DataFrame(rows, columns=COLUMNS))
        print(method, style)
        for quantity in OVERLAPS:
            each = calibration(record.of(quantity)["fractile"].to_numpy())
            print(f"  {quantity}: {each.inside} of {each.count},", each.verdict, flush=True)


def profiles(model: str, method: str, count: int = 40) -> None:
    """How often each method's 90% interval holds the true catch at status quo F."""
    generator, found = np.random.default_rng(1), []
    for seed in range(count):
        data, truth = simulate_fishery(NOISY, seed)
        true = ShortTermForecast(find_basis(truth, REFERENCE), REFERENCE)
        future = Inputs.of(true.basis, [0], generator.normal(size=(1, 3)))
        outcome = true.at_status_quo(future)[0, 0]
        fit = fit_model(model, data, SIMULATED.of(model))
        forecast = ShortTermForecast(find_basis(fit.stock, REFERENCE), REFERENCE)
        settings = RiskSettings(refits=20, seed=seed)
        draws = {
            "replicates": forecast.replicates(generator),
            method: refitted(method, fit, data, REFERENCE, settings, silent).inputs,
        }
        row = {n: fractile(forecast.at_status_quo(d)[:, 0], outcome) for n, d in draws.items()}
        slopes = forecast.gradient(forecast.at_status_quo)[:, 0]
        miss = np.log(outcome / forecast.at_status_quo(forecast.estimate)[0, 0])
        found.append(
            row | {"covariance": ndtr(miss / np.sqrt(slopes @ forecast.covariance() @ slopes))}
        )
    for name, fractiles in pd.DataFrame(found, dtype=float).items():
        each = calibration(fractiles.to_numpy())
        print(
            f"{model}, {name}: {each.inside} of {each.count}, mean {each.mean:.2f},", each.verdict
        )


def biomass(count: int = 200) -> None:
    """How often the biomass models' 95% intervals hold the true stock, as their errors grow."""
    generator = np.random.default_rng(1)
    for model, sd in (("schaefer", 0), ("schaefer", 0.1), ("recruits", 0), ("recruits", 0.3)):
        held = []
        for _ in range(count):
            young, survey, own = generator.lognormal(0, [[0.6], [0.2], [sd]], (3, 31))
            stock, catch = [8000.0], []
            for year, rate in enumerate(0.22 + 0.17 * np.sin(np.arange(30) / 4), 1):
                catch.append(rate * (now := stock[-1]))
                grown = (now * (1.5 - now / 2e4) - catch[-1]) * own[year]
                driven = 0.9 * now - catch[-1] + 2000 * young[year]
                stock.append(grown if model == "schaefer" else driven)
            data = pd.Series(catch), pd.Series(survey * stock)
            with suppress(FitError):
                if model == "schaefer":
                    found = biomass_dynamic(*data)
                else:
                    found = recruit_driven(*data, pd.Series(young * own))
                held.append(found.stock["lower"][30] < stock[-1] < found.stock["upper"][30])
        print(f"{model}, with a further error of {sd}: {sum(held)} of {len(held)}", flush=True)


if __name__ == "__main__":
    parts = {each.__name__: each for each in (speed, test, stocks, simulated, biomass)}
    parts |= {
        f"{model}:{name}": partial(profiles, model, name)
        for model in ("xsa", "laurec-shepherd")
        for name in TITLES
    }
    for part in sys.argv[1:] or parts:
        parts[part]()
