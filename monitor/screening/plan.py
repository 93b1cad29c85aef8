"""The stocks that one stock file stands for, and the whole result of one of them."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cache, partial
from pathlib import Path
from typing import TypeVar

from pydantic import ValidationError

from monitor.data.errors import InputError, near_matches
from monitor.data.settings import Settings
from monitor.data.survey import Species, Survey
from monitor.data.text import capital, listed, plain
from monitor.indicators.hauls import Record
from monitor.indicators.survey import select_hauls
from monitor.readers import ReadSettings, find_species
from monitor.readers.survey.groups import matching_species, with_groups
from monitor.runtime.progress import Progress
from monitor.screening.recording import RARE_BELOW, Doubt, Presence, find_presence, recording_doubts
from monitor.screening.records import Identity
from monitor.stockfile.read import StockFile, read_stock_file
from monitor.stockfile.settings import ALL, ScreeningSettings, SpeciesSettings, StockSettings
from monitor.workflow.load import Surveys, blaming, load
from monitor.workflow.result import Result
from monitor.workflow.status import judge_stock, with_model_input

# The stocks that one stock file stands for.

_Section = TypeVar("_Section", bound=Settings)


@dataclass(frozen=True)
class Job:
    """One stock. It is not computed if it is `rare`, which says how rare, or has a `fault`."""

    identity: Identity
    settings: StockSettings
    doubts: tuple[Doubt, ...] = ()
    rare: str = ""
    fault: str = ""


def expand(stock: StockFile, label: str, surveys: Surveys) -> list[Job]:
    """`label` names the stock file among the others."""
    settings = stock.settings
    read, polygons = partial(surveys.survey, stock), surveys.polygon_files(stock)
    survey = with_groups(read(settings.survey), settings.groups)

    @cache
    def presence(area: str) -> Presence:
        ground = _merged(settings.survey, settings.screening.areas.get(area))
        return find_presence(survey, select_hauls(survey.hauls, ground, polygons, Record()))

    doubts = recording_doubts(presence(""), settings.groups)
    if not settings.expands:
        species = find_species(survey, settings.species)
        identity = _identity(species, label, "", settings.name or label, label)
        return [
            Job(
                identity.model_copy(update={"id": label}),
                settings,
                (*doubts.get(species.code, ()),),
            )
        ]
    chosen, faults = _species(survey, settings, presence(""))
    overrides = _overrides(survey, settings.screening)
    title = settings.name or label
    everywhere = (
        () if any(own.areas for own in overrides.values()) else (*settings.screening.areas,)
    )
    uses = Counter(map(_name, chosen))
    jobs = []
    for species in chosen:
        own = overrides.get(species.code, SpeciesSettings())
        name = own.name or _name(species) + f" ({species.code})" * (uses[_name(species)] > 1)
        for area in own.areas or everywhere or [""]:
            hauls = presence(area).best_run.get(species.code, 0)
            if hauls or not everywhere:
                short = ", ".join(filter(None, [name, area]))
                identity = _identity(species, label, area, f"{short}, {title}", title)
                job = Job(identity, settings, (*doubts.get(species.code, ()),), _rarity(hauls))
                jobs.append(_with_settings(job, short, own, read))
    for name, fault in faults.items():
        identity = _identity(Species(name), label, "", f"{name}, {title}", title)
        jobs.append(Job(identity, settings, fault=fault))
    return jobs


def _overrides(survey: Survey, screening: ScreeningSettings) -> dict[str, SpeciesSettings]:
    """Sections that name one species add up. Where they differ, a name goes before a pattern."""
    found: dict[str, SpeciesSettings] = {}
    for name in sorted(screening.species, key=lambda each: "*" not in each):
        own = screening.species[name]
        for code in matching_species(survey, [name], "[screening.species]"):
            found[code] = _together(found[code], own) if code in found else own
    return found


def _together(first: _Section, second: _Section) -> _Section:
    changes = {key: getattr(second, key) for key in second.model_fields_set}
    for key, value in changes.items():
        if isinstance(value, Settings):
            changes[key] = _together(getattr(first, key), value)
    return first.model_copy(update=changes)


def _species(
    survey: Survey, settings: StockSettings, presence: Presence
) -> tuple[list[Species], dict[str, str]]:
    """Those to screen, and the fault of each that is asked for and not found."""
    screening, faults = settings.screening, {}
    wanted = screening.only if settings.species.casefold() == ALL else (settings.species,)
    chosen = {} if wanted else dict(presence.species)
    for name in wanted:
        try:
            for code in matching_species(survey, [name], "species"):
                chosen[code] = presence.species.get(code) or find_species(survey, code)
        except InputError as error:
            faults[name] = " ".join(str(error).split())
    excluded = set(matching_species(survey, screening.exclude, "screening.exclude"))
    return [species for code, species in chosen.items() if code not in excluded], faults


def _with_settings(
    job: Job, name: str, own: SpeciesSettings, read: Callable[[ReadSettings], Survey]
) -> Job:
    """The job with the settings of its stock alone, in place of the whole file's."""
    settings, code = job.settings, job.identity.species
    area = settings.screening.areas.get(job.identity.area)
    changes = {key: getattr(own, key) for key in own.model_fields_set - {"areas"}}
    try:
        changes |= {
            "survey": _merged(_merged(settings.survey, area), own.survey),
            "indicators": _merged(settings.indicators, own.indicators),
            "spatial": _merged(settings.spatial, own.spatial),
            "index": _merged(settings.index, own.index),
            "series": tuple(
                each.model_copy(update={"survey": _merged(each.survey, area), "species": ""})
                for each in settings.series
                if code in settings.groups or (read(each.survey).catches["species"] == code).any()
            ),
        }
    except ValidationError as error:
        why = error.errors()[0]["msg"].removeprefix("Value error, ")
        return replace(job, fault=f"Its own settings do not go with the stock file's: {why}.")
    changes |= {
        "name": name,
        "species": code,
        "screening": ScreeningSettings(),
        "groups": {code: settings.groups[code]} if code in settings.groups else {},
    }
    return replace(job, settings=settings.model_copy(update=changes))


def _merged(section: _Section, changes: Settings | None) -> _Section:
    if changes is None or not changes.model_fields_set:
        return section
    given = section.model_dump(exclude_unset=True) | changes.model_dump(exclude_unset=True)
    return type(section).model_validate(given)


def _identity(species: Species, label: str, area: str, name: str, survey: str) -> Identity:
    return Identity(
        id="/".join(filter(None, [label, species.code, area])),
        stock=name,
        species=species.code,
        scientific_name=species.scientific_name,
        common_name=species.common_name,
        area=area,
        survey=survey,
        stock_file=label,
    )


def _name(species: Species) -> str:
    numbered = f"Species {species.code}" if species.code.isdigit() else species.code
    return capital(species.common_name) or species.scientific_name or numbered


def _rarity(hauls: float) -> str:
    if hauls >= RARE_BELOW:
        return ""
    if not hauls:
        return "It was caught in none of the hauls that are used."
    return (
        f"Even in its best years it was caught in only {plain(hauls, 2)} hauls a year; "
        f"{RARE_BELOW} are needed."
    )


# The whole result of one stock of a file that stands for several.


def run_one(
    path: Path, wanted: str, data_dir: Path | None, as_of: int | None, progress: Progress
) -> tuple[Result, str]:
    """The result, led by any doubt about the recording, and a name for its folder."""
    stock = read_stock_file(path, data_dir)
    surveys = Surveys()
    with blaming(stock):
        surveys.survey(stock, stock.settings.survey, progress)
        job = _chosen(expand(stock, path.stem, surveys), wanted)
    stock = replace(stock, settings=job.settings)
    measured = load(stock, as_of, progress, surveys=surveys)
    result = with_model_input(judge_stock(stock, measured, as_of), stock, measured)
    doubts = [doubt.message for doubt in job.doubts if doubt.weighs_on(result)]
    return replace(
        result, doubts=(*doubts, *result.doubts), caveats=(*doubts, *result.caveats)
    ), job.identity.file_name


def _chosen(jobs: Sequence[Job], wanted: str) -> Job:
    """The stock with that name or id, or the only one of that species."""

    def names(job: Job) -> list[str]:
        own = job.identity
        return [
            own.stock,
            own.id,
            job.settings.name,
            own.species,
            own.scientific_name,
            own.common_name,
        ]

    found = [job for job in jobs if wanted.casefold() in map(str.casefold, names(job))]
    if len(found) == 1 and found[0].fault:
        raise InputError(found[0].fault)
    if len(found) == 1:
        return found[0]
    choices = [job.settings.name or job.identity.stock for job in found or jobs]
    near = choices if found else near_matches(wanted, choices) or choices[:3]
    quoted = listed((f'"{name}"' for name in near), "or", limit=6)
    problem = f'"{wanted}" is {"more than one" if found else "none"} of its stocks.'
    raise InputError(problem, f"Give --stock a name such as {quoted}.")
