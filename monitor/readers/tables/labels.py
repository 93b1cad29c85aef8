"""Text columns held as numbers into their distinct values, so that work is done once per value."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from monitor.data.arrays import Bools, Floats, Ints


@dataclass(frozen=True)
class Labels:
    """One text per row: `names[codes[row]]`. No name occurs twice.

    >>> Labels.of(["b", "a", "B"]).map(str.upper).isin({"B"}).tolist()
    [True, False, True]
    """

    codes: Ints
    names: Sequence[str]

    @classmethod
    def of(cls, texts: Sequence[str]) -> Self:
        places: dict[str, int] = {}
        codes = [places.setdefault(text, len(places)) for text in texts]
        return cls(np.array(codes, dtype=np.int64), list(places))

    @classmethod
    def merged(cls, codes: Ints, texts: Sequence[str]) -> "Labels":
        """Labels from places in a list of texts that may repeat."""
        distinct = cls.of(texts)
        return cls(codes, texts) if len(distinct.names) == len(texts) else distinct[codes]

    def __getitem__(self, rows: Bools | Ints) -> "Labels":
        if rows.dtype == np.bool_ and rows.all():
            return self
        return Labels(self.codes[rows], self.names)

    def at(self, row: int) -> str:
        return self.names[int(self.codes[row])]

    def map(self, change: Callable[[str], str]) -> "Labels":
        return Labels.merged(self.codes, [change(name) for name in self.names])

    def floats(self, value_of: Callable[[str], float]) -> Floats:
        return np.array([value_of(name) for name in self.names], dtype=np.float64)[self.codes]

    def test(self, holds: Callable[[str], object]) -> Bools:
        answers = np.array([bool(holds(name)) for name in self.names], dtype=np.bool_)
        return answers[self.codes] if answers.any() else np.zeros(len(self.codes), dtype=np.bool_)

    def isin(self, wanted: Collection[str]) -> Bools:
        return self.test(wanted.__contains__)

    @property
    def blank(self) -> Bools:
        return self.isin({""})

    def present(self) -> list[str]:
        """The names that some row has."""
        return [self.names[code] for code in np.flatnonzero(np.bincount(self.codes)).tolist()]

    def stated(self) -> list[str]:
        """The names that some row has, sorted, less the blank."""
        return sorted(set(self.present()) - {""})

    def replace(self, rows: Bools, other: "Labels") -> "Labels":
        """These labels, with those of `other` in the given rows."""
        if not rows.any():
            return self
        codes = np.where(rows, other.codes + len(self.names), self.codes)
        return Labels.merged(codes, [*self.names, *other.names])

    def series(self) -> "pd.Series[str]":
        return pd.Series(pd.array(list(self.names), dtype="str").take(self.codes))


@dataclass(frozen=True)
class Groups:
    """The group of each row, numbered in order of appearance, and the first row of each group."""

    of_row: Ints
    first: Ints

    def sum(self, values: Floats | Bools) -> Floats:
        """The total of each group; NaN if any of its values is."""
        totals = np.bincount(self.of_row, weights=values, minlength=len(self.first))
        return totals.astype(np.float64, copy=False)

    def any(self, holds: Bools) -> Bools:
        return np.bincount(self.of_row[holds], minlength=len(self.first)) > 0

    @property
    def leading(self) -> Bools:
        """Whether each row is the first of its group."""
        leads = np.zeros(len(self.of_row), dtype=np.bool_)
        leads[self.first] = True
        return leads


def group(*keys: Labels | NDArray[Any]) -> Groups:
    """Group rows that agree in every key. NaN agrees with NaN.

    >>> group(Labels.of("aba"), np.array([np.nan, 1.0, np.nan])).of_row.tolist()
    [0, 1, 0]
    """
    columns = [key.codes if isinstance(key, Labels) else key for key in keys]
    # Records of a haul or a sample mostly follow each other, so only the first of a run is hashed.
    opens_run = np.zeros(len(columns[0]), dtype=np.bool_)
    opens_run[:1] = True
    for column in columns:
        bits = column.view(np.int64) if column.dtype == np.float64 else column
        opens_run[1:] |= bits[1:] != bits[:-1]
    starts = np.flatnonzero(opens_run)
    combined, size = np.zeros(len(starts), dtype=np.int64), 1
    for column in columns:
        codes = column[starts]
        if codes.dtype.kind == "f" or codes.min(initial=0) < 0:
            codes = pd.factorize(codes, use_na_sentinel=False)[0]
        span = int(codes.max(initial=0)) + 1
        if size * span >= 2**62:
            combined, size = pd.factorize(combined)[0], len(combined)
        combined, size = combined * span + codes, size * span
    of_run = pd.factorize(combined)[0].astype(np.int64, copy=False)
    new = np.diff(np.maximum.accumulate(of_run), prepend=-1) > 0
    return Groups(np.repeat(of_run, np.diff(starts, append=len(opens_run))), starts[new])
