"""The record of what was dropped, filled or doubted."""

from dataclasses import dataclass, field
from typing import Literal

Action = Literal["dropped", "filled", "doubted", "corrected", "noted"]


@dataclass(frozen=True)
class Finding:
    """One thing about the data that the reader of a report should know.

    `code` names the kind of finding for programs. `message` is one or more whole sentences that
    stand alone and give the count in words; `count` is the same number of rows, hauls or fish.
    `where` points to the first case, such as "HL.csv, line 12". `years` and `species` (codes) are
    those affected; when empty, the finding is not tied to any. A `grave` finding bears on the
    status, and so is told on page 1.
    """

    code: str
    action: Action
    message: str
    count: int
    where: str = ""
    years: tuple[int, ...] = ()
    species: frozenset[str] = frozenset()
    grave: bool = field(default=False, kw_only=True)


@dataclass(frozen=True)
class Choice:
    """A setting as a run used it: its key in the stock file, and its value in words.

    `assumed` is true when the stock file left it open; `reason` then says how it was chosen.
    `setting` is the value that the stock file would need to get the same, where that is worth
    writing down.
    """

    key: str
    label: str
    value: str
    assumed: bool = False
    reason: str = ""
    setting: str | float | tuple[int, ...] | None = None


@dataclass(frozen=True)
class SurveyWarning:
    """Something about the survey that could pass for a change in the stock.

    `message` says what happened, when and by how much, and `advice` what to do, in whole
    sentences. `years` are those whose values of `indicators` may differ from the reference years'
    for this reason. A `grave` warning is large enough to matter, and marks the signals that
    coincide with it. With `missed_ground`, the years are not judged at all; otherwise only the
    `unjudged` indicators are not. Where the records can be read in a second way, `other_reading`
    gives the factor by which each year's catch rates would then differ.
    """

    code: str
    message: str
    advice: str
    years: tuple[int, ...]
    indicators: frozenset[str]
    grave: bool = True
    missed_ground: bool = False
    unjudged: frozenset[str] = frozenset()
    other_reading: tuple[float, ...] = ()
