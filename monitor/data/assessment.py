"""The official, catch-based assessment that a survey's verdict is set beside."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from monitor.data.findings import Finding
from monitor.data.survey import Source


@dataclass(frozen=True, eq=False)
class Assessment:
    """One assessment of one stock.

    `table` is indexed by year, with the columns `ssb`, `ssb_lower`, `ssb_upper`, `f`,
    `recruitment` and `catch`, NaN where absent. `ssb` and `f` hold whatever the assessment gives
    for stock size and fishing pressure, which may be ratios such as B/Bmsy: the labels say what,
    and the reference points are on the same scales. An unknown unit or stock code is "".
    """

    stock: str
    table: pd.DataFrame = field(repr=False)
    blim: float | None = None
    btrigger: float | None = None
    flim: float | None = None
    fpa: float | None = None
    fmsy: float | None = None
    assessment_year: int | None = None
    recruit_age: int | None = None
    ssb_label: str = "SSB"
    ssb_unit: str = ""
    f_label: str = "F"
    catch_unit: str = ""
    sources: tuple[Source, ...] = field(default=(), repr=False)
    findings: tuple[Finding, ...] = field(default=(), repr=False)


def share_of_reference(size: "pd.Series[float]", reference: Sequence[int]) -> "pd.Series[float]":
    """All NaN unless the series has half of the reference years."""
    usual = size.reindex(list(reference))
    return size / (usual.mean() if 2 * usual.count() >= len(usual) else np.nan)
