"""Saying what a fit with no tuning has assumed, and what hangs on it."""

from collections.abc import Callable, Iterable, Mapping

import numpy as np
import pandas as pd

from monitor.catch.result import spawning_biomass
from monitor.catch.separable.analysis import STEADY_YEARS, Analysis
from monitor.data.arrays import Floats
from monitor.data.catches import Assessed
from monitor.data.findings import Choice, Finding
from monitor.data.text import year_ranges
from monitor.fitting.result import FitError, Table

F_MULTIPLES = (0.5, 0.75, 1.0, 1.5, 2.0)
_CONVERGED = 2.0


def assumptions(method: str, analysis: Analysis, age_given: bool) -> list[Choice]:
    age, settings = int(analysis.model.catch.ages[analysis.reference]), analysis.settings
    why = "" if age_given else "it is two years past the age that is caught most, if ages allow"
    steady = f"F is taken to be at its mean of the {STEADY_YEARS} years before"
    steady *= settings.terminal_f is None
    value = f"{analysis.terminal_f:.3g} at age {age}"
    return [
        Choice(f"catch.{method}.reference_age", "Reference age", str(age), bool(why), why, age),
        Choice(f"catch.{method}.terminal_f", "F in the last year", value, bool(steady), steady),
    ]


def untuned(stock: Assessed, given: bool) -> Finding:
    """An error in terminal F fades by about e to the F that a year class has met since."""
    years, since = stock.catch.years, stock.mean(stock.fishing[0])[::-1].cumsum()[::-1]
    open_years = tuple(years[(since < _CONVERGED) | (years == years[-1])].tolist())
    source = (
        "was given" if given else f"is taken to be at its mean of the {STEADY_YEARS} years before"
    )
    message = (
        f"F in {years[-1]} is an assumption, not an estimate: it {source}, and no index is used. "
        f"The results for {year_ranges(open_years)} rest on it, and cannot confirm or deny a "
        "recent trend. The intervals allow for it only roughly."
    )
    return Finding("terminal_f_assumed", "doubted", message, len(open_years), years=open_years)


def scan_table(
    cases: Iterable[Mapping[str, float]],
    run: Callable[[Mapping[str, float]], tuple[Assessed, Mapping[str, float]]],
    about: str,
) -> Table:
    """The last year's results in each of the `cases`. One that fails has none."""
    rows = []
    for case in cases:
        try:
            stock, more = run(case)
        except FitError:
            rows.append(dict(case))
            continue
        alive = stock.numbers[0, :-1]
        last: dict[str, Floats] = {
            "f": stock.mean(stock.fishing[0]),
            "ssb": spawning_biomass(stock)[0],
            "biomass": np.sum(alive * stock.catch.stock_weights, axis=1),
            "recruitment": alive[:, 0],
        }
        rows.append({**case, **{name: each[-1] for name, each in last.items()}, **more})
    frame = pd.DataFrame(rows).dropna(axis=1, how="all")
    return Table("The last year under other assumptions", about, frame)
