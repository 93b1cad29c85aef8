"""The survey beside the catch-based and the official assessment: alerts, and drift."""

from collections.abc import Iterator, Sequence

import pandas as pd

from monitor.data.assessment import Assessment, share_of_reference
from monitor.data.text import listed
from monitor.diagnosis.state_space import LOW
from monitor.diagnosis.status import ALERTS
from monitor.fitting.result import Fit
from monitor.models.alerts import shares_at_the_time
from monitor.models.comparison import Line, lines
from monitor.models.drift import Drift, drift_at_age, drift_between, drift_finding
from monitor.models.methods import method_title
from monitor.models.raw import raw_sizes
from monitor.report import palette
from monitor.report.chapters import Content
from monitor.report.estimates import absolute_panels, headline
from monitor.report.plots.drift import drift_panels
from monitor.report.rounding import percent
from monitor.report.wording import say
from monitor.stock.model_input import ModelInput
from monitor.stock.result import Result

_YEARS_ACROSS, _MOST_PLOTTED = 30, 3
_CELLS = {
    "alarm": palette.Cell("A", "alarm"),
    "watch": palette.Cell("W", "watch"),
    "low": palette.Cell("▼", "amber"),
    "quiet": palette.Cell("·", "green"),
    "unknown": palette.Cell("", "grey"),
}


def content(result: Result) -> Content:
    given, official = result.model_input, result.assessment
    if result.models is None or given is None or not (result.models.catch or official):
        return None
    fit, every = result.models.catch, lines(list(result.models.fits.values()), given.data, official)
    alerts = _alerts(result, given, every, fit)
    drifts = list(_drifts(given, fit, official))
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


def _alerts(
    result: Result, given: ModelInput, every: Sequence[Line], fit: Fit | None
) -> pd.DataFrame:
    """Years after the reference × sources, the indicators first. Cells are keys of `_CELLS`."""
    reference = min((part.reference_years for part in result.all_series), key=max)
    said = result.yearly["computed"].loc[max(reference) + 1 :]
    shares = {}
    for line in every:
        if line.kind != "index":
            whole = (
                fit.quantities[line.measure].series if fit and line.kind == "catch" else line.size
            )
            shares[_name(line)] = share_of_reference(whole, reference)
        if line.kind == "catch" and fit and given.catch:
            then = shares_at_the_time(
                fit, given.catch.data, line.measure, reference, list(said.index)
            )
            shares[say("alerts.then", name=_name(line))] = then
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


def _drifts(
    given: ModelInput, fit: Fit | None, official: Assessment | None
) -> Iterator[tuple[Drift, str, Fit | None]]:
    """Each with the name of the assessment, and its fit if it is ours."""
    for index in given.data.indices:
        raw = raw_sizes(index, given.data)
        measure = "ssb" if "ssb" in raw else "biomass"
        if fit and fit.stock:
            found = drift_at_age(index, fit.stock)
            name = measure if measure in fit.quantities else "biomass"
            if not found and name in raw:
                found = drift_between(index.name, raw[name], fit.quantities[name].series)
            if found:
                yield found, method_title(fit.method), fit
        both = (raw[measure], official.table["ssb"]) if official and measure in raw else None
        if both and (found := drift_between(index.name, *both)):
            yield found, say("drift.official"), None
