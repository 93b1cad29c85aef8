"""Surveys laid out in nautical miles, anywhere on the globe."""

import json

import numpy as np
import pandas as pd
import pytest
import shapely
from pyproj import Proj

from tests.support import of_tables

ATLANTIC = (-30.0, 40.0)


@pytest.fixture(scope="session")
def degrees():
    """Miles from an origin as longitude and latitude, by PROJ's own equal-area projection."""

    def degrees(x, y, origin=ATLANTIC):
        sphere = Proj(proj="laea", lon_0=origin[0], lat_0=origin[1], R=60 * 180 / np.pi)
        return sphere(np.asarray(x, float), np.asarray(y, float), inverse=True)

    return degrees


@pytest.fixture
def tables(degrees):
    """One year's one-hour hauls, and their catches of species "X"."""

    def tables(x, y, count, year=2001, origin=ATLANTIC, **columns):
        lon, lat = degrees(x, y, origin)
        names = [f"{year}-{number}" for number in range(len(lon))]
        hauls = pd.DataFrame({"haul_id": names, "year": year, "lon": lon, "lat": lat})
        catches = pd.DataFrame({"haul_id": names, "species": "X", "count": np.array(count, float)})
        return hauls.assign(duration_min=60.0, **columns), catches

    return tables


@pytest.fixture
def surveyed(tmp_path, degrees):
    """The indicators of some years' `tables`, perhaps within a `box` in miles."""

    def surveyed(*years, box=None, origin=ATLANTIC, spatial=None, **keys):
        if box:
            corners = shapely.get_coordinates(shapely.box(*box).segmentize(5))
            outline = shapely.Polygon(np.column_stack(degrees(*corners.T, origin)))
            (tmp_path / "box.geojson").write_text(json.dumps(shapely.geometry.mapping(outline)))
            keys["boundary"] = "box.geojson"
        frames = [pd.concat(each, ignore_index=True) for each in zip(*years, strict=True)]
        keys.setdefault("indicators", {"replicates": 100})
        return of_tables(*frames, base=tmp_path, spatial=spatial or {}, **keys)

    return surveyed
