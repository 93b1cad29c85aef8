"""Against data/hake-biscay/published_values.csv and reference/r-oracles/spatial_*.csv."""

import geopandas
import numpy as np
import pandas as pd
import pytest
import shapely
from pytest import approx
from typer.testing import CliRunner

from monitor.cli import app
from monitor.geo.cells import Grid, Region
from monitor.geo.projection import Projection
from monitor.indicators.spatial.statistics import (
    count_patches,
    equivalent_area,
    find_patches,
    global_collocation,
    local_collocation,
    microstructure,
    patch_shares,
    positive_area,
    spread,
    spreading_area,
)

OURS = {"cg_longitude": "cg_lon", "cg_latitude": "cg_lat", "patches_over_10_percent": "patches"}
SHAPE = ("cg_longitude", "cg_latitude", "inertia", "isotropy")
AREAS = ("positive_area", "equivalent_area", "spreading_area")
TABLED = [
    *(("A0", name) for name in (*SHAPE, *AREAS, "patches_over_10_percent")),
    *(("samples", name) for name in SHAPE),
    ("A0:A1", "local_index_of_collocation"),
    ("A0:A1", "global_index_of_collocation"),
]


@pytest.fixture(scope="module")
def hake(shared):
    return pd.read_csv(shared / "data/hake-biscay/hauls.csv").rename(columns={"long": "lon"})


@pytest.fixture(scope="module")
def published(shared):
    path = shared / "data/hake-biscay/published_values.csv"
    return pd.read_csv(path, dtype=str, index_col=[0, 1])["value"]


def printed(text):
    return approx(float(text), abs=0.5 * 10 ** -len(text.partition(".")[2]))


@pytest.fixture
def command(shared, hake, tmp_path):
    """`monitor indicators` on plain tables, as the value of each published row."""

    def command(given, file="area.geojson", crs=4326):
        outline = shapely.Polygon(pd.read_csv(shared / "data/hake-biscay/polygon.csv").to_numpy())
        outline = outline.segmentize(0.1)  # or its long northern edge would leave its parallel
        geopandas.GeoSeries([outline], crs=4326).to_crs(crs).to_file(tmp_path / file)
        hauls = hake[["lon", "lat"]].assign(haul_id=hake["rank"], year=2000, duration_min=60)
        if given:
            hauls["influence_area_nm2"] = hake["influence_area"]
        hauls.to_csv(tmp_path / "hauls.csv", index=False)
        fish = [("A0", 10, hake["A0"]), ("samples", 10, 1)]
        fish += [("A0:A1", 10, hake["A0"]), ("A0:A1", 30, hake["A1"])]
        pd.concat(
            hauls[["haul_id"]].assign(species=species, length_cm=length, count=count, class_cm=1)
            for species, length, count in fish
        ).to_csv(tmp_path / "lengths.csv", index=False)
        values = {}
        for species in ("A0", "samples", "A0:A1"):
            (tmp_path / "hake.toml").write_text(
                f'species = "{species}"\n[survey]\nfiles = ["*.csv"]\nboundary = "{file}"\n'
                "[spatial]\nlength_groups_cm = [20]\n[indicators]\nreplicates = 50\n"
            )
            words = ["indicators", str(tmp_path / "hake.toml"), "--out", str(tmp_path / "out")]
            assert CliRunner().invoke(app, words, catch_exceptions=False).exit_code == 0
            table = pd.read_csv(tmp_path / "out/indicators.csv").query("group == 'all'")
            values[species] = table.set_index("indicator")["value"]
        names = OURS | {
            f"{kind}_index_of_collocation": f"{kind}_collocation_ages"
            for kind in ("local", "global")
        }
        return {(each, name): values[each][names.get(name, name)] for each, name in TABLED}

    return command


def test_hake_with_the_given_areas_matches_to_the_printed_digits(command, published):
    found = command(given=True)
    for row in TABLED:
        loose = row[0] == "samples" and row[1].startswith("cg_")
        wanted = approx(float(published[row]), abs=1e-4) if loose else printed(published[row])
        assert found[row] == wanted, row


@pytest.mark.parametrize(
    ("file", "crs"), [("area.geojson", 4326), ("area.gpkg", 2154), ("area.shp", 32630)]
)
def test_hake_with_our_own_areas_is_within_one_percent(command, published, file, crs):
    found = command(given=False, file=file, crs=crs)
    for row in TABLED:
        if row[0] == "samples":  # they hang on the one area that the next test sets apart
            continue
        # One percent of a latitude would be 28 miles; this is under one.
        tolerance = {"abs": 0.01} if row[1].startswith("cg_") else {"rel": 0.01}
        assert found[row] == approx(float(published[row]), **tolerance), row


def test_hake_areas_match_but_for_the_far_corner_that_the_published_ones_leave_out(shared, hake):
    """The published areas add up to 778 square miles less than their own polygon."""
    projection = Projection.suiting(hake["lon"], hake["lat"])
    outline = shapely.Polygon(pd.read_csv(shared / "data/hake-biscay/polygon.csv").to_numpy())
    boundary = projection.shape_to_miles(outline)
    ours = Region(boundary).cells(*projection.to_miles(hake["lon"], hake["lat"])).areas
    excess = ours - hake["influence_area"]
    corner = hake["lon"].idxmin()
    assert excess[corner] == approx(boundary.area - hake["influence_area"].sum(), rel=0.01)
    assert (excess.abs() / hake["influence_area"]).median() < 0.01


def test_hake_patches_match_to_the_printed_digits(hake, published):
    x, y = Projection.suiting(hake["lon"], hake["lat"]).to_miles(hake["lon"], hake["lat"])
    density, area = hake["A0"].to_numpy(float), hake["influence_area"].to_numpy()
    patches = find_patches(x, y, density, area, 100)
    shares = patch_shares(patches, density, area)
    wanted = published["A0"]
    assert len(shares) == int(wanted["patches_total"])
    assert 100 * shares.max() == printed(wanted["percent_abundance_in_those_patches"])
    patches = find_patches(x, y, density + 1e-9, area, 100)  # gstlearn places empty stations too
    in_largest = area[patches == shares.argmax()].sum()
    assert 100 * in_largest / area.sum() == printed(wanted["percent_area_in_those_patches"])


@pytest.fixture(scope="module")
def oracle(shared):
    return lambda name: pd.read_csv(shared / f"reference/r-oracles/spatial_{name}.csv")


@pytest.fixture(scope="module")
def given(oracle):
    return {name: column.to_numpy() for name, column in oracle("input").items()}


def test_indices_match_gstlearn(oracle, given):
    x, y, area = given["x"], given["y"], given["area"]
    wanted = oracle("indices").set_index(["population", "indicator"])["value"]
    spreads = []
    for name in ("young", "old"):
        spreads.append(found := spread(x, y, given[name], area))
        ours = {"xcg": found.x, "ycg": found.y, "inertia": found.inertia}
        ours["isotropy"] = found.isotropy
        for function in (positive_area, equivalent_area, spreading_area):
            ours[function.__name__] = function(given[name], area)
        assert ours == approx(dict(wanted[name].drop("abundance")), rel=1e-7)
    local = local_collocation(given["young"], given["old"], area)
    assert local == approx(wanted["both", "lic"], rel=1e-7)
    assert global_collocation(*spreads) == approx(wanted["both", "gic"], rel=1e-5)


def test_patches_match_gstlearn(oracle, given):
    for name, distance, count, percents in oracle("patches").to_numpy():
        stations = given["x"], given["y"], given[name], given["area"], distance
        shares = patch_shares(find_patches(*stations), given[name], given["area"])
        assert count_patches(*stations) == count
        assert list(100 * shares[shares > 0.1]) == [printed(each) for each in percents.split()]


@pytest.mark.parametrize(
    ("column", "limit", "tolerance"),
    [("area", None, {"abs": 1e-3}), ("area_dlim15", 15, {"rel": 1e-3})],
)
def test_areas_of_influence_match(oracle, given, column, limit, tolerance):
    region = Region(shapely.Polygon(oracle("polygon").to_numpy()), limit)
    assert region.cells(given["x"], given["y"]).areas == approx(given[column], **tolerance)


def test_microstructure_matches_a_much_finer_grid(oracle, given):
    boundary = shapely.Polygon(oracle("polygon").to_numpy())
    cells = Region(boundary).cells(given["x"], given["y"])
    for name, spacing, wanted, _ in oracle("microstructure").to_numpy():
        grid = Grid.over(boundary, spacing / 10)
        surface = np.append(given[name], 0)[grid.owners(cells.shapes[cells.site])]
        assert microstructure(surface, grid.step, spacing) == approx(wanted, abs=0.01)
