"""The indicator table: a row for every indicator, group and calendar year."""

from collections.abc import Mapping
from dataclasses import dataclass

import pandas as pd

from monitor.data.catalogue import CATALOGUE, COLUMNS
from monitor.indicators.effort import EffortUnit
from monitor.indicators.estimate import Estimates, missing
from monitor.indicators.mortality import NAMES as MORTALITY
from monitor.indicators.settings import IndicatorSettings

_ALWAYS = ("amount", "size", "mortality", "maturity")
NO_SURVEY = "no survey"
BRIEF = frozenset(name for name, entry in CATALOGUE.items() if entry.core) | {
    "stock_index", "abundance", "biomass", "length_p25",
}  # fmt: skip
"""The indicators, for all fish, that the status and its cause rest on."""


@dataclass(frozen=True, eq=False)
class Year:
    """One year's estimates, and the `fault` that explains any which only other years have."""

    estimates: Estimates
    fault: str


def indicator_table(
    years: Mapping[int, Year],
    missing_years: Mapping[int, str],
    unit: EffortUnit,
    settings: IndicatorSettings,
    brief: bool,
) -> pd.DataFrame:
    """The catalogue's columns and `detection_limit`, from the first usable year to the last.

    A `brief` table has the `BRIEF` indicators, and the ages and mortalities that checks read.
    """
    biological = [name for name, entry in CATALOGUE.items() if entry.topic in _ALWAYS]
    series = {(name, "all") for name in biological}.union(
        *(year.estimates for year in years.values())
    )
    if brief:
        series = {(name, group) for name, group in series if name in BRIEF or name in MORTALITY}
    units = {
        name: entry.unit.format(effort="km²" if unit == "km2" else unit)
        for name, entry in CATALOGUE.items()
    }
    if settings.condition_exponent != 3:
        units["condition"] = f"index, exponent {settings.condition_exponent:g}"
    gaps = {
        year: missing(missing_years.get(year, NO_SURVEY))
        for year in range(min(years), max(years) + 1)
    } | {year: missing(found.fault) for year, found in years.items()}
    rows = []
    for name, group in sorted(series, key=_order):
        for year, gap in gaps.items():
            e = years[year].estimates.get((name, group), gap) if year in years else gap
            numbers = (e.value, e.se, e.lower, e.upper)
            rows.append(
                (name, group, year, *numbers, units[name], e.hauls, e.note, e.detection_limit)
            )
    return pd.DataFrame(rows, columns=[*COLUMNS, "detection_limit"])


def _order(series: tuple[str, str]) -> tuple[object, ...]:
    """All fish first, in the catalogue's order; then stages and sexes, ages, and lengths."""
    name, group = series
    stem = group.rstrip("0123456789.")
    number = group.removeprefix(stem)
    kind = 0 if group == "all" else 1 + bool(number) + ("length" in stem)
    return kind, list(CATALOGUE).index(name), stem, float(number or 0)
