"""Reading the files of the [indices] and [biology] sections."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
import pandas as pd

from monitor.data.errors import InputError
from monitor.data.findings import Choice, Finding
from monitor.data.indices import Biology, Growth, Index
from monitor.data.survey import Source
from monitor.data.text import counted, year_ranges
from monitor.readers.columns import Layout, open_tables
from monitor.readers.indices import tables
from monitor.readers.indices.settings import (
    HEAVIEST_KG,
    HIGHEST_MORTALITY,
    BiologySettings,
    IndexSettings,
)
from monitor.readers.indices.tables import INDICES, Found, table_indices
from monitor.readers.lowestoft import (
    ROLES,
    SPAWNERS,
    Fleet,
    Listing,
    Text,
    named_role,
    read_data,
    read_listing,
    read_tuning,
    split_text,
    type_code,
)
from monitor.readers.survey.records import Log, detached
from monitor.readers.tables.files import named_files, read_bytes
from monitor.readers.tables.sheets import name_key
from monitor.readers.tables.table import Part

# Sorting the files that a section names into Lowestoft files and tables.

_LOWESTOFT = (
    'If it is a Lowestoft file, it must have one line of title, then its type, such as "1 4", or '
    "100 plus its number of fleets."
)


@dataclass
class Files:
    """`loose` are data and tuning files that no index file lists; `tables` are the rest."""

    key: str
    base: Path
    listings: list[Listing] = field(default_factory=list)
    loose: list[Text] = field(default_factory=list)
    tables: list[Text] = field(default_factory=list)
    sources: list[Source] = field(default_factory=list)
    findings: list[Finding] = field(default_factory=list)

    @property
    def tuning(self) -> list[Text]:
        texts = [text for listing in self.listings for text in listing.tuning]
        texts += [text for text in self.loose if text.kind == "tuning"]
        return list({text.name: text for text in texts}.values())

    def open_tables(self, layout: Layout) -> list[Part]:
        try:
            opened = open_tables([text.name for text in self.tables], self.base, self.key, layout)
        except InputError as error:
            if not any(text.name == error.file and text.has_years for text in self.tables):
                raise
            remedy = f"{error.remedy} {_LOWESTOFT}"
            raise InputError(error.problem, remedy, error.file, error.line) from error
        self.sources += opened.sources
        self.findings += opened.findings
        return opened.parts

    def skip(self, name: str, lacking: str) -> None:
        message = f"The file {name} was skipped: it gives no {lacking}."
        self.findings.append(Finding("file_skipped", "noted", message, 1, name))


def sort_files(patterns: Sequence[str], base: Path, key: str) -> Files:
    files = Files(key, base)
    try:
        for path, name in named_files(patterns, base).items():
            text = split_text(read_bytes(path, name), name)
            if text.kind == "index":
                files.listings.append(listing := read_listing(text, path.parent))
                files.sources.append(listing.source)
                files.findings += listing.findings
            elif text.kind:
                files.loose.append(text)
            else:
                files.tables.append(text)
    except InputError as error:
        remedy = error.remedy.replace("survey.files", key)
        raise InputError(error.problem, remedy, error.file, error.line) from error
    listed = {t.name for each in files.listings for t in (*each.data.values(), *each.tuning)}
    files.loose = [text for text in files.loose if text.name not in listed]
    return files


# Weight, maturity and natural mortality at age, from tables and from Lowestoft data files.

EVERY_YEAR = 0
"""The year of a table that has none. Later years take its values."""


@dataclass(frozen=True)
class Quantity:
    words: str
    role: str
    highest: float
    remedy: str


QUANTITIES = {
    "weight_kg": Quantity("weight", "stock_weights", HEAVIEST_KG, "Give weights in kg."),
    "maturity": Quantity("maturity", "maturity", 1, "Give the share mature, from 0 to 1."),
    "natural_mortality": Quantity(
        "natural mortality", "natural_mortality", HIGHEST_MORTALITY, "Give it as a yearly rate."
    ),
}
_BY_ROLE = {quantity.role: name for name, quantity in QUANTITIES.items()}
_KG = {
    stem + unit: factor
    for stem in ("weight", "meanweight", "stockweight", "stockwt", "mass")
    for unit, factor in (("kg", 1.0), ("g", 1e-3), ("", np.nan))
} | {"stockwt": 1.0, "west": 1.0}
_LAYOUT = tables.ListingLayout(
    "table of biology",
    tables.SHARED
    | {
        "weight_kg": ("the weight", " ".join(_KG)),
        "maturity": ("the maturity", "maturity mat mature propmature proportionmature matprop"),
        "natural_mortality": ("the natural mortality", "naturalmortality m natmor"),
    },
    needs=[[["age"], list(QUANTITIES)]],
)
Piece = tuple[str, str, pd.DataFrame]
"""The name of a quantity, the file that gives it, and its table."""


def tables_at_age(files: Files, wanted: Sequence[str]) -> dict[str, pd.DataFrame]:
    """The `wanted` quantities that the files give. Sources and findings join those of `files`."""
    texts = [(role, text) for each in files.listings for role, text in each.data.items()]
    for text in files.loose:
        texts.append((role := _role(text), text))
        if role not in _BY_ROLE:
            files.skip(text.name, "stock weights, maturity or natural mortality")
    texts = [(_BY_ROLE[role], text) for role, text in texts if role in _BY_ROLE]
    if not texts and not files.tables:
        raise InputError(
            "there are no stock weights, maturity or natural mortality in biology.files.",
            "Name Lowestoft files whose second line gives the type 4, 5 or 6, or a table.",
            files.loose[0].name if files.loose else files.sources[0].path,
        )
    pieces = [_lowestoft(name, text, files) for name, text in texts if name in wanted]
    pieces += _tables(files, wanted) if files.tables else []
    joined = {name: _joined([p for p in pieces if p[0] == name], files) for name in wanted}
    return {name: table for name, table in joined.items() if not table.empty}


def _role(text: Text) -> str:
    return (named_role(text.name) or ROLES.get(type_code(text), "")) if text.kind == "data" else ""


def _lowestoft(name: str, text: Text, files: Files) -> Piece:
    quantity = QUANTITIES[name]
    data = read_data(text, quantity.role)
    files.sources.append(data.source)
    files.findings += [each for each in data.findings if each.code != "values_missing"]
    for row, column in np.argwhere(data.table.to_numpy() > quantity.highest)[:1]:
        value, age = data.table.to_numpy()[row, column], data.table.columns[column]
        problem = f"the {quantity.words} at age {age} is {value:g}, over {quantity.highest:g}."
        raise InputError(problem, quantity.remedy, text.name, data.lines[data.table.index[row]])
    return name, text.name, data.table


def _tables(files: Files, wanted: Sequence[str]) -> list[Piece]:
    parts = files.open_tables(_LAYOUT)
    pieces = []
    _LAYOUT.of_one_stock(parts)
    for part in parts:
        rows = _LAYOUT.table([part])
        dated = not rows.text("year").blank.all()
        years = rows.years("year") if dated else np.full(len(rows), EVERY_YEAR)
        ages, _ = tables.read_ages(rows)
        rows.refuse(np.isnan(ages), "age", "")
        cells = []
        for name in (name for name in wanted if name in part.columns):
            values = tables.amounts(rows, name) * (_kg(part) if name == "weight_kg" else 1)
            quantity = QUANTITIES[name]
            rows.refuse(values > quantity.highest, name, "which is too high", quantity.remedy)
            place = {"row": np.arange(len(rows)), "column": name, "year": years}
            cells.append(pd.DataFrame(place | {"age": ages.astype(np.int64), "value": values}))
        if cells:
            every, log = pd.concat(cells, ignore_index=True), Log(files.findings, rows, years)
            once = tables.without_repeats(every, ["column", "year", "age"], log)
            for column, own in once.groupby("column"):
                table = own.pivot_table("value", "year", "age", dropna=False)
                pieces.append((str(column), part.file, table))
    return pieces


def _kg(part: Part) -> float:
    heading = part.columns["weight_kg"].heading
    if np.isnan(factor := _KG.get(name_key(heading), np.nan)):
        problem = f'the unit of the column "{heading}" is not clear.'
        raise InputError(problem, "Name it weight_kg or weight_g, whichever it holds.", part.file)
    return factor


def _joined(pieces: list[Piece], files: Files) -> pd.DataFrame:
    """Files may share out the years or the ages, but must not disagree."""
    whole = pd.DataFrame()
    for name, file, table in pieces:
        words = QUANTITIES[name].words
        if table.isna().to_numpy().all():
            files.findings.append(_empty(words, file))
            continue
        mixed = not whole.empty and (EVERY_YEAR in whole.index) != (EVERY_YEAR in table.index)
        if mixed or ((whole - table).abs() > 1e-12).to_numpy().any():
            problem = f"the {words} differs from that of an earlier file or table."
            raise InputError(problem, "Keep one of them in biology.files.", file)
        whole = table if whole.empty else whole.combine_first(table)
    return whole if whole.empty else _with_gaps(whole, pieces[0][0], pieces[0][1], files)


def _empty(words: str, file: str) -> Finding:
    return Finding("values_missing", "noted", f"{file} gives no value of {words}.", 1, file)


def _with_gaps(table: pd.DataFrame, name: str, file: str, files: Files) -> pd.DataFrame:
    """A weight of 0 means that none was weighed, except at the youngest ages, where it is meant."""
    years, ages = (range(int(axis.min()), int(axis.max()) + 1) for axis in table.axes)
    table = table.reindex(pd.Index(list(years), name="year"))
    table = table.reindex(columns=pd.Index(list(ages), name="age"))
    if name == "weight_kg":
        weighed = np.logical_or.accumulate((table > 0).any().to_numpy())
        table = table.mask((table.to_numpy() == 0) & weighed)
    if count := int(table.isna().to_numpy().sum()):
        lacking = tuple(year for year in table.index[table.isna().any(axis=1)].tolist() if year)
        message = (
            f"{file} lacks {counted(count, 'value')} of {QUANTITIES[name].words}"
            f"{f' ({year_ranges(lacking)})' if lacking else ''}. Another year's value stands for "
            "each, or a younger age's where no year has one."
        )
        files.findings.append(Finding("biology_gaps", "filled", message, count, file, lacking))
    return table


# Reading the files of the [indices] and [biology] sections.

MID_YEAR = 0.5


@dataclass(frozen=True, eq=False)
class ReadIndices:
    indices: tuple[Index, ...] = ()
    sources: tuple[Source, ...] = ()
    findings: tuple[Finding, ...] = ()
    choices: tuple[Choice, ...] = ()


@dataclass(frozen=True, eq=False)
class ReadBiology:
    biology: Biology = field(default_factory=Biology)
    sources: tuple[Source, ...] = ()
    findings: tuple[Finding, ...] = ()


def read_indices(settings: IndexSettings, base: Path) -> ReadIndices:
    """One index for each survey in the files."""
    if not settings.files:
        return ReadIndices()
    files = sort_files(settings.files, base, "indices.files")
    _check_fleets(files)
    found = lowestoft_fleets(files)
    if files.tables:
        found += table_indices(files.open_tables(INDICES), files.findings)
    choices: list[Choice] = []
    indices = tuple(_settled(each, settings, choices) for each in usable(found, files))
    findings = tuple(map(detached, files.findings))
    return ReadIndices(indices, tuple(files.sources), findings, tuple(choices))


def read_biology(settings: BiologySettings, base: Path) -> ReadBiology:
    """What the files and the settings say of the fish."""
    if settings == BiologySettings():
        return ReadBiology()
    files = sort_files(settings.files, base, "biology.files")
    given = {name: getattr(settings, name) for name in QUANTITIES}
    tables = {name: _constant(value) for name, value in given.items() if value is not None}
    if settings.files:
        tables |= tables_at_age(files, [name for name in given if name not in tables])
    linf, k = settings.linf_cm, settings.k
    biology = Biology(
        **tables,
        growth=Growth(linf, k, settings.t0 or 0.0) if linf and k else None,
        length_weight=settings.length_weight,
        maturity_length=settings.maturity_length_cm,
    )
    return ReadBiology(biology, tuple(files.sources), tuple(map(detached, files.findings)))


def carried(given: Biology, years: list[int]) -> list[Finding]:
    """Where a table by year stops short of these years. One of a single row holds for all years."""
    found = []
    for name in ("weight_kg", "maturity", "natural_mortality"):
        held = getattr(given, name).dropna(how="all").index
        if len(held) > 1 and (lacking := tuple(year for year in years if year not in held)):
            message = (
                f"The table of {name} has no row for {year_ranges(lacking)}. The last year before "
                "stands in, or else the first."
            )
            found.append(Finding("biology_carried", "filled", message, len(lacking), "", lacking))
    return found


def _constant(given: float | dict[int, float]) -> pd.DataFrame:
    by_age = given if isinstance(given, dict) else {0: given}
    table = pd.DataFrame(by_age, [EVERY_YEAR], dtype=float).sort_index(axis=1)
    return table.rename_axis(index="year", columns="age")


def _check_fleets(files: Files) -> None:
    unfit = [listing.source.path for listing in files.listings if not listing.tuning]
    for name in unfit + [text.name for text in files.loose if text.kind != "tuning"]:
        if not files.tuning and not files.tables:
            problem = "this Lowestoft file is not a tuning file, and lists none."
            raise InputError(problem, "Name a tuning file or a table in indices.files.", name)
        files.skip(name, "survey index")


def lowestoft_fleets(files: Files) -> list[Found]:
    found = []
    for text in files.tuning:
        tuning = read_tuning(text)
        files.sources.append(tuning.source)
        files.findings += tuning.findings
        found += [Found(_as_index(fleet), text.name) for fleet in tuning.fleets]
    return found


def _as_index(fleet: Fleet) -> Index:
    if SPAWNERS in fleet.catch.columns:
        return Index(fleet.name, fleet.period, ssb=fleet.index[SPAWNERS].rename(None))
    return Index(fleet.name, fleet.period, fleet.index)


def usable(found: list[Found], files: Files) -> list[Found]:
    """Those that have a value. No two may share a name."""
    first: dict[str, Found] = {}
    for each in found:
        name = each.index.name
        if (other := first.setdefault(name, each)) is not each:
            problem = f'the survey "{name}" is in {other.file} too.'
            raise InputError(problem, f"Rename one, or keep one file in {files.key}.", each.file)
        if not each.index.years:
            message = f"{name} was left out: it has no value in {each.file}."
            files.findings.append(Finding("index_empty", "dropped", message, 1, each.file))
    if not (kept := [each for each in found if each.index.years]):
        raise InputError("every value is missing.", "Fill in the indices.", found[0].file)
    return kept


def _settled(found: Found, settings: IndexSettings, choices: list[Choice]) -> Index:
    """The index with the timing and the plus group that the stock file or a default gives it."""
    index, name = found.index, found.index.name
    time = settings.timing.get(name) if isinstance(settings.timing, dict) else settings.timing
    if time is not None or not found.timed:
        reason = f"{found.file} does not give it" if time is None else ""
        time = MID_YEAR if time is None else time
        index = replace(index, period=(time, time))
        words = f"{time:g} of the year"
        choices.append(Choice("indices.timing", f"Time of {name}", words, bool(reason), reason))
    if not index.at_age.empty and not index.plus:
        index = replace(index, plus=settings.plus_group)
        stated = "plus_group" in settings.model_fields_set
        reason = "" if stated else f"{found.file} marks no plus group"
        words = f"{index.at_age.columns[-1]} {'and older' if index.plus else 'alone'}"
        choices.append(
            Choice("indices.plus_group", f"Last age of {name}", words, not stated, reason)
        )
    return index
