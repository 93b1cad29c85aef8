"""How much was sampled in each year."""

from collections.abc import Collection

import pandas as pd

from monitor.analyses.jonckheere import jonckheere_test
from monitor.data.survey import Species
from monitor.data.text import counted, listed, year_ranges
from monitor.indicators.catch import Catch
from monitor.stock.result import SurveySummary


def summarise(species: Species, catch: Catch, left_out: Collection[int]) -> SurveySummary:
    hauls, fish = catch.hauls, catch.specimens
    years = hauls.groupby("year")
    sampling = pd.DataFrame(
        {
            "hauls": years.size(),
            "hauls_with_fish": years["present"].sum(),
            "strata": years["stratum"].nunique(),
            "median_minutes": years["duration_min"].median(),
            "gears": years["gear"].agg(_names),
            "vessels": years["vessel"].agg(_names),
            "caught": years["count"].sum().round().astype(int),
        }
    )
    for name, column in (("aged", "age"), ("staged", "mature"), ("weighed", "weight_kg")):
        counts = fish.dropna(subset=column).groupby("year")["count"].sum()
        sampling[name] = counts.reindex(sampling.index, fill_value=0).round().astype(int)
    parts = survey_title(hauls), year_ranges(sampling.index), counted(len(hauls), "haul")
    judged = hauls[~hauls["year"].isin(left_out)]
    trend = jonckheere_test(judged["year"], judged["count"] / judged["effort"])
    return SurveySummary(species, ", ".join(parts), sampling, trend)


def survey_title(hauls: pd.DataFrame) -> str:
    quarters = listed(f"{quarter:.0f}" for quarter in sorted(hauls["quarter"].dropna().unique()))
    name = _names(hauls["survey"]) or "Trawl survey"
    return f"{name}, quarter {quarters}" if quarters else name


def _names(column: pd.Series) -> str:
    return ", ".join(sorted(set(column.unique()) - {""}))
