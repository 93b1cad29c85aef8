"""Made-up surveys with known answers, through the whole pipeline."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from monitor.data.catalogue import CATALOGUE
from monitor.data.errors import InputError
from tests.support import choice, finding, rows, series, value

BOX = (-50, -50, 50, 50)
X, Y = np.mgrid[-40:41:20.0, -40:41:20.0].reshape(2, -1)
EVEN = np.full(25, 10)
UNEVEN = np.random.default_rng(1).poisson(np.exp(1 + X / 30 + Y / 50))
SPATIAL = [name for name, entry in CATALOGUE.items() if entry.topic in ("space", "survey")]


def near(wanted):
    """The product's flat projection and PROJ's differ by this much over the box."""
    return approx(wanted, rel=0.01)


def spatial_rows(result):
    table = result.indicators
    return table[table["indicator"].isin(SPATIAL)].set_index(["indicator", "group", "year"])


def test_an_even_stock_on_a_square_grid(tables, surveyed):
    result = surveyed(tables(X, Y, EVEN, depth_m=100 + X), box=BOX)
    wanted = dict.fromkeys(["positive_area", "spreading_area", "equivalent_area"], 10_000)
    wanted |= {"inertia": 1600, "isotropy": 1, "anisotropy": 1, "mean_depth": 100}
    assert {name: value(result, name) for name in wanted} == near(wanted)
    assert [value(result, "cg_lon"), value(result, "cg_lat")] == approx([-30, 40], abs=0.01)


def test_crowded_stations_move_their_own_centre_but_not_the_stocks(tables, surveyed):
    x, y = np.append(X, np.zeros(25)), np.append(Y, np.linspace(36, 44, 25))
    result = surveyed(tables(x, y, np.full(50, 10)), box=BOX)
    assert value(result, "station_cg_lat") == approx(40 + 20 / 60, abs=0.01)
    assert value(result, "cg_lat") == approx(40, abs=0.01)


@pytest.mark.parametrize("box", [BOX, None])
@pytest.mark.parametrize(
    ("x", "y", "inertia"),
    [
        ([10], [0], 0),
        ([10, 10, 10], [0, 0, 0], 0),
        ([0, 0], [-20, 20], 400),
        ([0, 0, 0], [-20, 20, 20], 400),
        ([0, 0, 0, 0], [-37.5, -12.5, 12.5, 37.5], None),
    ],
)
def test_one_two_coincident_and_collinear_stations(tables, surveyed, x, y, inertia, box):
    result = surveyed(tables(x, y, np.full(len(x), 5)), box=box)
    assert value(result, "cg_lat") == approx(40, abs=0.01)
    assert value(result, "spreading_area") == approx(value(result, "positive_area"))
    assert np.isnan(value(result, "anisotropy"))
    assert value(result, "isotropy") == approx(np.nan if inertia == 0 else 0, nan_ok=True)
    if inertia is not None:
        assert value(result, "inertia") == near(inertia)
    if box:
        assert value(result, "positive_area") == near(10_000)
    table = spatial_rows(result)
    held = table["value"].between(table["lower"], table["upper"])
    assert (held | (table["upper"].isna() & (table["note"] != ""))).all()
    found = series(result, "inertia").loc[2001]
    assert found["lower"] != found["upper"]


def test_hauls_at_one_position_are_averaged(tables, surveyed):
    result = surveyed(tables([0, 0, 0], [-30, 30, 30], [10, 20, 40]), box=BOX)
    assert value(result, "cg_lat") == approx(40 + 15 / 60, abs=0.005)


def test_a_year_without_fish_has_no_area_and_no_centre(tables, surveyed):
    result = surveyed(tables(X, Y, UNEVEN), tables(X, Y, 0 * X, year=2002), box=BOX)
    found = spatial_rows(result).xs(("all", 2002), level=["group", "year"])
    assert list(found["value"][["positive_area", "patches"]]) == [0, 0]
    assert found["upper"]["positive_area"] > 0
    assert found["value"][["cg_lon", "inertia", "spreading_area", "microstructure"]].isna().all()
    assert found["note"]["cg_lon"] == "none caught"


@pytest.mark.parametrize("box", [BOX, None])
@pytest.mark.parametrize("origin", [(180, 45), (-179.7, -55), (-20, -40), (0, 78), (180, 86)])
def test_a_layout_gives_the_same_figures_anywhere(tables, surveyed, degrees, origin, box):
    def at(origin):
        years = tables(X, Y, UNEVEN, 2001, origin), tables(X + 3, Y - 2, UNEVEN[::-1], 2002, origin)
        return surveyed(*years, box=box, origin=origin)

    here, there = at((-140, 0)), at(origin)
    centre = [value(here, "cg_lon") + 140, value(here, "cg_lat")]
    lon, lat = degrees(*np.multiply(centre, 60), origin)
    apart = (value(there, "cg_lon") - lon + 180) % 360 - 180
    assert 60 * np.hypot(apart * np.cos(np.radians(lat)), value(there, "cg_lat") - lat) < 0.5
    free = [name for name in SPATIAL if "cg_" not in name]
    wanted, found = (spatial_rows(each).loc[free, "value"].to_numpy() for each in (here, there))
    assert found == approx(wanted, rel=0.02, nan_ok=True)


def test_a_centre_that_crosses_the_date_line_does_not_jump(tables, surveyed):
    years = [tables(X, Y, x == X, 2001 + index, (180, 0)) for index, x in enumerate((-20, 20))]
    found = series(surveyed(*years), "cg_lon")["value"]
    assert found[2002] - found[2001] == near(40 / 60)


def test_collocation_between_years_with_other_stations(tables, surveyed):
    """The fish hold the western 60 miles, then the eastern 50, so they share 10."""
    x, y = np.mgrid[-45:46:10.0, -45:46:10.0].reshape(2, -1)
    result = surveyed(tables(X, Y, X <= 0), tables(x, y, x > 0, year=2003), box=BOX)
    local = series(result, "local_collocation_years").loc[2003]
    assert local["value"] == near(10 / np.sqrt(60 * 50))
    assert local["note"] == "compared with 2001"
    inertias = (800 / 3 + 800) + (200 + 825)
    assert value(result, "global_collocation_years", year=2003) == near(
        1 - 45**2 / (45**2 + inertias)
    )


@pytest.fixture
def aged(tables):
    """A year's tables, with one length for each age and the number of it at each station."""

    def aged(year, numbers, x=X, y=Y):
        hauls, catches = tables(x, y, sum(numbers.values()), year)
        fish = [
            (haul, 20.0 * age, float(count), float(age), float(age > 1))
            for age, counts in numbers.items()
            for haul, count in zip(hauls["haul_id"], counts, strict=True)
            if count
        ]
        specimens = rows("haul_id length_cm count age mature", *fish)
        return hauls, catches, specimens.drop(columns=["age", "mature", "year"]), specimens

    return aged


def test_ages_stages_and_sizes_each_have_their_own_place(aged, surveyed):
    year = aged(2001, {1: EVEN * (Y < 0), 2: EVEN * (Y >= 0)})
    result = surveyed(year, box=BOX, spatial={"length_groups_cm": [30]})
    for young, old in [
        ("age_1", "age_2"),
        ("immature", "mature"),
        ("size_under_30", "size_from_30"),
    ]:
        centres = [value(result, "cg_lat", group) for group in (young, old)]
        assert centres == approx([40 - 30 / 60, 40 + 20 / 60], abs=0.01)
        assert value(result, "positive_area", young) == near(4000)
        assert value(result, "local_collocation_ages", old) == 0
        inertias = (100 + 800) + (800 / 3 + 800)
        assert value(result, "global_collocation_ages", old) == near(1 - 2500 / (2500 + inertias))


def test_later_years_change_no_earlier_estimate(aged, surveyed):
    """Although they cover other ground, more densely, and have lost the oldest age."""
    early = [aged(year, {1: UNEVEN, 2: EVEN, 3: UNEVEN[::-1]}) for year in (2001, 2002, 2003)]
    late = [aged(year, {1: EVEN, 2: UNEVEN}, X / 2 + 50, Y / 2) for year in range(2004, 2008)]
    before, after = (
        spatial_rows(surveyed(*years, reference_years="2001-2003"))
        for years in (early, early + late)
    )
    assert before["value"]["local_collocation_ages", "age_3", 2002] > 0
    pd.testing.assert_frame_equal(after.loc[before.index], before)


def test_a_year_that_covers_part_of_the_ground_says_so(tables, surveyed):
    years = tables(X, Y, UNEVEN), tables(X[:5], Y[:5], EVEN[:5], year=2002)
    result = surveyed(*years, box=BOX, reference_years=[2001], spatial={"limit_nm": 15})
    notes = series(result, "positive_area")["note"]
    assert dict(notes) == {2001: "", 2002: "the stations cover 24% of the usual ground"}


def test_ground_in_a_given_boundary_that_no_station_came_near_is_told(tables, surveyed):
    years = tables(X, Y, UNEVEN), tables(X[:5], Y[:5], EVEN[:5], year=2002)
    result = surveyed(*years, box=BOX, reference_years=[2001], spatial={"spacing_nm": 20})
    notes = series(result, "positive_area")["note"]
    assert notes[2001] == ""
    share, words = notes[2002].split("%")
    assert float(share) == approx(50, abs=1)  # what lies over 40 miles east of the western row
    assert "far from any station" in words
    assert finding(result, "remote_ground").years == (2002,)


def test_hauls_beyond_the_boundary_or_without_a_position_are_counted(tables, surveyed):
    hauls, catches = tables([*X, 150, 0], [*Y, 0, 0], [*EVEN, 125, 125])
    hauls.loc[26, ["lon", "lat"]] = np.nan
    result = surveyed((hauls, catches), box=BOX)
    found = series(result, "cg_lon").loc[2001]
    assert (found["value"], found["hauls"]) == (approx(-30, abs=0.01), 25)
    assert found["note"].startswith("leaves out 50% of the catch")
    assert [finding(result, c).count for c in ("beyond_boundary", "spatial_no_position")] == [1, 1]


def test_a_species_that_is_only_weighed(tables, surveyed):
    hauls, catches = tables(X, Y, UNEVEN)
    counted = surveyed((hauls, catches))
    weighed = surveyed((hauls, catches.rename(columns={"count": "weight_kg"})))
    columns = ["value", "lower", "upper"]
    pd.testing.assert_frame_equal(spatial_rows(weighed)[columns], spatial_rows(counted)[columns])
    assert "by weight" in series(weighed, "inertia")["note"][2001]
    assert weighed.computed.geography.unit == "kg per hour"


def test_land_is_cut_from_our_own_boundary_but_not_from_a_given_one(tables, surveyed):
    """The box holds Bornholm, of 588 km² or 171 square miles, and no other coast."""
    x, y = np.array([[-14, -14, 14, 14], [-14, 14, -14, 14]])
    year, place = tables(x, y, np.ones(4), origin=(14.92, 55.13)), {"origin": (14.92, 55.13)}
    whole, cut = (
        value(surveyed(year, box=(-15, -15, 15, 15), spatial=keys, **place), "positive_area")
        for keys in ({}, {"cut_land": True})
    )
    assert (whole, whole - cut) == (near(900), approx(171, rel=0.05))
    assert choice(surveyed(year), "spatial.cut_land").value == "cut out"


def test_faults_in_the_input_are_named(tables, surveyed):
    with pytest.raises(InputError, match="holds no station"):
        surveyed(tables(X + 500, Y, EVEN), box=BOX)
    with pytest.raises(InputError, match="influence_area_nm2 is missing for 1 haul"):
        surveyed(tables(X, Y, EVEN, influence_area_nm2=[np.nan, *EVEN[1:]]))
    with pytest.raises(InputError, match="lists an age"):
        surveyed(tables(X, Y, EVEN), spatial={"ages": [3]})
