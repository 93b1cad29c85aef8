"""The statuses put to the test: other reference years, abundance alone, and an assessment."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from monitor.analyses.trend import Trend, linear_trend
from monitor.data.assessment import Assessment, share_of_reference
from monitor.diagnosis.diagnose import Diagnosis
from monitor.diagnosis.settings import FALSE_ALARM_RANGE
from monitor.diagnosis.status import FEWEST_YEARS_FOR_STABLE, LARGE_FALL, judge


@dataclass(frozen=True)
class Alternative:
    """The latest status under another reasonable choice."""

    kind: str
    reference_years: tuple[int, ...]
    chance: float
    status: str
    ratio: float


@dataclass(frozen=True)
class Breach:
    """An assessed `quantity` ("f" or "ssb") was beyond a reference `point` in so many `years`."""

    quantity: str
    point: str
    limit: float
    years: int
    of: int


def alternatives(diagnosis: Diagnosis) -> tuple[Alternative, ...]:
    """Fewer or later reference years, and a stricter and a looser alarm."""
    own, chance = diagnosis.reference_years, diagnosis.settings.false_alarm
    if diagnosis.year <= max(own):
        return ()
    cut = max(len(own) // 4, 1)
    later = [year for year in diagnosis.surveyed.index[diagnosis.surveyed] if year > max(own)]
    choices = [
        ("early", own[:-cut], chance),
        ("late", own[cut:], chance),
        ("shifted", (*own[cut:], *later[:cut]) if len(later) > 2 * cut else (), chance),
        ("strict", own, chance / 2),
        ("loose", own, min(2 * chance, FALSE_ALARM_RANGE[1])),
    ]
    found = []
    for kind, years, level in choices:
        if len(years) >= min(FEWEST_YEARS_FOR_STABLE, len(own)):
            last = judge(diagnosis.charts, years, level, diagnosis.warnings).yearly.iloc[-1]
            found.append(Alternative(kind, years, level, last["status"], last["ratio"]))
    return tuple(found)


def reference_trend(diagnosis: Diagnosis) -> Trend | None:
    """The significant trend of the main amount within the reference years, if it has one."""
    if not (amount := diagnosis.judgement.amount):
        return None
    years, values, _ = amount.series
    inside = np.isin(years, diagnosis.reference_years)
    trend = linear_trend(years[inside], values[inside], alpha=diagnosis.settings.alpha)
    return trend if trend.sign else None


def amount_alone(diagnosis: Diagnosis) -> "pd.Series[str] | None":
    """The statuses that the same rules give from the main amount and nothing else."""
    if not (amount := diagnosis.judgement.amount):
        return None
    alone = [replace(amount, indicator=replace(amount.indicator, core=True))]
    chance = diagnosis.settings.false_alarm
    return judge(alone, diagnosis.reference_years, chance, diagnosis.warnings).yearly["status"]


def breaches(assessment: Assessment, years: tuple[int, ...]) -> tuple[Breach, ...]:
    """For F and for SSB, the gravest reference point that over half of the years were beyond."""
    points = {
        "f": {"Flim": assessment.flim, "Fpa": assessment.fpa, "Fmsy": assessment.fmsy},
        "ssb": {"Blim": assessment.blim, "Btrigger": assessment.btrigger},
    }
    found = []
    for quantity, limits in points.items():
        values = assessment.table[quantity].reindex(list(years)).dropna()
        for point, limit in limits.items():
            beyond = 0 if limit is None else (values > limit if quantity == "f" else values < limit)
            if limit is not None and 2 * np.sum(beyond) > len(values):
                found.append(Breach(quantity, point, limit, int(np.sum(beyond)), len(values)))
                break
    return tuple(found)


def official_history(assessment: Assessment, reference_years: tuple[int, ...]) -> pd.DataFrame:
    """By year: `ssb`, `f`, SSB over its reference mean (`ratio`), and two kinds of alert.

    `low` is a ratio below the one that puts a survey on watch. `outside` is SSB below Btrigger (or
    else Blim) or F above Fpa (or else Flim). Each is missing where it cannot be told.
    """
    table = assessment.table[["ssb", "f"]]
    ratio = share_of_reference(table["ssb"], reference_years)
    short = (assessment.btrigger or assessment.blim or np.nan) - table["ssb"]
    excess = table["f"] - (assessment.fpa or assessment.flim or np.nan)
    outside = ((short > 0) | (excess > 0)).astype("boolean").mask(short.isna() & excess.isna())
    low = (ratio < LARGE_FALL).astype("boolean").mask(ratio.isna())
    return table.assign(ratio=ratio, low=low, outside=outside)
