"""The sections on models, the official assessment, forecasts and ALADYM."""

from collections.abc import Iterator, Sequence
from itertools import combinations

import numpy as np
import pandas as pd

from monitor.data.assessment import share_of_reference
from monitor.data.errors import InputError
from monitor.data.text import listed, year_ranges
from monitor.diagnosis.state_space import LOW
from monitor.diagnosis.status import ALERTS
from monitor.fitting.result import Fit, FitError, Table
from monitor.models.comparison import (
    Line,
    change,
    correlation,
    lines,
    on_one_scale,
    periods,
)
from monitor.models.diagnostics import (
    drift_finding,
)
from monitor.models.registry import method_title
from monitor.report import palette
from monitor.report.assessment import absolute_panels, headline, quantity_title
from monitor.report.plots.canvas import Panel
from monitor.report.plots.models import Curve, curves_panel, drift_panels
from monitor.report.status import Content
from monitor.report.text import fixed, percent, rounded, say, together
from monitor.workflow.result import Result

# The survey-only models on one scale, with the raw indices and the official assessment.

SAME = 1.25
"""A level within this factor of the early one counts as about the same."""
_CLOSELY, _BROADLY = 0.8, 0.5


def models_section(result: Result) -> Content:
    if result.models is None or result.model_input is None:
        return None
    fits, given = result.models.fits, result.model_input
    refused: dict[str, list[str]] = {}
    for method, error in result.models.refused.items():
        refused.setdefault(f"{error.problem} {error.remedy}", []).append(method_title(method))
    found = {"refused": {listed(names): why for why, names in refused.items()}, "rows": []}
    if not any(not fit.stock for fit in fits.values()):
        return found if refused else None
    every = lines(list(fits.values()), given.data, result.assessment)
    early, recent = periods(every, result.reference_years)
    official = next((line for line in every if line.kind == "official"), None)
    doubts: dict[str, list[str]] = {}
    for method, fit in fits.items():
        for finding in fit.findings:
            if finding.action in ("doubted", "dropped") and not fit.stock:
                doubts.setdefault(finding.message, []).append(method_title(method))
    return found | {
        "agreement": agreement(every, early, recent),
        "panels": _panels(every, result),
        "key": {_kind_name(line): _stroke(line) for line in every},
        "periods": (year_ranges(recent), year_ranges(early)),
        "has_official": official is not None,
        "rows": [
            (
                line.name if line.kind == "index" else "",
                _kind_name(line),
                _measure(line, result),
                year_ranges(line.size.index),
                rounded(change(line.size, early, recent), 2),
                fixed(correlation(line.size, official.size), 2)
                if official and line is not official
                else "",
            )
            for line in every
            if len(line.size)
        ],
        "fmed": _fmed(result.models.fmed),
        "doubts": [(listed(names), message) for message, names in doubts.items()],
        "findings": given.findings,
        "choices": [choice for choice in given.choices if choice.assumed],
    }


def agreement(every: Sequence[Line], early: list[int], recent: list[int]) -> str:
    """Where the models agree on the change in the stock's size, and on its course."""
    models = [line for line in every if line.kind == "model"]
    ratios = {method_title(line.name): change(line.size, early, recent) for line in models}
    years = {"early": year_ranges(early), "recent": year_ranges(recent)}
    camps: dict[str, list[str]] = {}
    for name, ratio in ratios.items():
        camps.setdefault(_direction(ratio), []).append(name)
    short = camps.pop("unknown", [])
    parts = [
        say(
            "agree.camp" if names[1:] else "agree.camp_of_one",
            names=listed(names),
            way=say(f"agree.way.{way}"),
            times=_span([ratios[name] for name in names]),
        )
        for way, names in camps.items()
    ]
    opening = "differ" if len(camps) > 1 else "agree" if len(ratios) - len(short) > 1 else "alone"
    said = [say(f"agree.{opening}", parts="; ".join(parts), **years) if camps else ""]
    said.append(say("agree.short", names=listed(short)) if short else "")
    pairs = [correlation(a.size, b.size) for a, b in combinations(models, 2)]
    if known := [r for r in pairs if not np.isnan(r)]:
        how = "close" if min(known) >= _CLOSELY else "broad" if min(known) >= _BROADLY else "apart"
        said.append(say(f"agree.course.{how}", range=_span(known, 2)))
    for line in every:
        ratio = change(line.size, early, recent)
        if line.kind in ("catch", "official") and not np.isnan(ratio):
            way, name = say(f"agree.way.{_direction(ratio)}"), _kind_name(line)
            said.append(say(f"agree.{line.kind}", name=name, way=way, times=rounded(ratio, 2)))
    return together(*said)


def _direction(ratio: float) -> str:
    if np.isnan(ratio):
        return "unknown"
    return "higher" if ratio > SAME else "lower" if ratio < 1 / SAME else "same"


def _span(values: Sequence[float], decimals: int = 0) -> str:
    ends = (fixed(v, decimals) if decimals else rounded(v, 2) for v in (min(values), max(values)))
    return " to ".join(dict.fromkeys(ends))


def _kind_name(line: Line) -> str:
    return (
        method_title(line.name) if line.kind in ("model", "catch") else say(f"source.{line.kind}")
    )


def _stroke(line: Line) -> palette.Stroke:
    return palette.SOURCES.get(line.name if line.kind == "model" else line.kind, palette.ESTIMATE)


def _measure(line: Line, result: Result) -> str:
    if line.kind in ("model", "catch") and result.models:
        return result.models.fits[line.name].quantities[line.measure].meaning
    if line.kind == "official" and result.assessment:
        return result.assessment.ssb_label
    return say(f"model.{line.measure}")


def _panels(every: Sequence[Line], result: Result) -> list[Panel]:
    panels, reference = [], result.reference_years
    for name in ("biomass", "ssb", "recruitment"):
        shown = sorted(
            (line for line in every if name in line.values), key=lambda s: _rank(s, name)
        )
        if shown and shown[0].kind == "model":
            scaled = on_one_scale([line.values[name] for line in shown])
            curves = [Curve(_stroke(s), v) for s, v in zip(shown, scaled, strict=True)][::-1]
            panels.append(
                curves_panel(quantity_title(name), say("model.shared"), curves, reference)
            )
    # Z and F differ by M, so only their changes can share an axis. A ratio such as F/Fmsy cannot.
    is_rate = result.assessment is not None and result.assessment.f_label == "F"
    rates = [
        Curve(_stroke(line), line.values["z" if "z" in line.values else "f"])
        for line in every
        if {"z", "f"} & set(line.values) and (line.kind != "official" or is_rate)
    ]
    if any(line.kind == "model" and {"z", "f"} & set(line.values) for line in every):
        base = max((curve.values for curve in rates), key=len)
        curves = [c._replace(values=_level_with(c.values, base - base.mean())) for c in rates]
        panels.append(curves_panel(say("quantity.rate"), say("model.change"), curves, reference))
    return panels


def _rank(line: Line, name: str) -> tuple[bool, int]:
    return line.kind != "model", -len(line.values[name])


def _level_with(series: "pd.Series[float]", base: "pd.Series[float]") -> "pd.Series[float]":
    gap = (series - base).mean()
    return series - (series.mean() if np.isnan(gap) else gap)


def _fmed(found: Table | FitError) -> str:
    if isinstance(found, FitError):
        return say("fmed.none", why=found.problem)
    row = found.rows[found.rows["level"] == "Fmed"].iloc[0]
    way = "above" if row["upper"] < 1 else "below" if row["lower"] > 1 else "unclear"
    figures = {name: rounded(row[name], 2) for name in ("ratio", "lower", "upper")}
    return together(say("fmed.value", **figures), say(f"fmed.{way}"))


# The survey beside the catch-based and the official assessment: alerts, and drift.

_YEARS_ACROSS, _MOST_PLOTTED = 30, 3
_CELLS = {
    "alarm": palette.Cell("A", "alarm"),
    "watch": palette.Cell("W", "watch"),
    "low": palette.Cell("▼", "amber"),
    "quiet": palette.Cell("·", "green"),
    "unknown": palette.Cell("", "grey"),
}


def assessed_section(result: Result) -> Content:
    given, official = result.model_input, result.assessment
    if result.models is None or given is None or not (result.models.catch or official):
        return None
    fit, every = result.models.catch, lines(list(result.models.fits.values()), given.data, official)
    alerts = _alerts(result, every, fit)
    drifts = [
        (drift, method_title(ours.method) if ours else say("drift.official"), ours)
        for drift, ours in result.drifts
    ]
    flagged = [drift_finding(*each).message for each in drifts if each[0].flagged]
    drifts.sort(key=lambda each: not each[0].flagged)
    years = alerts.index.tolist()
    found = {
        "fit": fit,
        "strips": [
            (part, {name: [_CELLS[alerts[name][year]] for year in part] for name in alerts})
            for part in (
                years[at : at + _YEARS_ACROSS] for at in range(0, len(years), _YEARS_ACROSS)
            )
        ],
        "low": percent(LOW),
        "order": list(
            who_first(alerts, [_name(s) for s in every if s.kind in ("catch", "official")])
        ),
        "drift": flagged or [say("drift.none" if drifts else "drift.untested")],
        "drift_panels": [
            p for each, name, _ in drifts[:_MOST_PLOTTED] for p in drift_panels(each, name)
        ],
    }
    if fit is None or given.catch is None:
        return found
    panels, key = absolute_panels(
        fit, official, ("ssb", "f") if "ssb" in fit.quantities else ("biomass", "f")
    )
    findings = (*fit.findings, *given.catch.findings)
    return found | {
        "headline": headline(fit),
        "fleets": listed(fit.residuals["survey"].unique()) if len(fit.residuals) else "",
        "panels": panels,
        "key": key,
        "doubts": [each.message for each in findings if each.action == "doubted"],
    }


def _name(line: Line) -> str:
    return say("source.official") if line.kind == "official" else method_title(line.name)


def _alerts(result: Result, every: Sequence[Line], fit: Fit | None) -> pd.DataFrame:
    """Years after the reference × sources, the indicators first. Cells are keys of `_CELLS`."""
    reference = result.first_reference_years
    said = result.yearly["computed"].loc[max(reference) + 1 :]
    shares = {}
    for line in every:
        if line.kind != "index":
            whole = (
                fit.quantities[line.measure].series if fit and line.kind == "catch" else line.size
            )
            shares[_name(line)] = share_of_reference(whole, reference)
        if line.kind == "catch" and result.shares_at_the_time is not None:
            shares[say("alerts.then", name=_name(line))] = result.shares_at_the_time
    table = pd.DataFrame(shares).reindex(said.index)
    table = table.map(lambda s: "unknown" if pd.isna(s) else "low" if s < LOW else "quiet")
    table.insert(0, say("alerts.ours"), said.where(said.isin([*ALERTS, "unknown"]), "quiet"))
    return table


def who_first(alerts: pd.DataFrame, assessments: list[str]) -> Iterator[str]:
    """Who warned first, over the years that both judged."""
    then = [say("alerts.then", name=name) for name in assessments]
    for name in (each for each in alerts if each in (*assessments, *then)):
        ours, theirs = alerts.iloc[:, 0], alerts[name]
        if not (both := (ours != "unknown") & (theirs != "unknown")).any():
            continue
        first = {
            "ours": min(alerts.index[both & (ours != "quiet")], default=0),
            "theirs": min(alerts.index[both & (theirs == "low")], default=0),
        }
        lowest = min(alerts.index[theirs == "low"], default=0)
        if lowest < first["theirs"]:
            yield say("alerts.already", name=name, theirs=lowest)
        else:
            yield say(f"alerts.{_who(**first)}", name=name, **first)


def _who(ours: int, theirs: int) -> str:
    """From each one's first year of alert, which is 0 if there is none."""
    if not (ours and theirs):
        return "only_ours" if ours else "only_theirs" if theirs else "neither"
    return "earlier" if ours < theirs else "later" if ours > theirs else "same"


# The forecasts and ALADYM, where the stock file asks for them.


def forecast_section(result: Result) -> Content:
    if (made := result.forecasts) is None:
        return None
    from monitor.report.forecast import forecast_headline, forecast_sections

    return {
        "headline": forecast_headline(made),
        "doubts": [each.message for each in made.findings if each.action == "doubted"],
        "sections": forecast_sections(made),
        "choices": made.choices,
        "findings": [each for each in made.findings if each.action != "doubted"],
    }


def aladym_section(result: Result) -> Content:
    if (found := result.aladym) is None:
        return None
    if isinstance(found, InputError):
        return {"fault": say("aladym.failed", problem=found.problem, remedy=found.remedy)}
    from monitor.report.aladym import brief_section

    return {"fault": "", "found": found, "section": brief_section(found)}


def chapter_tables(result: Result) -> dict[str, pd.DataFrame]:
    """By the stems that `monitor forecast` and `monitor simulate` give their files."""
    tables: dict[str, pd.DataFrame] = {}
    if result.forecasts:
        from monitor.report.forecast import forecast_tables

        tables |= forecast_tables(result.forecasts)
    if result.aladym and not isinstance(result.aladym, InputError):
        tables |= result.aladym.tables
    return {name: rows for name, rows in tables.items() if len(rows.columns)}
