"""The sentences below the headline of page 1. Each says only what the result supports."""

from collections.abc import Sequence

import numpy as np

from monitor.data.text import capital, counted, listed
from monitor.diagnosis.chart import Chart
from monitor.diagnosis.diagnose import Diagnosis
from monitor.diagnosis.evidence import in_doubt
from monitor.diagnosis.status import SLIGHT_FALL, latest_run
from monitor.report.explanation import (
    error_rate,
    likely_cause,
    reference_faults,
    robustness,
    series_agreement,
    status_word,
)
from monitor.report.fit import shortened, width
from monitor.report.reading import brief_years, prose_name, unit, years_without_fish
from monitor.report.rounding import rounded
from monitor.report.wording import say, together
from monitor.stock.result import Result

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
    """What the index is, the years without fish, and what feeds the early warning."""
    absent = years_without_fish(result)
    return together(
        _index(result),
        say("evidence.not_caught", years=brief_years(absent)) if absent else "",
        _drivers(result.diagnosis),
    )


def how_sure(result: Result) -> str:
    """The rule's error rates, any doubt about the survey, and whether other choices agree."""
    diagnosis = result.diagnosis
    doubted = diagnosis.doubted
    survey = say("sure.doubted", names=_names(doubted, LETTERS_IN_A_LIST // 2)) if doubted else ""
    found = together(error_rate(result), robustness(result), survey)
    return found or say("sure.untested")


def what_changed(result: Result) -> str:
    """The status and the main amount, against the previous survey."""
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


def _index(result: Result) -> str:
    amount = result.diagnosis.evidence.amount
    chosen = [choice.value for choice in result.choices if choice.key == "index.min_length_cm"]
    if not (amount and amount.indicator.name == "stock_index" and chosen):
        return ""
    assumed = result.covers_adults is None and result.sees_adults
    adults = "assumed" if assumed else "given" if result.sees_adults else "not"
    return say(f"evidence.index.{adults}", index=chosen[0])


def _drivers(diagnosis: Diagnosis) -> str:
    alarm = diagnosis.evidence.alarm
    if not alarm or alarm.years[-1] != diagnosis.year:
        return ""
    parts, z = alarm.found.parts[:, -1], alarm.found.z[:, -1]
    sound = [not in_doubt(chart, diagnosis.warnings)[-1] for chart in alarm.charts]
    order = [at for at in np.argsort(-parts, kind="stable") if parts[at] > 0 and sound[at]]
    if not order:
        return _no_signal(diagnosis)
    sides = {
        side: [alarm.charts[at] for at in order if z[at] * sign > 0]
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
        judged=counted(len(alarm.charts), "core indicator"),
    )


def _no_signal(diagnosis: Diagnosis) -> str:
    """Nothing feeds the alarm, which must not read as if nothing had fallen."""
    red = [chart for chart in diagnosis.core if chart.table["light"].iloc[-1] == "red"]
    if diagnosis.doubted:
        return ""
    if red:
        return say("evidence.only_lights", names=_names(red, LETTERS_IN_A_LIST // 2))
    fell = diagnosis.yearly["ratio"].iloc[-1] < SLIGHT_FALL
    return say("evidence.only_size" if fell else "evidence.no_signal")


def _step(diagnosis: Diagnosis) -> str:
    """The last two values of the main amount."""
    for chart in filter(None, [diagnosis.evidence.amount]):
        values = chart.judged_values.dropna()
        if len(values) > 1 and values.any() and values.index[-1] == diagnosis.year:
            return say(
                "changed.step",
                name=capital(prose_name(chart)),
                now=together(rounded(values.iloc[-1]), unit(chart)),
                was=rounded(values.iloc[-2]),
                year=values.index[-2],
            )
    return ""


def _names(charts: Sequence[Chart], letters: int) -> str:
    """As many names as fit in so many letters, and a count of the rest."""
    names = [prose_name(chart) for chart in charts]
    lists = (listed(names, limit=limit) for limit in range(len(names), 0, -1))
    return next((text for text in lists if width(text) <= letters), listed(names, limit=1))
