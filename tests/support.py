"""Small surveys built by hand, and the indicators that they give."""

import tomllib
from pathlib import Path

import numpy as np
import pandas as pd

from monitor.data.survey import make_survey
from monitor.geo.polygons import PolygonFiles
from monitor.indicators.survey import prepare_survey
from monitor.stockfile.settings import StockSettings
from monitor.workflow.load import measure

ROOT = Path(__file__).resolve().parents[1]


def hauls(count, years=(2001,), **columns):
    """One-hour hauls named "2001-0", "2001-1" and so on, along a line in the North Sea."""
    each_year = [
        pd.DataFrame(
            {"year": year, "lon": 1 + 0.1 * np.arange(count), "lat": 56.2, "duration_min": 60.0}
            | {"haul_id": [f"{year}-{number}" for number in range(count)]}
            | columns
        )
        for year in years
    ]
    return pd.concat(each_year, ignore_index=True)


def rows(columns, *values, **constants):
    """Records of species "X" in 1 cm classes. The year comes from the haul's name."""
    frame = pd.DataFrame(list(values), columns=columns.split())
    year = pd.to_numeric(frame["haul_id"].astype(str).str[:4], errors="coerce")
    return frame.assign(**{"species": "X", "class_cm": 1.0, "year": year} | constants)


def measured(
    survey,
    species="X",
    base=Path(),
    reference_years=None,
    indicators=None,
    spatial=None,
    index=None,
    **keys,
):
    """The indicators of a survey; `keys` are those of the stock file's [survey].

    Spatial indicators are computed only if `spatial` is given, which may be {}.
    """
    settings = StockSettings.model_validate(
        {
            "species": species,
            "reference_years": reference_years,
            "survey": {"files": "unused", **keys},
            "indicators": indicators or {},
            "index": index or {},
            "spatial": {"enabled": False} if spatial is None else spatial,
        }
    )
    return measure(prepare_survey(survey, settings.survey, PolygonFiles(base)), settings)


def of_tables(*tables, species_lists=None, **options):
    return measured(make_survey(*tables, species_lists=species_lists), **options)


def quickly(name):
    """A shipped stock file's settings, with few replicates and no spatial indicators."""
    given = tomllib.loads((ROOT / "stock_configs" / f"{name}.toml").read_text("utf-8"))
    indicators = given.get("indicators", {}) | {"replicates": 100}
    return given | {"indicators": indicators, "spatial": {"enabled": False}}


def series(result, name, group="all"):
    table = getattr(result, "indicators", result)
    return table[(table["indicator"] == name) & (table["group"] == group)].set_index("year")


def value(result, name, group="all", year=2001):
    return series(result, name, group).loc[year, "value"]


def finding(result, code):
    (found,) = [found for found in result.findings if found.code == code]
    return found


def choice(result, key):
    return next(found for found in result.choices if found.key == key)
