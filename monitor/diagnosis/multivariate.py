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
from monitor.diagnosis.series import Chart, make_chart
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

    `charts` holds the two distances as series, with their CUSUM. `abundance` is the series that
    the factors are set against, if there is one: `regressions` and `lags` are by factor.
    """

    pca: Distance
    mfa: Distance
    maf: Factors
    charts: tuple[Chart, ...]
    abundance: Chart | None
    regressions: Mapping[str, Regression]
    lags: Mapping[str, pd.DataFrame]


def combine(
    charts: Sequence[Chart],
    reference_years: Sequence[int],
    design: CusumDesign,
    settings: AnalysisSettings,
) -> Combined:
    index = charts[0].table.index
    valued = [chart for chart in charts if chart.has_values and chart.indicator.topic != "combined"]
    whole = {chart.indicator.name: chart for chart in valued if chart.group == "all"}
    biological = [c for name, c in whole.items() if name in BIOLOGICAL or name not in CATALOGUE]
    if len(biological) < 2:
        biological = [c for c in valued if c.indicator.topic not in ("space", "survey")]
    pca = pca_distance(_frame(biological, index), reference_years)
    mfa = _spatial_distance(valued, reference_years, index)

    amounts = (whole.get(name) for name in ("density", "abundance", "biomass_density", "biomass"))
    abundance = next(filter(None, amounts), None)
    smooth = [*biological, *(whole[name] for name in SPATIAL if name in whole)]
    maf = maf_factors(_frame([chart for chart in smooth if chart is not abundance], index))
    pairs = {
        str(name): (index, scores.reindex(index), abundance.table["analysed"])
        for name, scores in maf.scores.items()
        if abundance
    }
    distances = tuple(
        make_chart(
            _rows(name, found), range(index[0], index[-1] + 1), reference_years, design, settings
        )
        for name, found in (("pca_distance", pca), ("mfa_distance", mfa))
        if name not in {chart.indicator.name for chart in charts}
    )
    regressions = {name: regress_on(*pair) for name, pair in pairs.items()}
    lags = {name: lagged_correlation(*pair) for name, pair in pairs.items()}
    return Combined(pca, mfa, maf, distances, abundance, regressions, lags)


def _frame(charts: Sequence[Chart], index: pd.Index) -> pd.DataFrame:
    return pd.DataFrame({chart.indicator.label: chart.table["analysed"] for chart in charts}, index)


def _spatial_distance(
    charts: Sequence[Chart], reference_years: Sequence[int], index: pd.Index
) -> Distance:
    """By age, or else by the first other grouping that gives a distance in most years."""
    found = []
    for family in _FAMILIES:
        cells = {
            (CATALOGUE[chart.indicator.name].label, chart.group): chart.table["analysed"]
            for chart in charts
            if chart.indicator.name in SPATIAL and chart.group.startswith(family)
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
