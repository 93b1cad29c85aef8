"""The statuses put to the test: other reference years, abundance alone, and an assessment."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy.special import ndtr, ndtri

from monitor.analyses.departure import variance_of_mean
from monitor.analyses.trend import Trend, linear_trend
from monitor.data.assessment import Assessment, share_of_reference
from monitor.diagnosis.diagnose import Diagnosis
from monitor.diagnosis.evidence import FEWEST_YEARS_FOR_STABLE, LATEST_SURVEYS, weigh
from monitor.diagnosis.state_space import LOW
from monitor.diagnosis.status import SURE, judge_series


@dataclass(frozen=True)
class Alternative:
    """The latest status under other reference years."""

    kind: str
    reference_years: tuple[int, ...]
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
    """Fewer or later reference years."""
    own, chance = diagnosis.reference_years, diagnosis.settings.false_alarm
    if diagnosis.year <= max(own):
        return ()
    cut = max(len(own) // 4, 1)
    later = [year for year in diagnosis.surveyed.index[diagnosis.surveyed] if year > max(own)]
    choices = {
        "early": own[:-cut],
        "late": own[cut:],
        "shifted": (*own[cut:], *later[:cut]) if len(later) > 2 * cut else (),
    }
    found = []
    for kind, years in choices.items():
        if len(years) >= min(FEWEST_YEARS_FOR_STABLE, len(own)):
            evidence = weigh(diagnosis.indicators, years, chance, diagnosis.warnings)
            last = judge_series(evidence, years).iloc[-1]
            found.append(Alternative(kind, years, last["status"], last["ratio"]))
    return tuple(found)


def reference_trend(diagnosis: Diagnosis) -> Trend | None:
    """The significant trend of the abundance index within the reference years, if it has one."""
    if not (abundance_index := diagnosis.evidence.abundance_index):
        return None
    years, values, _ = abundance_index.arrays
    inside = np.isin(years, diagnosis.reference_years)
    trend = linear_trend(years[inside], values[inside], alpha=diagnosis.settings.alpha)
    return trend if trend.sign else None


def index_alone(diagnosis: Diagnosis) -> "pd.Series[str] | None":
    """The statuses that the same rules give from the abundance index and nothing else."""
    if not (abundance_index := diagnosis.evidence.abundance_index):
        return None
    alone = [replace(abundance_index, indicator=replace(abundance_index.indicator, core=True))]
    chance = diagnosis.settings.false_alarm
    years = diagnosis.reference_years
    return judge_series(weigh(alone, years, chance, diagnosis.warnings), years)["status"]


def false_alarm_chance(diagnosis: Diagnosis, rho: float) -> float:
    """Roughly, the chance of an alarm in one year if the stock were unchanged.

    The index is taken to scatter as in the reference years, with this autocorrelation, and its
    level to be as unsure as the mean of the latest surveys.
    """
    abundance_index, error = diagnosis.evidence.abundance_index, diagnosis.yearly["error"].iloc[-1]
    if not abundance_index or np.isnan(error):
        return 0.0
    logs = abundance_index.table["analysed"].reindex(list(diagnosis.reference_years)).dropna()
    counts = np.array([LATEST_SURVEYS, len(logs)], dtype=np.float64)
    scatter = logs.std() * np.sqrt(variance_of_mean(counts, rho).sum())
    return float(ndtr((np.log(LOW) - ndtri(SURE) * error) / scatter)) if scatter > 0 else 0.0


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
    low = (ratio < LOW).astype("boolean").mask(ratio.isna())
    return table.assign(ratio=ratio, low=low, outside=outside)
