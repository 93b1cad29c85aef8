"""The report on one model: its estimates, residuals, retrospective and further tables."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from monitor.data.text import capital, listed, year_ranges
from monitor.fitting.result import Quantity, Table
from monitor.fitting.retrospective import USUAL_RHO
from monitor.models.comparison import lines, on_one_scale
from monitor.report import palette
from monitor.report.plots.canvas import Panel
from monitor.report.plots.estimates import Curve, curves_panel, estimate_panel
from monitor.report.plots.residuals import residual_panel
from monitor.report.rounding import MISSING, fixed, p_value, rounded
from monitor.report.templating import template
from monitor.report.wording import say, together
from monitor.stock.assess import ModelResult

_MOST_ROWS = 45


def model_html(result: ModelResult) -> str:
    quantities, history = result.fit.quantities, result.history
    estimates, key = _estimates(result)
    content: dict[str, Any] = {
        "headline": headline(result),
        "warnings": warnings(result),
        "estimates": estimates,
        "key": key,
        "residuals": list(_residuals(result)),
        "retrospective": [_retrospective(result, name) for name in history.mohn_rho],
        "pattern": pattern(result),
        "columns": [quantity_title(name) for name in quantities],
        "by_year": _by_year(result),
        "notes": _notes(result),
        "tables": {name: (table, _cells(table)) for name, table in result.extras.items()},
        "statistics": {k.replace("_", " "): _cell(k, v) for k, v in result.fit.statistics.items()},
    }
    subject = f"{result.method.upper()} assessment"
    return template("model.html").render(content, result=result, subject=subject)


def quantity_title(name: str) -> str:
    known = ("biomass", "ssb", "recruitment", "z", "f")
    return say(f"quantity.{name}") if name in known else capital(name.replace("_", " "))


def headline(result: ModelResult) -> str:
    """The latest size of the stock."""
    name = _size(result)
    size = result.fit.quantities[name]
    at = int(np.flatnonzero(~np.isnan(size.value))[-1])
    bounds = {"lower": rounded(size.lower[at], 2), "upper": rounded(size.upper[at], 2)}
    return say(
        "model.latest_relative" if size.relative else "model.latest",
        method=result.method.upper(),
        what=say("model.proxy" if size.meaning.startswith("proxy") else f"model.{name}"),
        year=size.years[at],
        value=rounded(size.value[at], 2),
        years=f"{size.series.dropna().index[0]}–{size.years[at]}",
        interval="" if np.isnan(size.lower[at]) else say("model.interval", **bounds),
    )


def pattern(result: ModelResult) -> str:
    """What the retrospective shows."""
    history, name = result.history, _size(result)
    failed = "" if not history.failed else say("rho.failed", years=year_ranges(history.failed))
    if name not in history.mohn_rho:
        return failed or say("rho.none")
    rho = history.mohn_rho[name]
    kind = "low" if rho < USUAL_RHO[0] else "high" if rho > USUAL_RHO[1] else "usual"
    words = {"rho": fixed(rho, 2, signed=True), "runs": len(history.errors(name))}
    return together(
        say("rho.value", what=say(f"model.{name}"), **words), say(f"rho.{kind}"), failed
    )


def warnings(result: ModelResult) -> list[str]:
    doubts = [each.message for each in result.fit.findings if each.action == "doubted"]
    return doubts + [each.message for each in result.survey_warnings]


def _size(result: ModelResult) -> str:
    return "ssb" if "ssb" in result.fit.quantities else "biomass"


def _estimates(result: ModelResult) -> tuple[list[Panel], dict[str, palette.Stroke]]:
    others = lines([result.fit], result.data, result.assessment)[1:]
    panels, key = [], {result.method.upper(): palette.ESTIMATE}
    for name, quantity in result.fit.quantities.items():
        shown = [line for line in others if name in line.values and quantity.relative]
        own = quantity.series.dropna()
        scaled = on_one_scale([own, *(line.values[name] for line in shown)])[1:]
        strokes = [palette.SOURCES[line.kind] for line in shown]
        beside = [Curve(s, v * own.mean()) for s, v in zip(strokes, scaled, strict=True)]
        key |= {say(f"source.{line.kind}"): palette.SOURCES[line.kind] for line in shown}
        panels.append(estimate_panel(quantity_title(name), _subtitle(quantity), quantity, beside))
    return panels, key


def _subtitle(quantity: Quantity) -> str:
    return say("model.relative") if quantity.relative else quantity.meaning


def _residuals(result: ModelResult) -> Iterator[Panel]:
    rows = result.residuals
    years = list(range(rows["year"].min(), rows["year"].max() + 1))
    several = rows["survey"].nunique() > 1
    for (survey, kind), part in rows.groupby(["survey", "kind"], sort=False):
        what = {"age": "By age", "length": "By length, cm"}.get(str(kind))
        panel = residual_panel(what or quantity_title(str(kind)), part, years)
        yield replace(panel, source=str(survey)) if several else panel


def _retrospective(result: ModelResult, name: str) -> Panel:
    runs = result.history.aligned(name).items()
    curves = [Curve(palette.EARLIER, run.series.loc[:last], end=True) for last, run in runs]
    curves.append(Curve(palette.ESTIMATE, result.fit.quantities[name].series))
    rho = fixed(result.mohn_rho[name], 2, signed=True)
    return curves_panel(quantity_title(name), say("rho.short", rho=rho), curves)


def _by_year(result: ModelResult) -> dict[int, list[tuple[str, str]]]:
    rows, found = result.summary.set_index(["year", "quantity"]), {}
    for year in sorted(set(result.summary["year"])):
        cells = rows.loc[year].reindex(list(result.fit.quantities))[["value", "lower", "upper"]]
        found[year] = [
            (_figure(value), "" if np.isnan(lower) else f"{_figure(lower)} to {_figure(upper)}")
            for value, lower, upper in cells.to_numpy()
        ]
    return found


def _figure(value: float) -> str:
    return rounded(value) if abs(value) >= 10 else fixed(value, 3 if 0 < value < 0.0995 else 2)


def _notes(result: ModelResult) -> list[str]:
    """What each quantity is, and then the notes on single years."""
    found, years, names = [], defaultdict(set), defaultdict(list)
    for name, quantity in result.fit.quantities.items():
        scale = f", {say('model.relative')}" * quantity.relative
        found.append(f"{quantity_title(name)}: {quantity.meaning}{scale}.")
        for year, note in quantity.notes.items():
            years[note].add(year)
        for note in dict.fromkeys(quantity.notes.values()):
            names[note].append(quantity_title(name))
    for note, which in names.items():
        subject = "" if len(which) == len(result.fit.quantities) else f"{listed(which)} in "
        found.append(f"{subject}{year_ranges(years[note])}: {note}.")
    return found


def _cells(table: Table) -> list[list[str]]:
    """None, if the table is too long for a page."""
    names = [str(name) for name in table.rows]
    rows = table.rows.itertuples(index=False) if len(table.rows) <= _MOST_ROWS else ()
    return [[_cell(*pair) for pair in zip(names, row, strict=True)] for row in rows]


def _cell(column: str, value: Any) -> str:
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if pd.isna(value):
        return MISSING
    if not isinstance(value, float):
        return str(value)
    if column in ("p", "p_value"):
        return p_value(value)
    if value.is_integer():
        return f"{value:.0f}" if "year" in column else fixed(value)
    return (
        fixed(value, 1 if abs(value) >= 100 else 4)
        if not 1e-3 < abs(value) < 100
        else rounded(value)
    )
