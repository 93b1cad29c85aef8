"""The report on one model: its estimates, residuals, retrospective and further tables."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from monitor.data.text import listed, year_ranges
from monitor.fitting.retrospective import USUAL_RHO
from monitor.models.comparison import lines
from monitor.models.methods import method_title
from monitor.report import palette
from monitor.report.estimates import (
    Keyed,
    absolute_panels,
    headline,
    quantity_title,
    relative_panels,
    shown_unit,
    size_name,
)
from monitor.report.plots.canvas import Panel
from monitor.report.plots.drift import drift_panels
from monitor.report.plots.estimates import Curve, curves_panel
from monitor.report.plots.reference import reference_panels
from monitor.report.plots.residuals import residual_panel
from monitor.report.rounding import fixed, rounded
from monitor.report.tables import cell_text, shown
from monitor.report.templating import template
from monitor.report.wording import say, together
from monitor.stock.assess import ModelResult


def model_html(result: ModelResult) -> str:
    quantities, history = result.fit.quantities, result.history
    estimates, key = _estimates(result)
    tables, reference = result.diagnostics.tables, result.diagnostics.reference
    outlook = {name: shown(each) for name, each in reference.tables.items()} if reference else {}
    names = [name for name in quantities if name != "z" or "f" not in quantities]
    content: dict[str, Any] = {
        "headline": headline(result.fit),
        "warnings": warnings(result),
        "estimates": estimates,
        "key": key,
        "residuals": list(_residuals(result)),
        "retrospective": [
            _retrospective(result, name) for name in history.mohn_rho if name in names
        ],
        "pattern": pattern(result),
        "title": method_title(result.method),
        "drift": [
            p
            for d in result.diagnostics.drifts
            for p in drift_panels(d, method_title(result.method))
        ],
        "columns": [quantity_title(name) for name in names],
        "by_year": _by_year(result, names),
        "notes": _notes(result),
        "tables": {name: shown(table) for name, table in tables.items() if name not in outlook},
        "outlook": {name: table for name, table in outlook.items() if table.rows},
        "in_files": [f"{name}.csv" for name, table in outlook.items() if not table.rows],
        "reference": reference_panels(reference) if reference else [],
        "statistics": {
            k.replace("_", " "): cell_text(k, v) for k, v in result.fit.statistics.items()
        },
    }
    subject = f"{method_title(result.method)} assessment"
    return template("model.html").render(content, result=result, subject=subject)


def pattern(result: ModelResult) -> str:
    """What the retrospective shows."""
    history, name = result.history, size_name(result.fit)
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
    found = (*result.fit.findings, *result.diagnostics.findings)
    doubts = [each.message for each in found if each.action == "doubted"]
    return doubts + [each.message for each in result.survey_warnings]


def _estimates(result: ModelResult) -> Keyed:
    fit = result.fit
    if fit.stock:
        return absolute_panels(fit, result.assessment, (n for n in fit.quantities if n != "z"))
    return relative_panels(fit, lines([fit], result.data, result.assessment)[1:])


def _residuals(result: ModelResult) -> Iterator[Panel]:
    if (rows := result.residuals).empty:
        return
    years = list(range(rows["year"].min(), rows["year"].max() + 1))
    several = rows["survey"].nunique() > 1
    for (survey, kind), part in rows.groupby(["survey", "kind"], sort=False):
        what = {"age": "By age", "length": "By length, cm"}.get(str(kind))
        panel = residual_panel(what or quantity_title(str(kind)), part, years)
        yield panel.of(str(survey)) if several else panel


def _retrospective(result: ModelResult, name: str) -> Panel:
    whole, runs = result.fit.quantities[name], result.history.aligned(name).items()
    factor, unit = shown_unit(whole)
    curves = [Curve(palette.EARLIER, factor * run.series.loc[:last], True) for last, run in runs]
    curves.append(Curve(palette.ESTIMATE, factor * whole.series))
    panel = curves_panel(quantity_title(name), unit if result.fit.stock else "", curves)
    return replace(panel, note=say("rho.short", rho=fixed(result.mohn_rho[name], 2, signed=True)))


def _by_year(result: ModelResult, names: list[str]) -> dict[int, list[tuple[str, str]]]:
    rows, found = result.summary.set_index(["year", "quantity"]), {}
    for year in sorted(set(result.summary["year"])):
        cells = rows.loc[year].reindex(names)[["value", "lower", "upper"]]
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
