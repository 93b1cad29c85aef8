"""The sentences below the headline of page 1. Each says only what the result supports."""

import math
from collections.abc import Sequence

import numpy as np

from monitor.data.catalogue import CATALOGUE
from monitor.data.text import capital, counted, listed, uncapital, year_ranges
from monitor.diagnosis.cause import SURVEY, Candidate, TrendCause
from monitor.diagnosis.diagnose import Diagnosis
from monitor.diagnosis.evidence import in_doubt
from monitor.diagnosis.hindsight import Breach, breaches, reference_trend
from monitor.diagnosis.series import IndicatorSeries
from monitor.diagnosis.status import SLIGHT_FALL, latest_run
from monitor.report.reading import brief_years, prose_name, unit, years_without_fish
from monitor.report.text import (
    abridged,
    as_sentence,
    percent,
    rounded,
    say,
    shortened,
    together,
    width,
)
from monitor.workflow.result import Result

# Sentences on how far a status can be trusted, and on what may have caused it.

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
    abundance_index = result.diagnosis.evidence.abundance_index
    if abundance_index and (trend := reference_trend(result.diagnosis)):
        way = "rising" if trend.slope > 0 else "falling"
        sentences.append(say(f"reference.{way}", name=capital(prose_name(abundance_index))))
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


# The sentences below the headline of page 1. Each says only what the result supports.

LONGEST_REASON = 200
LETTERS_IN_A_LIST = 150


def facts(result: Result) -> dict[str, str]:
    """The paragraphs below the verdict, in order, keyed by their headings in the wording."""
    found = {
        "override": shortened(result.yearly["reason"].iloc[-1], LONGEST_REASON),
        "since": since_when(result),
        "evidence": evidence(result) or say("evidence.none"),
        "series": series_agreement(result),
        "sure": how_sure(result),
        "changed": what_changed(result),
        "cause": likely_cause(result),
        "reference": reference_basis(result),
    }
    return {key: text for key, text in found.items() if text}


def since_when(result: Result) -> str:
    """How long the status has held, and any alarms before that."""
    judged = result.yearly.query("status != 'unknown'")["status"]
    if judged.empty:
        return say("since.never_judged")
    if result.status == "unknown":
        start = int(judged.index[-1])
        first = say("since.last_judged", year=start, status=status_word(judged.iloc[-1]))
    else:
        start = int(latest_run(judged == result.status)[0])
        key = "since.new" if start == result.year else "since.run"
        first = say(key, year=start, status=status_word(result.status))
        first = together(first, say("since.from_the_start") if start == judged.index[0] else "")
    earlier = [year for year in result.alarm_years if year < start]
    return together(first, say("since.alarms", years=brief_years(earlier)) if earlier else "")


def evidence(result: Result) -> str:
    """The years without fish, what feeds the early warning, and whether the adults are seen."""
    absent = years_without_fish(result)
    return together(
        say("evidence.not_caught", years=brief_years(absent)) if absent else "",
        _drivers(result.diagnosis),
        _adults(result),
    )


def how_sure(result: Result) -> str:
    """The rule's error rates, any doubt about the survey, and whether other choices agree."""
    diagnosis = result.diagnosis
    doubted = diagnosis.doubted
    survey = say("sure.doubted", names=_names(doubted, LETTERS_IN_A_LIST // 2)) if doubted else ""
    found = together(error_rate(result), robustness(result), survey)
    return found or say("sure.untested")


def what_changed(result: Result) -> str:
    """The status and the abundance index, against the previous survey."""
    before = result.diagnosis.previous_year
    if before is None:
        return together(say("changed.no_previous"), _step(result.diagnosis))
    was = result.yearly["status"][before]
    key = "was_unknown" if was == "unknown" else "same_status" if was == result.status else "status"
    status = say(
        f"changed.{key}", year=before, was=status_word(was), now=status_word(result.status)
    )
    return together(status, _step(result.diagnosis))


def reference_basis(result: Result) -> str:
    """The reference years, whether anybody chose them, and what they cannot vouch for."""
    key = "reference.assumed" if result.reference_assumed else "reference.given"
    return together(
        say(key, years=brief_years(result.reference_years)),
        *reference_faults(result),
    )


def _adults(result: Result) -> str:
    """The headline tells if they are not seen."""
    if not (result.survey and result.sees_adults):
        return ""
    return say("evidence.adults.given" if result.covers_adults else "evidence.adults.assumed")


def _drivers(diagnosis: Diagnosis) -> str:
    alarm = diagnosis.evidence.alarm
    if not alarm or alarm.years[-1] != diagnosis.year:
        return ""
    parts, z = alarm.found.parts[:, -1], alarm.found.z[:, -1]
    sound = [not in_doubt(series, diagnosis.warnings)[-1] for series in alarm.indicators]
    order = [at for at in np.argsort(-parts, kind="stable") if parts[at] > 0 and sound[at]]
    if not order:
        return _no_signal(diagnosis)
    sides = {
        side: [alarm.indicators[at] for at in order if z[at] * sign > 0]
        for side, sign in (("low", -1), ("high", 1))
    }
    signals = "; ".join(
        say(f"evidence.{side}", names=_names(found, LETTERS_IN_A_LIST * len(found) // len(order)))
        for side, found in sides.items()
        if found
    )
    return say(
        "evidence.alarm" if diagnosis.yearly["early"].iloc[-1] else "evidence.hint",
        signals=signals,
        judged=counted(len(alarm.indicators), "core indicator"),
    )


def _no_signal(diagnosis: Diagnosis) -> str:
    """Nothing feeds the alarm, which must not read as if nothing had fallen."""
    red = [series for series in diagnosis.core if series.table["light"].iloc[-1] == "red"]
    if diagnosis.doubted:
        return ""
    if red:
        return say("evidence.only_lights", names=_names(red, LETTERS_IN_A_LIST // 2))
    fell = diagnosis.yearly["ratio"].iloc[-1] < SLIGHT_FALL
    return say("evidence.only_size" if fell else "evidence.no_signal")


def _step(diagnosis: Diagnosis) -> str:
    """The last two values of the abundance index."""
    for series in filter(None, [diagnosis.evidence.abundance_index]):
        values = series.judged_values.dropna()
        if len(values) > 1 and values.any() and values.index[-1] == diagnosis.year:
            return say(
                "changed.step",
                name=capital(prose_name(series)),
                now=together(rounded(values.iloc[-1]), unit(series)),
                was=rounded(values.iloc[-2]),
                year=values.index[-2],
            )
    return ""


def _names(indicators: Sequence[IndicatorSeries], letters: int) -> str:
    """As many names as fit in so many letters, and a count of the rest."""
    names = [prose_name(series) for series in indicators]
    lists = (listed(names, limit=limit) for limit in range(len(names), 0, -1))
    return next((text for text in lists if width(text) <= letters), listed(names, limit=1))
