"""The stock files to write for a survey, and their text."""

import re
import textwrap
import unicodedata
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import tomlkit
from tomlkit.items import Item

from monitor.analyses.cusum import FEWEST_REFERENCE_YEARS
from monitor.data.errors import InputError
from monitor.data.findings import Choice, Finding
from monitor.data.survey import Source, Survey
from monitor.data.text import capital, counted, listed, year_ranges
from monitor.indicators.survey import PreparedSurvey, prepare_survey
from monitor.readers import find_species, read_survey
from monitor.readers.survey.plain.headings import Question, Suggestion
from monitor.runtime.progress import Progress, silent
from monitor.stockfile.settings import StockSettings, SurveySettings
from monitor.workflow.draft.survey import (
    Occurrence,
    choose_design,
    commonest,
    glance,
    mixed_gears,
    survey_patterns,
    take_census,
)
from monitor.workflow.load import Measured, measure, survey_title

# Writing TOML in which text from the data stays text.

WIDTH = 100
_NOTE_COLUMN = 30


def printable(text: str) -> str:
    """Text on one line, with nothing that could end a comment or steer a terminal."""
    return "".join(letter if letter.isprintable() else " " for letter in text)


def value(given: object) -> str:
    r"""A value as TOML.

    >>> print(value({"join": ('a"b', "c\\d")}), value(17.0), value([2, 6]))
    { join = ["a\"b", "c\\d"] } 17 [2, 6]
    """
    # TOML allows some letters in a text that would steer a terminal or an editor.
    return "".join(c if c.isprintable() else f"\\U{ord(c):08X}" for c in _item(given).as_string())


def _item(given: Any) -> Item:
    if isinstance(given, Mapping):
        table = tomlkit.inline_table().append(None, tomlkit.ws(" "))
        table.update({key: _item(each) for key, each in given.items()})
        return table.append(None, tomlkit.ws(" "))
    if isinstance(given, list | tuple):
        array = tomlkit.array()
        array.extend(map(_item, given))
        return array
    return tomlkit.item(int(given) if isinstance(given, float) and given.is_integer() else given)


def comment(text: str) -> list[str]:
    lines = textwrap.wrap(printable(text), WIDTH - 2, break_on_hyphens=False)
    return [f"# {line}" for line in lines]


def setting(key: str, given: object, note: str = "") -> list[str]:
    """The lines of one setting, with its note beside it if there is room, and else above it."""
    line = f"{key} = {value(given)}"
    if len(line) > WIDTH and isinstance(given, list | tuple):
        return [*comment(note), f"{key} = [", *(f"    {value(each)}," for each in given), "]"]
    beside = f"{line:<{_NOTE_COLUMN}}  # {printable(note)}" if note else line
    return [beside] if len(beside) <= WIDTH else [*comment(note), line]


# The text of a drafted stock file.

OPEN = "FILL IN"
_EVERY_KEY = (
    "Every other setting is shown in template.toml, in the folder stock_configs of stock-monitor."
)
_FILES = "relative paths start at this file's folder"
_FITTED = (
    "Fitted on the assumed reference years. With other years, delete a line to have it refitted."
)
_OTHER_UNIT = (
    'For any other unit, give a factor to ours: length_cm = { column = "L", factor = 2.54 }.'
)
_SAME_NAME = 'A name can stand only once, so list its headings: weight_kg = ["Catch", "Wt"].'


def finished(
    title: str,
    about: str,
    measured: Measured,
    files: Sequence[str],
    suggestion: Suggestion,
    choices: Sequence[Choice],
) -> str:
    """A file that runs as it is. `choices` are the defaults to write down."""
    species = measured.species
    names = ", ".join(filter(None, [species.scientific_name, species.common_name]))
    return _joined(
        [*comment(f"Written by monitor init. {about}"), *comment(_EVERY_KEY)],
        [
            *setting("format_version", 1),
            *setting("name", title, "the report's title"),
            *setting("species", species.code, names or "its code in the data"),
        ],
        _reference(measured),
        ["[survey]", *setting("files", files, _FILES), *_section("survey", choices)],
        _gears(measured),
        _season(measured),
        _columns(suggestion),
        *(
            [f"[{name}]", *comment(_FITTED), *lines]
            for name in ("indicators", "spatial")
            if (lines := list(_section(name, choices)))
        ),
    )


def unfinished(
    species: str, files: Sequence[str], suggestion: Suggestion, fault: InputError | None
) -> str:
    """A file for data that cannot be read yet, because of a `fault` or an open question."""
    heading = comment(f"Written by monitor init, and not finished: see what is marked {OPEN}.")
    if fault:
        heading = comment(f"Written by monitor init, which could not use the data yet: {fault}")
    note = "its code in the data, or its name" if species else f"{OPEN}: its code or name"
    return _joined(
        [*heading, *comment(_EVERY_KEY)],
        [*setting("format_version", 1), *setting("species", species or OPEN, note)],
        [
            *comment("Years in which the stock was in an acceptable state. Else some are assumed."),
            '# reference_years = "1995-2004"',
        ],
        ["[survey]", *setting("files", files, _FILES)],
        _columns(suggestion),
    )


def mapping_lines(suggestion: Suggestion) -> list[str]:
    return [f"{ours} = {value(own)}" for ours, own in suggestion.mapping.items()]


def option_lines(question: Question) -> list[str]:
    return [f"{ours} = {value(own)}" for ours, own in question.options]


def _joined(*blocks: Sequence[str]) -> str:
    return "\n\n".join("\n".join(block) for block in blocks if block) + "\n"


def _reference(measured: Measured) -> list[str]:
    years = measured.reference_years
    (choice,) = (each for each in measured.choices if each.key == "reference_years")
    text = (
        "Yours to decide: the years in which the stock was in an acceptable state. Until you "
        f"remove the # below, the report says that it assumed these, because {choice.reason}."
    )
    if len(years) < FEWEST_REFERENCE_YEARS:
        text = (
            "The years in which the stock was in an acceptable state are yours to decide, once the "
            f"files hold more years: a status needs at least {FEWEST_REFERENCE_YEARS}, and a later "
            "one to judge. Until then the report describes the stock, and assumes these."
        )
    return [*comment(text), f"# reference_years = {value(year_ranges(years).replace('–', '-'))}"]


def _gears(measured: Measured) -> list[str]:
    if not (gears := mixed_gears(measured.prepared.hauls)):
        return []
    text = (
        f"The hauls of the gears {listed(gears, limit=8)} are pooled as if all caught alike. To "
        "keep to the commonest, remove the # below."
    )
    return [*comment(text), f"# gear = {value(gears[0])}"]


def _season(measured: Measured) -> list[str]:
    """Written down, so that it holds when another season comes to have more hauls."""
    for choice in measured.choices:
        if choice.key == "survey.where":
            return ["[survey.where]", *comment(f"{capital(choice.reason)}."), choice.value]
    return []


def _section(name: str, choices: Sequence[Choice]) -> Iterator[str]:
    for choice in choices:
        section, _, key = choice.key.partition(".")
        if section == name:
            yield ""
            yield from comment(f"{choice.label}: {choice.value}. {capital(choice.reason)}.")
            yield from setting(key, choice.setting)


def _columns(suggestion: Suggestion) -> list[str]:
    lines = mapping_lines(suggestion)
    names = list(suggestion.mapping)
    for question in suggestion.questions:
        mark = OPEN if question.needed else "Not used until you answer"
        lines += ["", *comment(f"{mark}. {question.text}")]
        lines += [f"# {line}" for line in option_lines(question)]
        names += dict(question.options)
    if not lines:
        return []
    about = ["Our name, with its unit, and then your heading."]
    if suggestion.questions:
        about += ["To answer a question, remove the # from the line that is right.", _OTHER_UNIT]
        about += [_SAME_NAME] * (len(set(names)) < len(names))
    notes = [line for note in suggestion.notes for line in comment(note)]
    return ["[survey.columns]", *comment(" ".join(about)), *lines, *([""] if notes else []), *notes]


# From the files that a user names to the stock files to write.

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
        prepared = prepare_survey(survey, settings)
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
        Draft(path, unfinished(each, request.patterns, suggestion, fault), each)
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
        measured = measure(prepared, settings, progress=progress)
        fitted = (c for c in measured.choices if c.assumed and c.setting is not None)
        choices = (*design, *fitted)
        title = capital(each.name or f"species {each.species.code}")
        title += f" ({surveys})" if surveys else ""
        about = f"{used}, of which {each.percent} caught this species."
        content = finished(title, about, measured, request.patterns, suggestion, choices)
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
