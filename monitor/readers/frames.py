"""What the reader of one format hands over."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import pandas as pd

from monitor.data.arrays import Bools
from monitor.readers.tables.labels import Labels
from monitor.readers.tables.table import Table


@dataclass(frozen=True)
class CatchRows:
    """Rows that catches were made from, with the haul and species of each.

    `columns` are those that hold the figures, and `rule` says in words how they become a catch.
    """

    table: Table
    hauls: Labels
    species: Labels
    columns: Sequence[str]
    rule: str


@dataclass(frozen=True)
class Origins:
    """The rows in the files: one for each row of the hauls, the lengths and the specimens."""

    hauls: Table
    catches: Sequence[CatchRows]
    lengths: Table = field(default_factory=lambda: Table(()))
    specimens: Table = field(default_factory=lambda: Table(()))


@dataclass(frozen=True)
class Frames:
    """Tables with the columns of a `Survey`, of which those without content may be absent.

    `unread` marks the hauls whose catch records were passed over.
    """

    hauls: pd.DataFrame
    catches: pd.DataFrame
    lengths: pd.DataFrame | None
    specimens: pd.DataFrame | None
    species_names: Mapping[str, str]
    origins: Origins
    strata: pd.DataFrame | None = None
    unread: Bools | bool = False
    read_as: Mapping[str, str] = field(default_factory=dict)
