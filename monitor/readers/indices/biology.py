"""Weight, maturity and natural mortality at age, from tables and from Lowestoft data files."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from monitor.data.errors import InputError
from monitor.data.findings import Finding
from monitor.data.text import counted, year_ranges
from monitor.readers.indices import columns
from monitor.readers.indices.files import Files
from monitor.readers.indices.settings import HEAVIEST_KG, HIGHEST_MORTALITY
from monitor.readers.log import Log
from monitor.readers.lowestoft.data import ROLES, named_role, read_data, type_code
from monitor.readers.lowestoft.lines import Text
from monitor.readers.tables.sheets import name_key
from monitor.readers.tables.table import Part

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
_LAYOUT = columns.ListingLayout(
    "table of biology",
    columns.SHARED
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
        ages, _ = columns.read_ages(rows)
        rows.refuse(np.isnan(ages), "age", "")
        cells = []
        for name in (name for name in wanted if name in part.columns):
            values = columns.amounts(rows, name) * (_kg(part) if name == "weight_kg" else 1)
            quantity = QUANTITIES[name]
            rows.refuse(values > quantity.highest, name, "which is too high", quantity.remedy)
            place = {"row": np.arange(len(rows)), "column": name, "year": years}
            cells.append(pd.DataFrame(place | {"age": ages.astype(np.int64), "value": values}))
        if cells:
            every, log = pd.concat(cells, ignore_index=True), Log(files.findings, rows, years)
            once = columns.without_repeats(every, ["column", "year", "age"], log)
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
