import pytest
import shapely

from monitor.geo.land import land


@pytest.mark.parametrize(
    ("lon", "lat", "dry"),
    [
        (2.35, 48.85, True),  # Paris
        (3, 56, False),  # the North Sea
        (33, -1, False),  # Lake Victoria
        (179.8, 71.2, True),  # Wrangel Island, on each side of the date line
        (180.5, 71.2, True),
        (-180.2, 71.2, True),
        (180, 58, False),  # the Bering Sea
        (20, -80, True),  # Antarctica
    ],
)
def test_known_places(lon, lat, dry):
    found = land(lon - 1, lat - 1, lon + 1, lat + 1)
    assert found.is_valid
    assert shapely.intersects_xy(found, lon, lat) == dry
