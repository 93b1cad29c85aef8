"""How many years this survey needs to show a given change."""

from monitor.analyses.power import Power
from monitor.diagnosis.diagnose import Diagnosis
from monitor.diagnosis.evidence import AMOUNTS
from monitor.diagnosis.nonparametric import SeriesTests
from monitor.report.chapters import Content
from monitor.report.plots.power import change_text, power_panel
from monitor.report.reading import label, prose_name
from monitor.report.rounding import percent
from monitor.report.wording import as_sentence, say
from monitor.stock.result import Result


def content(result: Result) -> Content:
    series = result.diagnosis.tests.series
    if not _drawn(result.diagnosis):
        return None
    return {
        "headline": headline(result.diagnosis),
        "rows": [_row(each) for each in series],
        "panels": [power_panel(each) for each in _drawn(result.diagnosis)],
    }


def _drawn(diagnosis: Diagnosis) -> list[SeriesTests]:
    series = diagnosis.tests.series
    return [each for each in series if any(len(power.curve) for power in each.power.values())]


def headline(diagnosis: Diagnosis) -> str:
    """The years needed to show a moderate change in the main amount, or else the first series."""
    drawn = _drawn(diagnosis)
    if not drawn:
        return ""
    amounts = (each for name in AMOUNTS for each in drawn if each.chart.indicator.name == name)
    tests = next(amounts, drawn[0])
    change, power = list(tests.power.items())[1]
    return say(
        "power.needs" if power.years_needed else "power.cannot",
        years=power.years_needed,
        reason=power.note,
        way=say("power.rise" if change > 0 else "power.fall"),
        change=percent(abs(change)).replace(".0", ""),
        name=prose_name(tests.chart),
    )


def _row(tests: SeriesTests) -> tuple[str, list[tuple[str, str]], str, str]:
    """The name; each change with its years; the years to show a halt; and any remarks."""
    cells = [(change_text(change), _years(power)) for change, power in tests.power.items()]
    halt = _years(tests.halt) if tests.chart.trend("all").sign else say("power.no_trend")
    remarks = {power.note for power in tests.power.values() if power.years_needed}
    return label(tests.chart), cells, halt, " ".join(sorted(map(as_sentence, remarks)))


def _years(power: Power) -> str:
    return say("power.years", count=power.years_needed) if power.years_needed else power.note
