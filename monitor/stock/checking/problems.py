"""A problem in the files, with each place where it occurs."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

import pandas as pd

from monitor.data.errors import InputError
from monitor.data.text import capital, counted
from monitor.readers.tables.table import Table

Level = Literal["error", "doubt", "note"]
"""An error stops a run. A doubt does not, but may make a figure wrong. A note needs no action."""


class Case(NamedTuple):
    file: str = ""
    line: int | None = None
    detail: str = ""


@dataclass(frozen=True)
class Problem:
    """`species` are the codes of those that it concerns; none if it concerns all."""

    level: Level
    code: str
    message: str
    remedy: str
    cases: Sequence[Case] = ()
    species: frozenset[str] = frozenset()


def from_errors(errors: Sequence[InputError]) -> Problem:
    """Errors of one kind. The words that all their remedies end in are given once."""
    shared = min((error.remedy for error in errors), key=len)
    shared = shared if all(error.remedy.endswith(shared) for error in errors) else ""
    cases = [
        Case(e.file or "", e.line, f"{e.problem} {e.remedy.removesuffix(shared)}".strip())
        for e in errors
    ]
    return Problem("error", "unusable", "", shared, cases)


def doubt(
    code: str, noun: str, message: str, remedy: str, rows: Table, details: Iterable[str]
) -> list[Problem]:
    """A doubt about some rows, if there are any. In `message`, {} becomes their count."""
    cases = [Case(*place, detail) for place, detail in zip(rows.places(), details, strict=True)]
    words = capital(message.format(counted(len(cases), *noun.split("/"))))
    return [Problem("doubt", code, words, remedy, cases)] if cases else []


def of_species(problems: Iterable[Problem], code: str) -> list[Problem]:
    return [replace(problem, species=frozenset({code})) for problem in problems]


def problem_table(problems: Iterable[Problem]) -> pd.DataFrame:
    """A row for each case."""
    columns = ["level", "code", "species", "file", "line", "detail", "problem", "remedy"]
    rows = [
        (each.level, each.code, " ".join(sorted(each.species)), *case, each.message, each.remedy)
        for each in problems
        for case in each.cases or [Case()]
    ]
    return pd.DataFrame(rows, columns=columns)
