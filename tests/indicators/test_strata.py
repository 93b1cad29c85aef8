import geopandas
import pandas as pd
import pytest
from shapely import box

from monitor.data.errors import InputError
from monitor.geo.polygons import read_polygons
from tests.support import finding, hauls, of_tables, value

TOWED = hauls(5, swept_area_km2=1.0, depth_m=[10, 50, 51, 100, 101], stratum=list("aaabz"))
CATCHES = TOWED.assign(species="X", count=[1, 3, 10, 30, 1000])


def test_depth_bands_include_their_deep_limit_and_count_by_area():
    result = of_tables(TOWED, CATCHES, depth_bands=[10, 50, 100], depth_band_areas_km2=[300, 100])
    assert value(result, "abundance") == pytest.approx(300 * 2 + 100 * 20)
    assert finding(result, "no_stratum").count == 1


def test_rectangles_count_equally_per_hour():
    towed = TOWED.assign(rectangle=["41F1"] * 4 + ["50F1"])
    result = of_tables(towed, CATCHES, strata="rectangle", effort="hour")
    assert value(result, "density") == pytest.approx((11 + 1000) / 2)


def test_a_stratum_that_the_table_lacks_is_named():
    table = pd.DataFrame({"stratum": ["a", "b"], "area_km2": 1.0})
    assert '"z"' in finding(of_tables(TOWED, CATCHES, None, None, table), "no_stratum").message


@pytest.mark.parametrize("crs", [4326, 32631])
def test_polygons_in_any_reference_system(tmp_path, crs):
    shapes = [box(0.95, 56, 1.15, 57), box(1.15, 56, 1.35, 57)]
    frame = geopandas.GeoDataFrame(
        {"name": ["w", "e"], "area_km2": [3, 1]}, geometry=shapes, crs=4326
    )
    frame.to_crs(crs).to_file(tmp_path / "strata.gpkg")
    result = of_tables(TOWED, CATCHES, strata="strata.gpkg", base=tmp_path)
    assert value(result, "abundance") == pytest.approx(3 * 2 + 20)


def test_computed_areas_match_those_in_ices_rectangles_csv(shared, tmp_path):
    table = pd.read_csv(shared / "data/areas/ices_rectangles.csv")[::100]
    shapes = box(table["WEST"], table["SOUTH"], table["EAST"], table["NORTH"])
    geopandas.GeoSeries(list(shapes), crs=4326).to_file(tmp_path / "rectangles.geojson")
    areas = read_polygons(tmp_path / "rectangles.geojson").areas_km2()
    assert areas == pytest.approx(list(table["AREA_KM2"]), rel=0.005)


@pytest.mark.parametrize(
    ("strata", "words"),
    [
        ("rectangles", 'Did you mean "rectangle"'),
        ("table", "no file is a table"),
        ("x.shp", "not exist"),
    ],
)
def test_strata_that_cannot_be_found(strata, words):
    with pytest.raises(InputError, match=words):
        of_tables(TOWED, CATCHES, strata=strata)
