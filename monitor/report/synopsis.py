"""One stock on two pages, with the same panel in the same place for every stock."""

from collections.abc import Sequence
from dataclasses import replace

from monitor.data.catalogue import CATALOGUE
from monitor.diagnosis.evidence import LATEST_SURVEYS
from monitor.report import sentences
from monitor.report.cells import light_cells, light_legend, status_cell, status_cells
from monitor.report.headline import LONGEST_STOCK_NAME, headline
from monitor.report.plots.canvas import HALF, TALL, THIRD, Panel, Size
from monitor.report.plots.maps import length_comparison, period_maps
from monitor.report.plots.series import length_panel, series_panel
from monitor.report.reading import brief_years, label, prose_name, why_no_lights
from monitor.report.sentences import status_word
from monitor.report.status.indicators import numbers_at_length
from monitor.report.status.summary import LATEST_YEARS, light_rows
from monitor.report.templating import template
from monitor.report.text import abridged, fixed, line_count, percent, say, shortened, together
from monitor.workflow.result import Result

ABUNDANCE = ("stock_index", "density")
OTHERS = ("occurrence", "mean_length", "recruitment")
FACTS = ("override", "since", "evidence", "series", "sure", "cause", "reference", "caveat")
LONGEST_VERDICT = 640
LONGEST_WARNING = 420
# Heights in mm and lines in letters, which follow templates/css/synopsis.css.
WORDS_MM, WARNINGS_MM = 95, 58
_VERDICT_LINE, _NOTE_LINE, _FACT_LINE, _WARNING_LINE = 76, 125, 108, 135


def synopsis_html(
    result: Result, title: str, notes: Sequence[str], *, withheld: bool = False
) -> str:
    """The two pages, ready to print.

    `notes` are up to three sentences to go by the verdict. If the status is `withheld`, it reads
    "unknown" in every year, and the notes should say why.
    """
    diagnosis = result.diagnosis
    shown, latest = light_rows(diagnosis), _latest_years(result)
    reference = [year for year in result.reference_years if year not in diagnosis.left_out]
    named = replace(result, name=abridged(title, LONGEST_STOCK_NAME))
    verdict = shortened(headline(named), LONGEST_VERDICT)
    status, statuses, facts = result.status, status_cells(result), _facts(result)
    if withheld:
        verdict = say("synopsis.withheld", stock=named.name, computed=status_word(status))
        status, unknown = "unknown", status_cell("unknown")
        statuses = {y: it if it.shade == "reference" else unknown for y, it in statuses.items()}
        facts = {key: facts[key] for key in ("evidence", "reference", "caveat")}
    notes, facts = _fitted(verdict, [note for note in notes if note], facts)
    return template("synopsis.html").render(
        result=result,
        title=title,
        status=status,
        verdict=verdict,
        notes=notes,
        facts=facts,
        abundance=[_series(result, name, HALF) for name in ABUNDANCE],
        others=[_series(result, name, THIRD) for name in OTHERS],
        years=(years := diagnosis.yearly.index[-LATEST_YEARS:].tolist()),
        rows=[(label(c), light_cells(c), why_no_lights(c, years)) for c in shown],
        left_out=len(diagnosis.core) - len(shown),
        statuses=statuses,
        legend=light_legend(result),
        lengths=_lengths(result, reference, latest),
        maps=period_maps(result.geography, reference, latest),
        warnings=_warnings(result),
        **_sampling(result),
    )


def _latest_years(result: Result) -> list[int]:
    """The last years that can be judged."""
    diagnosis = result.diagnosis
    surveyed = result.survey.sampling.index if result.survey else diagnosis.yearly.index
    after = max(result.reference_years, default=0)
    return [y for y in surveyed if y > after and y not in diagnosis.left_out][-LATEST_SURVEYS:]


def _facts(result: Result) -> dict[str, str]:
    facts = sentences.facts(result) | {"caveat": next(iter(result.caveats), say("caveat.none"))}
    if "series" in facts:
        facts["series"] = facts["series"].replace(say("series.more"), say("synopsis.more_series"))
    return {key: facts[key] for key in FACTS if key in facts}


def _fitted(
    verdict: str, notes: Sequence[str], facts: dict[str, str]
) -> tuple[list[str], dict[str, str]]:
    """The notes and facts, with the longest cut until all fit. Notes get twice a fact's room."""
    room = WORDS_MM - 6 - 4.7 * line_count(verdict, _VERDICT_LINE)
    for limit in range(600, 80, -20):
        notes = [shortened(note, 2 * limit) for note in notes]
        facts = {key: shortened(text, limit) for key, text in facts.items()}
        height = sum(2.2 + 3.65 * line_count(note, _NOTE_LINE) for note in notes)
        height += sum(1.6 + 3.65 * line_count(text, _FACT_LINE) for text in facts.values())
        if height <= room:
            break
    return list(notes), facts


def _series(result: Result, name: str, size: Size) -> Panel:
    if series := result.diagnosis.series(name):
        return series_panel(series, result.reference_years, size)
    return Panel(CATALOGUE[name].label, "", size, say("empty.not_given"))


def _lengths(result: Result, reference: Sequence[int], latest: Sequence[int]) -> list[Panel]:
    title = say("plot.numbers_at_length")
    if (found := numbers_at_length(result)) is None:
        reason = say("empty.no_lengths")
        return [Panel(name, "", TALL, reason) for name in (title, say("synopsis.lengths"))]
    numbers, unit = found
    return [length_panel(title, unit, numbers), length_comparison(numbers, unit, reference, latest)]


def _sampling(result: Result) -> dict[str, object]:
    """Rows of figures for the latest surveys, each after its median in the reference years."""
    if result.survey is None:
        return {"sampling": {}}
    table = result.survey.sampling[["hauls", "hauls_with_fish", "caught"]].astype(float)
    series = result.diagnosis.evidence.abundance_index or result.diagnosis.series("density")
    table["cv"] = float("nan")
    if series:
        value, se = (series.table[column].astype(float) for column in ("value", "se"))
        table["cv"] = se / value.where(value > 0)
    years, rows = table.index[-LATEST_YEARS:].tolist(), {}
    for key in table.columns:
        usual = table[key][table.index.isin(result.reference_years)].dropna().median()
        name, written = ("synopsis.cv", percent) if key == "cv" else (f"sampling.{key}", fixed)
        rows[say(name)] = [written(value) for value in (usual, *table[key][years])]
    return {
        "sampling": rows,
        "sampled": years,
        "abundance_index": prose_name(series) if series else "density",
    }


def _warnings(result: Result) -> list[tuple[str, str]]:
    """Headings and texts, the gravest first: as many as fit, and a count of the rest."""
    unjudged: dict[str, list[int]] = {}
    for year, reason in result.diagnosis.left_out.items():
        unjudged.setdefault(reason, []).append(year)
    warnings = result.survey_warnings
    entries = [(say("checks.grave"), each.message) for each in warnings if each.grave]
    entries += [
        (say("synopsis.not_judged"), say("synopsis.because", years=brief_years(years), reason=why))
        for why, years in unjudged.items()
    ]
    entries += [
        (say("fact.any_caveat"), caveat)
        for caveat in result.caveats
        if not any(each.message in caveat for each in warnings)
    ]
    entries += [(say("checks.slight"), each.message) for each in warnings if not each.grave]
    if not warnings:
        entries.insert(
            0, ("", say("synopsis.no_warning" if result.survey else "synopsis.no_survey"))
        )
    kept, room = list[tuple[str, str]](), WARNINGS_MM - 4.5
    for heading, whole in entries:
        text = shortened(whole, LONGEST_WARNING)
        room -= 1 + 3.45 * line_count(together(heading, text), _WARNING_LINE)
        if room < 0:
            return [*kept, ("", say("synopsis.more", count=len(entries) - len(kept)))]
        kept.append((heading, text))
    return kept
