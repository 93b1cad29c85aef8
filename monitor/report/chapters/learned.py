"""What has been learned: about the stock, about the survey, and what is still unknown."""

from collections.abc import Iterator

from monitor.data.text import counted, listed, year_ranges
from monitor.diagnosis.status import ALERTS
from monitor.report.changes import core_changes, way
from monitor.report.chapters import Content, power
from monitor.report.explanation import likely_cause, reference_faults, robustness
from monitor.report.headline import headline
from monitor.report.movement import movement_text
from monitor.report.reading import absent_by_reason, prose_name
from monitor.report.wording import say, together
from monitor.stock.result import Result


def content(result: Result) -> Content:
    diagnosis = result.diagnosis
    origin = "assumed" if result.reference_assumed else "given"
    topics = {
        "stock": [
            together(headline(result), robustness(result)),
            together(*supported_changes(result)),
            movement_text(diagnosis),
            likely_cause(result) if diagnosis.cause.first else "",
        ],
        "survey": [_checks(result), power.headline(diagnosis)],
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
                ways.setdefault(way(sign), []).append(prose_name(each.chart))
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
    if doubted := [prose_name(each.chart) for each in changes if each.doubted]:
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
