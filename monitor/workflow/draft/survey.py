"""A first look at a survey's files: their paths, species, and design."""

import glob
import os
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import pandas as pd

from monitor.data.errors import InputError, near_matches
from monitor.data.findings import Choice
from monitor.data.survey import Source, Species, Survey
from monitor.data.text import counted, listed
from monitor.geo.polygons import PolygonFiles
from monitor.indicators.hauls import Record
from monitor.indicators.settings import SelectionSettings
from monitor.indicators.survey import select_hauls
from monitor.readers import ReadSettings
from monitor.readers.species import describe_species
from monitor.readers.survey.plain.headings import Suggestion, suggest_columns
from monitor.readers.survey.sources import open_files, survey_headings
from monitor.runtime.progress import silent

# The files that the user names, and patterns that find the same ones from the stock file.

_MAGIC = re.compile(r"[*?[]")


def survey_patterns(given: Sequence[str], folder: Path, stock_folder: Path) -> list[str]:
    """Patterns for `survey.files` that start from `folder`, for names from the command line.

    Stock files, also those still to be written to `stock_folder`, are kept out of their reach.
    """
    patterns: list[str] = []
    for name in given:
        path = Path(name) if os.path.lexists(name) else Path(os.path.expanduser(name))  # noqa: PTH111
        if path.is_file():
            patterns += [] if _is_stock_file(path) else [_pattern(path, folder)]
            continue
        root, wildcard = (path, "") if path.is_dir() else _split_glob(path)
        names = glob.glob(wildcard or "*", root_dir=root, recursive=True)  # noqa: PTH207
        found = sorted(root / each for each in names if (root / each).is_file())
        tables = [each for each in found if not _is_stock_file(each)]
        if not tables:
            raise _nothing_there(path)
        exposed = tables != found or root.resolve() == stock_folder.resolve()
        if exposed and (not wildcard or wildcard.endswith("*")):
            for table in tables:
                ending = _escaped(table.suffix)
                by_ending = _pattern(root, folder, f"{wildcard or '*'}{ending}")
                patterns.append(by_ending if ending else _pattern(table, folder))
        else:
            patterns.append(_pattern(root, folder, wildcard))
    if not patterns:
        raise InputError(
            "monitor init needs the files of a survey, not a stock file.",
            "To get the report of a stock file, use monitor run.",
        )
    return list(dict.fromkeys(patterns))


def _is_stock_file(path: Path) -> bool:
    return path.suffix.casefold() == ".toml"


def _split_glob(path: Path) -> tuple[Path, str]:
    """The longest start of a glob that is a real folder, and the rest."""
    root = next((each for each in path.parents if each.is_dir()), Path())
    return root, path.relative_to(root).as_posix()


def _pattern(path: Path, folder: Path, wildcard: str = "") -> str:
    """A name is tried as it stands before it is taken for a glob, so most need no escaping."""
    name = _relative(path, folder)
    if not wildcard:
        if _escaped(name) == glob.escape(name):
            return name
        wildcard = "*" if path.is_dir() else ""
    return "/".join(part for part in (_escaped(name), wildcard) if part not in ("", "."))


def _escaped(name: str) -> str:
    r"""A glob for a name, which may hold what patterns treat specially or TOML cannot hold.

    >>> _escaped("~/a[1]\\b "), _escaped("année/cod.csv")
    ('[~]/a[[]1]?b[ ]', 'année/cod.csv')
    """
    return re.sub(r"^[~\s]|\s$", r"[\g<0>]", re.sub(r"[\\\ud800-\udfff]", "?", glob.escape(name)))


def _relative(path: Path, folder: Path) -> str:
    """The way from the folder to the path. Past a link, `..` does not lead where it seems to.

    A full path stays one unless it is inside the folder, so that the stock file can be moved.
    """
    try:
        way = os.path.relpath(path, folder)
        if path.is_absolute() and Path(way).parts[:1] == ("..",):
            return path.as_posix()
        if (folder / way).resolve() != path.resolve():
            way = os.path.relpath(path.resolve(), folder.resolve())
    except ValueError:  # another drive
        return path.resolve().as_posix()
    return Path(way).as_posix()


def _nothing_there(path: Path) -> InputError:
    remedy = "Name the survey's files, their folder, or a pattern such as data/*.csv."
    if path.is_dir():
        inner = sorted(str(each) for each in path.glob("[!.]*") if each.is_dir())
        if inner:
            remedy = f"Name the folder of the survey itself: {listed(inner, 'or', limit=8)}."
        return InputError("this folder holds no file of a survey.", remedy, path)
    if _MAGIC.search(str(path)):
        return InputError("no file matches this pattern.", remedy, path)
    if near := near_matches(path.name, (each.name for each in path.parent.glob("*")), 1):
        remedy = f"Did you mean {path.parent / near[0]}?"
    return InputError("there is no such file or folder.", remedy, path)


# A first look at files that no stock file describes yet.

_PLAIN = "plain table"


@dataclass(frozen=True)
class Glance:
    """The files of a known format, and a mapping for tables with headings of the user's own."""

    sources: Sequence[Source]
    suggestion: Suggestion


def glance(patterns: Sequence[str]) -> Glance:
    """Tables beside an exchange format get no mapping: most are derived from it, or are notes."""
    sources = open_files(ReadSettings(files=tuple(patterns)), Path(), silent, go_on=True).sources
    if any(source.format != _PLAIN for source in sources):
        return Glance(sources, Suggestion({}))
    suggestion = suggest_columns(survey_headings(patterns, Path()))
    if suggestion.columns:
        # A heading can be understood in a table that is not read for it.
        mapped = ReadSettings.model_validate({"files": patterns, "columns": suggestion.mapping})
        idle = open_files(mapped, Path(), silent, go_on=True).idle
        columns = {name: own for name, own in suggestion.columns.items() if name not in idle}
        suggestion = replace(suggestion, columns=columns)
    return Glance((), suggestion)


# Which species a survey catches, and how often.


@dataclass(frozen=True)
class Occurrence:
    """A species in the hauls used: the share that caught it, and its years of each kind."""

    species: Species
    share: float
    years: tuple[int, ...]
    measured_years: int
    aged_years: int

    @property
    def percent(self) -> str:
        return f"{self.share:.0%}" if self.share >= 0.01 else "<1%"

    @property
    def name(self) -> str:
        """A name for people. It is "" where only a number is known."""
        code = self.species.code
        worded = "" if any(map(str.isdigit, code)) else code
        return self.species.common_name or self.species.scientific_name or worded


def take_census(survey: Survey, hauls: pd.DataFrame) -> list[Occurrence]:
    """The species of those hauls, the one in most hauls first."""
    recorded = hauls.loc[hauls["catch_recorded"], ["haul_id", "year"]]
    quantities = survey.catches[["count", "weight_kg"]]
    present = (quantities > 0).any(axis=1) | quantities.isna().all(axis=1)
    caught = survey.catches[present & survey.catches["valid"]].merge(recorded, on="haul_id")
    measured = survey.lengths[["haul_id", "species"]].merge(recorded, on="haul_id")
    fish = survey.specimens
    fish = fish[fish["year"].isin(recorded["year"]) & fish["age"].notna()]
    fish = fish[fish["haul_id"].isin(recorded["haul_id"]) | (fish["haul_id"] == "")]
    with_lengths, with_ages = (
        rows.groupby("species")["year"].nunique() for rows in (measured, fish)
    )
    found = [
        Occurrence(
            describe_species(survey, str(code)),
            len(years) / len(recorded),
            tuple(sorted(years.unique().tolist())),
            int(with_lengths.get(code, 0)),
            int(with_ages.get(code, 0)),
        )
        for code, years in caught.groupby("species")["year"]
    ]
    return sorted(found, key=lambda each: -each.share)


def commonest(census: Sequence[Occurrence]) -> tuple[Occurrence, str]:
    """The species for a first report, and why: one with a name and lengths, if any has them."""
    if not census:
        raise InputError("the hauls caught nothing.", "Add the files of their catches or lengths.")
    named = [each for each in census if each.name] or list(census)
    measured = [each for each in named if 2 * each.measured_years > len(each.years)] or named
    chosen = measured[0]
    why = "the survey catches it in more hauls than any other species"
    if chosen is not census[0]:
        why += " with a known name" if chosen is named[0] else " with a known name and lengths"
    return chosen, why


# The keys of `[survey]` that a first stock file states: survey, season, strata and effort.

MEDITS_BANDS = (10, 50, 100, 200, 500, 800)
_OTHER_BANDS = "MEDITS GSA 29"
"""The Black Sea, whose bands differ by country."""
_BY_RECTANGLE = {"NS-IBTS"}
_NEARLY_ALL = 0.9


def choose_design(survey: Survey) -> list[Choice]:
    """Each choice with its `setting`. What is not among them is left to the run's own default."""
    names = list(_survey(survey.hauls))
    selection = SelectionSettings(name=tuple(choice.value for choice in names))
    record = Record()
    hauls = select_hauls(survey.hauls, selection, PolygonFiles(), record)
    every = survey.hauls[survey.hauls["survey"].isin(hauls["survey"])]
    return [
        *names,
        *_quarter(every, record),
        *_strata(survey, hauls),
        *_effort(survey, hauls),
    ]


def _chosen(key: str, label: str, value: str, reason: str, setting: str | int) -> Choice:
    return Choice(f"survey.{key}", label, value, True, reason, setting)


def _survey(hauls: pd.DataFrame) -> Iterator[Choice]:
    sizes = hauls["survey"].value_counts().drop("", errors="ignore")
    if len(sizes) > 1:
        name = str(sizes.index[0])
        reason = f"the files hold {listed(sorted(sizes.index))}, and this one has the most hauls"
        yield _chosen("name", "Survey", name, reason, name)


def _quarter(hauls: pd.DataFrame, record: Record) -> Iterator[Choice]:
    """An only quarter is written down too, so that it holds when other seasons' files are added."""
    stated = hauls["quarter"]
    if taken := next((each for each in record.choices if each.key == "survey.quarter"), None):
        quarters = stated.fillna(hauls["date"].dt.quarter).dropna().unique()
        held = listed(f"{quarter:.0f}" for quarter in sorted(quarters))
        reason = f"the files hold quarters {held}, and this one has the most hauls"
        yield _chosen("quarter", "Quarter", taken.value, reason, int(taken.value))
    elif stated.notna().all():
        only = int(stated.iloc[0])
        yield _chosen("quarter", "Quarter", str(only), "the files hold no other", only)


def _strata(survey: Survey, hauls: pd.DataFrame) -> Iterator[Choice]:
    names = set(hauls["survey"].unique()) - {""}
    medits = any(finding.code == "no_strata_table" for finding in survey.findings)
    if not survey.strata.empty:
        sampled = survey.strata["stratum"].isin(hauls["stratum"]).sum()
        value = f"{counted(sampled, 'stratum', 'strata')}, weighted by area"
        yield _chosen("strata", "Strata", value, "the files hold a table of strata", "table")
    elif medits and _OTHER_BANDS not in names and _usual(hauls["depth_m"].between(10, 800)):
        reason = (
            "MEDITS is stratified by depth, and no file gives the areas of its strata. Each band "
            "therefore counts by its share of the hauls, and there are no totals. For those, add "
            'the table of strata to the files, set strata = "table" and delete depth_bands'
        )
        yield _chosen("strata", "Strata", "depth bands", reason, "depth")
        value, reason = (
            f"{listed(map(str, MEDITS_BANDS))} m",
            "they are the standard ones of MEDITS",
        )
        yield Choice("survey.depth_bands", "Limits of the bands", value, True, reason, MEDITS_BANDS)
    elif names and names <= _BY_RECTANGLE and _usual(hauls["rectangle"] != ""):
        reason = f"{listed(names)} is laid out by rectangle, and ICES averages its indices that way"
        yield _chosen("strata", "Strata", "ICES rectangles", reason, "rectangle")
    else:
        reason = "the files hold no table of strata"
        if _usual(hauls["stratum"] != ""):
            reason = "the hauls name their strata, but no file gives the areas"
        reason += (
            ', so every haul counts the same. A stratified survey should use its own: "table" (a '
            'file of stratum and area_km2 among the files), "rectangle", "depth" or a polygon file'
        )
        yield _chosen("strata", "Strata", "none", reason, "none")


def _effort(survey: Survey, hauls: pd.DataFrame) -> Iterator[Choice]:
    swept = hauls["distance_m"].notna() & hauls["wing_spread_m"].notna()
    if not survey.strata.empty and _usual(swept) and not _usual(hauls["swept_area_km2"].notna()):
        reason = (
            "the hauls give their distances and the width of the net, which with the areas of the "
            "strata give totals"
        )
        yield _chosen("effort", "Effort", "km² swept", reason, "km2")


def mixed_gears(hauls: pd.DataFrame) -> list[str]:
    """The gears of the latest year, the commonest first, unless one made nearly all its hauls."""
    gears = hauls["gear"][(hauls["year"] == hauls["year"].max()) & (hauls["gear"] != "")]
    shares = gears.value_counts(normalize=True)
    return [str(gear) for gear in shares.index] if shares.max() < _NEARLY_ALL else []


def _usual(true: pd.Series) -> bool:
    return bool(true.mean() >= _NEARLY_ALL)
