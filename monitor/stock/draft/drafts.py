"""From the files that a user names to the stock files to write."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

from monitor.data.errors import InputError
from monitor.data.findings import Choice, Finding
from monitor.data.survey import Source, Survey
from monitor.data.text import capital, counted, listed, year_ranges
from monitor.indicators.record import Record
from monitor.indicators.survey import PreparedSurvey, prepare_survey
from monitor.readers import find_species, read_survey
from monitor.readers.plain.suggest import Suggestion
from monitor.runtime.progress import Progress, silent
from monitor.stock.draft import text
from monitor.stock.draft.census import Occurrence, commonest, take_census
from monitor.stock.draft.design import choose_design
from monitor.stock.draft.opening import glance
from monitor.stock.draft.paths import survey_patterns
from monitor.stock.measuring import measure
from monitor.stock.sampling import survey_title
from monitor.stock.settings import StockSettings, SurveySettings

_FEWEST_REPLICATES = 50
"""No default rests on the bootstrap."""


@dataclass(frozen=True)
class Draft:
    """A stock file: where it belongs, its text, and the defaults that are written in it."""

    path: Path
    text: str
    species: str
    title: str = ""
    choices: tuple[Choice, ...] = ()


@dataclass(frozen=True)
class Proposal:
    """The drafts, and what was learnt on the way.

    They are not `ready` while a question of the `suggestion` or a `fault` in the data is open.
    `picked` says which species was taken and why, if none was asked for.
    """

    drafts: Sequence[Draft]
    suggestion: Suggestion
    ready: bool = True
    fault: InputError | None = None
    sources: Sequence[Source] = ()
    skipped: Sequence[Finding] = ()
    hauls: str = ""
    census: Sequence[Occurrence] = ()
    picked: str = ""


@dataclass(frozen=True)
class _Request:
    """`patterns` find the files from the stock file's folder."""

    species: Sequence[str]
    patterns: Sequence[str]
    folder: Path
    file: Path | None

    def places(self, names: Sequence[str]) -> list[Path]:
        return [self.file] if self.file else [self.folder / name for name in _file_names(names)]


def propose(
    files: Sequence[str], species: Sequence[str], out: Path, progress: Progress = silent
) -> Proposal:
    """Stock files for the species in those files. `out` is a folder, or a name ending in .toml."""
    file = out if out.suffix.casefold() == ".toml" and not out.is_dir() else None
    species = list(dict.fromkeys(species))
    if file and len(species) > 1:
        raise InputError("each species gets a file of its own.", "Give a folder as --out.", out)
    folder = out.parent if file else out
    from_here, from_there = (survey_patterns(files, start, folder) for start in (Path(), folder))
    request = _Request(species, from_there, folder, file)

    progress("Looking at the headings")
    seen = glance(from_here)
    suggestion = seen.suggestion
    if any(question.needed for question in suggestion.questions):
        return _unfinished(request, suggestion, seen.sources)
    given: dict[str, object] = {"files": from_here, "columns": suggestion.mapping}
    survey = None
    try:
        survey = read_survey(SurveySettings.model_validate(given), Path(), progress)
        design = choose_design(survey)
        given |= {choice.key.removeprefix("survey."): choice.setting for choice in design}
        settings = SurveySettings.model_validate(given)
        prepared = prepare_survey(survey, settings, Path(), Record())
    except InputError as error:
        # A faulty row, mapping or design may be cured by a setting, and that needs a stock file.
        if not (survey or error.line or suggestion.mapping):
            raise
        return _unfinished(request, suggestion, survey.sources if survey else seen.sources, error)
    return _finished(request, suggestion, prepared, design, progress)


def _unfinished(
    request: _Request,
    suggestion: Suggestion,
    sources: Sequence[Source],
    fault: InputError | None = None,
) -> Proposal:
    wanted = request.species or [suggestion.species]
    drafts = [
        Draft(path, text.unfinished(each, request.patterns, suggestion, fault), each)
        for each, path in zip(wanted, request.places(wanted), strict=True)
    ]
    return Proposal(drafts, suggestion, ready=False, fault=fault, sources=sources)


def _finished(
    request: _Request,
    suggestion: Suggestion,
    prepared: PreparedSurvey,
    design: Sequence[Choice],
    progress: Progress,
) -> Proposal:
    survey, hauls = prepared.survey, prepared.hauls
    census = take_census(survey, hauls)
    hauls = hauls[hauls["catch_recorded"]]
    used = f"{survey_title(hauls)}, {year_ranges(hauls['year'])}, {counted(len(hauls), 'haul')}"
    chosen, picked = [_asked_for(name, survey, census, used) for name in request.species], ""
    if not chosen:
        first, why = commonest(census)
        chosen, picked = [first], f"{first.name or first.species.code}, because {why}"
    chosen = list(dict.fromkeys(chosen))
    surveys = listed(sorted(set(hauls["survey"].unique()) - {""}))
    paths = request.places([each.name or each.species.code for each in chosen])
    drafts = []
    for each, path in zip(chosen, paths, strict=True):
        settings = StockSettings.model_validate(
            {
                "species": each.species.code,
                "survey": prepared.settings,
                "indicators": {"replicates": _FEWEST_REPLICATES},
            }
        )
        measured = measure(survey, settings, Path(), progress=progress)
        fitted = (c for c in measured.choices if c.assumed and c.setting is not None)
        choices = (*design, *fitted)
        title = capital(each.name or f"species {each.species.code}")
        title += f" ({surveys})" if surveys else ""
        about = f"{used}, of which {each.percent} caught this species."
        content = text.finished(title, about, measured, request.patterns, suggestion, choices)
        drafts.append(Draft(path, content, each.species.code, title, choices))
    skipped = [finding for finding in survey.findings if finding.code == "file_skipped"]
    return Proposal(
        drafts, suggestion, sources=survey.sources, skipped=skipped, hauls=used, census=census,
        picked=picked,
    )  # fmt: skip


def _asked_for(name: str, survey: Survey, census: Iterable[Occurrence], used: str) -> Occurrence:
    code = find_species(survey, name).code
    for each in census:
        if each.species.code == code:
            return each
    raise InputError(
        f'The species "{name}" is in the files, but was caught in none of the hauls used ({used}).',
        "Name only the files of the survey and season that catch it. Or write a stock file for "
        "another species, and change its species and its [survey] by hand.",
    )


def _file_names(names: Iterable[str]) -> list[str]:
    """Names that any system and shell takes, and that differ.

    >>> _file_names(["Églefin / haddock", "../x", "x", "鱈", "con"])
    ['eglefin_haddock.toml', 'x.toml', 'x_2.toml', 'stock.toml', 'con_2.toml']
    """
    taken, stems = {"con", "prn", "aux", "nul"}, []
    for name in names:
        letters = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode()
        stem = first = "_".join(re.findall("[a-z0-9]+", letters.lower()))[:60] or "stock"
        number = 1
        while stem in taken:
            stem = f"{first}_{(number := number + 1)}"
        taken.add(stem)
        stems.append(f"{stem}.toml")
    return stems
