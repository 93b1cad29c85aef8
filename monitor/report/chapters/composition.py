"""Numbers at length and at age, and the other series that are given age by age."""

from dataclasses import replace

import pandas as pd

from monitor.data.catalogue import describe, group_label
from monitor.data.text import capital
from monitor.diagnosis.chart import Chart
from monitor.report.chapters import Content
from monitor.report.notes import is_spatial
from monitor.report.plots.canvas import QUARTER, TALL, Panel
from monitor.report.plots.composition import age_panel, length_panel
from monitor.report.plots.series import series_panel
from monitor.report.reading import age_of, is_plus_group, unit
from monitor.report.wording import say
from monitor.stock.result import Result

_CLASS = r"^(?:(?P<sex>female|male)_)?(?P<kind>age|length)_(?P<at>\d+(?:\.\d+)?)\+?$"


def content(result: Result) -> Content:
    by_age: dict[str, list[Panel]] = {}
    for chart in result.diagnosis.charts:
        if age_of(chart.group) is not None and chart.has_values and not is_spatial(chart):
            sex, _, age = chart.group.partition("age_")
            name = describe(chart.indicator.name, sex.rstrip("_") or "all").label
            heading = f"{name} ({unit(chart)})" if unit(chart) else name
            by_age.setdefault(heading, []).append(_age_panel(chart, age, result))
    maps = _maps(result)
    if not by_age and not any(panel.image for panel in maps):
        return None
    has_plus_group = any(map(is_plus_group, result.diagnosis.charts))
    return {"maps": maps, "by_age": by_age, "has_plus_group": has_plus_group}


def numbers_at_length(result: Result) -> tuple[pd.DataFrame, str] | None:
    """The density of all fish by year and length class, and its unit, if there is any."""
    rows = _classes(result).query("kind == 'length' and sex == ''")
    return (_wide(rows, result), rows["unit"].iloc[0]) if rows["value"].notna().any() else None


def _classes(result: Result) -> pd.DataFrame:
    table = result.lead.indicators.query("indicator == 'density'").reset_index(drop=True)
    return table.join(table["group"].astype("str").str.extract(_CLASS)).fillna({"sex": ""})


def _age_panel(chart: Chart, age: str, result: Result) -> Panel:
    panel = series_panel(chart, result.reference_years, QUARTER)
    subtitle = panel.subtitle.removeprefix(unit(chart)).removeprefix(" · ")
    title = capital(group_label(f"age_{age}")) + ("+" if is_plus_group(chart) else "")
    return replace(panel, title=title, subtitle=subtitle)


def _maps(result: Result) -> list[Panel]:
    """A map by length and one by age, for all fish and then for each sex."""
    table = _classes(result)
    if table["kind"].isna().all():
        return []
    panels = []
    for sex, rows in table.dropna(subset="kind").groupby("sex"):
        for kind, draw in (("length", length_panel), ("age", age_panel)):
            title = say(f"plot.numbers_at_{kind}") + (f", {group_label(str(sex))}" if sex else "")
            found = rows[rows["kind"] == kind]
            if found["value"].notna().any():
                panels.append(draw(title, found["unit"].iloc[0], _wide(found, result)))
            else:
                panels.append(Panel(title, "", TALL, say(f"empty.no_{kind}s")))
    return panels


def _wide(rows: pd.DataFrame, result: Result) -> pd.DataFrame:
    numbers = rows.astype({"at": float}).groupby(["year", "at"])["value"].sum(min_count=1)
    # A class with no row in a year that has others was not caught; an empty row is unknown.
    wide = numbers.unstack(fill_value=0)
    wide = wide.where(numbers.groupby("year").count().gt(0), axis=0)
    return pd.DataFrame(wide.reindex(result.diagnosis.yearly.index))
