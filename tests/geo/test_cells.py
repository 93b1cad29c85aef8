import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from monitor.geo.cells import Grid, Region

BOX = shapely.box(0, 0, 100, 100)
# Whole tens make collinear, coincident and cocircular stations common.
place = st.integers(-1, 11).map(lambda tens: 10.0 * tens) | st.floats(0, 100)


@given(st.lists(st.tuples(place, place), min_size=1, max_size=25))
def test_all_ground_goes_to_its_nearest_station(stations):
    x, y = np.array(stations).T
    cells, grid = Region(BOX).cells(x, y), Grid.over(BOX, 4.7)
    assert cells.areas.sum() == approx(10_000)
    owners = grid.owners(cells.shapes)[:-1, :-1]
    apart = np.hypot(grid.x[:-1, None, None] - x, grid.y[:-1, None] - y)
    to_owner = np.where(cells.site == owners[..., None], apart, np.inf).min(axis=-1)
    assert to_owner == approx(apart.min(axis=-1), abs=1e-4)


@pytest.mark.parametrize("angle", [0, 0.3, np.pi / 4])
def test_a_regular_grid_has_equal_cells(angle):
    x, y = np.mgrid[5:100:10.0, 5:100:10.0].reshape(2, -1)
    turned = (x + 1j * y) * np.exp(1j * angle)
    region = Region(shapely.affinity.rotate(BOX, angle, (0, 0), use_radians=True))
    assert region.cells(turned.real, turned.imag).areas == approx(100, rel=1e-4)


def test_a_limit_leaves_a_disc():
    cells = Region(BOX, 10).cells(np.array([50.0, 0.0, 200.0]), np.array([50.0, 0.0, 0.0]))
    assert cells.areas == approx([100 * np.pi, 25 * np.pi, 0])
    assert cells.outside.tolist() == [False, False, True]


def test_influence_does_not_cross_land():
    region = Region(BOX, land=shapely.box(30, -5, 40, 105))
    assert region.cells(np.array([10.0, 90.0]), np.full(2, 50.0)).areas == approx([3000, 5000])


def test_a_station_just_ashore_keeps_the_sea_beside_it():
    cells = Region(BOX, land=shapely.box(30, -5, 60, 105)).cells(np.array([31.0]), np.array([50.0]))
    assert cells.ashore.all()
    assert 3000 < cells.areas[0] < 3000 + 4 * np.pi
