import numpy as np
import pytest
from pyproj import Proj
from pytest import approx

from monitor.geo.projection import Projection

EAST, NORTH = np.random.default_rng(1).uniform(-1, 1, (2, 50))


@pytest.mark.parametrize(("lon0", "lat0"), [(3, 56), (179, 58), (-178, -50), (0, 0), (20, 84)])
def test_equal_area_matches_proj_and_both_kinds_invert(lon0, lat0):
    lon, lat = lon0 + 20 * EAST, lat0 + 5 * NORTH
    written = (lon + 180) % 360 - 180
    wanted = Proj(proj="laea", lon_0=lon0, lat_0=lat0, R=60 * 180 / np.pi)(written, lat)
    assert np.array(Projection(lon0, lat0, True).to_miles(written, lat)) == approx(np.array(wanted))
    for projection in (Projection(lon0, lat0), Projection(lon0, lat0, True)):
        back = projection.to_degrees(*projection.to_miles(written, lat))
        assert np.array(back) == approx(np.array([lon, lat]))


@pytest.mark.parametrize(
    ("lon", "lat", "equal_area"),
    [([-6, -1], [44, 48], False), ([0, 5], [51, 62], True), ([165, -165], [58, 59], True)],
)
def test_only_wide_surveys_leave_the_flat_projection(lon, lat, equal_area):
    assert Projection.suiting(lon, lat).equal_area == equal_area
