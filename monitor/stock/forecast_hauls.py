"""The recruit index of a stock's own hauls."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from monitor.data.arrays import Floats, divide_or_nan
from monitor.forecasts.haul_indices import pennington_mean, station_year_index
from monitor.forecasts.series import Series
from monitor.indicators.index import age_shares
from monitor.indicators.length_classes import share_below
from monitor.indicators.structure import Structure

if TYPE_CHECKING:
    from monitor.indicators.compute import Computed


def indicator(computed: "Computed", name: str, years: list[int]) -> Series:
    table = computed.table
    rows = table[(table["indicator"] == name) & (table["group"] == "all")]
    values = rows.set_index("year")["value"].astype(float).dropna()
    return values[values.index.isin(years)]


def recruit_index(computed: "Computed", years: list[int], estimator: str) -> Series:
    """By the year of the survey. The "mean" is the indicator of recruitment."""
    mean, structure = indicator(computed, "recruitment", years), computed.structure
    if estimator == "mean" or not mean.any():
        return mean
    samples = [structure.samples[year] for year in mean.index]
    densities = [_densities(structure, year) for year in mean.index]
    if estimator == "pennington":
        shares = (sample.design.weights * sample.design.size for sample in samples)
        pairs = zip(densities, shares, strict=True)
        return pd.Series([pennington_mean(d * share) for d, share in pairs], mean.index)
    lon, lat, stratum, year, effort = (
        np.concatenate([sample.hauls[name] for sample in samples])
        for name in ("lon", "lat", "stratum", "year", "effort")
    )
    places = zip(np.floor(lon), np.floor(2 * lat), stratum, strict=True)
    stations = [str(own) if np.isnan(x + y) else f"{x} {y}" for x, y, own in places]
    one_fish = 1 / float(np.median(effort))
    return station_year_index(np.concatenate(densities), stations, year, added=one_fish)


def _densities(structure: Structure, year: int) -> Floats:
    """Of recruits in each haul. One that was not measured has the year's share of them."""
    sample = structure.samples[year]
    if not sample.measured.any():
        return np.zeros(len(sample.hauls))
    if structure.recruit_age is None:
        young = share_below(np.array([structure.recruit_cm]), sample.lower, sample.width)[:, 0]
    else:
        column = structure.ages.values.index(structure.recruit_age)
        young = sample.to_grid @ age_shares(structure, year)[:, column]
    usual = divide_or_nan(sample.numbers[0] @ young, sample.numbers[0].sum())
    shares = divide_or_nan(sample.by_haul @ young, sample.by_haul.sum(axis=1))
    return np.nan_to_num(sample.density * np.where(sample.measured, shares, usual))
