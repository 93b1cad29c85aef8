"""One survey gives the same result in every form, and in memory."""

import io
import json
import re

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

import monitor
from monitor.readers import ReadSettings, plain_tables, read_survey
from tests.commands import invoke
from tests.readers.samples import table
from tests.readers.test_containers import workbook
from tests.support import measured, series


def test_datras_plain_tables_a_workbook_and_parquet_agree(shared, tmp_path):
    """The survey is data/datras-sns, with its two commonest flatfish."""
    for record in ("HH", "HL", "CA"):
        rows = pd.read_csv(shared / f"data/datras-sns/{record}.csv.gz", dtype=str, na_filter=False)
        rows = rows[rows["Year"].between("2013", "2018")]
        if record != "HH":
            rows = rows[rows["Valid_Aphia"].isin(["127143", "127160"])]
        rows.to_csv(tmp_path / f"{record}.txt", index=False)
    datras = read_survey(ReadSettings(files=["*.txt"]), tmp_path)
    frames = {}
    for name, content in plain_tables(datras).items():
        (tmp_path / name).write_bytes(content)
        frames[name] = pd.read_csv(io.BytesIO(content), dtype={"rectangle": str})
        frames[name].to_parquet(tmp_path / f"{name}.parquet")
    (tmp_path / "all.xlsx").write_bytes(workbook(frames))
    keys = {"species": "plaice", "indicators": {"replicates": 50}, "spatial": {}}
    expected = measured(datras, **keys).indicators
    assert expected["value"].count() > 500
    for files in ("*.csv", "all.xlsx", "*.parquet"):
        survey = read_survey(ReadSettings(files=[files]), tmp_path)
        assert_frame_equal(measured(survey, **keys).indicators, expected, rtol=1e-9)


@pytest.fixture(scope="module")
def frames():
    years = np.repeat(np.arange(2001, 2013), 4)
    names = np.arange(len(years))
    hauls = pd.DataFrame({"Tow": names, "year": years, "lon": 1.0, "lat": 56.0, "duration_min": 30})
    catches = pd.DataFrame({"Tow": names, "species": "cod", "count": years - 2000 + names % 4})
    return {"hauls": hauls.set_index("Tow"), "catches": catches}


STOCK = {
    "species": "cod",
    "reference_years": range(2001, 2007),
    "survey": {"columns": {"haul_id": "Tow"}},
    "spatial": {"enabled": False},
}


def test_run_takes_settings_and_data_frames(frames):
    result = monitor.run(STOCK, tables=frames)
    assert series(result, "density")["value"].tolist() == [2 * (n + 1.5) for n in range(1, 13)]


def test_a_frame_stands_in_for_a_file(frames, tmp_path):
    frames["hauls"].to_csv(tmp_path / "hauls.csv")
    stock = STOCK | {"survey": STOCK["survey"] | {"files": [tmp_path / "hauls.csv", "catches"]}}
    result = monitor.run(stock, tables={"catches": frames["catches"]})
    assert_frame_equal(result.indicators, monitor.run(STOCK, tables=frames).indicators)
    with pytest.raises(monitor.InputError, match='the table "hauls" would not be read'):
        monitor.run(stock, tables=frames)


def test_a_fault_in_a_frame_names_its_row(frames):
    catches = frames["catches"].assign(count=lambda rows: rows["count"].mask(rows.index == 2, -1))
    with pytest.raises(monitor.InputError, match=r"catches, line 3: .*negative"):
        monitor.run(STOCK, tables=frames | {"catches": catches})
    with pytest.raises(monitor.InputError, match="not a data frame"):
        monitor.run(STOCK, tables=frames | {"catches": [1, 2]})


def test_analyse_takes_a_data_frame(tmp_path):
    frame = pd.DataFrame(
        {"year": range(2001, 2013), "density": [5, 6, 4, 5, 7, 5, 6, 3, 2, 2, 1, 1]}
    )
    frame.to_csv(tmp_path / "series.csv", index=False)
    results = [monitor.analyse(each) for each in (frame.set_index("year"), tmp_path / "series.csv")]
    assert_frame_equal(*(result.indicators for result in results))


@pytest.mark.parametrize("years", [1, 3, 12])
def test_f7_one_year_or_a_constant_series(tmp_path, years):
    """Trap F7 of shared/formats.md."""
    rows = (
        {
            "year": 2001 + year,
            "haul_id": f"{year}-{haul}",
            "longitude": haul,
            "latitude": 55 + haul % 2,
        }
        for year in range(years)
        for haul in range(1, 6)
    )
    (tmp_path / "all.csv").write_text(table("FishGlob", *rows))
    (tmp_path / "cod.toml").write_text('species = "cod"\n[survey]\nfiles = "all.csv"\n')
    done = invoke("run", "cod.toml", "--out", "out", "--short", cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    page = re.sub(
        r"(?s)<(svg|style|script).*?</\1>|<[^>]*>", " ", (tmp_path / "out/report.html").read_text()
    )
    assert not re.search(r"\b(nan|inf)\b", page + done.stdout, re.IGNORECASE)
    json.loads((tmp_path / "out/status.json").read_text(), parse_constant=pytest.fail)
    trends = pd.read_csv(tmp_path / "out/trends.csv").query(
        "indicator == 'density' and group == 'all'"
    )
    assert (
        trends["note"].str.contains("too short") if years == 1 else trends["sign"].fillna(0) == 0
    ).all()
    assert len(trends)
