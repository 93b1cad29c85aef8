"""Where each step notes what it chose and what it did to the data."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from monitor.data.findings import Action, Choice, Finding
from monitor.data.text import counted, year_ranges
from monitor.indicators.hauls import Hauls


@dataclass
class Record:
    findings: list[Finding] = field(default_factory=list)
    choices: list[Choice] = field(default_factory=list)

    def extend(self, other: "Record") -> None:
        self.findings += other.findings
        self.choices += other.choices

    def chose(
        self,
        key: str,
        label: str,
        value: str,
        assumed_because: str = "",
        setting: str | float | tuple[int, ...] | None = None,
    ) -> None:
        """Note a setting as used. Giving a reason marks it as assumed."""
        assumed = bool(assumed_because)
        self.choices.append(Choice(key, label, value, assumed, assumed_because, setting))

    def found(
        self,
        code: str,
        action: Action,
        rows: pd.DataFrame | Hauls,
        message: str,
        noun: str = "haul",
        grave: bool = False,
    ) -> None:
        """Note something about `rows`, if there are any. In `message`, "{}" becomes their count.

        >>> record = Record()
        >>> rows = pd.DataFrame({"year": [2001, 2002], "haul_id": ["a", "b"]})
        >>> record.found("deep", "dropped", rows, "Left out for depth: {}.")
        >>> record.findings[0].message
        'Left out for depth: 2 hauls (2001–2002).'
        """
        if not len(rows):
            return
        years = tuple(int(year) for year in np.unique(rows["year"]))
        count = round(rows["count"].sum()) if noun == "fish" else len(rows)
        cases = f"{counted(count, noun, 'fish' if noun == 'fish' else '')} ({year_ranges(years)})"
        first = next(iter(rows["haul_id"]))
        where = f"haul {first}" if first else ""
        self.findings.append(
            Finding(code, action, message.replace("{}", cases, 1), count, where, years, grave=grave)
        )

    def found_among(
        self, code: str, action: Action, rows: pd.DataFrame, marked: ArrayLike, message: str,
        noun: str = "haul", grave: bool = False,
    ) -> None:  # fmt: skip
        """As `found`, for the rows that are `marked`. Mostly there are none to pick out."""
        if (chosen := np.asarray(marked, dtype=np.bool_)).any():
            self.found(code, action, rows[chosen], message, noun, grave)

    def keep(self, hauls: pd.DataFrame, kept: pd.Series, code: str, why: str) -> pd.DataFrame:
        """The hauls that are `kept`, with a note of the others."""
        if kept.all():
            return hauls
        self.found(code, "dropped", hauls[~kept], f"Left out {why}: {{}}.")
        return hauls[kept]
