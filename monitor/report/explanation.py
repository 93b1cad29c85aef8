"""Sentences on how far a status can be trusted, and on what may have caused it."""

import math

from monitor.data.catalogue import CATALOGUE
from monitor.data.text import capital, listed, uncapital, year_ranges
from monitor.diagnosis.cause import SURVEY
from monitor.diagnosis.cause_table import Candidate, TrendCause
from monitor.diagnosis.hindsight import Breach, breaches, reference_trend
from monitor.report.fit import abridged, width
from monitor.report.reading import brief_years, prose_name
from monitor.report.rounding import percent, rounded
from monitor.report.wording import as_sentence, say, together
from monitor.stock.result import Result

LONGEST_LABEL = 50


def status_word(status: str) -> str:
    return say(f"status.{status}").lower()


def error_rate(result: Result) -> str:
    """How often the rule was right on real stocks or, with no index, in simulation."""
    if math.isfinite(result.now["ratio"]):
        return say(f"sure.record.{result.now['computed']}")
    if not (rates := result.false_alarms):
        return ""
    return say("sure.rate", usual=percent(rates[0.3]), drifting=percent(rates[0.6]))


def robustness(result: Result) -> str:
    """Whether the status holds under other reasonable choices."""
    tried = result.alternatives
    others = [each.status for each in tried if each.status != result.diagnosis.status]
    if not tried or result.diagnosis.yearly["basis"].iloc[-1] == "no_data":
        return ""
    own = status_word(result.diagnosis.status)
    subject = say("sure.same" if result.status == result.diagnosis.status else "sure.own", own=own)
    if not others:
        return say("sure.robust", subject=capital(subject), count=len(tried))
    statuses = listed((f"“{status_word(status)}”" for status in dict.fromkeys(others)), "or")
    return say(
        "sure.fragile", subject=subject, changed=len(others), count=len(tried), statuses=statuses
    )


def reference_faults(result: Result) -> list[str]:
    """What speaks against the reference years, or else that nothing vouches for them."""
    found = breaches(result.assessment, result.reference_years) if result.assessment else ()
    sentences = [say("reference.relative")]
    if found and result.assessment:
        year = result.assessment.assessment_year
        source = say("reference.dated", year=year) if year else say("reference.undated")
        faults = listed(_breach(each, result.assessment.ssb_label) for each in found)
        sentences = [say("reference.depleted", source=source, faults=faults)]
    amount = result.diagnosis.evidence.amount
    if amount and (trend := reference_trend(result.diagnosis)):
        way = "rising" if trend.slope > 0 else "falling"
        sentences.append(say(f"reference.{way}", name=capital(prose_name(amount))))
    return sentences


def reference_reason(result: Result) -> str:
    """The reference years in full, and who chose them and why."""
    years, own = year_ranges(result.reference_years), result.expert.reference_reason.strip()
    if result.reference_assumed:
        reason = result.choices[0].reason
        why = together(say("reference.why.assumed", years=years), as_sentence(reason))
    else:
        why = say("reference.why.given" if own else "reference.why.unexplained", years=years)
    quoted = say("reference.why.expert", reason=own) if own else ""
    return together(why, quoted, *reference_faults(result))


def series_agreement(result: Result) -> str:
    """Which series the page shows, and what the others last said."""
    others = []
    for part in result.parts:
        if part is not result.lead:
            agrees = (part.year, part.status) == (result.year, result.diagnosis.status)
            key = "ended" if part.year < result.year else "agrees" if agrees else "differs"
            key = "silent" if key == "differs" and part.status == "unknown" else key
            name, status = abridged(part.series, 40), status_word(part.status)
            words = {"name": name, "status": status, "year": part.year, "level": _level(part)}
            others.append(say(f"series.{key}", **words))
    if not others:
        return ""
    name, status = abridged(result.series, 40), status_word(result.lead.status)
    own = say("series.lead", name=name, status=status, level=_level(result.lead))
    return together(own, *others[:2], say("series.more") if others[2:] else "")


def _level(part: Result) -> str:
    ratio = part.now["ratio"]
    return say("series.level", share=percent(ratio)) if math.isfinite(ratio) else ""


def likely_cause(result: Result) -> str:
    """The cause that the changes suggest, and which of them disagree."""
    cause = result.diagnosis.cause
    years = brief_years(cause.years) if cause.years else ""
    if result.diagnosis.status == "unknown":
        return say("cause.unjudged")
    if not result.causes:
        return say("cause.no_fit" if cause.first else f"cause.{cause.fit}", years=years)
    if result.causes[0].name == SURVEY:
        return say("cause.survey")
    causes = listed(map(_candidate, result.causes), "or", limit=2)
    return together(say(f"cause.{cause.fit}", years=years, causes=causes), say("cause.caution"))


def trend_cause(result: Result) -> str:
    """The same by the manual's own reading, from the trends."""
    cause = result.diagnosis.trend_cause
    window = say(f"cause.window.{cause.window}", years=result.diagnosis.settings.recent_years)
    causes = listed(map(_candidate, cause.nearest), "or", limit=3) if cause.nearest else ""
    return say(f"cause.trends.{cause.fit}", window=window, causes=causes)


def signal_cause(cause: TrendCause, year: int | None) -> str:
    """The same from the CUSUM's signals in that year."""
    causes = listed(map(_candidate, cause.nearest), "or", limit=3) if cause.nearest else ""
    return say(f"cause.cusum.{cause.fit if year else 'no_year'}", year=year, causes=causes)


def manual_rule(result: Result) -> str:
    """The years in which the manual's own reading of the lights gives an alarm or a watch."""
    manual = result.diagnosis.yearly["manual"]
    if (manual == "unknown").all():
        return ""
    parts = [
        say(f"cause.lights.{status}", years=year_ranges(manual.index[manual == status]))
        for status in ("alarm", "watch")
        if (manual == status).any()
    ]
    return (
        say("cause.lights.found", parts=", and ".join(parts)) if parts else say("cause.lights.none")
    )


def _candidate(candidate: Candidate) -> str:
    labels = [CATALOGUE[name].label for name in candidate.conflicting]
    if not labels:
        return candidate.name
    names = listed((uncapital(label) for label in labels), limit=3)
    return say("cause.except", cause=candidate.name, names=names)


def _breach(breach: Breach, ssb_label: str) -> str:
    return say(
        f"reference.breach.{breach.point}",
        name=ssb_label if width(ssb_label) <= LONGEST_LABEL else say("reference.stock_size"),
        limit=rounded(breach.limit, 2 if breach.quantity == "f" else 3),
        years=breach.years,
        of=breach.of,
    )
