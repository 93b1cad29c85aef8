"""Reading on past faulty rows, so that all of them can be listed at once.

Each fault is noted and patched over, and the tables are joined again. The survey that comes out
serves only to look for further faults.
"""

from collections import Counter
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from monitor.data.arrays import Ints
from monitor.data.errors import InputError
from monitor.readers.settings import ReadSettings
from monitor.readers.sources import Contents, open_files
from monitor.readers.survey import Traced, assemble
from monitor.readers.tables.labels import Labels
from monitor.readers.tables.table import Part, RowsError
from monitor.runtime.progress import Progress

_KEYS = {"haul_id", "species", "stratum", "HAUL_NUMBER", "AREA", "GENUS", "SPECIES", "STRATUM"}
_COMPARED = {"date", "WEIGHT_OF_THE_SAMPLE_MEASURED", *_KEYS}
"""Columns in which a patch elsewhere in the row can itself cause a fault."""
_MOST_ROUNDS = 200
Place = tuple[str, int]


@dataclass
class Recovered:
    """The `faults`, in groups of one kind, and the lines that were `patched`."""

    faults: list[list[InputError]] = field(default_factory=list)
    patched: dict[Place, Counter[str]] = field(default_factory=dict)
    traced: Traced | None = None

    def tainted(self) -> set[Place]:
        """The patched lines, and the others of the same catches, of which no doubt can hold."""
        rows = [
            (place, (each.hauls.at(row), each.species.at(row)))
            for each in (self.traced.catches if self.traced and self.patched else ())
            for row, place in enumerate(each.table.places())
        ]
        catches = {catch for place, catch in rows if place in self.patched}
        return {*self.patched, *(place for place, catch in rows if catch in catches)}


def read_past_faults(settings: ReadSettings, base: Path, progress: Progress) -> Recovered:
    found = Recovered()
    try:
        contents = open_files(settings, base, progress, go_on=True)
    except InputError as error:
        return Recovered([[error]])
    by_kind: dict[tuple[str | None, str], list[InputError]] = {}
    for fault in contents.faults:
        by_kind.setdefault((fault.file, fault.remedy), []).append(fault)
    found.faults += by_kind.values()
    progress("Checking hauls and catches")
    for _ in range(_MOST_ROUNDS):
        try:
            found.traced = assemble(contents, settings)
        except RowsError as error:
            _note(error, found)
            _patch(error, contents, found.patched)
            continue
        except InputError as error:
            # A table that is wanting now is one whose own fault has been listed.
            if error.line or not found.faults:
                found.faults.append([error])
        break
    return found


def _note(error: RowsError, found: Recovered) -> None:
    faults = []
    for row, place in enumerate(error.table.places()):
        patches = found.patched.get(place, Counter())
        invented = any(times > 1 for times in patches.values())
        if error.column not in patches and not (invented and error.column in _COMPARED):
            faults.append(error.describe(row))
    if faults:
        found.faults.append(faults)


def _patch(error: RowsError, contents: Contents, patched: dict[Place, Counter[str]]) -> None:
    """A faulty cell is emptied; failing that, given a usual value; failing that, its row goes."""
    table, column = error.table, error.column
    rounds = []
    for place in table.places():
        patched.setdefault(place, Counter())[column] += 1
        rounds.append(patched[place][column])
    for index in np.unique(table.part).tolist():
        own = table.part == index
        old = table.parts[index]
        new = _patched(old, column, table.positions[own], np.array(rounds)[own])
        for parts in contents.parts.values():
            parts[:] = [new if part is old else part for part in parts]


def _patched(part: Part, name: str, rows: Ints, rounds: Ints) -> Part:
    stage = np.zeros(len(part.lines), dtype=np.int64)
    stage[rows] = rounds
    if name in _KEYS or name not in part.columns:
        return part.keep(stage == 0)
    cells = part.columns[name].cells
    sound = cells.codes[(stage == 0) & ~cells.isin({"", "0"})]
    usual = cells.names[int(np.bincount(sound).argmax())] if len(sound) else "1"
    for step, text in enumerate(("", usual), start=1):
        cells = cells.replace(stage == step, Labels(np.zeros_like(stage), [text]))
    columns = {**part.columns, name: replace(part.columns[name], cells=cells)}
    return replace(part, columns=columns).keep(stage < 3)
