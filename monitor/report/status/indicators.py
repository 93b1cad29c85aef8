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
from monitor.diagnosis.series import IndicatorSeries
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
    indicators = [series for series in diagnosis.indicators if is_spatial(series)]
    if not indicators:
        return None
    whole = {series.indicator.name: series for series in indicators if series.group == "all"}
    if "isotropy" in whole:
        whole.pop("anisotropy", None)  # its inverse shows nothing more
    order = sorted(whole, key=lambda name: name not in _TITLED[:4])
    columns = [
        n for n in COLUMNS if any(c.indicator.name == n and c.has_values for c in indicators)
    ]
    latest = latest_years(diagnosis)
    return {
        "moved": movement_text(diagnosis),
        "panels": [_panel(whole[name], result) for name in order],
        "latest": latest,
        "columns": columns,
        "rows": _rows(diagnosis, indicators, columns, latest) if latest and columns else {},
    }


def group_name(diagnosis: Diagnosis, group: str) -> str:
    older = any(is_plus_group(series) for series in diagnosis.indicators if series.group == group)
    return group_label(group) + ("+" if older else "")


def _panel(series: IndicatorSeries, result: Result) -> Panel:
    """The usual panel, with words short enough for four in a row."""
    panel, name = series_panel(series, result.reference_years, _PANEL), series.indicator.name
    unit = panel.subtitle.partition(" · ")[0].replace("square nautical miles", say("space.nmi2"))
    title = say(f"space.title.{name}") if name in _TITLED else panel.title
    if "collocation" in name:
        unit = say(f"space.with.{name.rpartition('_')[2]}")
    return replace(panel, title=title, subtitle=unit)


def _rows(
    diagnosis: Diagnosis, indicators: list[IndicatorSeries], columns: list[str], latest: list[int]
) -> dict[str, list[Cell]]:
    rows = {}
    for group in dict.fromkeys(series.group for series in indicators if series.has_values):
        move = movement(diagnosis, group=group)
        miles = dict(zip(COLUMNS, move.miles, strict=False)) if move else {}
        cells = []
        for name in columns:
            series = diagnosis.series(name, group)
            if series and name in miles:
                cells.append(_cell(series, _distance(name, miles[name]), latest))
            elif series and name not in COLUMNS[:2]:
                cells.append(_cell(series, _change(series, latest, diagnosis), latest))
            else:
                cells.append(Cell(MISSING, "grey"))
        if any(cell.text != MISSING for cell in cells):
            rows[capital(group_name(diagnosis, group))] = cells
    return rows


def _distance(name: str, miles: float) -> str:
    way = ("WE" if name == "cg_lon" else "SN")[int(miles > 0)]
    return f"{fixed(abs(miles))} {way}" if round(miles) else "0"


def _change(series: IndicatorSeries, latest: list[int], diagnosis: Diagnosis) -> str:
    values = series.judged_values.dropna()
    now, then = (values[values.index.isin(y)].mean() for y in (latest, diagnosis.reference_years))
    if not then > 0 or np.isnan(now):
        return MISSING
    change = round(100 * (now / then - 1))
    return fixed(change, signed=change != 0) + "%"


def _cell(series: IndicatorSeries, change: str, latest: list[int]) -> Cell:
    """A change, in the colour and with the arrow of the light at the last of those surveys."""
    row = series.table.loc[latest[-1]].to_dict()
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
    for series in result.diagnosis.indicators:
        if age_of(series.group) is not None and series.has_values and not is_spatial(series):
            sex, _, age = series.group.partition("age_")
            name = describe(series.indicator.name, sex.rstrip("_") or "all").label
            heading = f"{name} ({unit(series)})" if unit(series) else name
            by_age.setdefault(heading, []).append(_age_panel(series, age, result))
    maps = _maps(result)
    if not by_age and not any(panel.image for panel in maps):
        return None
    has_plus_group = any(map(is_plus_group, result.diagnosis.indicators))
    return {"maps": maps, "by_age": by_age, "has_plus_group": has_plus_group}


def numbers_at_length(result: Result) -> tuple[pd.DataFrame, str] | None:
    """The density of all fish by year and length class, and its unit, if there is any."""
    rows = _classes(result).query("kind == 'length' and sex == ''")
    return (_wide(rows, result), rows["unit"].iloc[0]) if rows["value"].notna().any() else None


def _classes(result: Result) -> pd.DataFrame:
    table = result.lead.indicators.query("indicator == 'density'").reset_index(drop=True)
    return table.join(table["group"].astype("str").str.extract(_CLASS)).fillna({"sex": ""})


def _age_panel(series: IndicatorSeries, age: str, result: Result) -> Panel:
    panel = series_panel(series, result.reference_years, QUARTER)
    subtitle = panel.subtitle.removeprefix(unit(series)).removeprefix(" · ")
    title = capital(group_label(f"age_{age}")) + ("+" if is_plus_group(series) else "")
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
    distances = [series for series in result.diagnosis.combined.indicators if series.has_values]
    for series in (*result.diagnosis.indicators, *distances):
        if age_of(series.group) is None and not is_spatial(series):
            panel = series_panel(series, result.reference_years, THIRD)
            topics.setdefault(series.indicator.topic, []).append(panel)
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
    given = [series for series in diagnosis.core if series.indicator.name not in CATALOGUE]
    biological, spatial = (template_series(result, names) for names in (BIOLOGICAL, SPATIAL))
    kinds = {
        "biological": [*filter(None, biological.values()), *given],
        "spatial": list(filter(None, spatial.values())),
    }
    return {
        "kinds": {
            kind: {
                "tables": [
                    _table(some) for some in evenly([c for c in indicators if c.has_values])
                ],
                "absent": absent_by_reason(indicators),
            }
            for kind, indicators in kinds.items()
        },
    }


def template_series(result: Result, names: Sequence[str]) -> dict[str, IndicatorSeries | None]:
    """The series of all fish that go by these names, or the totals that stand for them."""
    series = result.diagnosis.series
    return {name: series(name) or series(_IN_PLACE_OF.get(name, name)) for name in names}


def _table(indicators: Sequence[IndicatorSeries]) -> dict[str, object]:
    columns = [[_text(series, value) for value in series.table["value"]] for series in indicators]
    known = zip(*(series.table["value"].notna() for series in indicators), strict=True)
    rows = zip(indicators[0].table.index, zip(*columns, strict=True), known, strict=True)
    return {
        "headings": [(label(series), _unit(series)) for series in indicators],
        "rows": {year: cells for year, cells, any_known in rows if any(any_known)},
    }


def _unit(series: IndicatorSeries) -> str:
    return (
        unit(series).replace("square nautical miles", say("space.nmi2")).replace("degrees ", "° ")
    )


def _text(series: IndicatorSeries, value: float) -> str:
    in_decimals = series.indicator.name in (*SPATIAL[3:5], "microstructure", "total_mortality")
    return fixed(value, 2) if in_decimals else rounded(value)


def evenly(indicators: Sequence[IndicatorSeries], most: int = 9) -> list[Sequence[IndicatorSeries]]:
    """The series shared evenly among as few tables as fit the page's width."""
    if not indicators:
        return []
    width = ceil(len(indicators) / ceil(len(indicators) / most))
    return [indicators[start : start + width] for start in range(0, len(indicators), width)]
