"""Many indicators taken together: the manual's two distances, and its smoothest factors."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from monitor.analyses.cusum import CusumDesign
from monitor.analyses.distance import Distance, mfa_distance, no_distance, pca_distance
from monitor.analyses.joint import Regression, lagged_correlation, regress_on
from monitor.analyses.maf import Factors, maf_factors
from monitor.data.catalogue import CATALOGUE
from monitor.diagnosis.series import IndicatorSeries, analyse_series
from monitor.diagnosis.settings import AnalysisSettings

BIOLOGICAL = (
    "density", "recruitment", "mean_length", "length_p25", "length_p75", "maturity_length",
    "total_mortality",
)  # fmt: skip
SPATIAL = (
    "cg_lon", "cg_lat", "inertia", "isotropy", "positive_area", "spreading_area", "equivalent_area",
    "microstructure",
)  # fmt: skip
_FAMILIES = (("age_",), ("immature", "mature"), ("size_",), ("all",))


@dataclass(frozen=True, eq=False)
class Combined:
    """The results name each series by its label.

    `indicators` holds the two distances as series, with their CUSUM. `abundance` is the series that
    the factors are set against, if there is one: `regressions` and `lags` are by factor.
    """

    pca: Distance
    mfa: Distance
    maf: Factors
    indicators: tuple[IndicatorSeries, ...]
    abundance: IndicatorSeries | None
    regressions: Mapping[str, Regression]
    lags: Mapping[str, pd.DataFrame]


def combine(
    indicators: Sequence[IndicatorSeries],
    reference_years: Sequence[int],
    design: CusumDesign,
    settings: AnalysisSettings,
) -> Combined:
    index = indicators[0].table.index
    valued = [
        series
        for series in indicators
        if series.has_values and series.indicator.topic != "combined"
    ]
    whole = {series.indicator.name: series for series in valued if series.group == "all"}
    biological = [c for name, c in whole.items() if name in BIOLOGICAL or name not in CATALOGUE]
    if len(biological) < 2:
        biological = [c for c in valued if c.indicator.topic not in ("space", "survey")]
    pca = pca_distance(_frame(biological, index), reference_years)
    mfa = _spatial_distance(valued, reference_years, index)

    amounts = (whole.get(name) for name in ("density", "abundance", "biomass_density", "biomass"))
    abundance = next(filter(None, amounts), None)
    smooth = [*biological, *(whole[name] for name in SPATIAL if name in whole)]
    maf = maf_factors(_frame([series for series in smooth if series is not abundance], index))
    pairs = {
        str(name): (index, scores.reindex(index), abundance.table["analysed"])
        for name, scores in maf.scores.items()
        if abundance
    }
    distances = tuple(
        analyse_series(
            _rows(name, found), range(index[0], index[-1] + 1), reference_years, design, settings
        )
        for name, found in (("pca_distance", pca), ("mfa_distance", mfa))
        if name not in {series.indicator.name for series in indicators}
    )
    regressions = {name: regress_on(*pair) for name, pair in pairs.items()}
    lags = {name: lagged_correlation(*pair) for name, pair in pairs.items()}
    return Combined(pca, mfa, maf, distances, abundance, regressions, lags)


def _frame(indicators: Sequence[IndicatorSeries], index: pd.Index) -> pd.DataFrame:
    return pd.DataFrame(
        {series.indicator.label: series.table["analysed"] for series in indicators}, index
    )


def _spatial_distance(
    indicators: Sequence[IndicatorSeries], reference_years: Sequence[int], index: pd.Index
) -> Distance:
    """By age, or else by the first other grouping that gives a distance in most years."""
    found = []
    for family in _FAMILIES:
        cells = {
            (CATALOGUE[series.indicator.name].label, series.group): series.table["analysed"]
            for series in indicators
            if series.indicator.name in SPATIAL and series.group.startswith(family)
        }
        if cells:
            table = pd.DataFrame(cells).rename_axis(columns=["name", "group"]).stack()
            found.append(mfa_distance(pd.DataFrame(table), reference_years))
    if not found:
        return no_distance("mfa", index, "there are no spatial indicators", {})
    most = max(distance.years["distance"].count() for distance in found)
    return next(each for each in found if each.years["distance"].count() >= 2 / 3 * most)


def _rows(name: str, distance: Distance) -> pd.DataFrame:
    """A distance as rows of an indicator table."""
    rows = distance.years[["distance", "note"]].rename(columns={"distance": "value"}).reset_index()
    unknown = dict.fromkeys(["se", "lower", "upper", "hauls"], np.nan)
    return rows.assign(indicator=name, group="all", unit=CATALOGUE[name].unit, **unknown)
