"""A diagnosis as the tidy tables that users get."""

import pandas as pd

from monitor.diagnosis.diagnose import Diagnosis

TREND_COLUMNS = (
    "indicator", "group", "method", "window", "slope", "p_value", "sign", "se", "scale",
    "first_year", "last_year", "years", "note",
)  # fmt: skip
LIGHT_COLUMNS = (
    "indicator", "group", "year", "value", "z", "upper_sum", "lower_sum", "cusum", "light", "core",
    "reference", "status", "survey_change", "note",
)  # fmt: skip


def trend_table(diagnosis: Diagnosis) -> pd.DataFrame:
    """One row per series, method and window. Where `scale` is "log", so is the slope."""
    rows = [
        (
            chart.indicator.name, chart.group, method, window, trend.slope, trend.p_value,
            trend.sign, trend.se, "log" if chart.indicator.logged else "plain", trend.first_year,
            trend.last_year, trend.count, trend.note,
        )
        for chart in diagnosis.charts
        for (method, window), trend in chart.trends.items()
    ]  # fmt: skip
    whole_numbers = dict.fromkeys(["sign", "first_year", "last_year"], "Int64")
    return pd.DataFrame(rows, columns=list(TREND_COLUMNS)).astype(whole_numbers)


def light_table(diagnosis: Diagnosis) -> pd.DataFrame:
    """One row per series and year. `status` is the whole stock's in that year."""
    parts = []
    for chart in diagnosis.charts:
        part = chart.table.join(diagnosis.yearly[["reference", "status"]]).reset_index()
        unlit = part["light"] == "none"
        part.loc[unlit, "note"] = f"no light: {chart.baseline.fault}"
        name, core = chart.indicator.name, chart.indicator.core
        parts.append(part.assign(indicator=name, group=chart.group, core=core))
    return pd.concat(parts, ignore_index=True)[list(LIGHT_COLUMNS)]
