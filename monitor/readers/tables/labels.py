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

    def __getitem__(self, rows: Bools | Ints) -> "Labels":
        return Labels(self.codes[rows], self.names)

    def at(self, row: int) -> str:
        return self.names[int(self.codes[row])]

    def map(self, change: Callable[[str], str]) -> "Labels":
        return Labels.of([change(name) for name in self.names])[self.codes]

    def floats(self, value_of: Callable[[str], float]) -> Floats:
        return np.array([value_of(name) for name in self.names], dtype=np.float64)[self.codes]

    def test(self, holds: Callable[[str], object]) -> Bools:
        return np.array([bool(holds(name)) for name in self.names], dtype=np.bool_)[self.codes]

    def isin(self, wanted: Collection[str]) -> Bools:
        return self.test(wanted.__contains__)

    @property
    def blank(self) -> Bools:
        return self.isin({""})

    def present(self) -> list[str]:
        """The names that some row has."""
        return [self.names[code] for code in np.flatnonzero(np.bincount(self.codes)).tolist()]

    def replace(self, rows: Bools, other: "Labels") -> "Labels":
        """These labels, with those of `other` in the given rows."""
        both = Labels.of([*self.names, *other.names])
        return both[np.where(rows, other.codes + len(self.names), self.codes)]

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
    combined, size = np.zeros(1, dtype=np.int64), 1
    for key in keys:
        codes = key.codes if isinstance(key, Labels) else key
        if codes.dtype.kind == "f" or codes.min(initial=0) < 0:
            codes = pd.factorize(codes, use_na_sentinel=False)[0]
        span = int(codes.max(initial=0)) + 1
        if size * span >= 2**62:
            combined, size = pd.factorize(combined)[0], len(combined)
        combined, size = combined * span + codes, size * span
    of_row = pd.factorize(combined)[0].astype(np.int64, copy=False)
    return Groups(of_row, np.flatnonzero(np.diff(np.maximum.accumulate(of_row), prepend=-1)))
