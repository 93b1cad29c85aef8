"""The headline of page 1: the status, the level, its chance of being low, and the assessment."""

import math
from typing import Any

import numpy as np
import pandas as pd

from monitor.data.assessment import Assessment
from monitor.data.text import capital
from monitor.diagnosis.evidence import FEWEST_YEARS_FOR_STABLE
from monitor.diagnosis.state_space import FALL_YEARS, LOW, YEARS_AHEAD, chance_low
from monitor.diagnosis.status import ALERTS, POSSIBLE
from monitor.diagnosis.verdict import standing_fall
from monitor.report.cells import status_cell
from monitor.report.palette import Cell
from monitor.report.reading import brief_years, prose_name, years_without_fish
from monitor.report.sentences import status_word
from monitor.report.text import abridged, chance_words, percent, rounded, say, shortened, together
from monitor.workflow.result import Result

LONGEST_STOCK_NAME, LONGEST_SERIES_NAME, LONGEST_LABEL = 70, 40, 30
DISAGREEMENT, FROM_PEAK, CURRENT_YEARS = 2, 0.6, 5
LIKELY_FALL = 0.7
"""The chance of a fall in the survey's level from which the headline tells of it."""
_NOTABLE_RISE = np.log(1.2)
_WITHOUT_LEVEL = ("too_rare", "inherited", "overridden")


def headline(result: Result) -> str:
    """The whole state in a few sentences, of which the first gives the status and its basis."""
    now, case = result.now, _case(result)
    with_level = math.isfinite(now["ratio"]) and case not in _WITHOUT_LEVEL
    return together(
        say("verdict.simulated") if result.simulated else "",
        _verdict(result, case),
        _chance(result) if with_level else "",
        _fall(result) if with_level else "",
        _disagreement(result) if with_level else "",
        _this_year(now) if with_level else "",
        say("verdict.not_caught", year=result.year) * (result.year in years_without_fish(result)),
        _assessed(result.assessment) if result.assessment else "",
        "" if result.sees_adults else say("verdict.adults"),
    )


def badge(result: Result) -> Cell:
    """A calm survey gets no calm colour while the assessment has the stock below its limit."""
    cell, assessment = status_cell(result.status), result.assessment
    if result.status not in ("stable", "improving") or not (assessment and assessment.blim):
        return cell
    current = assessment.table["ssb"].loc[result.year - CURRENT_YEARS :].dropna()
    below = (current.tail(1) < assessment.blim).any()
    return Cell(say("verdict.badge", status=cell.text), "watch") if below else cell


def _case(result: Result) -> str:
    """The basis, told apart further where the sentence must be."""
    now = result.now
    basis: str = now["basis"]
    calm = basis in ("low_power", "no_change")
    cases = {
        "overridden": now["reason"],
        "left_out": result.year in result.diagnosis.left_out and now["computed"] == "unknown",
        "hidden_fall": basis == "survey_change" and now["p_survey"] < POSSIBLE,
        "too_rare": calm and now["rare"],
        "one_low_survey": calm and now["p_survey"] >= POSSIBLE and now["latest"] < LOW,
        "rise_in_doubt": calm and now["log_ratio"] > max(now["least_rise"] + 0.1, _NOTABLE_RISE),
        "no_level": calm and result.diagnosis.evidence.abundance_index and math.isnan(now["ratio"]),
        "few_years": calm and now["thin"],
    }
    return next((case for case, holds in cases.items() if holds), basis)


def _verdict(result: Result, case: str) -> str:
    now, abundance_index = result.now, result.diagnosis.evidence.abundance_index
    key = "verdict.assumed_reference" if result.reference_assumed else "verdict.reference"
    reference = say(key, years=brief_years(result.reference_years))
    harm = "harm" if now["computed"] in ALERTS else "calm"
    level = say(f"verdict.without_index.{harm}", reference=reference)
    if math.isfinite(now["ratio"]):
        name = prose_name(abundance_index) if abundance_index else ""
        if name == "stock index":
            chosen = (each.value for each in result.choices if each.key == "index.min_length_cm")
            name = f"the {next(chosen, name)}".replace("the biomass of all fish", "its biomass")
        if sum(math.isfinite(part.now["ratio"]) for part in _running(result)) > 1:
            name, reference = say("verdict.pooled"), say("verdict.own_references")
        shares = {key: percent(now[key]) for key in ("lower", "upper")}
        level = say(
            "verdict.gone" if now["latest"] == 0 and now["upper"] < LOW else "verdict.level",
            name=name,
            share=percent(now["ratio"]),
            reference=reference,
            **shares,
        )
    elif case in ("test", "early_warning"):
        case = "low"
    series = [part.diagnosis for part in result.parts]
    earlier = standing_fall(series, result.year, result.expert.overrides)
    old = next((part.series for part in result.parts if part.diagnosis is earlier), "")
    series_name = abridged(old, LONGEST_SERIES_NAME)
    stock = shortened(result.name, LONGEST_STOCK_NAME)
    because = say(
        f"verdict.because.{case}",
        level=level,
        reason=result.diagnosis.left_out.get(result.year),
        reference=reference,
        fewest=FEWEST_YEARS_FOR_STABLE,
        computed=status_word(now["computed"]),
        series=series_name,
    )
    sentence = f"{say(f'verdict.{result.status}', stock=stock, year=result.year)}{because}."
    if earlier and case not in _WITHOUT_LEVEL:
        return together(sentence, say("verdict.after_fall", series=series_name))
    return sentence


def _running(result: Result) -> list[Result]:
    return [part for part in result.all_series if part.year >= result.year - YEARS_AHEAD]


def _chance(result: Result) -> str:
    """Where the records can be read in two ways, the other level takes the place of a chance."""
    now = result.now
    series = [part.diagnosis for part in result.parts]
    if standing_fall(series, result.year, result.expert.overrides):
        return ""  # the chance is then not about this level
    other = max(now[["best", "worst"]], key=lambda each: abs(each - now["log_ratio"]))
    two_ways = any(warning.other_reading and warning.grave for warning in result.survey_warnings)
    if two_ways and abs(other - now["log_ratio"]) > _NOTABLE_RISE:
        return say("verdict.other_reading", share=percent(np.exp(other)))
    return say("verdict.chance", chance=chance_words(now["p_low"]))


def _this_year(now: "pd.Series[Any]") -> str:
    """The level is slow to believe one survey, which the reader should see all the same."""
    far_below = now["latest"] < LOW * min(now["ratio"], 1)
    said = now["latest"] == 0 and now["upper"] < LOW
    return say("verdict.latest", share=percent(now["latest"])) if far_below and not said else ""


def _disagreement(result: Result) -> str:
    levels = pd.Series([part.now["ratio"] for part in _running(result)])
    if not levels.max() > DISAGREEMENT * levels.min():
        return ""
    return say("verdict.disagree", least=percent(levels.min()), most=percent(levels.max()))


def _fall(result: Result) -> str:
    """A recent fall is told even where the reference years were worse."""
    now = result.now
    first = min(part.diagnosis.yearly.index[0] for part in _running(result))
    since = max(result.year - FALL_YEARS, first)
    likely = chance_low(now["log_fall"], now["fall_error"]) >= LIKELY_FALL
    told = since <= max(result.reference_years) and now["ratio"] < LOW
    if now["from_peak"] < min(np.log(FROM_PEAK), now["log_ratio"] - 0.4, now["log_fall"] - 0.4):
        return say("verdict.from_peak", fall=_lost(now["from_peak"]))
    if not likely or told:
        return ""
    return say("verdict.fall", fall=_lost(now["log_fall"]), year=since)


def _lost(log_change: float) -> str:
    return f"{min(-np.expm1(log_change), 0.99):.0%}"


def _assessed(assessment: Assessment) -> str:
    """The latest stock size and fishing pressure, each against its limits."""
    ssb, f = (assessment.table[name].dropna() for name in ("ssb", "f"))
    figures = []
    if len(ssb):
        limit = _size_against(assessment, ssb.iloc[-1])
        figures.append(_figure(assessment.ssb_label, ssb, 3, assessment.ssb_unit, limit))
    if len(f):
        figures.append(_figure(assessment.f_label, f, 2, "", _f_against(assessment, f.iloc[-1])))
    year = assessment.assessment_year
    source = capital(say("reference.dated", year=year) if year else say("reference.undated"))
    return say("verdict.assessed", source=source, figures=", and ".join(figures)) if figures else ""


def _figure(label: str, values: "pd.Series[float]", digits: int, unit: str, limit: str) -> str:
    value = together(rounded(values.iloc[-1], digits), shortened(unit, LONGEST_LABEL))
    name = shortened(label, LONGEST_LABEL)
    return say("verdict.figure", name=name, year=values.index[-1], value=value, limit=limit)


def _size_against(assessment: Assessment, ssb: float) -> str:
    blim, trigger = assessment.blim, assessment.btrigger
    if blim and trigger and blim <= ssb < trigger:
        return say("verdict.between", blim=rounded(blim, 3), btrigger=rounded(trigger, 3))
    point, limit = ("Blim", blim) if blim and (ssb < blim or not trigger) else ("Btrigger", trigger)
    if not limit:
        return ""
    return _against(ssb, point, limit, 3)


def _f_against(assessment: Assessment, f: float) -> str:
    """The highest limit that is passed, or else the lowest."""
    points = {"Flim": assessment.flim, "Fpa": assessment.fpa, "Fmsy": assessment.fmsy}
    known = [(point, limit) for point, limit in points.items() if limit]
    if not known:
        return ""
    point, limit = next((each for each in known if f > each[1]), known[-1])
    return _against(f, point, limit, 2)


def _against(value: float, point: str, limit: float, digits: int) -> str:
    side = "above" if value > limit else "below"
    side = "at" if rounded(value, digits) == rounded(limit, digits) else side
    return say(f"verdict.{side}", point=point, limit=rounded(limit, digits))
