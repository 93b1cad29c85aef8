"""traffic_lights.xlsx: the tables that an expert group projects and prints."""

import io
from collections.abc import Sequence

from monitor.data.text import capital
from monitor.diagnosis.diagnose import Diagnosis
from monitor.diagnosis.series import IndicatorSeries
from monitor.diagnosis.tables import adjusted_p_values
from monitor.report import sentences
from monitor.report.cells import (
    light_cells,
    light_legend,
    manual_cells,
    override_lines,
    status_cell,
    status_cells,
    status_legend,
    trend_cells,
)
from monitor.report.headline import headline
from monitor.report.reading import core_first, distorted, label, unit
from monitor.report.text import say, together
from monitor.report.writers.xlsx import FIXED_DATE, RULED, Sheet
from monitor.workflow.result import Result

PROSE_WIDTH = 84
_P_FORMAT = '[<0.001]"<0.001";0.000'


def workbook_bytes(result: Result) -> bytes:
    """The whole workbook."""
    import xlsxwriter

    diagnosis, file = result.diagnosis, io.BytesIO()
    valued = [series for series in diagnosis.with_distances if series.has_values]
    valued.sort(key=core_first)
    with xlsxwriter.Workbook(file, {"in_memory": True}) as book:
        book.set_properties({"created": FIXED_DATE})

        def sheet(key: str) -> Sheet:
            return Sheet(book, key, result.name, result.simulated)

        _summary(sheet("summary"), result)
        _lights(sheet("lights"), result, diagnosis.core)
        if result.parts:
            _series(sheet("surveys"), result)
        _trends(sheet("trends"), result.lead, valued)
        if others := [series for series in valued if not series.indicator.core]:
            _lights(sheet("others"), result, others)
        _values(sheet("values"), diagnosis, valued)
        _tests(sheet("tests"), result.lead)
        _design(sheet("design"), diagnosis, valued)
        if diagnosis.warnings:
            _checks(sheet("checks"), diagnosis)
        _legend(sheet("legend"), result)
    return file.getvalue()


def _summary(sheet: Sheet, result: Result) -> None:
    sheet.page.set_column(0, 0, 22)
    sheet.page.set_column(1, 1, PROSE_WIDTH)
    sheet.prose(status_cell(result.status), headline(result), PROSE_WIDTH)
    expert = result.expert
    rows = [*sentences.facts(result).items(), *(("any_caveat", text) for text in result.caveats)]
    own = [
        ("expert_objectives", expert.objectives),
        ("expert_reason", expert.reference_reason),
        ("expert_interpretation", expert.interpretation),
        ("expert_responses", expert.responses),
        *(("override", together(*line)) for line in override_lines(result)),
    ]
    if any(text for _, text in own):
        rows += [("expert", expert.author), *own]
    for key, text in rows:
        if text:
            sheet.prose(say(f"fact.{key}"), text, PROSE_WIDTH)


def _series(sheet: Sheet, result: Result) -> None:
    titles = [say("column.year"), say("column.verdict"), *(part.series for part in result.parts)]
    sheet.header(titles, [7, 11] + [18] * len(result.parts), lines=3)
    columns = [status_cells(each) for each in (result, *result.parts)]
    for year in columns[0]:
        sheet.add([year, *(column.get(year, "") for column in columns)])


def _lights(sheet: Sheet, result: Result, indicators: Sequence[IndicatorSeries]) -> None:
    titles = [
        say("column.year"),
        say("column.status"),
        *map(label, indicators),
        say("column.manual"),
    ]
    sheet.header(titles, [7, 11] + [12] * (len(indicators) + 1), lines=4)
    sheet.page.freeze_panes(sheet.row, 2)
    _page_across(sheet, len(indicators), kept=2)
    columns = [status_cells(result), *map(light_cells, indicators), manual_cells(result.diagnosis)]
    for year in columns[-1]:
        sheet.add([year, *(column[year] for column in columns)])
    sheet.row += 1
    for cell, meaning in light_legend(result):
        sheet.put(sheet.row, 1, cell)
        sheet.put(sheet.row, 2, capital(meaning), indent=1)
        sheet.row += 1


def _values(sheet: Sheet, diagnosis: Diagnosis, indicators: Sequence[IndicatorSeries]) -> None:
    titles = [f"{label(c)} ({unit(c)})" if unit(c) else label(c) for c in indicators]
    sheet.header([say("column.year"), *titles], [7] + [13] * len(indicators), lines=5)
    _page_across(sheet, len(indicators), kept=1)
    columns = [series.table["value"].astype(float).tolist() for series in indicators]
    for row in zip(diagnosis.yearly.index.tolist(), *columns, strict=True):
        sheet.add(row)


def _page_across(sheet: Sheet, series: int, kept: int) -> None:
    """Print a wide table on several pages side by side, and not too small to read."""
    sheet.page.fit_to_pages(max(1, -(-series // 12)), 0)
    sheet.page.repeat_columns(0, kept - 1)


def _trends(sheet: Sheet, result: Result, indicators: Sequence[IndicatorSeries]) -> None:
    parts, adjusted = ("trend", "slope", "p", "adjusted"), adjusted_p_values(result.trends)
    titles = [say(f"column.{window}_{part}") for window in ("all", "recent") for part in parts]
    sheet.header([say("column.series"), say("column.scale"), *titles], [40, 20] + [14] * 8)
    for series in indicators:
        row: list[object] = [label(series), _scale(series)]
        for window in ("all", "recent"):
            trend = series.trend(window)
            row += [trend_cells(series, window).reading, float(trend.slope), float(trend.p_value)]
            row.append(adjusted[series.indicator.name, series.group, window])
        _add_with_p_values(sheet, row, (4, 5, 8, 9))


def _tests(sheet: Sheet, result: Result) -> None:
    keys = ("series", "test", "statistic", "all_p", "all_adjusted", "count", "why_untested")
    sheet.header([say(f"column.{key}") for key in keys], [34, 34, 12, 12, 12, 9, 44])
    for name, group, test, *figures in result.tests.itertuples(index=False):
        analysed = result.diagnosis.series(name, group)
        series = label(analysed) if analysed else say("tests.all_series")
        _add_with_p_values(sheet, [series, say(f"tests.name.{test}"), *figures], (3, 4))


def _add_with_p_values(sheet: Sheet, row: Sequence[object], columns: Sequence[int]) -> None:
    sheet.add(row)
    for column in columns:
        sheet.put(sheet.row - 1, column, row[column], num_format=_P_FORMAT, **RULED)


def _design(sheet: Sheet, diagnosis: Diagnosis, indicators: Sequence[IndicatorSeries]) -> None:
    keys = (
        "series", "scale", "reference_count", "mean", "sd", "autocorrelation", "k", "h",
        "one_sided_run", "two_sided_run", "detection_run", "harmful", "note",
    )  # fmt: skip
    sheet.header([say(f"column.{key}") for key in keys], [34, 16] + [11] * 9 + [18, 36], lines=4)
    design = diagnosis.design
    shared = [
        design.k,
        design.h,
        design.false_alarm_run,
        design.two_sided_run,
        design.detection_run,
    ]
    for series in indicators:
        base = series.baseline
        numbers = [base.count, base.mean, base.sd, base.autocorrelation]
        numbers += shared if series.has_lights else [float("nan")] * len(shared)
        harmful = say(f"harmful.{series.indicator.harmful}")
        sheet.add([label(series), _scale(series), *numbers, harmful, base.fault])


def _checks(sheet: Sheet, diagnosis: Diagnosis) -> None:
    sheet.page.set_column(0, 0, 22)
    sheet.page.set_column(1, 1, PROSE_WIDTH)
    for warning in diagnosis.warnings:
        text = together(
            warning.message, say("checks.distorts", names=distorted(warning)), warning.advice
        )
        sheet.prose(say("checks.grave" if warning.grave else "checks.slight"), text, PROSE_WIDTH)


def _legend(sheet: Sheet, result: Result) -> None:
    sheet.page.set_column(0, 0, 16)
    sheet.page.set_column(1, 1, PROSE_WIDTH)
    sheet.prose(say("column.lights"), say("light.explained"), PROSE_WIDTH)
    for cell, meaning in light_legend(result):
        sheet.prose(cell, capital(meaning) + ".", PROSE_WIDTH)
    sheet.row += 1
    sheet.prose(say("column.status"), f"{say('rule.core')} {say('rule.manual')}", PROSE_WIDTH)
    for cell, rule in status_legend():
        sheet.prose(cell, rule, PROSE_WIDTH)


def _scale(series: IndicatorSeries) -> str:
    return say("column.logarithm") if series.indicator.logged else unit(series)
