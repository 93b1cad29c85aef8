"""The report on one model, and every file of `monitor assess`."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from monitor.data.assessment import Assessment
from monitor.data.text import capital, listed, year_ranges
from monitor.fitting.result import Fit, Quantity
from monitor.fitting.retrospective import USUAL_RHO
from monitor.models.comparison import Line, lines, on_one_scale
from monitor.models.registry import method_title
from monitor.report import palette
from monitor.report.document import Report, record_ending
from monitor.report.plots.canvas import Panel
from monitor.report.plots.models import (
    Curve,
    curves_panel,
    drift_panels,
    estimate_panel,
    reference_panels,
    residual_panel,
)
from monitor.report.sections import cell_text, shown
from monitor.report.templating import template
from monitor.report.text import fixed, rounded, say, together
from monitor.workflow.assess import ModelResult

# A fit's estimates as a sentence and as panels, for either kind of report.

Keyed = tuple[list[Panel], dict[str, palette.Stroke]]
_SAME_UNIT = 20
"""Series whose means differ by more than this factor are taken to be in different units."""


def quantity_title(name: str) -> str:
    known = ("biomass", "ssb", "recruitment", "z", "f")
    return say(f"quantity.{name}") if name in known else capital(name.replace("_", " "))


def size_name(fit: Fit) -> str:
    return "ssb" if "ssb" in fit.quantities else "biomass"


def headline(fit: Fit) -> str:
    """The latest size of the stock, and a catch-based model's latest F."""
    name = size_name(fit)
    size = fit.quantities[name]
    what = say(f"model.{name}")
    said = say(
        "model.latest_relative" if size.relative else "model.latest",
        method=method_title(fit.method),
        what=say("model.proxy", what=what) if size.meaning.startswith("proxy") else what,
        **_latest(size, 2 if size.relative else 3),
    )
    if not fit.stock:
        return said
    fishing = say(
        "model.fishing", what=fit.quantities["f"].meaning, **_latest(fit.quantities["f"], 2)
    )
    return together(
        say("model.unconverged") * (not fit.statistics.get("converged", 1)), said, fishing
    )


def _latest(quantity: Quantity, digits: int) -> dict[str, object]:
    first, at = np.flatnonzero(~np.isnan(quantity.value))[[0, -1]]
    bounds = {name: rounded(getattr(quantity, name)[at], digits) for name in ("lower", "upper")}
    return {
        "year": quantity.years[at],
        "value": rounded(quantity.value[at], digits),
        "years": f"{quantity.years[first]}–{quantity.years[at]}",
        "interval": "" if bounds["lower"] == bounds["upper"] else say("model.interval", **bounds),
    }


def relative_panels(fit: Fit, others: Sequence[Line]) -> Keyed:
    """With the raw indices and the official assessment at the fit's level."""
    panels, key = [], {method_title(fit.method): palette.ESTIMATE}
    for name, quantity in fit.quantities.items():
        shown = [line for line in others if name in line.values and quantity.relative]
        own = quantity.series.dropna()
        scaled = on_one_scale([own, *(line.values[name] for line in shown)])[1:]
        strokes = [palette.SOURCES[line.kind] for line in shown]
        beside = [Curve(s, v * own.mean()) for s, v in zip(strokes, scaled, strict=True)]
        key |= {say(f"source.{line.kind}"): palette.SOURCES[line.kind] for line in shown}
        subtitle = say("model.relative") if quantity.relative else quantity.meaning
        panels.append(estimate_panel(quantity_title(name), subtitle, quantity, beside))
    return panels, key


def absolute_panels(fit: Fit, official: Assessment | None, names: Iterable[str]) -> Keyed:
    """With the official SSB and F, where those are the same measures."""
    panels, key = [], {method_title(fit.method): palette.ESTIMATE}
    for name in names:
        quantity, beside = fit.quantities[name], []
        label = {"ssb": official.ssb_label, "f": official.f_label}.get(name, "") if official else ""
        if official and label.casefold() == name:
            theirs = official.table[name].reindex(quantity.years)
            if 1 / _SAME_UNIT < theirs.mean() / quantity.value.mean() < _SAME_UNIT:
                beside = [Curve(palette.SOURCES["official"], theirs)]
                key[say("source.official")] = palette.SOURCES["official"]
        factor, unit = shown_unit(quantity)
        panels.append(estimate_panel(quantity_title(name), unit, quantity.times(factor), beside))
    return panels, key


def shown_unit(quantity: Quantity) -> tuple[float, str]:
    """What to multiply it by for a plot, and what it is then. Nobody reads "million thousands"."""
    if quantity.meaning.startswith("thousands"):
        return 1000, quantity.meaning.replace("thousands", "fish")
    return 1, "tonnes" if quantity.meaning.endswith(", t") else quantity.meaning


# The report on one model: its estimates, residuals, retrospective and further tables.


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


# The page with its tables, and assessment.json.

FORMAT_VERSION = 1
RECORD = "assessment.json"


def assessment_report(result: ModelResult, stem: str) -> Report:
    tables = {
        "summary": result.summary,
        "at_age": result.at_age,
        "parameters": result.parameters,
        "residuals": result.residuals,
        "retrospective": result.retrospective,
        **result.tables,
    }
    filled = {name: rows for name, rows in tables.items() if len(rows.columns)}
    record = {
        "format_version": FORMAT_VERSION,
        "stock": result.name,
        "method": result.method,
        "year": result.year,
        "simulated": result.simulated,
        "relative": [name for name, each in result.fit.quantities.items() if each.relative],
        "statistics": result.fit.statistics,
        "mohn_rho": result.mohn_rho,
        "retrospective_failures": result.history.failed,
        "model_settings": result.fit.settings.model_dump(mode="json"),
        **record_ending(result.choices, result.findings, result.provenance, stem, filled),
    }
    return Report(result.name, result.simulated, stem, model_html(result), filled, RECORD, record)
