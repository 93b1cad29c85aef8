"""Made-up results whose right reading is known."""

import numpy as np
import pandas as pd
import pytest

from monitor.data.catalogue import COLUMNS, describe
from monitor.data.findings import Choice
from monitor.data.survey import Source
from monitor.data.text import year_ranges
from monitor.diagnosis.diagnose import diagnose
from monitor.diagnosis.settings import AnalysisSettings
from monitor.workflow.result import Provenance, Result

FIRST_YEAR = 2001
USUAL = {
    "density": 20.0, "biomass_density": 30.0, "recruitment": 8.0, "mean_length": 50.0,
    "length_p25": 35.0, "length_p75": 62.0, "total_mortality": 0.6,
}  # fmt: skip


def _history(years=16, **factors):
    """Each usual series swinging by 2%, under one standard deviation, so that it never signals.

    A keyword multiplies the last values of that series by its factors.
    """
    series = {}
    for name, level in USUAL.items():
        values = level * (1 + 0.02 * (-1.0) ** np.arange(years))
        if name in factors:
            values[-len(factors[name]) :] *= factors[name]
        series[name] = values
    return series


def _result(series, reference=range(2001, 2009), assumed=False, notes=None, **fields):
    """`series` maps a name, or a name and a group, to its values from 2001 on."""
    rows = []
    for key, values in series.items():
        name, group = (key, "all") if isinstance(key, str) else key
        unit = describe(name).unit.format(effort="hour")
        for year, value in enumerate(values, FIRST_YEAR):
            note = (notes or {}).get(key, "no survey") if np.isnan(value) else ""
            spread = (abs(value) * 0.1, value - abs(value) * 0.2, value + abs(value) * 0.25)
            rows.append((name, group, year, value, *spread, unit, 40, note))
    table = pd.DataFrame(rows, columns=list(COLUMNS))
    source = Source("hauls.csv", "plain table", "ab" * 32, {"hauls": 640}, "Made up for a test.")
    reason = "the earliest comparable years" if assumed else ""
    choice = Choice("reference_years", "Reference years", year_ranges(reference), assumed, reason)
    defaults = {
        "name": "Test cod",
        "indicators": table,
        "diagnosis": diagnose(table, list(reference), AnalysisSettings()),
        "provenance": Provenance("0.0", 7, {"species": "126436"}, (source,)),
        "choices": (choice,),
    }
    return Result(**defaults | fields)


@pytest.fixture(scope="session")
def history():
    return _history


@pytest.fixture(scope="session")
def make_result():
    return _result
