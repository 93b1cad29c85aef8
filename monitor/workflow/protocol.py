"""The FISBOAT protocol's nine steps, as far as a result shows them to be met.

The steps are the source's and the checks are ours. A decision is recorded, and never made up.
"""

from itertools import combinations
from typing import Literal, NamedTuple

from monitor.data.text import counted, listed
from monitor.diagnosis.evidence import FEWEST_YEARS_FOR_STABLE
from monitor.diagnosis.hindsight import breaches, reference_trend
from monitor.workflow.result import Result
from monitor.workflow.status import SHORT_REFERENCE

Outcome = Literal["pass", "warning", "fail", "decision"]
ALIKE, WIDEST_INTERVAL = 0.8, 4


class Step(NamedTuple):
    title: str
    outcome: Outcome
    finding: str


def checklist(result: Result) -> tuple[Step, ...]:
    expert = result.expert
    return (
        Step("Objectives", *_decided(expert.objectives, "objectives")),
        Step("Indicators of state", *_state(result)),
        Step("Indicators of pressure", *_pressure(result)),
        Step("Fitness of the survey", *_fitness(result)),
        Step("Reference years", *_reference(result)),
        Step("Single indicators", *_single(result)),
        Step("Indicators combined", *_combined(result)),
        Step("Assessment model", *_model(result)),
        Step("Agreed responses", *_decided(expert.responses, "responses")),
    )


def _decided(text: str, key: str) -> tuple[Outcome, str]:
    if text.strip():
        return "pass", "They are recorded among the expert's own words."
    return "decision", f"None is recorded. The managers' {key} go in expert.{key}."


def _state(result: Result) -> tuple[Outcome, str]:
    core = result.diagnosis.core
    lit = [series for series in core if series.has_lights]
    text = f"{len(lit)} of {counted(len(core), 'core indicator')} can be judged."
    later = {c.indicator.label: c.table["analysed"] for c in lit}
    alike = [
        f"“{one}” with “{other}”"
        for one, other in combinations(list(later)[:20], 2)
        if len(both := later[one].to_frame("a").assign(b=later[other]).dropna()) > 3
        if both.std().min() > 0 and abs(both["a"].corr(both["b"])) > ALIKE
    ]
    if alike:
        text += f" Some largely repeat each other: {listed(alike, limit=2)}."
    return ("fail" if not lit else "warning" if alike or len(lit) < 3 else "pass"), text


def _pressure(result: Result) -> tuple[Outcome, str]:
    mortality = result.diagnosis.series("total_mortality")
    found = ["total mortality from the survey"] if mortality and mortality.has_lights else []
    if result.assessment and result.assessment.table["f"].notna().any():
        found.append("fishing mortality from the assessment")
    elif result.models and result.models.catch:
        found.append("fishing mortality from the catches")
    if found:
        return "pass", f"There is {listed(found)}."
    return "warning", "Nothing measures fishing, so it cannot be confirmed as a cause."


def _fitness(result: Result) -> tuple[Outcome, str]:
    grave = sum(warning.grave for warning in result.survey_warnings)
    weak = result.now["upper"] > WIDEST_INTERVAL * result.now["lower"]
    if result.year in result.diagnosis.left_out:
        return "fail", f"{result.year} is not judged: {result.diagnosis.left_out[result.year]}."
    text = f"The checks give {counted(grave, 'grave warning')}." if grave else "The checks pass."
    text = text if result.survey else "Ready-made series cannot be checked."
    text += " The index is too noisy to tell a halving from no change." if weak else ""
    text += " Whether the survey covers the stock, and at spawning time, is for experts to say."
    return ("warning" if grave or weak or not result.survey else "pass"), text


def _reference(result: Result) -> tuple[Outcome, str]:
    years = result.reference_years
    faults = [f"there are only {len(years)}"] if len(years) < SHORT_REFERENCE else []
    if reference_trend(result.diagnosis):
        faults.append("the stock had a trend in them")
    if result.assessment and breaches(result.assessment, years):
        faults.append("the assessment puts most of them beyond a reference point")
    doubts = f" But {listed(faults)}." if faults else ""
    if result.reference_assumed:
        return "decision", f"They were assumed: experts should choose reference_years.{doubts}"
    outcome: Outcome = "warning" if faults else "pass"
    return "fail" if len(years) < FEWEST_YEARS_FOR_STABLE else outcome, f"They were given.{doubts}"


def _single(result: Result) -> tuple[Outcome, str]:
    tested = sum(series.trend("all").sign is not None for series in result.diagnosis.core)
    text = f"Trends were tested in {counted(tested, 'core indicator')}, beside the CUSUM."
    return ("pass", text) if tested else ("fail", "The series are too short for a trend.")


def _combined(result: Result) -> tuple[Outcome, str]:
    if not (alarm := result.diagnosis.evidence.alarm):
        return "fail", "No year after the reference years can be tested."
    text = f"The early warning tests {counted(len(alarm.indicators), 'indicator')} together."
    return ("pass" if len(alarm.indicators) > 1 else "warning"), text


def _model(result: Result) -> tuple[Outcome, str]:
    if result.assessment:
        return "warning", "An assessment is set beside the survey, but may itself rest on it."
    if result.models and result.models.catch:
        return "warning", "A catch-based assessment was fitted, but may itself rest on the survey."
    if result.models and result.models.fits:
        return "warning", "Only models of the survey's own data were fitted, with no other check."
    return "warning", "No model was fitted, and no assessment was given to compare with."
