"""The text of a drafted stock file."""

from collections.abc import Iterator, Sequence

from monitor.analyses.cusum import FEWEST_REFERENCE_YEARS
from monitor.data.errors import InputError
from monitor.data.findings import Choice
from monitor.data.text import capital, listed, year_ranges
from monitor.readers.plain.questions import Question
from monitor.readers.plain.suggest import Suggestion
from monitor.stock.draft.design import mixed_gears
from monitor.stock.draft.toml import comment, setting, value
from monitor.stock.measuring import Measured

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
