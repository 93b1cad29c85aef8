import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from monitor.geo.projection import (
    is_rectangle,
    rectangle_area_km2,
    rectangle_centres,
    rectangle_names,
)


@pytest.fixture(scope="module")
def published(shared):
    return pd.read_csv(shared / "data/areas/ices_rectangles.csv", dtype={"ICESNAME": str})


@pytest.mark.parametrize(("east", "north"), [(0, 0), (0.5, 0.25), (0.9999, 0.4999)])
def test_names_match_the_ices_table_from_corner_to_corner(published, east, north):
    names = rectangle_names(published["WEST"] + east, published["SOUTH"] + north)
    assert names == published["ICESNAME"].tolist()


def test_centres_match_the_ices_table(published):
    lon, lat = rectangle_centres(published["ICESNAME"])
    np.testing.assert_array_equal(lon, (published["WEST"] + published["EAST"]) / 2)
    np.testing.assert_array_equal(lat, (published["SOUTH"] + published["NORTH"]) / 2)


def test_areas_match_the_ices_table(published):
    areas = rectangle_area_km2(published["SOUTH"].to_numpy() + 0.25)
    np.testing.assert_allclose(areas, published["AREA_KM2"], rtol=0.007)  # sphere against ellipsoid


def test_rectangles_would_tile_the_globe():
    areas = rectangle_area_km2(np.arange(-89.75, 90, 0.5))
    assert 360 * areas.sum() == pytest.approx(510.066e6, rel=1e-5)


def test_column_a_is_four_degrees_wide_and_there_is_no_column_i():
    names = rectangle_names([-44, -40.5, -40, 29.5, 30], [36] * 5)
    assert names == ["01A0", "01A3", "01B0", "01H9", "01J0"]


def test_positions_off_the_grid_or_missing_have_no_name():
    lon, lat = [-44.01, 70, 0, 0, np.nan, 0], [50, 50, 35.99, 85.5, 50, np.nan]
    assert rectangle_names(lon, lat) == [""] * 6


@pytest.mark.parametrize("text", ["", "00F1", "37I1", "37A4", "37N0", "7F1", "37F11", "37F1\n"])
def test_other_text_is_no_rectangle(text):
    assert not is_rectangle(text)
    assert np.isnan(rectangle_centres([text])).all()


def test_no_positions():
    assert rectangle_names([], []) == []
    assert [len(part) for part in rectangle_centres([])] == [0, 0]


@given(st.floats(-44, 68.4), st.floats(36, 85.49))
def test_a_position_lies_within_its_rectangle(lon, lat):
    middle_lon, middle_lat = rectangle_centres(rectangle_names([lon], [lat]))
    assert middle_lon[0] - 0.5 <= lon < middle_lon[0] + 0.5
    assert middle_lat[0] - 0.25 <= lat < middle_lat[0] + 0.25
