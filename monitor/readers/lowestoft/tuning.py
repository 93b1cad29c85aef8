"""A Lowestoft tuning file: the effort and the catch at age of each fleet."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from monitor.data.findings import Finding
from monitor.data.survey import Source
from monitor.data.text import counted, listed
from monitor.readers.lowestoft.lines import Text
from monitor.readers.lowestoft.rows import missing_values, read_rows, refuse_years, unread_rest

SPAWNERS = -1
"""The one "age" of a fleet that measures spawning biomass."""
_HEADING_LINES = 4
_LEAST_EFFORT = 1e-100


@dataclass(frozen=True, eq=False)
class Fleet:
    """`catch` is years × ages. NaN is missing, in it and in `effort`; a zero catch stays zero."""

    name: str
    period: tuple[float, float]
    effort: "pd.Series[float]"
    catch: pd.DataFrame

    @property
    def index(self) -> pd.DataFrame:
        return self.catch.div(self.effort, axis=0)


@dataclass(frozen=True, eq=False)
class TuningFile:
    fleets: tuple[Fleet, ...]
    source: Source
    findings: tuple[Finding, ...]


def read_tuning(text: Text) -> TuningFile:
    """Fleets are read to the end, or to a note that follows as many as the file declares."""
    (code,) = text.whole(0, 1, "100 plus the number of fleets", "102")
    declared = code % 100 if code < 200 else 0
    findings: list[Finding] = []
    fleets: dict[str, Fleet] = {}
    at = 1
    while True:
        line = text.line(at, "the first fleet")
        if line.text in fleets:
            problem = f'two fleets are named "{line.text}".'
            raise text.error(line, problem, "Give each its own name. Text after # is a comment.")
        fleet = fleets[line.text] = _fleet(text, at, findings)
        at += _HEADING_LINES + len(fleet.effort)
        if not _opens_fleet(text, at):
            rest = unread_rest(text, at, fleet.name)
            if not rest or 0 < declared <= len(fleets) or len(text.lines) - at <= _HEADING_LINES:
                break
    findings += rest
    if len(fleets) != declared:
        message = f"{text.name} gave {counted(len(fleets), 'fleet')}, though its count is {code}."
        if declared and (beyond := list(fleets)[declared:]):
            message += f" Remove {listed(beyond, limit=4)} from it if not meant to be used."
        where = text.place(text.lines[0])
        findings.append(Finding("fleet_count", "doubted", message, len(fleets), where))
    rows = sum(len(fleet.effort) for fleet in fleets.values())
    return TuningFile(tuple(fleets.values()), text.source(rows), tuple(findings))


def _opens_fleet(text: Text, at: int) -> bool:
    """Whether a name is followed by two years, and no more numbers."""
    return at + 1 < len(text.lines) and text.lines[at + 1].is_years


def _fleet(text: Text, at: int, findings: list[Finding]) -> Fleet:
    name, first = text.lines[at].text, at + _HEADING_LINES
    years, period, ages = text.years(at + 1), _period(text, at + 2), text.ages(at + 3, True)
    values = read_rows(text, first, len(years), 1 + len(ages), name, findings)
    refuse_years(text, first, values[:, 0], years, "the effort")
    index = pd.Index(list(years), name="year")
    effort = np.where(values[:, 0] > _LEAST_EFFORT, values[:, 0], np.nan)
    catch = np.where(values[:, 1:] >= 0, values[:, 1:], np.nan)
    findings += missing_values(text, first, np.isnan(catch + effort[:, None]), years, name)
    table = pd.DataFrame(catch, index, pd.Index(list(ages), name="age"))
    return Fleet(name, period, pd.Series(effort, index), table)


def _period(text: Text, at: int) -> tuple[float, float]:
    line = text.line(at, "the fishing period")
    if len(line.cells) == 4 or (len(line.cells) > 4 and not line.cells[4][:1].isdigit()):
        start, end = text.number(line, 2), text.number(line, 3)
        if 0 <= start <= end <= 1:
            return start, end
    raise text.error(
        line,
        f'"{" ".join(line.cells)[:40]}" stands where the fishing period should be.',
        'Write "1 1", then its start and end as fractions of the year, as in "1 1 0.5 0.75".',
    )
