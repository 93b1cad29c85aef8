"""The survey's design: strata, and a year's stratified random stations."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from monitor.data.arrays import Floats, Ints
from monitor.geo.rectangles import rectangle_names
from monitor.simulation.chance import Stream, generator, lognormal_noise
from monitor.simulation.ground import GROUND, Box
from monitor.simulation.scenario import Scenario

STRATA = {
    "SW": Box(GROUND.west, GROUND.south, 3.0, 56.0),
    "SE": Box(3.0, GROUND.south, GROUND.east, 56.0),
    "NW": Box(GROUND.west, 56.0, 3.0, GROUND.north),
    "NE": Box(3.0, 56.0, GROUND.east, GROUND.north),
}
_SHARE_OF_HAULS = (0.175, 0.35, 0.25, 0.225)
_SWEPT_KM2_PER_MINUTE = 4 * 1.852 / 60 * 0.018  # four knots, and 18 m between the wings
_FIRST_DAY, _CRUISE_DAYS = 14, 30


@dataclass(frozen=True, eq=False)
class Stations:
    """One year's hauls, in the order in which they are towed."""

    year: int
    number: Ints
    stratum: Ints
    day: Ints
    """Days since the first of January."""
    lon: Floats
    lat: Floats
    depth_m: Floats
    duration_min: Floats
    swept_area_km2: Floats


def draw_stations(scenario: Scenario, seed: int, year: int) -> Stations:
    """New positions every year, uniform by area within each stratum."""
    random, hauls = generator(seed, year, Stream.STATIONS), scenario.hauls
    allocation = np.diff(np.rint(np.cumsum(_SHARE_OF_HAULS) * hauls).astype(np.int64), prepend=0)
    boxes = list(zip(STRATA.values(), allocation, strict=True))
    lon = np.concatenate([random.uniform(box.west, box.east, count) for box, count in boxes])
    lat = np.concatenate([box.latitude_above(random.random(count)) for box, count in boxes])
    # Rounding down keeps a station off the northern and eastern edge, which is the next stratum's.
    lon, lat = np.floor(lon * 1e4) / 1e4, np.floor(lat * 1e4) / 1e4
    day = _FIRST_DAY + random.integers(7) + np.arange(hauls) * _CRUISE_DAYS // hauls
    depth = (45 + 17 * (lat - 55) - 4 * (lon - 2)) * lognormal_noise(random, 0.08, hauls)
    duration = np.rint(random.normal(30, 1.2, hauls))
    swept = duration * _SWEPT_KM2_PER_MINUTE * lognormal_noise(random, 0.07, hauls)

    towed = np.ones(hauls, dtype=np.bool_)
    if (lost := scenario.lost_ground) and year >= lost.year:
        towed = lat <= GROUND.latitude_above(1 - lost.share)
    return Stations(
        year=year,
        number=np.arange(1, hauls + 1)[towed],
        stratum=np.repeat(np.arange(len(STRATA)), allocation)[towed],
        day=day[towed],
        lon=lon[towed],
        lat=lat[towed],
        depth_m=np.rint(depth[towed]),
        duration_min=duration[towed],
        swept_area_km2=swept[towed].round(5),
    )


def haul_table(cruises: list[Stations]) -> pd.DataFrame:
    def joined(name: str) -> np.ndarray:
        return np.concatenate([getattr(cruise, name) for cruise in cruises])

    years = np.concatenate([np.full(len(cruise.number), cruise.year) for cruise in cruises])
    new_year = (years - 1970).astype("datetime64[Y]")
    measured = ("lon", "lat", "depth_m", "duration_min", "swept_area_km2")
    return pd.DataFrame(
        {
            "haul_id": [f"{c.year}-{number:03d}" for c in cruises for number in c.number.tolist()],
            "year": years,
            "quarter": 1.0,
            "date": new_year + joined("day").astype("timedelta64[D]"),
            "rectangle": rectangle_names(joined("lon"), joined("lat")),
            "stratum": np.array(list(STRATA))[joined("stratum")],
            "vessel": "Simulated vessel",
            "gear": "Simulated trawl",
            **{name: joined(name) for name in measured},
        }
    )


def strata_table() -> pd.DataFrame:
    areas = [box.area_km2 for box in STRATA.values()]
    return pd.DataFrame({"stratum": list(STRATA), "area_km2": areas})
