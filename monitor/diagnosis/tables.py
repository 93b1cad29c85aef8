"""A diagnosis as the tidy tables that users get."""

from collections.abc import Mapping

import pandas as pd

from monitor.analyses.joint import adjust_p_values
from monitor.analyses.outcome import Outcome
from monitor.diagnosis.diagnose import Diagnosis

TREND_COLUMNS = (
    "indicator", "group", "method", "window", "slope", "p_value", "sign", "se", "lower", "upper",
    "p_adjusted", "default", "scale", "first_year", "last_year", "years", "note",
)  # fmt: skip
LIGHT_COLUMNS = (
    "indicator", "group", "year", "value", "z", "upper_sum", "lower_sum", "cusum", "light", "core",
    "reference", "status", "manual_rule", "survey_change", "override", "note",
)  # fmt: skip
TEST_COLUMNS = ("indicator", "group", "test", "statistic", "p_value", "p_adjusted", "count", "note")


def trend_table(diagnosis: Diagnosis) -> pd.DataFrame:
    """One row per series, method and window. Where `scale` is "log", so is the slope.

    P-values are adjusted for the number of series, within each method and window.
    """
    rows = []
    for series in diagnosis.with_distances:
        trends = dict(series.trends)
        trends[series.trend("recent").method, "recent"] = series.trend("recent")
        rows += [
            vars(trend)
            | {"indicator": series.indicator.name, "group": series.group, "years": trend.count}
            | {"method": method, "window": window, "default": trend is series.trend(window)}
            | {"scale": "log" if series.indicator.logged else "plain"}
            for (method, window), trend in trends.items()
        ]
    table = _adjusted(pd.DataFrame(rows), ["method", "window"])
    whole_numbers = dict.fromkeys(["sign", "first_year", "last_year"], "Int64")
    return table[list(TREND_COLUMNS)].astype(whole_numbers)


def adjusted_p_values(trends: pd.DataFrame) -> dict[tuple[str, str, str], float]:
    """From `trend_table`, those of the default trends by indicator, group and window."""
    chosen = trends[trends["default"]]
    keys = zip(chosen["indicator"], chosen["group"], chosen["window"], strict=True)
    return dict(zip(keys, chosen["p_adjusted"], strict=True))


def nonparametric_table(diagnosis: Diagnosis, of_hauls: Mapping[str, Outcome]) -> pd.DataFrame:
    """One row per core series and test; then the tests of all, and of single hauls' densities."""
    tests = diagnosis.tests
    cases = [
        (each.series.indicator.name, each.series.group, name, outcome)
        for each in tests.series
        for name, outcome in each.outcomes.items()
    ]
    cases += [("density", "all", name, outcome) for name, outcome in of_hauls.items()]
    cases += [("", "", "cochran", tests.differing), ("", "", "dietz_killeen", tests.together)]
    rows = [vars(found) | {"indicator": i, "group": g, "test": name} for i, g, name, found in cases]
    return _adjusted(pd.DataFrame(rows), ["test"])[list(TEST_COLUMNS)]


def light_table(diagnosis: Diagnosis) -> pd.DataFrame:
    """One row per series and year. `status` is the whole stock's in that year."""
    indicators = diagnosis.with_distances
    yearly = diagnosis.yearly[["reference", "status"]].assign(
        manual_rule=diagnosis.yearly["manual"]
    )
    about = pd.DataFrame(
        [(c.indicator.name, c.group, c.indicator.core, c.baseline.fault) for c in indicators],
        columns=["indicator", "group", "core", "fault"],
    )
    tables = [series.table for series in indicators]
    table = pd.concat(tables, keys=about.index, names=["series", "year"]).reset_index()
    table = table.join(about, on="series").join(yearly, on="year")
    table["note"] = table["note"].mask(table["light"] == "none", "no light: " + table["fault"])
    return table[list(LIGHT_COLUMNS)]


def _adjusted(table: pd.DataFrame, family: list[str]) -> pd.DataFrame:
    adjusted = table.groupby(family)["p_value"].transform(lambda p: adjust_p_values(p).p_values)
    return table.assign(p_adjusted=adjusted)
