"""The sentences of page 1. Each says only what the result supports."""

import math
from collections.abc import Sequence

from monitor.data.catalogue import CATALOGUE
from monitor.data.text import counted, listed
from monitor.diagnosis.cause import Candidate
from monitor.diagnosis.chart import Chart
from monitor.diagnosis.diagnose import Diagnosis
from monitor.report.fit import shortened, width
from monitor.report.reading import (
    brief_years,
    prose_name,
    reference_assumed,
    unit,
    years_without_fish,
)
from monitor.report.rounding import percent, rounded
from monitor.report.wording import capital, say, together
from monitor.stock.result import Result

LONGEST_STOCK_NAME = 70
LETTERS_IN_A_LIST = 150


def verdict(result: Result) -> str:
    """The status and its basis, in one sentence."""
    now = result.diagnosis.yearly.iloc[-1]
    case: str = result.status
    if case == "unknown":
        case = "reference_year" if now["reference"] else "no_light"
        case = "too_rare" if case == "no_light" and now["lights"] else case
        case = "left_out" if result.year in result.diagnosis.left_out else case
    count = int(now["beneficial" if case == "improving" else "harmful"])
    reference = "verdict.assumed_reference" if reference_assumed(result) else "verdict.reference"
    absent = result.year in years_without_fish(result)
    sentence = say(
        f"verdict.{case}",
        stock=shortened(result.name, LONGEST_STOCK_NAME),
        year=result.year,
        count=count,
        reason=result.diagnosis.left_out.get(result.year),
        judged=counted(now["lights"], "core indicator"),
        signal=say("verdict.signals" if count == 1 else "verdict.signal"),
        reference=say(reference, years=brief_years(result.reference_years)),
    )
    if case in ("alarm", "watch") and len(result.diagnosis.doubted) == count:
        sentence += say("verdict.doubted")
    sentence += say("verdict.not_caught", year=result.year) if absent else ""
    return together(say("verdict.simulated") if result.simulated else "", sentence + ".")


def facts(result: Result) -> dict[str, str]:
    """The paragraphs below the verdict, in order, keyed by their headings in the wording."""
    return {
        "since": since_when(result),
        "evidence": evidence(result) or say("evidence.none"),
        "sure": how_sure(result),
        "changed": what_changed(result),
        "cause": likely_cause(result),
        "reference": reference_basis(result),
    }


def since_when(result: Result) -> str:
    """How long the status has held, and any alarms before that."""
    diagnosis = result.diagnosis
    judged = diagnosis.yearly.query("status != 'unknown'")["status"]
    if judged.empty:
        return say("since.never_judged")
    if result.status == "unknown":
        start = int(judged.index[-1])
        first = say("since.last_judged", year=start, status=_status(judged.iloc[-1]))
    else:
        start = diagnosis.since
        key = "since.new" if start == result.year else "since.run"
        first = say(key, year=start, status=_status(result.status))
        first = together(first, say("since.from_the_start") if start == judged.index[0] else "")
    earlier = [year for year in result.alarm_years if year < start]
    return together(first, say("since.alarms", years=brief_years(earlier)) if earlier else "")


def evidence(result: Result) -> str:
    """The size of the change, the years without fish, and the signals of the latest year."""
    absent = years_without_fish(result)
    return together(
        _size(result.diagnosis),
        say("evidence.not_caught", years=brief_years(absent)) if absent else "",
        _signals(result.diagnosis) if result.status != "unknown" else "",
    )


def how_sure(result: Result) -> str:
    """What the rule is worth, and whether sampling error alone could explain the change."""
    size, sampling = result.diagnosis.size, ""
    if size and math.isfinite(size.lower):
        key = "sure.within_error" if size.lower <= 1 <= size.upper else "sure.beyond_error"
        sampling = say(key, name=prose_name(size.chart), years=brief_years(size.years))
    calm = say("sure.no_proof") if result.status == "stable" else ""
    doubted = result.diagnosis.doubted
    survey = say("sure.doubted", names=_names(doubted, LETTERS_IN_A_LIST // 2)) if doubted else ""
    return together(say("sure.rule"), sampling, survey, calm)


def what_changed(result: Result) -> str:
    """The status, the harmful signals and the main amount, against the previous survey."""
    diagnosis, year = result.diagnosis, result.year
    before = diagnosis.previous_year
    if before is None:
        return together(say("changed.no_previous"), _step(diagnosis))
    was = diagnosis.yearly["status"][before]
    if was == "unknown":
        return together(say("changed.was_reference", year=before), _step(diagnosis))
    key = "changed.same_status" if was == result.status else "changed.status"
    parts = [say(key, year=before, was=_status(was), now=_status(result.status))]
    if result.status != "unknown":
        moves: dict[str, list[Chart]] = {"began": [], "ended": [], "lost": []}
        for chart in diagnosis.core:
            old, new = chart.table["light"][before], chart.table["light"][year]
            if old != new and "red" in (old, new):
                moves["began" if new == "red" else "lost" if new == "grey" else "ended"] += [chart]
        parts += [
            say(f"changed.{move}", names=_names(charts, LETTERS_IN_A_LIST // 2), year=year)
            for move, charts in moves.items()
            if charts
        ]
    return together(*parts, _step(diagnosis))


def likely_cause(result: Result) -> str:
    """The cause that the trends suggest, and which of them disagree."""
    cause = result.diagnosis.cause
    window = say(f"cause.window.{cause.window}", years=result.diagnosis.settings.recent_years)
    if cause.fit not in ("match", "partial"):
        return say(f"cause.{cause.fit}", window=window)
    causes = listed(map(_candidate, cause.nearest), "or", limit=2)
    return together(say(f"cause.{cause.fit}", window=window, causes=causes), say("cause.caution"))


def reference_basis(result: Result) -> str:
    """The reference years, whether anybody chose them, and what they cannot vouch for."""
    key = "reference.assumed" if reference_assumed(result) else "reference.given"
    return together(say(key, years=brief_years(result.reference_years)), say("reference.relative"))


def _size(diagnosis: Diagnosis) -> str:
    size = diagnosis.size
    if size is None:
        return ""
    interval = ""
    if math.isfinite(size.lower) and math.isfinite(size.upper):
        interval = say("evidence.interval", lower=percent(size.lower), upper=percent(size.upper))
    return say(
        "evidence.size",
        name=capital(prose_name(size.chart)),
        years=brief_years(size.years),
        share=percent(size.ratio),
        interval=interval,
    )


def _signals(diagnosis: Diagnosis) -> str:
    year = diagnosis.year
    light = "red" if diagnosis.status in ("alarm", "watch") else "amber"
    lit = [chart for chart in diagnosis.core if chart.table["light"][year] == light]
    if not lit:
        return say("evidence.no_signal", year=year)
    sides: dict[str, list[Chart]] = {"low": [], "high": [], "carried": []}
    for chart in lit:
        signal, score = chart.table["cusum"][year], chart.table["z"][year]
        # The sums are never reset, so a signal can outlast the values that raised it.
        fed = math.copysign(1, signal) * score > diagnosis.design.k
        sides["carried" if not fed else "low" if signal < 0 else "high"] += [chart]
    names = {
        side: _names(charts, LETTERS_IN_A_LIST * len(charts) // len(lit))
        for side, charts in sides.items()
        if charts
    }
    carried = names.pop("carried", "")
    present = "; ".join(say(f"evidence.{side}", names=text) for side, text in names.items())
    better = int(diagnosis.yearly["beneficial"].iloc[-1]) if light == "red" else 0
    return together(
        say(f"evidence.{light}", year=year, signals=present) if present else "",
        say(f"evidence.{light}_carried", names=carried) if carried else "",
        say("evidence.better", signals=counted(better, "other signal")) if better else "",
    )


def _step(diagnosis: Diagnosis) -> str:
    """The last two values of biomass density, or else of density."""
    for chart in filter(None, map(diagnosis.chart, ("biomass_density", "density"))):
        values = chart.table.dropna(subset="analysed")["value"]
        if len(values) > 1 and values.any() and values.index[-1] == diagnosis.year:
            return say(
                "changed.step",
                name=capital(prose_name(chart)),
                now=together(rounded(values.iloc[-1]), unit(chart)),
                was=rounded(values.iloc[-2]),
                year=values.index[-2],
            )
    return ""


def _candidate(candidate: Candidate) -> str:
    labels = [CATALOGUE[name].label for name in candidate.conflicting]
    if not labels:
        return candidate.name
    names = listed(label[0].lower() + label[1:] for label in labels)
    return say("cause.except", cause=candidate.name, names=names)


def _names(charts: Sequence[Chart], letters: int) -> str:
    """As many names as fit in so many letters, and a count of the rest."""
    names = [prose_name(chart) for chart in charts]
    lists = (listed(names, limit=limit) for limit in range(len(names), 0, -1))
    return next((text for text in lists if width(text) <= letters), listed(names, limit=1))


def _status(status: str) -> str:
    return say(f"status.{status}").lower()
