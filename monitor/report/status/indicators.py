"""The sections that show the indicators: maps, composition, series and their values."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from math import ceil

import numpy as np
import pandas as pd

from monitor.data.catalogue import CATALOGUE, describe, group_label
from monitor.data.text import capital
from monitor.diagnosis.diagnose import Diagnosis
from monitor.diagnosis.series import Chart
from monitor.report.cells import DOWN, MARK, UP
from monitor.report.movement import latest_years, movement, movement_text
from monitor.report.palette import Cell
from monitor.report.plots import maps
from monitor.report.plots.canvas import QUARTER, TALL, THIRD, Panel
from monitor.report.plots.series import age_panel, length_panel, series_panel
from monitor.report.reading import absent_by_reason, age_of, is_plus_group, is_spatial, label, unit
from monitor.report.status import Content
from monitor.report.text import MISSING, fixed, rounded, say
from monitor.workflow.result import Result

# A map of the density in each haul, for every year.


def hauls_section(result: Result) -> Content:
    geography, left_out = result.geography, result.diagnosis.left_out
    if geography is None or geography.stations.empty:
        return None
    region, years = maps.survey_region(geography), set(geography.stations["year"])
    return {
        "yearly": maps.yearly_maps(geography, region, result.reference_years, left_out),
        "unit": geography.unit,
        "unsurveyed": set(result.diagnosis.yearly.index) - years,
        "left_out": years & set(left_out),
        "zero": maps.ZERO,
    }


# Where the fish are: the spatial series of all fish, and a table of the groups.

COLUMNS = (
    "cg_lon", "cg_lat", "mean_depth", "inertia", "isotropy", "positive_area", "spreading_area",
    "equivalent_area", "microstructure",
)  # fmt: skip
_TITLED = (
    "cg_lon", "cg_lat", "station_cg_lon", "station_cg_lat", "global_collocation_years",
    "local_collocation_years", "global_collocation_ages", "local_collocation_ages",
)  # fmt: skip
_PANEL = QUARTER._replace(height=26)


def space_section(result: Result) -> Content:
    diagnosis = result.diagnosis
    charts = [chart for chart in diagnosis.charts if is_spatial(chart)]
    if not charts:
        return None
    whole = {chart.indicator.name: chart for chart in charts if chart.group == "all"}
    if "isotropy" in whole:
        whole.pop("anisotropy", None)  # its inverse shows nothing more
    order = sorted(whole, key=lambda name: name not in _TITLED[:4])
    columns = [n for n in COLUMNS if any(c.indicator.name == n and c.has_values for c in charts)]
    latest = latest_years(diagnosis)
    return {
        "moved": movement_text(diagnosis),
        "panels": [_panel(whole[name], result) for name in order],
        "latest": latest,
        "columns": columns,
        "rows": _rows(diagnosis, charts, columns, latest) if latest and columns else {},
    }


def group_name(diagnosis: Diagnosis, group: str) -> str:
    older = any(is_plus_group(chart) for chart in diagnosis.charts if chart.group == group)
    return group_label(group) + ("+" if older else "")


def _panel(chart: Chart, result: Result) -> Panel:
    """The usual panel, with words short enough for four in a row."""
    panel, name = series_panel(chart, result.reference_years, _PANEL), chart.indicator.name
    unit = panel.subtitle.partition(" · ")[0].replace("square nautical miles", say("space.nmi2"))
    title = say(f"space.title.{name}") if name in _TITLED else panel.title
    if "collocation" in name:
        unit = say(f"space.with.{name.rpartition('_')[2]}")
    return replace(panel, title=title, subtitle=unit)


def _rows(
    diagnosis: Diagnosis, charts: list[Chart], columns: list[str], latest: list[int]
) -> dict[str, list[Cell]]:
    rows = {}
    for group in dict.fromkeys(chart.group for chart in charts if chart.has_values):
        move = movement(diagnosis, group=group)
        miles = dict(zip(COLUMNS, move.miles, strict=False)) if move else {}
        cells = []
        for name in columns:
            chart = diagnosis.chart(name, group)
            if chart and name in miles:
                cells.append(_cell(chart, _distance(name, miles[name]), latest))
            elif chart and name not in COLUMNS[:2]:
                cells.append(_cell(chart, _change(chart, latest, diagnosis), latest))
            else:
                cells.append(Cell(MISSING, "grey"))
        if any(cell.text != MISSING for cell in cells):
            rows[capital(group_name(diagnosis, group))] = cells
    return rows


def _distance(name: str, miles: float) -> str:
    way = ("WE" if name == "cg_lon" else "SN")[int(miles > 0)]
    return f"{fixed(abs(miles))} {way}" if round(miles) else "0"


def _change(chart: Chart, latest: list[int], diagnosis: Diagnosis) -> str:
    values = chart.judged_values.dropna()
    now, then = (values[values.index.isin(y)].mean() for y in (latest, diagnosis.reference_years))
    if not then > 0 or np.isnan(now):
        return MISSING
    change = round(100 * (now / then - 1))
    return fixed(change, signed=change != 0) + "%"


def _cell(chart: Chart, change: str, latest: list[int]) -> Cell:
    """A change, in the colour and with the arrow of the light at the last of those surveys."""
    row = chart.table.loc[latest[-1]].to_dict()
    glyph = (UP if row["cusum"] > 0 else DOWN) if row["light"] in ("red", "amber") else ""
    mark = MARK if row["survey_change"] else ""
    return Cell(f"{glyph} {change}{mark}".strip(), row["light"])


# The maps of the stations and of the centres of gravity, and the spatial settings.


def maps_section(result: Result) -> Content:
    geography, diagnosis = result.geography, result.diagnosis
    if geography is None or geography.stations.empty:
        return None
    region, name_of = maps.survey_region(geography), partial(group_name, diagnosis)
    centres = maps.centre_maps(
        geography, result.reference_years, diagnosis.left_out, region, name_of
    )
    return {
        "panels": [maps.station_map(geography, region), *centres],
        "has_groups": bool(geography.young and geography.old),
        "last": geography.stations["year"].max(),
        "colours": maps.COLOURS,
        "choices": [choice for choice in result.choices if is_spatial_setting(choice.key)],
    }


def is_spatial_setting(key: str) -> bool:
    return key.startswith("spatial.") or key == "survey.boundary"


# Numbers at length and at age, and the other series that are given age by age.

_CLASS = r"^(?:(?P<sex>female|male)_)?(?P<kind>age|length)_(?P<at>\d+(?:\.\d+)?)\+?$"


def composition_section(result: Result) -> Content:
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


# Every series that is neither of a single age nor spatial, with its interval.


def series_section(result: Result) -> Content:
    topics: dict[str, list[Panel]] = {}
    distances = [chart for chart in result.diagnosis.combined.charts if chart.has_values]
    for chart in (*result.diagnosis.charts, *distances):
        if age_of(chart.group) is None and not is_spatial(chart):
            panel = series_panel(chart, result.reference_years, THIRD)
            topics.setdefault(chart.indicator.topic, []).append(panel)
    return {"topics": topics} if topics else None


# The tables of the biological and the spatial indicators of all fish, year by year.

BIOLOGICAL = (
    "density", "biomass_density", "recruitment", "mean_length", "length_p25", "length_p75",
    "maturity_length", "total_mortality",
)  # fmt: skip
SPATIAL = (
    "positive_area", "spreading_area", "equivalent_area", "cg_lon", "cg_lat", "inertia",
    "anisotropy", "microstructure",
)  # fmt: skip
_IN_PLACE_OF = {"density": "abundance", "biomass_density": "biomass"}


def values_section(result: Result) -> Content:
    diagnosis = result.diagnosis
    given = [chart for chart in diagnosis.core if chart.indicator.name not in CATALOGUE]
    biological, spatial = (template_charts(result, names) for names in (BIOLOGICAL, SPATIAL))
    kinds = {
        "biological": [*filter(None, biological.values()), *given],
        "spatial": list(filter(None, spatial.values())),
    }
    return {
        "kinds": {
            kind: {
                "tables": [_table(some) for some in evenly([c for c in charts if c.has_values])],
                "absent": absent_by_reason(charts),
            }
            for kind, charts in kinds.items()
        },
    }


def template_charts(result: Result, names: Sequence[str]) -> dict[str, Chart | None]:
    """The series of all fish that go by these names, or the totals that stand for them."""
    chart = result.diagnosis.chart
    return {name: chart(name) or chart(_IN_PLACE_OF.get(name, name)) for name in names}


def _table(charts: Sequence[Chart]) -> dict[str, object]:
    columns = [[_text(chart, value) for value in chart.table["value"]] for chart in charts]
    known = zip(*(chart.table["value"].notna() for chart in charts), strict=True)
    rows = zip(charts[0].table.index, zip(*columns, strict=True), known, strict=True)
    return {
        "headings": [(label(chart), _unit(chart)) for chart in charts],
        "rows": {year: cells for year, cells, any_known in rows if any(any_known)},
    }


def _unit(chart: Chart) -> str:
    return unit(chart).replace("square nautical miles", say("space.nmi2")).replace("degrees ", "° ")


def _text(chart: Chart, value: float) -> str:
    in_decimals = chart.indicator.name in (*SPATIAL[3:5], "microstructure", "total_mortality")
    return fixed(value, 2) if in_decimals else rounded(value)


def evenly(charts: Sequence[Chart], most: int = 9) -> list[Sequence[Chart]]:
    """The series shared evenly among as few tables as fit the page's width."""
    if not charts:
        return []
    width = ceil(len(charts) / ceil(len(charts) / most))
    return [charts[start : start + width] for start in range(0, len(charts), width)]
