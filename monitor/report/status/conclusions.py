"""The template's summary sheet, and what has been learned."""

from collections.abc import Iterator, Mapping

import pandas as pd

from monitor.analyses.distance import Distance
from monitor.data.catalogue import CATALOGUE
from monitor.data.text import capital, counted, listed, uncapital, year_ranges
from monitor.diagnosis.diagnose import Diagnosis
from monitor.diagnosis.series import IndicatorSeries
from monitor.diagnosis.status import ALERTS
from monitor.report import sentences
from monitor.report.cells import (
    MARK,
    Change,
    change_in,
    core_changes,
    recent_years,
    signal_year,
    way,
)
from monitor.report.headline import headline
from monitor.report.movement import movement_text
from monitor.report.reading import (
    absent_by_reason,
    as_clause,
    group_names,
    label,
    prose_name,
    why_empty,
)
from monitor.report.sentences import likely_cause, reference_faults, reference_reason, robustness
from monitor.report.status import Content, analyses
from monitor.report.status.indicators import BIOLOGICAL, SPATIAL, template_series
from monitor.report.text import as_sentence, p_value, say, together
from monitor.workflow.result import Result

# Why an item of the case-study template has nothing to show.


def why_absent(section: str, result: Result) -> str:
    """A clause to follow "because", or nothing for a section that may simply be left out."""
    without_hauls = "" if result.survey else "no_hauls"
    reasons = {
        "checks": "no_hauls",
        "maps": without_hauls or "no_positions",
        "space": without_hauls or "no_positions",
        "series": "no_series",
        "models": without_hauls or "no_models",
        "assessed": "no_models_beside" if result.assessment else "no_assessment",
        "trends": "no_trend",
        "cusum": "no_baseline",
        "smooths": "no_smooth",
        "nonparametric": "no_trend",
        "power": "no_scatter",
        "replay": "no_later_year",
        "advice": "no_index",
    }
    return say(f"absent.because.{reasons[section]}") if section in reasons else ""


def unavailable(reason: str) -> str:
    """A reason as the template words it.

    >>> unavailable("No fish were aged.")
    'Not available, because no fish were aged.'
    """
    return as_sentence(say("absent.sentence", reason=as_clause(reason)))


# What has been learned: about the stock, about the survey, and what is still unknown.


def learned_section(result: Result) -> Content:
    diagnosis = result.diagnosis
    origin = "assumed" if result.reference_assumed else "given"
    topics = {
        "stock": [
            together(headline(result), robustness(result)),
            together(*supported_changes(result)),
            movement_text(diagnosis),
            likely_cause(result) if diagnosis.cause.first else "",
        ],
        "survey": [_checks(result), analyses.headline(diagnosis)],
        "open": [
            *(
                say("learned.absent", names=names, reason=reason)
                for reason, names in absent_by_reason(diagnosis.core).items()
            ),
            together(
                say(f"learned.{origin}", years=year_ranges(result.reference_years)),
                *reference_faults(result),
            ),
            "" if result.assessment else say("learned.no_limits"),
        ],
    }
    return {"topics": {key: list(filter(None, texts)) for key, texts in topics.items()}}


def supported_changes(result: Result) -> Iterator[str]:
    """The changes in the core series, harmful ones first, by the methods that find them."""
    changes = core_changes(result.diagnosis)
    found: dict[tuple[bool, str], dict[str, list[str]]] = {}
    for each in changes:
        methods = {"cusum": each.signal, "whole": each.whole, "recent": each.recent}
        for sign in (-1, 1):
            if by := [say(f"learned.by.{name}") for name in methods if methods[name] == sign]:
                ways = found.setdefault((each.is_harmful(sign), listed(by)), {})
                ways.setdefault(way(sign), []).append(prose_name(each.series))
    for harmful in (True, False):
        parts = [
            say("learned.found", what=listed(_moves(ways)), by=by)
            for (bad, by), ways in sorted(found.items(), key=lambda item: -len(item[0][1]))
            if bad == harmful
        ]
        if parts:
            yield say("learned.harmful" if harmful else "learned.other", parts="; ".join(parts))
    if any(harmful for harmful, _ in found) and result.diagnosis.status not in ALERTS:
        yield say("learned.strict")
    if doubted := [prose_name(each.series) for each in changes if each.doubted]:
        yield say("learned.doubted", names=listed(doubted))
    if not found:
        tested = any((c.signal, c.whole, c.recent) != (None, None, None) for c in changes)
        yield say("learned.nothing" if tested else "learned.untested")


def _moves(ways: dict[str, list[str]]) -> Iterator[str]:
    for direction, names in ways.items():
        yield say("evidence.high" if direction == "up" else "evidence.low", names=listed(names))


def _checks(result: Result) -> str:
    if result.survey is None:
        return say("learned.unchecked")
    grave = sum(warning.grave for warning in result.survey_warnings)
    left_out = result.diagnosis.left_out
    return together(
        say("learned.warnings", count=counted(grave, "warning")) if grave else say("learned.sound"),
        say("learned.left_out", years=year_ranges(left_out)) if left_out else "",
    )


# The template's summary sheet: what was analysed, how, and what changed.

DOMINANT, MOST_NAMED = 0.7, 3
"""An index dominates an axis if its correlation with it is at least this share of the largest."""


def sheet_section(result: Result) -> Content:
    diagnosis = result.diagnosis
    given = {c.indicator.name: c for c in diagnosis.core if c.indicator.name not in CATALOGUE}
    biological = template_series(result, BIOLOGICAL) | given
    return {
        "survey": _survey(result),
        "recent": recent_years(diagnosis),
        "year": signal_year(diagnosis),
        "biological": _rows(biological, diagnosis, say("factsheet.not_held")),
        "spatial": _rows(template_series(result, SPATIAL), diagnosis, why_absent("space", result)),
        "combined": list(_combined(diagnosis)),
        "closing": {
            "reference": reference_reason(result),
            "results": together(headline(result), sentences.since_when(result)),
            "methods": together(*supported_changes(result)),
        },
    }


def _survey(result: Result) -> dict[str, str]:
    if result.survey is None:
        lacking = unavailable(say("absent.because.no_hauls"))
        period = as_sentence(year_ranges(result.diagnosis.yearly.index[[0, -1]].unique()))
        return {"period": period.replace(", ", "–"), "season": lacking, "type": lacking}
    sampling = result.survey.sampling
    fewest, most = sampling["hauls"].min(), sampling["hauls"].max()
    design = {c.key: c for c in result.choices if c.key in ("survey.strata", "survey.effort")}
    return {
        "period": f"{year_ranges(sampling.index)} ({counted(len(sampling), 'survey')}).",
        "season": as_sentence(result.survey.season) or unavailable(say("factsheet.no_dates")),
        "type": together(
            as_sentence(result.survey.description),
            say("factsheet.hauls", count=most if fewest == most else f"{fewest}–{most}"),
            *(as_sentence(f"{choice.label}: {choice.value}") for choice in design.values()),
        ),
    }


def _rows(
    indicators: Mapping[str, IndicatorSeries | None], diagnosis: Diagnosis, lacking: str
) -> list[tuple[str, str, str]]:
    """Each index's name, its methods, and its change. With no methods, the last says why."""
    rows, year = [], signal_year(diagnosis)
    for name, series in indicators.items():
        if series is None:
            rows.append((CATALOGUE[name].label, "", unavailable(lacking)))
        elif not series.has_values:
            rows.append((label(series), "", unavailable(why_empty(series))))
        else:
            change = change_in(series, year)
            groups = _by_group(name, diagnosis) if name in SPATIAL else ""
            last = series.table["value"].last_valid_index()
            ended = "" if last == diagnosis.year else say("factsheet.ended", year=last)
            rows.append((label(series), _methods(change), together(_change(change), ended, groups)))
    return rows


def _methods(change: Change) -> str:
    used = {"whole": change.whole, "recent": change.recent, "cusum": change.signal}
    names = [say(f"factsheet.method.{name}") for name, sign in used.items() if sign is not None]
    if change.whole is not None and change.recent is not None:
        names[:2] = [say("factsheet.method.trends")]
    return capital(", ".join(names)) or say("factsheet.method.none")


def _change(change: Change) -> str:
    signs = {"whole": change.whole, "recent": change.recent, "cusum": change.signal}
    if all(sign is None for sign in signs.values()):
        return say("factsheet.untested")
    found = [
        say(f"factsheet.{name}.{way(sign)}", year=change.since)
        + MARK * (name == "cusum" and change.doubted)
        for name, sign in signs.items()
        if sign
    ]
    return as_sentence("; ".join(found)) or say("factsheet.no_change")


def _by_group(name: str, diagnosis: Diagnosis) -> str:
    indicators = [c for c in diagnosis.indicators if c.indicator.name == name and c.group != "all"]
    signs = {series.group: series.trend("all").sign for series in indicators if series.has_values}
    parts = [
        say(f"factsheet.groups.{way(sign)}", groups=group_names(groups))
        for sign in (-1, 1)
        if (groups := [group for group in signs if signs[group] == sign])
    ]
    if parts:
        return say("factsheet.groups.found", parts="; ".join(parts))
    return say("factsheet.groups.none") if 0 in signs.values() else ""


def _combined(diagnosis: Diagnosis) -> Iterator[tuple[str, list[str], str]]:
    """Each method's name, the indices that dominate its two axes, and its change."""
    combined, year = diagnosis.combined, signal_year(diagnosis)
    maf = combined.maf
    if maf.fault:
        yield say("combined.title.maf"), [], unavailable(maf.fault)
    else:
        case = "smoother" if maf.p_value <= diagnosis.settings.alpha else "not_smoother"
        found = say(f"combined.{case}", p=p_value(maf.p_value))
        yield say("combined.title.maf"), _dominant(maf.correlations), found
    distances: dict[str, Distance] = {"mfa": combined.mfa, "pca": combined.pca}
    indicators = {series.indicator.name: series for series in diagnosis.with_distances}
    for name, distance in distances.items():
        title = say(f"combined.title.{name}")
        if distance.fault:
            yield title, [], unavailable(distance.fault)
        else:
            change = _change(change_in(indicators[f"{name}_distance"], year))
            yield title, _dominant(distance.correlations), change


def _dominant(correlations: pd.DataFrame) -> list[str]:
    axes = []
    for _, column in correlations.abs().items():
        strong = column[column >= DOMINANT * column.max()].nlargest(MOST_NAMED)
        axes.append(capital("; ".join(uncapital(str(name)) for name in strong.index)))
    return [*axes, "", ""][:2]
