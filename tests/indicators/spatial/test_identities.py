"""What must hold for any stations, after Woillez et al. (2007)."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from monitor.indicators.spatial.statistics import (
    count_patches,
    equivalent_area,
    global_collocation,
    local_collocation,
    microstructure,
    positive_area,
    spread,
    spreading_area,
)

place = st.integers(-200, 200).map(float)
catch = st.just(0.0) | st.floats(0.01, 1e4)
layouts = (
    st.lists(st.tuples(place, place, catch, st.floats(1, 500)), min_size=1, max_size=20)
    .map(lambda stations: np.array(stations).T)
    .filter(lambda layout: layout[2].any())
)


def shape(x, y, density, area):
    """All that does not depend on where the stock is or how large. Minor axes are squared."""
    found = spread(x, y, density, area)
    areas = [each(density, area) for each in (positive_area, spreading_area, equivalent_area)]
    return [found.major, found.minor, *areas, count_patches(x, y, density, area, 77.77)]


def alike(values):
    return approx(np.array(values), rel=1e-7, abs=1e-6)


@given(layouts)
def test_the_areas_keep_their_order(layout):
    positive, spreading, equivalent = shape(*layout)[2:5]
    assert max(spreading, equivalent) <= positive * (1 + 1e-12)
    assert equivalent <= 9 / 8 * spreading * (1 + 1e-12)


@given(layouts)
def test_equal_densities_make_the_areas_equal(layout):
    x, y, density, area = layout
    assert shape(x, y, 3.0 * (density > 0), area)[2:5] == alike([area[density > 0].sum()] * 3)


@given(layouts)
def test_the_areas_follow_from_the_gini_index_and_the_cv(layout):
    positive, spreading, equivalent = shape(*layout)[2:5]
    density, area = layout[2:, layout[2] > 0]
    weight = area / area.sum()
    mean = weight @ density
    gini = weight @ np.abs(density[:, None] - density) @ weight / (2 * mean)
    assert spreading / positive + gini == approx(1)
    assert positive / equivalent == approx(1 + weight @ (density - mean) ** 2 / mean**2)


@given(layouts)
def test_inertia_is_half_the_mean_squared_distance_between_two_fish(layout):
    x, y, density, area = layout
    share = density * area / (density @ area)
    squares = (x[:, None] - x) ** 2 + (y[:, None] - y) ** 2
    assert spread(*layout).inertia == alike(share @ squares @ share / 2)


@given(layouts, st.sampled_from([1e-6, 0.3, 1e6]), layouts)
def test_abundance_empty_stations_and_row_order_change_nothing(layout, factor, others):
    changed = np.hstack([layout * [[1], [1], [factor], [1]], others * [[1], [1], [0], [1]]])
    before, after = spread(*layout), spread(*changed[:, ::-1])
    assert [after.x, after.y] == alike([before.x, before.y])
    assert shape(*changed[:, ::-1])[:5] == alike(shape(*layout)[:5])
    if len({*zip(*layout[:2], strict=True)}) == layout.shape[1]:
        assert shape(*changed[:, ::-1])[5] == shape(*layout)[5]


@given(layouts, st.floats(0, 6.28), st.complex_numbers(max_magnitude=1e4))
def test_shifting_and_turning_move_only_the_centre_and_the_axes(layout, angle, shift):
    x, y, density, area = layout
    moved = (x + 1j * y) * np.exp(1j * angle) + shift
    before, after = spread(*layout), spread(moved.real, moved.imag, density, area)
    assert after.x + 1j * after.y == alike((before.x + 1j * before.y) * np.exp(1j * angle) + shift)
    assert shape(moved.real, moved.imag, density, area)[:5] == alike(shape(*layout)[:5])
    if before.major > 1.01 * before.minor + 0.01:
        assert np.sin(after.angle - before.angle - angle) == alike(0)


@given(layouts)
def test_collocation_is_mutual_from_0_to_1_and_1_with_itself(layout):
    x, y, density, area = layout
    for collocation in (
        lambda a, b: local_collocation(a, b, area),
        lambda a, b: global_collocation(spread(x, y, a, area), spread(x, y, b, area)),
    ):
        assert 0 <= collocation(density, density[::-1]) <= 1
        assert collocation(density, density[::-1]) == approx(collocation(density[::-1], density))
        assert collocation(density, 4 * density) == approx(1)


@given(st.integers(0, 1000), st.integers(1, 12), st.integers(1, 12), st.floats(1, 4))
def test_microstructure_is_the_sum_over_lags_that_defines_it(seed, width, height, lag):
    surface, lag = np.random.default_rng(seed).gamma(1, size=(width, height)), round(lag, 3)
    padded = np.pad(surface, 6)
    products = [
        (padded * np.roll(padded, (across, up), (0, 1))).sum()
        for across in range(-6, 7)
        for up in range(-6, 7)
        if lag / 2 <= np.hypot(across, up) <= 1.5 * lag
    ]
    wanted = 1 - np.mean(products) / (surface**2).sum()
    assert microstructure(7 * surface, 2.0, 2 * lag) == approx(wanted)
