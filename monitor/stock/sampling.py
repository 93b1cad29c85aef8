"""How much was sampled in each year."""

from collections.abc import Collection, Iterable

import numpy as np
import pandas as pd

from monitor.analyses.jonckheere import jonckheere_test
from monitor.data.arrays import Ints
from monitor.data.survey import Species
from monitor.data.text import counted, listed, year_ranges
from monitor.indicators.catch import Catch
from monitor.stock.result import SurveySummary

_MONTHS = (
    "January", "February", "March", "April", "May", "June", "July", "August", "September",
    "October", "November", "December",
)  # fmt: skip


def summarise(species: Species, catch: Catch, left_out: Collection[int]) -> SurveySummary:
    hauls, fish = catch.hauls, catch.specimens
    years = hauls.groupby("year")
    sizes = years.size()
    year = np.searchsorted(sizes.index, hauls["year"])
    columns: dict[str, object] = {
        "hauls": sizes,
        "hauls_with_fish": years["present"].sum(),
        "strata": years["stratum"].nunique(),
        "median_minutes": years["duration_min"].median(),
        "gears": _yearly_names(hauls["gear"], year),
        "vessels": _yearly_names(hauls["vessel"], year),
        "caught": years["count"].sum().round().astype(int),
    }
    of_year, count = np.searchsorted(sizes.index, fish["year"]), fish["count"].to_numpy()
    for name, column in (("aged", "age"), ("staged", "mature"), ("weighed", "weight_kg")):
        done = np.bincount(of_year, count * fish[column].notna().to_numpy(), len(sizes))
        columns[name] = done.round().astype(int)
    sampling = pd.DataFrame(columns, sizes.index)
    parts = survey_title(hauls), year_ranges(sampling.index), counted(len(hauls), "haul")
    judged = ~hauls["year"].isin(left_out)
    trend = jonckheere_test(hauls["year"][judged], (hauls["count"] / hauls["effort"])[judged])
    return SurveySummary(
        species, ", ".join(parts), sampling, trend, _quarters(hauls) or _months(hauls)
    )


def survey_title(hauls: pd.DataFrame) -> str:
    name = _names(hauls["survey"].unique()) or "Trawl survey"
    return ", ".join(filter(None, (name, _quarters(hauls))))


def _quarters(hauls: pd.DataFrame) -> str:
    quarters = listed(f"{quarter:.0f}" for quarter in sorted(hauls["quarter"].dropna().unique()))
    return f"quarter {quarters}" if quarters else ""


def _months(hauls: pd.DataFrame) -> str:
    months = sorted(hauls["date"].dropna().dt.month.unique())
    return listed(_MONTHS[month - 1] for month in months)


def _yearly_names(column: pd.Series, year: Ints) -> list[str]:
    """`year` numbers the years from 0."""
    names = column.to_numpy()
    return [_names(names[year == each]) for each in range(year.max() + 1)]


def _names(names: Iterable[str]) -> str:
    return ", ".join(sorted(set(names) - {""}))
