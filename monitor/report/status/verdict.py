"""The sections on how the status was reached, its cause, its replay and the advice."""

import math
from collections.abc import Iterator

import pandas as pd

from monitor.data.assessment import Assessment
from monitor.data.catalogue import CATALOGUE
from monitor.diagnosis.advice import Advice
from monitor.diagnosis.advice.result import Factor
from monitor.diagnosis.advice.rules import CRITERIA, is_good
from monitor.diagnosis.alarm import Alarm
from monitor.diagnosis.cause import EFFECTS, INDICATORS, MEASURES, SURVEY
from monitor.diagnosis.hindsight import breaches, official_history
from monitor.diagnosis.status import ALERTS
from monitor.report.cells import cusum_cause, signal_year, status_cell, status_cells, status_legend
from monitor.report.palette import Cell
from monitor.report.plots.series import comparison_panel, level_panel, ratio_panel
from monitor.report.reading import brief_years, label, prose_name
from monitor.report.sentences import (
    likely_cause,
    manual_rule,
    reference_faults,
    robustness,
    signal_cause,
    status_word,
    trend_cause,
)
from monitor.report.status import Content
from monitor.report.text import MISSING, chance_words, fixed, percent, rounded, say, together
from monitor.workflow.result import Result

# How the status was reached, and whether it would hold under other choices.


def alarm_section(result: Result) -> Content:
    diagnosis = result.diagnosis
    alarm = diagnosis.evidence.alarm
    return {
        "rules": status_legend(),
        "alarm": alarm,
        "panels": [level_panel(diagnosis), ratio_panel(diagnosis)] if alarm else [],
        "years": brief_years(alarm.years[-int(alarm.found.window[-1]) :]) if alarm else "",
        "rows": _rows(alarm) if alarm else [],
        "faults": reference_faults(result),
        "robustness": robustness(result),
        "alternatives": [(each, status_cell(each.status)) for each in result.alternatives],
    }


def _rows(alarm: Alarm) -> list[tuple[str, ...]]:
    found = alarm.found
    figures = zip(found.autocorrelation, found.z[:, -1], found.parts[:, -1], strict=True)
    return [
        (
            label(series),
            series.indicator.harmful,
            fixed(rho, 2),
            fixed(z, 1, signed=True),
            fixed(part, 2),
        )
        for series, (rho, z, part) in zip(alarm.indicators, figures, strict=True)
    ]


# The trends, the CUSUM and the sizes of the changes, each against the table of causes.


def cause_section(result: Result) -> Content:
    diagnosis = result.diagnosis
    found, by_cusum = diagnosis.cause, cusum_cause(diagnosis)
    ranked = {each.name: each for each in found.ranked}
    return {
        "cause": likely_cause(result),
        "by_trends": trend_cause(result),
        "by_cusum": signal_cause(by_cusum, signal_year(diagnosis)),
        "by_lights": manual_rule(result),
        "observed": {"trends": diagnosis.trend_cause.signs, "cusum": by_cusum.signs},
        "found": found,
        "causes": ranked | {name: None for name in EFFECTS if name not in ranked},
        "columns": {name: CATALOGUE[name].label for name in INDICATORS},
        "effects": {name: dict(zip(INDICATORS, row, strict=True)) for name, row in EFFECTS.items()},
    }


# What would have been said each year, beside abundance alone and the official assessment.


def replay_section(result: Result) -> Content:
    parts, assessment = result.all_series, result.assessment
    first = min(parts, key=lambda part: max(part.reference_years))
    said = result.yearly["computed"].loc[max(first.reference_years) + 1 :]
    if said.empty:
        return None
    yearly = result.yearly.loc[said.index]
    columns = {
        say("column.status"): list(map(status_cell, said)),
        say("replay.ratio"): [Cell(percent(ratio), "plain") for ratio in yearly["ratio"]],
        say("replay.chance"): [Cell(chance_words(chance), "plain") for chance in yearly["p_low"]],
    }
    if result.expert.overrides:
        verdicts = status_cells(result)
        columns = {say("replay.verdict"): [verdicts[year] for year in said.index]} | columns
    sentences = [say("replay.several", series=first.series)] if result.parts else []
    panels = []
    abundance_index, alone = result.diagnosis.evidence.abundance_index, result.index_alone
    if abundance_index and alone is not None and not result.parts:
        alone = alone[said.index]
        columns[say("replay.alone")] = list(map(status_cell, alone))
        sentences += _added(said, alone, prose_name(abundance_index))
    if assessment:
        official = official_history(assessment, first.reference_years)
        panels = [comparison_panel(first.diagnosis, official["ratio"], assessment.ssb_label)]
        official = official.reindex(said.index)
        columns |= _official_columns(official, assessment)
        sentences += _agreement(said, official, assessment.ssb_label)
    return {
        "years": said.index.tolist(),
        "columns": columns,
        "sentences": list(dict.fromkeys(sentences)),
        "panels": panels,
        "assumed": result.reference_assumed,
    }


def _official_columns(official: pd.DataFrame, assessment: Assessment) -> dict[str, list[Cell]]:
    def flag(value: object) -> Cell:
        if value is pd.NA:
            return Cell(MISSING, "grey")
        return Cell(say("replay.outside"), "red") if value else Cell(say("replay.inside"), "green")

    shares = zip(official["ratio"], official["low"].fillna(False), strict=True)
    columns = {
        say("replay.official_ratio", name=assessment.ssb_label): [
            Cell(f"▼ {percent(ratio)}", "amber") if low else Cell(percent(ratio), "plain")
            for ratio, low in shares
        ],
        say("replay.assessed", name=assessment.f_label): [
            Cell(rounded(f, 2), "plain") for f in official["f"]
        ],
        say("replay.limits"): list(map(flag, official["outside"])),
    }
    return {name: cells for name, cells in columns.items() if any(c.text != MISSING for c in cells)}


def _added(ours: "pd.Series[str]", alone: "pd.Series[str]", name: str) -> Iterator[str]:
    more = {
        "alerts": ours.isin(ALERTS) & ~alone.isin(ALERTS),
        "alarms": (ours == "alarm") & (alone == "watch"),
        "fewer": (alone == "alarm") & (ours != "alarm"),
    }
    for kind, years in more.items():
        if years.any():
            yield say(f"replay.added.{kind}", years=brief_years(ours.index[years]), name=name)
    if not any(years.any() for years in more.values()):
        yield say("replay.added.nothing", name=name)


def _agreement(ours: "pd.Series[str]", official: pd.DataFrame, name: str) -> Iterator[str]:
    for kind in ("low", "outside"):
        theirs = official[kind][ours != "unknown"].dropna().astype(bool)
        if theirs.empty:
            continue
        alert = ours[theirs.index].isin(ALERTS)
        state = say(f"replay.state.{kind}", name=name)
        counts = {"hits": (alert & theirs).sum(), "false": (alert & ~theirs).sum()}
        key = "always" if theirs.all() else "sometimes" if theirs.any() else "never"
        yield say(f"replay.{key}", state=state, bad=theirs.sum(), of=len(theirs), **counts)
        if alert.any() and theirs.any():
            first, official_first = alert.index[alert][0], theirs.index[theirs][0]
            order = "earlier" if first < official_first else "later"
            order = "same" if first == official_first else order
            yield say(f"replay.first.{order}", ours=first, theirs=official_first)


# The direction of advice that the status and the likely cause support.


def measures_section(result: Result) -> Content:
    first = result.causes
    measures = {each.name: MEASURES[each.name] for each in first if each.name in MEASURES}
    poor = bool(result.assessment and breaches(result.assessment, result.reference_years))
    fault = "survey" if first and first[0].name == SURVEY else "no_cause"
    return {
        "headline": together(
            say("measures.status", status=status_word(result.status), year=result.year),
            say(f"measures.{result.status}"),
        ),
        "measures": {name: _measure(*pair, poor) for name, pair in measures.items()},
        "fault": "" if measures else say(f"measures.fault.{fault}"),
        "poor": poor,
    }


def _measure(impacted: str, satisfactory: str, poor: bool) -> str:
    if poor or impacted == satisfactory:
        return f"{impacted}."
    return say("measures.either", impacted=impacted, satisfactory=satisfactory)


# What an ICES category 3 rule gives, factor by factor, and what the catch's lengths say.

_MAIN = {"previous_advice", "mean_catch", "r", "f", "b", "m", "harvest_rate", "catch", "change"}


def advice_section(result: Result) -> Content:
    advice: Advice | None = result.advice
    if advice is None:
        return None
    recent = advice.length_indicators.tail(3)
    return {
        "advice": advice,
        "factors": [(each, shown(each), each.name in _MAIN) for each in advice.factors],
        "length_years": list(recent.index),
        "length_rows": [
            (name, [_light(name, value) for value in recent[name]])
            for name in (CRITERIA if len(recent) else ())
        ],
    }


def shown(factor: Factor) -> str:
    """A value as ICES rounds it.

    >>> [shown(Factor("", value, "")) for value in (0.7387, 1.0284, 0.1996, 2212.27)]
    ['0.74', '1.03', '0.20', '2,212']
    """
    value = factor.value
    if factor.unit == "%":
        return fixed(value, signed=True) + "%"
    if factor.unit == "cm":
        return f"{fixed(value, 1)} cm"
    if value > 100 or (factor.unit == "t" and value >= 10):
        text = fixed(value)
    else:
        text = rounded(value, 3 if f"{value:.2e}".startswith("1") else 2)
    return f"{text} t" if factor.unit == "t" else text


def _light(name: str, value: float) -> dict[str, str]:
    if math.isnan(value):
        return {"shade": "none", "text": MISSING}
    shade = "green" if is_good(name, value) else "red"
    return {"shade": shade, "text": say(f"advice.light.{shade}", value=fixed(value, 2))}
