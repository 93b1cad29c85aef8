"""The real stocks in stock_configs, on the data that they name."""

import numpy as np
import pandas as pd
import pytest

from monitor.readers.assessment import read_assessment
from monitor.readers.tables.files import named_files
from monitor.stockfile.read import read_stock_file
from monitor.workflow.load import load
from tests.support import ROOT, quickly, series

FOLDER = ROOT / "stock_configs"
REAL = sorted(path.stem for path in FOLDER.glob("*.toml") if path.stem not in ("demo", "template"))


def measured(name, shared):
    stock = read_stock_file(quickly(name), shared / "data")
    (found,) = load(stock).values()
    return found


@pytest.mark.parametrize("name", REAL)
def test_each_stock_finds_its_files(name, shared):
    stock = read_stock_file(FOLDER / f"{name}.toml", shared / "data")
    assert all(named_files(each.survey.files, stock.base) for each in stock.settings.each_series())
    if stock.settings.assessment:
        assert len(read_assessment(stock.settings.assessment, stock.base).table) > 30
    assert f"monitor run {name}.toml" in (FOLDER / f"{name}.toml").read_text("utf-8")


def test_pollock_matches_published_totals_csv(shared):
    published = pd.read_csv(shared / "data/noaa-ebs-shelf/published_totals.csv")
    published = published.query("species_code == 21740").set_index("year")
    found = series(measured("bering_sea_pollock", shared), "biomass").loc[published.index]
    assert len(published) == 41
    np.testing.assert_allclose(found["value"], published["biomass_mt"], rtol=1e-4)


def test_adriatic_hake_covers_the_italian_area_of_stratification_csv(shared):
    found = measured("south_adriatic_hake", shared)
    ratio = series(found, "abundance")["value"] / series(found, "density")["value"]
    assert list(ratio) == pytest.approx([15_273] * 27)


def test_biscay_hake_keeps_the_hauls_of_datras_evhoe_south_of_48_degrees(shared):
    hauls = measured("biscay_hake", shared).prepared.hauls
    raw = pd.read_csv(shared / "data/datras-evhoe/HH.csv.gz", usecols=["ShootLat", "HaulVal"])
    assert len(hauls) == pytest.approx(len(raw.query("ShootLat < 48 and HaulVal == 'V'")), rel=0.01)
    assert hauls["lat"].max() < 48.1
