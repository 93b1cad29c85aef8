"""The hauls that the stock file leaves out, which go before any of their values is read."""

import fnmatch
import math
import operator
import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

import numpy as np
import tomlkit

from monitor.data.arrays import Bools
from monitor.data.errors import InputError, near_matches
from monitor.data.findings import Finding
from monitor.data.settings import EARLIEST_YEAR, LATEST_YEAR
from monitor.data.text import listed
from monitor.readers.survey.records import Log
from monitor.readers.tables.labels import Labels, group
from monitor.readers.tables.sheets import Sheet, name_key
from monitor.readers.tables.table import Column, Part, Table, columns_beside
from monitor.readers.tables.values import parse_number

VALUE_REMEDY = "Correct the value, or leave the haul out with survey.exclude_hauls."
WHERE = "where:"
"""Before a heading's name key, the name in a part of a column that hauls are chosen by."""
_COMPARISON = re.compile(r"([<>]=?)\s*(.+)")
_OPERATORS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}


class Exclusion:
    """Applies `exclude_hauls` and `where` of the stock file, and remembers what they matched."""

    def __init__(self, patterns: Sequence[str], where: Mapping[str, Sequence[str]]) -> None:
        self._patterns = {pattern: re.compile(fnmatch.translate(pattern)) for pattern in patterns}
        self._where = where
        self._unused = set(patterns)
        self._seen: dict[str, None] = {}
        self._unchosen: set[str] = set()

    def choose(self, log: Log, names: Labels) -> None:
        """Apply `where` to a table of hauls. From then on, `matches` knows the others."""
        if not self._where:
            return
        hauls = group(names)
        for heading, wanted in self._where.items():
            values = _of_hauls(log.table, names, heading, wanted)
            fits = _fitting(values, wanted)
            # A haul that has several rows need state its value in only one of them.
            stated = hauls.any(~values.blank)[hauls.of_row]
            out = ~hauls.any(fits & (~values.blank | ~stated))
            words = f"{heading} is not {listed(wanted, 'or')}".replace("{", "{{").replace("}", "}}")
            message = f"Left out by survey.where, because their {words}: {{count}}."
            fresh = out & ~names[hauls.first].isin(self._unchosen)
            log.add("not_selected_where", "dropped", hauls.first[fresh], "haul", message)
            self._unchosen.update(names[hauls.first[out]].present())
        if names.isin(self._unchosen).all():
            raise InputError("survey.where leaves no haul.", "A haul must fit all its entries.")

    def unchosen(self, table: Table) -> Bools:
        """The rows of another table that state a value which `where` does not ask for."""
        out = np.zeros(len(table), dtype=np.bool_)
        for heading, wanted in self._where.items():
            values = table.text(WHERE + name_key(heading))
            out |= ~values.blank & ~_fitting(values, wanted)
        return out

    def matches(self, hauls: Labels) -> Bools:
        matched = set(self._unchosen)
        names = hauls.present() if self._patterns else []
        self._seen.update(dict.fromkeys(names))
        for pattern, form in self._patterns.items():
            if own := {name for name in names if name == pattern or form.match(name)}:
                self._unused.discard(pattern)
                matched |= own
        return hauls.isin(matched) if matched else np.zeros(len(hauls.codes), dtype=np.bool_)

    def tell(self, log: Log, names: Labels, excluded: Bools) -> None:
        if not excluded.any():
            return
        log.add(
            "hauls_excluded",
            "dropped",
            excluded & group(names).leading & ~names.isin(self._unchosen),
            "haul",
            "The stock file leaves out {count}, with every record from them: {values}.",
            names,
        )

    def leave_out(self, log: Log, names: Labels) -> Bools:
        """The rows of a table of hauls that go."""
        self.choose(log, names)
        self.tell(log, names, excluded := self.matches(names))
        return excluded

    def refuse_unused(self) -> None:
        for pattern in self._patterns:
            if pattern in self._unused:
                near = near_matches(pattern, self._seen, limit=1) or list(self._seen)[:1]
                raise InputError(
                    f'No haul matches "{pattern}" in survey.exclude_hauls.',
                    f'Hauls in these files have names such as "{listed(near)}", and * stands for '
                    "any text. Correct the entry or remove it.",
                )


def with_where(part: Part, sheet: Sheet | None, headings: Collection[str]) -> Part:
    """The part with the columns that `where` names, by their heading or by our name for them."""
    keys = set(map(name_key, headings))
    found: dict[str, Column] = {}
    for name, column in part.columns.items():
        found |= dict.fromkeys(keys & {name_key(name), name_key(column.heading)}, column)
    if sheet:
        places = {name_key(heading): place for place, heading in enumerate(sheet.header)}
        found |= columns_beside(part, sheet, {key: places[key] for key in keys & places.keys()})
    added = {WHERE + key: column for key, column in found.items()}
    return replace(part, columns={**part.columns, **added}) if added else part


def where_entry(heading: str, values: Sequence[str]) -> str:
    """A line of [survey.where]."""
    return tomlkit.dumps({heading: values[0] if len(values) == 1 else list(values)}).rstrip("\n")


def lenient_log(findings: list[Finding], table: Table, name: str) -> Log:
    """A log for rows whose faults must not stop the run, with 0 for what is no year."""
    years = table.numbers(name, strict=False)
    sound = (years >= EARLIEST_YEAR) & (years <= LATEST_YEAR)
    return Log(findings, table, np.where(sound, years, 0).astype(np.int64))


def _of_hauls(table: Table, names: Labels, heading: str, wanted: Sequence[str]) -> Labels:
    """The column that an entry of `where` names, once it is known to make sense."""
    name = WHERE + name_key(heading)
    lacking = [part.file for part in table.parts if name not in part.columns]
    if len(lacking) == len(table.parts) or (lacking and not {"", "*"} & set(wanted)):
        partly = ' To keep the hauls of this file, add "" to the values.'
        raise InputError(
            f'survey.where names the column "{heading}", which this table of hauls does not have.',
            "Correct the entry, or remove it." + partly * (len(lacking) < len(table.parts)),
            lacking[0],
        )
    values = table.text(name)
    stated = np.flatnonzero(~values.blank)
    hauls = group(names[stated], table.part[stated])
    folded = values[stated].map(str.casefold).codes
    if len(unlike := stated[folded != folded[hauls.first][hauls.of_row]]):
        raise table.error(
            int(unlike[0]),
            f'the rows of the haul "{names.at(int(unlike[0]))}" differ in the column "{heading}".',
            "survey.where chooses whole hauls. If these are two hauls, give each its own name, as "
            f'with haul_id.join = ["{heading}", "YOUR COLUMN"] under [survey.columns].',
        )
    for each in wanted:
        if each and not _fitting(values, [each]).any():
            raise InputError(
                f'survey.where asks for "{each}" in the column "{heading}", which no haul has.',
                f"The hauls have {listed(values.stated(), limit=12) or 'no value there'}.",
            )
    return values


def _fitting(values: Labels, wanted: Sequence[str]) -> Bools:
    return values.test(lambda value: any(_fits(value, each) for each in wanted))


def _fits(value: str, wanted: str) -> bool:
    """
    >>> _fits("Spring", "SPRING"), _fits("03", "3"), _fits("-1.1", ">= 0"), _fits("", "*")
    (True, True, False, True)
    """
    if fnmatch.fnmatchcase(value.casefold(), re.sub(r"([?[])", r"[\1]", wanted.casefold())):
        return True
    if match := _COMPARISON.fullmatch(wanted):
        return bool(_OPERATORS[match[1]](number_in(value), number_in(match[2])))
    return number_in(value) == number_in(wanted)


def number_in(text: str) -> float:
    try:
        return parse_number(text, "," if "," in text else ".")
    except ValueError:
        return math.nan
