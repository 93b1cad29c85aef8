import numpy as np
import pytest
import shapely
from pytest import approx

from monitor.geo.cells import diameter, isolated, neighbour_distances, outline, projected_boundary
from monitor.geo.projection import Projection

X, Y = np.mgrid[5:200:10.0, 5:200:10.0].reshape(2, -1)


def test_the_outline_of_a_grid_is_its_squares_and_follows_a_bay():
    assert outline(X, Y, 5, 20).area == approx(200 * 200, rel=0.02)
    kept = (X < 100) | (Y < 100)
    assert outline(X[kept], Y[kept], 5, 20).area == approx(30_000, rel=0.02)


def test_repeated_tows_do_not_shorten_the_spacing():
    gaps = neighbour_distances(np.append(X, X + 0.5), np.append(Y, Y))
    assert np.median(gaps) == approx(10)


def test_a_stray_position_and_the_width_of_a_survey():
    assert np.flatnonzero(isolated(np.append(X, 900), np.append(Y, 0), 50)).tolist() == [400]
    assert diameter(X, Y) == approx(190 * np.sqrt(2))


@pytest.mark.parametrize("spans", [[(179, 181)], [(-181, -179)], [(179, 180), (-180, -179)]])
def test_a_boundary_at_the_date_line_is_one_shape_however_it_is_written(spans):
    shapes = [shapely.box(west, 59, east, 61) for west, east in spans]
    found = projected_boundary(shapes, Projection(180, 60))
    assert (len(found.geoms), found.area) == (1, approx(60 * 120))
