"""Hauls and lengths that cannot be true. A run sets them aside, and `check` lists them."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from monitor.data.arrays import Bools
from monitor.geo.projection import EARTH_RADIUS_KM
from monitor.indicators.footprint import positions
from monitor.indicators.hauls import Record

ASTRAY_KM = 300
KNOTS = (0.5, 10)
FEWEST_HAULS = 10
FEWEST_RECORDS, FEWEST_RECORDS_FOR_A_GAP = 10, 200
YEAR_FACTOR = 5
_METRES_PER_MINUTE = 1852 / 60


@dataclass(frozen=True)
class Measure:
    """A column of the hauls: the range of any trawl, and the `factor` from its gear's usual."""

    column: str
    words: str
    unit: str
    least: float
    most: float
    factor: float


MEASURES = (
    Measure("duration_min", "duration", "min", 1.5, 600, 8),
    Measure("distance_m", "distance", "m", 30, 40_000, 8),
    Measure("wing_spread_m", "wing spread", "m", 1, 100, 2.5),
    Measure("door_spread_m", "door spread", "m", 3, 400, 5),
    Measure("swept_area_km2", "swept area", "km²", 0.0001, 3, 8),
    Measure("depth_m", "depth", "m", 0, 4000, np.inf),
)


def credible_hauls(hauls: pd.DataFrame, record: Record) -> pd.DataFrame:
    """The hauls with what cannot be true left blank, to be filled or dropped like any other gap."""
    blanked = {}
    for measure, odd, usual in odd_measures(hauls):
        # Where all values are odd alike they still compare, and nothing says what they should be.
        slip = odd & usual.notna()
        record.found_among(
            "unit_slip", "dropped", hauls, slip,
            f"The {measure.words} of {{}} is too far from the usual one to be true, and was read "
            "as missing.",
        )  # fmt: skip
        record.found_among(
            "unit_slip", "doubted", hauls, odd & ~slip,
            f"The {measure.words} of {{}} is not that of a trawl. Check its unit.",
        )  # fmt: skip
        blanked[measure.column] = hauls[measure.column].mask(slip)
    hauls = hauls.assign(**blanked)
    lost = astray(hauls)
    record.found_among(
        "position_astray", "dropped", hauls, lost,
        f"The position of {{}} is over {ASTRAY_KM} km from the rest, and was read as missing.",
    )  # fmt: skip
    return hauls.assign(lon=hauls["lon"].mask(lost), lat=hauls["lat"].mask(lost))


def odd_measures(hauls: pd.DataFrame) -> Iterator[tuple[Measure, pd.Series, pd.Series]]:
    """Each measure, the hauls in which it is odd, and their gear's usual value if that is not."""
    for measure in MEASURES:
        values = hauls[measure.column]
        if measure.column == "swept_area_km2":  # catches per km² stand as hauls of 1 km²
            values = values.mask((values == 1) & hauls["duration_min"].isna())
        usual = values.groupby(hauls["gear"]).transform("median")
        usual = usual.where(usual.between(measure.least, measure.most))
        # What a whole year shares is a change in the survey, which has its own check.
        of_year = values.groupby([hauls["gear"], hauls["year"]]).transform("median")
        ratios = pd.concat([values / usual, values / of_year], axis=1)
        far = (ratios > measure.factor).all(axis=1) | (ratios < 1 / measure.factor).all(axis=1)
        yield measure, far | (values < measure.least) | (values > measure.most), usual


def towing_knots(hauls: pd.DataFrame) -> pd.Series:
    return hauls["distance_m"] / hauls["duration_min"] / _METRES_PER_MINUTE


def astray(hauls: pd.DataFrame) -> Bools:
    """Hauls with hardly a neighbour, in a survey whose other hauls have them."""
    from scipy.spatial import KDTree

    placed = hauls[["lon", "lat"]].notna().all(axis=1).to_numpy()
    found = np.zeros(len(hauls), dtype=np.bool_)
    if placed.sum() >= FEWEST_HAULS:
        points = positions(hauls[placed])
        km = np.ravel(KDTree(points).query(points, [4])[0]) * EARTH_RADIUS_KM
        found[placed] = km > max(ASTRAY_KM, 5 * np.quantile(km, 0.8))
    return found


def longest_credible(lengths: pd.Series) -> float:
    """The longest length, unless a few records are more than twice as long as all the others."""
    if len(lengths) < FEWEST_RECORDS_FOR_A_GAP:
        return np.inf
    top = np.sort(lengths.to_numpy())[-len(lengths) // 100 - 1 :]
    gaps = np.flatnonzero((top[1:] > 2 * top[:-1]) & (top[:-1] > 0))
    return float(top[gaps[0]]) if len(gaps) else np.inf


def years_in_another_unit(fish: pd.DataFrame) -> list[int]:
    """Years whose fish are mostly outside the usual range of lengths, and five times off."""
    if len(fish) < 3 * FEWEST_RECORDS:
        return []
    yearly = fish.groupby("year")["length_cm"].agg(["min", "median", "max", "size"])
    yearly = yearly[yearly["size"] >= FEWEST_RECORDS]
    shortest, longest = yearly["min"].median(), yearly["max"].median()
    dwarfs = (yearly["max"] < longest / YEAR_FACTOR) & (yearly["median"] < shortest)
    giants = (yearly["max"] > longest * YEAR_FACTOR) & (yearly["median"] > longest)
    return [int(year) for year in yearly.index[dwarfs | giants]]
