"""Everything that is wrong with a stock's settings and files, found in one pass."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path

from monitor.data.errors import InputError
from monitor.data.survey import Source, Survey
from monitor.readers import find_species
from monitor.readers.assessment import read_assessment
from monitor.readers.species import ceiling_cm
from monitor.readers.survey.read import Recovered, Traced, read_past_faults
from monitor.runtime.progress import Progress
from monitor.stockfile.read import SettingsError, StockFile, read_stock_file
from monitor.stockfile.settings import StockSettings
from monitor.workflow.check.problems import (
    OneSpecies,
    Problem,
    fish_problems,
    from_errors,
    from_finding,
    haul_problems,
    misspelt,
    of_species,
)
from monitor.workflow.load import Measured, Surveys, blaming, load, reading_key
from monitor.workflow.reference_years import given_reference
from monitor.workflow.status import judge_stock

_LISTED_BY_LINE = {
    "weight_disagrees", "implausible_length", "implausible_weight", "distance_implausible",
    "station_ashore", "unit_slip", "position_astray",
}  # fmt: skip
"""Findings whose cases the checks here give in more detail."""
_LEVELS = ("error", "doubt", "note")


@dataclass
class Checked:
    """The problems, the gravest first, and the series that could be measured in spite of them."""

    problems: list[Problem] = field(default_factory=list)
    sources: list[Source] = field(default_factory=list)
    series: dict[str, tuple[Measured, Traced]] = field(default_factory=dict)
    of_other_species: int = 0


def check_stock(
    path: Path, data_dir: Path | None, all_species: bool, progress: Progress
) -> Checked:
    try:
        stock = read_stock_file(path, data_dir)
    except InputError as error:
        every = error.every if isinstance(error, SettingsError) else [error]
        return Checked([from_errors([each]) for each in every])
    checked = Checked()
    readings: dict[str, list[StockSettings]] = {}
    for settings in stock.settings.each_series():
        readings.setdefault(reading_key(settings.survey), []).append(settings)
    surveys = {}
    for key, series in readings.items():
        read = read_past_faults(series[0].survey, stock.base, progress)
        checked.problems += map(from_errors, read.faults)
        if read.traced:
            progress("Checking positions, lengths and weights")
            surveys[key] = read.traced
            _inspect(read, read.traced, series, all_species, checked)
    if not any(problem.level == "error" for problem in checked.problems):
        _try_run(stock, surveys, checked, progress)
    elif stock.settings.assessment:
        try:
            read_assessment(stock.settings.assessment, stock.base)
        except InputError as error:
            checked.problems.append(from_errors([error]))
    distinct = {(p.message, p.remedy, tuple(p.cases[:1])): p for p in checked.problems}
    checked.problems = sorted(distinct.values(), key=lambda each: _LEVELS.index(each.level))
    return checked


def _inspect(
    read: Recovered, traced: Traced, series: list[StockSettings], every: bool, checked: Checked
) -> None:
    survey = traced.survey
    checked.sources += survey.sources
    ceilings: dict[str, float | None] = {}
    for settings in series:
        try:
            ceilings[find_species(survey, settings.species).code] = (
                settings.indicators.max_length_cm
            )
        except InputError as error:
            checked.problems.append(from_errors([error]))
    problems = [from_finding(f, {}) for f in survey.findings if f.code not in _LISTED_BY_LINE]
    problems += haul_problems(survey, traced.hauls)
    for fish in _each_species(survey, None if every else ceilings):
        ceiling = ceilings.get(fish.code) or ceiling_cm(survey, fish.code)
        problems += of_species(fish_problems(traced, fish, ceiling), fish.code)
    for code in ceilings:
        codes = survey.catches["species"].unique()
        problems += of_species(misspelt(code, codes, traced.catches), code)
    tainted = read.tainted()
    for problem in problems:
        cases = [case for case in problem.cases if case[:2] not in tainted]
        if problem.species and not every and problem.species.isdisjoint(ceilings):
            checked.of_other_species += problem.level == "doubt"
        elif cases or not problem.cases:
            checked.problems.append(replace(problem, cases=cases))


def _each_species(survey: Survey, codes: Iterable[str] | None) -> Iterator[OneSpecies]:
    hauls = survey.hauls[survey.hauls["validity"] != "invalid"]
    years = hauls.set_index("haul_id")["year"]
    caught = (f[f["haul_id"].isin(years.index)] for f in (survey.catches, survey.lengths))
    frames = [*(f.assign(year=years[f["haul_id"]].to_numpy()) for f in caught), survey.specimens]
    rows = [frame.groupby("species").indices for frame in frames]
    for code in sorted(map(str, {*rows[0], *rows[2]}) if codes is None else codes):
        own = (frame.iloc[at.get(code, [])] for frame, at in zip(frames, rows, strict=True))
        yield OneSpecies(code, *own)


def _try_run(
    stock: StockFile, surveys: dict[str, Traced], checked: Checked, progress: Progress
) -> None:
    """Go through all that a run does before it writes."""
    read = {key: replace(traced.survey, findings=()) for key, traced in surveys.items()}
    try:
        measured = load(stock, None, progress, fewest_reference_years=1, surveys=Surveys(read))
        for name, each in measured.items():
            traced = surveys[reading_key(each.settings.survey)]
            checked.series[name] = each, traced
            places = dict(zip(traced.survey.hauls["haul_id"], traced.hauls.places(), strict=True))
            found = (finding for finding in each.findings if finding.code not in _LISTED_BY_LINE)
            checked.problems += (from_finding(finding, places) for finding in found)
        for each in measured.values():  # refused only now, so that the findings above are shown
            if given := each.settings.reference_years:
                with blaming(stock, each.place):
                    given_reference(given, sorted(set(each.computed.catch.hauls["year"])))
        progress("Looking for changes")
        checked.problems += (
            Problem("doubt", warning.code, warning.message, warning.advice)
            for series in judge_stock(stock, measured, None).all_series
            for warning in series.survey_warnings
            if warning.grave
        )
    except InputError as error:
        checked.problems.append(from_errors([error]))
