"""Which is at fault when a year's lengths do not weigh what its catches weighed."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from monitor.data.arrays import Bools, Floats, divide_or_nan
from monitor.indicators.grouping import group_totals
from monitor.indicators.length_weight import is_wild

Culprit = Literal["numbers", "weights", "unknown"]

YEARLY_DISAGREEMENT = 1.5
NEIGHBOURS, FEWEST_SOUND_YEARS, FEWEST_SOUND_HAULS = 4, 2, 10
MARGIN = 1.5
"""Beyond the mean weights of nearly all sound catches."""
LEAST_SCATTER = 0.25
"""Of the log catch rate from one year to the next."""
WEIGHTS_FAIL_MORE, UNIT_SLIP, SECOND_COUNT, DECISIVE = 0.5, 2.0, 4.0, 1.5
"""As log odds: that weights are the more often wrong, that they are off by just a power of ten,
that the measured fish side with the weight against the count, and what settles the matter."""


@dataclass(frozen=True, eq=False)
class Disagreement:
    """A year whose lengths imply `factor` times its weighed catch, and the `hauls` behind that.

    `repair` is what the numbers of each of those hauls must be multiplied by to fit its weight.
    """

    year: int
    factor: float
    culprit: Culprit
    hauls: Bools
    repair: Floats


def mismeasured(hauls: pd.DataFrame, weighed: Floats, implied: Floats) -> Bools:
    """Catches whose fish weigh what the species does, at lengths that it is not otherwise seen at.

    Such lengths are in another unit, or to another point, as when a grenadier's end at the vent.
    """
    ratio, count = divide_or_nan(implied, weighed), hauls["count"].to_numpy()
    wild, sound = is_wild(ratio), (ratio > 0) & ~is_wild(ratio)
    if sound.sum() < FEWEST_SOUND_HAULS:
        return np.zeros(len(hauls), dtype=np.bool_)
    least, most = np.quantile((weighed / count)[sound], [0.02, 0.98]) * [1 / MARGIN, MARGIN]
    usual_weight, usual_length = (
        (each >= least * count) & (each <= most * count) for each in (weighed, implied)
    )
    year = hauls["year"].to_numpy()
    weights_fail = group_totals(wild & usual_length, year) > group_totals(sound, year)
    return np.asarray(wild & usual_weight & ~usual_length & ~weights_fail)


def yearly_rates(hauls: pd.DataFrame, weighed: Floats, implied: Floats) -> pd.DataFrame:
    """By year, the `weighed` and `implied` kg per effort, and whether they `agree`.

    Catches that lack one of the two count in neither, and the rest stand for them.
    """
    both, year = (weighed > 0) & (implied > 0), hauls["year"].to_numpy()
    rates = pd.DataFrame({"weighed": weighed, "implied": implied}).div(
        hauls["effort"].to_numpy(), axis=0
    )
    means = rates[both].groupby(year[both]).mean()
    rates = means.mul(hauls["present"].groupby(year).mean()[means.index], axis=0)
    return rates.assign(agree=~_apart(rates["implied"] / rates["weighed"]))


def disagreements(
    hauls: pd.DataFrame, weighed: Floats, implied: Floats, records: pd.DataFrame
) -> list[Disagreement]:
    """Each year in which the two differ, with its culprit.

    Parameters
    ----------
    weighed, implied : each haul's recorded weight, and that of its numbers at length [kg].
    records : the length records, with the `place` of their haul, their `count` and their `kg`.
    """
    rates = yearly_rates(hauls, weighed, implied)
    ratios, sound = rates["implied"] / rates["weighed"], rates[rates["agree"]]
    usual = float(ratios[rates["agree"]].median()) if len(sound) else 1.0
    by_haul, found = divide_or_nan(implied, weighed) / usual, []
    for year, factor in ratios[~rates["agree"]].items():
        own = (hauls["year"] == year).to_numpy() & (implied > 0)
        off = own & _apart(by_haul) & ((by_haul > 1) == (factor > 1))
        repair = 1 / by_haul
        if 2 * off.sum() > (own & (weighed > 0)).sum():  # the whole cruise, unweighed hauls too
            off |= own & ~(weighed > 0)
            repair = np.where(weighed > 0, repair, 1 / np.nanmedian(by_haul[off]))
        odds = -np.inf
        if len(sound) >= FEWEST_SOUND_YEARS and off.any() and _raised(records, off, repair):
            odds = _by_other_years(rates.loc[[year]], sound) - WEIGHTS_FAIL_MORE
            odds -= UNIT_SLIP * _is_power_of_ten(factor / usual)
            odds += SECOND_COUNT * _count_alone(hauls[off], repair[off])
        culprit: Culprit = "numbers" if odds > 0 else "weights"
        if abs(odds) < DECISIVE:
            culprit = "unknown" if is_wild(factor) else "weights"
        found.append(Disagreement(int(str(year)), factor, culprit, off, repair[off]))
    return found


def _apart(ratio: "Floats | pd.Series[float]") -> Bools:
    return np.asarray((ratio > YEARLY_DISAGREEMENT) | (ratio < 1 / YEARLY_DISAGREEMENT))


def _by_other_years(year: pd.DataFrame, sound: pd.DataFrame) -> float:
    """The log odds that it is the lengths which are out of line with the nearest sound years."""
    logs = sound[["weighed", "implied"]].apply(np.log)
    nearest = np.abs(logs.index - year.index[0]).to_numpy().argsort(kind="stable")[:NEIGHBOURS]
    scatter = max(float(np.sqrt((logs["weighed"].diff() ** 2).mean())), LEAST_SCATTER)
    z = (year[logs.columns].apply(np.log).iloc[0] - logs.iloc[nearest].median()) / scatter
    return float(z["implied"] ** 2 - z["weighed"] ** 2) / 2


def _raised(records: pd.DataFrame, off: Bools, repair: Floats) -> bool:
    """Whether a raising factor can be to blame: fish that were counted one by one were there."""
    rows = records[off[records["place"]]]
    shrink = repair[rows["place"]]
    return bool(rows["kg"][rows["count"] * shrink < 0.5].sum() <= (rows["kg"] * shrink).sum())


def _is_power_of_ten(factor: float) -> bool:
    power = np.log10(factor)
    return bool(round(power) and abs(power - round(power)) < 0.03)


def _count_alone(hauls: pd.DataFrame, repair: Floats) -> bool:
    """Whether the lengths as they were given, before being scaled to the count, fit the weight."""
    return not _apart(np.nanmedian(hauls["measured"] / hauls["count"] / repair))
