"""Stocks and checks that the tests of the VPA family share."""

from dataclasses import replace

import numpy as np

from monitor.data.indices import Biology
from monitor.readers.catch_at_age.read import read_catch
from monitor.readers.catch_at_age.settings import CatchFileSettings
from tests.simulated.fishery import Fishery, simulate_fishery

SURVEYS = ("spring", "autumn")
COD_2016 = ("cn", "cw", "dw", "lf", "lw", "mo_raw", "nm", "pf", "pm", "survey", "sw")
LOWESTOFT = {
    "vpa-cod-north-sea-2012": ["Cod347_ext.idx"],
    "vpa-plaice-north-sea-2012": ["index_IV_VIId_raised+recon.txt"],
    "vpa-cod-north-sea-2016": [f"{name}.dat" for name in COD_2016],
}
TABLES = (
    "numbers", "catch_weights", "stock_weights", "natural_mortality", "maturity", "f_before",
    "m_before", "landed_share", "landed_weights",
)  # fmt: skip


def lowestoft(shared, name):
    settings = CatchFileSettings(files=LOWESTOFT[name])
    return read_catch(settings, shared / "data" / name, Biology()).data


def simulated(*, plus=True, seed=1, **fishery):
    """The data, and the true numbers and F of each year. With no `plus`, the last age is cut."""
    data, truth = simulate_fishery(Fishery(**fishery), seed)
    if not plus:
        cut = {name: getattr(data.catch, name)[:, :-1] for name in TABLES}
        data = replace(
            data, catch=replace(data.catch, ages=data.catch.ages[:-1], plus=False, **cut)
        )
    ages = len(data.catch.ages)
    return data, truth.numbers[0, :-1, :ages], truth.fishing[0, :, :ages]


def noisy(seed=1, **fishery):
    return simulated(seed=seed, **{"catch_error": 0.1, "survey_error": 0.3} | fishery)


def with_zeros(data, *cells):
    numbers = data.catch.numbers.copy()
    for cell in cells:
        numbers[cell] = 0
    return replace(data, catch=replace(data.catch, numbers=numbers))


def with_indices(data, change):
    """The surveys alone, each with its table at age changed."""
    indices = tuple(replace(each, at_age=change(each.at_age.copy())) for each in data.indices)
    return replace(data, indices=indices, effort={})


def assert_recovers(found, numbers, fishing, within=1e-5):
    np.testing.assert_allclose(found.stock.numbers[0, :-1], numbers, rtol=within)
    np.testing.assert_allclose(found.stock.fishing[0], fishing, rtol=within)


def coverage(fit, settings, stocks):
    """The share of noisy stocks whose last mean F lies within its interval."""
    covered = []
    for seed in range(stocks):
        data, _, fishing = noisy(seed, years=12 + seed % 19)
        found = fit(data, settings.model_copy(update={"mean_ages": (3, 6)})).quantities["f"]
        covered.append(found.lower[-1] < fishing[-1, 2:6].mean() < found.upper[-1])
    return np.mean(covered)
