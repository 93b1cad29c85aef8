"""The strata of MEDITS: a depth band in one country's part of a GSA."""

import re
from collections.abc import Collection
from typing import NamedTuple

import numpy as np
import pandas as pd

from monitor.data.arrays import Floats
from monitor.data.errors import InputError
from monitor.data.findings import Finding
from monitor.data.text import listed
from monitor.readers.log import Log
from monitor.readers.medits.values import amount, area, code
from monitor.readers.tables.labels import Labels, group
from monitor.readers.tables.table import Table

_USUAL = {"1": (10, 50), "2": (50, 100), "3": (100, 200), "4": (200, 500), "5": (500, 800)}
_BLACK_SEA = "29"


class _Band(NamedTuple):
    gsa: str
    country: str
    shallow: float
    deep: float

    @property
    def name(self) -> str:
        return " ".join(f"GSA {self.gsa} {self.country} {self.shallow:g}-{self.deep:g} m".split())


def stated_strata(table: Table, name: str = "NUMBER_OF_THE_STRATUM") -> Labels:
    """The numbers of the strata, without the letter that some of them end in."""
    return code(table, name).map(lambda text: "" if text == "-1" else re.sub(r"\D+$", "", text))


def stratify(log: Log, depth: Floats, strata: Table, limits: Table) -> tuple[Labels, pd.DataFrame]:
    """The stratum of each haul, by its mean depth, and the areas of those in the hauls' GSAs."""
    gsa, country = area(log.table), code(log.table, "COUNTRY")
    strata = _of_areas(strata, gsa.present(), log.findings)
    odd = code(strata, "COUNTRY").test(lambda name: name and not re.fullmatch("[A-Z]{2,3}", name))
    strata.refuse(odd, "COUNTRY", "not a code such as ITA")
    bands = _bands(strata, limits)
    surface = amount(strata, "SURF")
    strata.refuse(np.isnan(surface), "SURF", "")
    areas = pd.Series(surface).groupby([band.name for band in bands], sort=False).sum()
    numbers = stated_strata(strata, "STRATUM").series()
    numbered = {(band.gsa, n): band for band, n in zip(bands, numbers, strict=True) if n}
    bands = sorted(set(bands))

    stated = stated_strata(log.table)
    names, clash, by_number = [], np.zeros(len(depth), np.bool_), np.zeros(len(depth), np.bool_)
    for row, metres in enumerate(depth.tolist()):
        given = numbered.get((gsa.at(row), stated.at(row)))
        # The country of a haul may be that of the vessel; the stratum's is that of the ground.
        places = {(gsa.at(row), given.country if given else country.at(row)), (gsa.at(row), "")}
        holding = (b for b in bands if b[:2] in places and b.shallow <= metres <= b.deep)
        found = next(holding, None)
        clash[row], by_number[row] = bool(found and given and found != given), not found and given
        names.append(band.name if (band := found or given) else "")
    log.add(
        "stratum_clash",
        "doubted",
        clash,
        "haul",
        "The mean depth of {count} is not in the band of the stated stratum ({values}). The depth "
        "decided the stratum.",
        stated,
    )
    message = "The depth of {count} is missing or in no band, so the stated stratum was used."
    log.add("stratum_as_stated", "noted", by_number, "haul", message)
    labels = Labels.of(names)
    message = "The table of strata gives no area to the stratum of {count}: {values}."
    arealess = labels.isin(set(areas.index[areas == 0]))
    log.add("stratum_without_area", "doubted", arealess, "haul", message, labels)
    return labels, areas[areas > 0].rename_axis("stratum").reset_index(name="area_km2")


def _of_areas(strata: Table, wanted: Collection[str], findings: list[Finding]) -> Table:
    """The rows for the hauls' GSAs, each stratum once."""
    gsa = area(strata, "GSA")
    if not gsa.isin(wanted).any():
        raise InputError(
            f"the table of strata has no row for GSA {listed(sorted(wanted), 'or')}.",
            f"It has GSA {listed(gsa.stated(), limit=8)}. Add the rows, or take the table out.",
            strata.parts[0].file,
        )
    strata = strata.keep(gsa.isin(wanted))
    names = ("GSA", "COUNTRY", "STRATUM", "CODE", "MAX_DEPTH")
    keys = [code(strata, name) for name in names]
    again = ~group(*keys, amount(strata, "SURF")).leading
    message = "The table of strata repeats {count}. Each area was counted once."
    Log(findings, strata, np.zeros(len(strata), np.int64)).add(
        "stratum_repeated", "dropped", again, "row", message
    )
    twice = ~again & ~group(*keys).leading & ~keys[2].blank
    strata.refuse(twice, "STRATUM", "which has another area in an earlier row", "Keep one of them.")
    return strata.keep(~again)


def _bands(strata: Table, limits: Table) -> list[_Band]:
    """Each row's band: by its own limits, else by the table of bands, else the usual one."""
    listed_limits = {(*band[:2], key): band[2:] for band, key in _rows(limits)}
    bands = []
    for band, key in _rows(strata):
        choices = (
            band[2:] if band.deep > 0 else None,
            listed_limits.get((*band[:2], key)),
            listed_limits.get((band.gsa, "", key)),
            _USUAL.get(key) if band.gsa != _BLACK_SEA else None,
        )
        bands.append(_Band(*band[:2], *next(filter(None, choices), (np.nan, np.nan))))
    strata.refuse(
        np.array([not band.shallow < band.deep for band in bands], np.bool_),
        "CODE",
        "and the depths of that band are unknown or out of order",
        "Give the limits of each stratum in the columns MIN_DEPTH and MAX_DEPTH.",
    )
    return bands


def _rows(table: Table) -> list[tuple[_Band, str]]:
    texts = (area(table, "GSA").series(), code(table, "COUNTRY").series())
    bands = map(_Band, *texts, amount(table, "MIN_DEPTH"), amount(table, "MAX_DEPTH"))
    return list(zip(bands, code(table, "CODE").series(), strict=True))
