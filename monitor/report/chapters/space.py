"""Where the fish are: the spatial series of all fish, and a table of the groups."""

from dataclasses import replace

import numpy as np

from monitor.data.catalogue import group_label
from monitor.data.text import capital
from monitor.diagnosis.chart import Chart
from monitor.diagnosis.diagnose import Diagnosis
from monitor.report.cells import DOWN, MARK, UP
from monitor.report.chapters import Content
from monitor.report.movement import latest_years, movement, movement_text
from monitor.report.notes import is_spatial
from monitor.report.palette import Cell
from monitor.report.plots.canvas import QUARTER, Panel
from monitor.report.plots.series import series_panel
from monitor.report.reading import is_plus_group
from monitor.report.rounding import MISSING, fixed
from monitor.report.wording import say
from monitor.stock.result import Result

COLUMNS = (
    "cg_lon", "cg_lat", "mean_depth", "inertia", "isotropy", "positive_area", "spreading_area",
    "equivalent_area", "microstructure",
)  # fmt: skip
_TITLED = (
    "cg_lon", "cg_lat", "station_cg_lon", "station_cg_lat", "global_collocation_years",
    "local_collocation_years", "global_collocation_ages", "local_collocation_ages",
)  # fmt: skip
_PANEL = QUARTER._replace(height=26)


def content(result: Result) -> Content:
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
