"""How far a centre has moved since the reference years, and that in words."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import ndtri, stdtrit

from monitor.data.arrays import Floats
from monitor.data.text import counted
from monitor.diagnosis.diagnose import Diagnosis
from monitor.diagnosis.evidence import LATEST_SURVEYS
from monitor.geo.projection import MILES_PER_DEGREE, near_longitude
from monitor.report.reading import brief_years, is_spatial
from monitor.report.text import say, together

_LEVEL = 1 - 0.05 / 4
"""Two-sided tests of two axes, which together keep to 5% however they are correlated."""
_FEWEST_FOR_SCATTER = 3
_SHARE_THAT_MATTERS = 1 / 3
_COMPASS = ("n", "ne", "e", "se", "s", "sw", "w", "nw")


@dataclass(frozen=True, eq=False)
class Movement:
    """The mean centre in the `latest` years less that in the `reference` ones.

    `miles` is east and north. It is tested against the surveys' sampling error and against the
    scatter among the reference years; a test that cannot be made is None.
    """

    latest: list[int]
    reference: list[int]
    miles: Floats
    beyond_error: bool | None
    beyond_scatter: bool | None

    @property
    def distance(self) -> float:
        return float(np.hypot(*self.miles))


def latest_years(diagnosis: Diagnosis) -> list[int]:
    """The last three surveys that are judged, less any reference years among them."""
    valued = {
        int(year)
        for series in diagnosis.indicators
        if series.group == "all" and is_spatial(series)
        for year in series.table["analysed"].dropna().index
    }
    return [y for y in sorted(valued)[-LATEST_SURVEYS:] if y not in diagnosis.reference_years]


def movement(
    diagnosis: Diagnosis, name: str = "cg", group: str = "all", like: Movement | None = None
) -> Movement | None:
    """The move of the series `name`_lon and `name`_lat, over the years of `like` if it is given."""
    east, north = (diagnosis.series(f"{name}_{axis}", group) for axis in ("lon", "lat"))
    if east is None or north is None:
        return None
    table = pd.concat([series.table[["analysed", "se"]] for series in (east, north)], axis=1)
    table = table[east.table["analysed"].notna() & north.table["analysed"].notna()]
    latest = table.index.isin(like.latest if like else latest_years(diagnosis))
    reference = table.index.isin(like.reference if like else diagnosis.reference_years)
    if not latest.any() or not reference.any():
        return None
    lon, lon_se, lat, lat_se = table.to_numpy(dtype=np.float64).T
    middle = (lat[latest].mean() + lat[reference].mean()) / 2
    scale = MILES_PER_DEGREE * np.array([np.cos(np.radians(middle)), 1])
    at = np.column_stack([near_longitude(lon, lon[0]), lat]) * scale
    variance = (np.column_stack([lon_se, lat_se]) * scale) ** 2
    miles = at[latest].mean(axis=0) - at[reference].mean(axis=0)
    error = np.sqrt(sum(variance[part].mean(axis=0) / part.sum() for part in (latest, reference)))
    beyond_error = beyond_scatter = None
    if np.isfinite(error).all() and error.any():
        beyond_error = bool((np.abs(miles) > ndtri(_LEVEL) * error).any())
    if (count := reference.sum()) >= _FEWEST_FOR_SCATTER:
        scatter = at[reference].std(axis=0, ddof=1) * np.sqrt(1 / count + 1 / latest.sum())
        beyond_scatter = bool((np.abs(miles) > stdtrit(count - 1, _LEVEL) * scatter).any())
    years = (table.index[part].tolist() for part in (latest, reference))
    return Movement(next(years), next(years), miles, beyond_error, beyond_scatter)


def movement_text(diagnosis: Diagnosis) -> str:
    """What the centre of all fish did, and the stations' centre in the same years."""
    if (fish := movement(diagnosis)) is None:
        return say("moved.unknown") if diagnosis.series("cg_lat") else ""
    years = brief_years(fish.latest)
    if fish.distance < 0.5:
        return together(say("moved.not", years=years), _stations(diagnosis, fish))
    if fish.beyond_error is False:
        sure = "within_error"
    else:
        scatter = {True: "beyond", False: "within", None: "unknown"}[fish.beyond_scatter]
        sure = f"{'beyond_error' if fish.beyond_error else 'no_error'}.{scatter}"
    return together(
        say("moved.fish", years=years, way=_way(fish)),
        say(f"moved.{sure}"),
        _stations(diagnosis, fish),
    )


def _stations(diagnosis: Diagnosis, fish: Movement) -> str:
    if (stations := movement(diagnosis, "station_cg", like=fish)) is None:
        return ""
    if stations.distance < 0.5:
        return say("moved.stations.still")
    if fish.distance < 0.5 or fish.beyond_error is False:
        return say("moved.stations.plain", way=_way(stations))
    along = stations.miles @ fish.miles / fish.distance**2
    key = "alike" if along >= _SHARE_THAT_MATTERS else "unlike"
    return say(f"moved.stations.{key}", way=_way(stations))


def _way(move: Movement) -> str:
    point = _COMPASS[round(np.degrees(np.arctan2(*move.miles)) / 45) % 8]
    return f"{counted(max(move.distance, 1), 'nautical mile')} {say(f'compass.{point}')}"
