import numpy as np
import pytest
from pyproj import Geod

from monitor.geo.projection import great_circle_km

HALF_WAY_ROUND_KM = np.pi * 6371.0088


def test_distances_match_proj_on_the_same_sphere():
    random = np.random.default_rng(1)
    (lon1, lon2), (lat1, lat2) = (
        random.uniform(-180, 180, (2, 500)),
        random.uniform(-90, 90, (2, 500)),
    )
    *_, metres = Geod(a=6371008.8, f=0).inv(lon1, lat1, lon2, lat2)
    np.testing.assert_allclose(great_circle_km(lon1, lat1, lon2, lat2), metres / 1000, rtol=1e-9)


@pytest.mark.parametrize(
    ("positions", "degrees"),
    [
        ((3, 56, 3, 56), 0),
        ((179.5, 0, -179.5, 0), 1),
        ((0, 89, 180, 89), 2),
        ((3, 56, 3, 56 + 1e-6), 1e-6),
    ],
)
def test_known_arcs(positions, degrees):
    assert great_circle_km(*positions) == pytest.approx(HALF_WAY_ROUND_KM * degrees / 180)


def test_antipodes_survive_rounding():
    lat = np.arange(-89.0, 90.0)
    assert great_circle_km(10, lat, -170, -lat) == pytest.approx(HALF_WAY_ROUND_KM)


def test_missing_position_gives_a_missing_distance():
    assert np.isnan(great_circle_km(0, 50, [1, np.nan], 50)).tolist() == [False, True]
