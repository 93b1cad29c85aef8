import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest

from monitor.data.errors import InputError
from monitor.readers.assessment import AssessmentSettings, read_assessment

EXPORT = """\
AssessmentKey,AssessmentYear,StockKey,FishStock,Purpose,Year,Low_StockSize,StockSize,\
High_StockSize,StockSizeDescription,StockSizeUnits,Landings,OfficialLandings,Catches,Discards,\
CatchesLadingsUnits,FishingPressure,FishingPressureDescription,F_Landings,FLim,Blim,MSYBtrigger
1,2020,9,abc.27.1,Advice,2019,80,100,120,SSB,tonnes,10,9,,2,tonnes,0.5,F,0.4,0.8,50,70
2,2021,9,abc.27.1,Advice,2019,90,110,130,SSB,tonnes,10,9,,2,tonnes,0.4,F,0.3,0.9,60,80
2,2021,9,abc.27.1,Advice,2020,95,115,135,SSB,tonnes,11,9,14,2,tonnes,0.3,F,0.2,0.9,60,80
2,2021,9,abc.27.1,Advice,2022,99,150,199,SSB,tonnes,,,,,tonnes,,F,,0.9,60,80
3,2021,9,abc.27.1,Replaced,2019,10,20,30,SSB,tonnes,10,9,,2,tonnes,0.9,F,0.8,0.9,60,80
"""


@pytest.fixture
def read(tmp_path):
    def reading(text, **keys):
        (tmp_path / "a.csv").write_text(text)
        return read_assessment(AssessmentSettings(files="*.csv", **keys), tmp_path)

    return reading


def ices(shared, stock):
    settings = AssessmentSettings(files="*.csv", stock=stock)
    return read_assessment(settings, shared / "data/ices-stock-summaries")


def test_every_stock_of_ices_stock_summaries_matches_a_bare_reading(shared):
    folder = shared / "data/ices-stock-summaries"
    summary = pd.read_csv(folder / "summary.csv").query("Year <= 2022").set_index("Year")
    for stock in pd.read_csv(folder / "stocks.csv").itertuples():
        found = ices(shared, stock.StockKeyLabel)
        expected = summary[summary["StockKeyLabel"] == stock.StockKeyLabel].sort_index()
        np.testing.assert_allclose(found.table[["ssb", "f"]], expected[["SSB", "F"]])
        points = [found.blim, found.btrigger, found.flim, found.fpa, found.fmsy]
        np.testing.assert_allclose(
            np.array(points, dtype=float),
            [stock.Blim, stock.MSYBtrigger, stock.FLim, stock.Fpa, stock.FMSY],
        )


def test_a_ratio_in_ices_stock_summaries_is_not_called_tonnes(shared):
    megrim, cod = ices(shared, "lez.27.4a6a"), ices(shared, "COD.27.6a")
    assert (megrim.ssb_label, megrim.ssb_unit, megrim.f_label) == ("B/Bmsy", "", "F/Fmsy")
    assert (cod.stock, cod.ssb_unit, cod.assessment_year) == ("cod.27.6a", "tonnes", 2022)
    assert cod.table.loc[1981, "catch"] == 23865 + 303
    assert {source.credit for source in cod.sources} == {"ICES Stock Assessment Graphs"}


def test_a_download_gives_its_latest_advice_without_the_forecast(tmp_path):
    with zipfile.ZipFile(tmp_path / "graphs.zip", "w") as archive:
        archive.writestr("Disclaimer.txt", "Please credit the source, and the year.")
        archive.writestr("graphs.csv", EXPORT)
    found = read_assessment(AssessmentSettings(files="graphs.zip"), tmp_path)
    assert found.table[["ssb", "ssb_lower", "f", "catch"]].T.to_dict("list") == {
        2019: [110, 90, 0.4, 12],
        2020: [115, 95, 0.3, 14],
    }
    assert (found.assessment_year, found.blim, found.flim, found.fmsy) == (2021, 60, 0.9, None)
    assert {each.code: each.count for each in found.findings} == {
        "other_assessments": 2,
        "catch_from_landings": 1,
        "assessment_forecast": 1,
    }


def test_settings_choose_the_assessment_and_replace_its_points(read):
    earlier = read(EXPORT, assessment_year=2020, blim=55)
    assert (earlier.table["ssb"].tolist(), earlier.blim, earlier.btrigger) == ([100], 55, 70)
    assert read(EXPORT, key=3).table["ssb"].tolist() == [20]


def test_a_plain_table_as_a_spreadsheet_saves_it(read):
    found = read("Our cod\nYear;SSB (kt);Fbar (2-5)\n2002;11,5;\n2001;12,5;0,4\n", flim=0.7)
    assert found.table["ssb"].to_dict() == {2001: 12.5, 2002: 11.5}
    assert (found.stock, found.ssb_unit, found.flim, found.blim) == ("", "kt", 0.7, None)
    assert found.table["recruitment"].isna().all()


def test_a_workbook_with_the_points_on_another_sheet(tmp_path):
    book = openpyxl.Workbook()
    for title, rows in {"a": [["year", "ssb"], [2001, 9]], "b": [["Blim", "Fpa"], [4, 1]]}.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(tmp_path / "a.xlsx")
    found = read_assessment(AssessmentSettings(files="a.xlsx"), tmp_path)
    assert (found.table.loc[2001, "ssb"], found.blim, found.fpa) == (9, 4, 1)


@pytest.mark.parametrize(
    ("text", "keys", "message"),
    [
        (EXPORT.replace("Replaced", "Advice"), {}, "keys 2 and 3"),
        (EXPORT, {"stock": "abc.27.2"}, "Did you mean abc.27.1"),
        (EXPORT, {"assessment_year": 1999}, "2020 or 2021"),
        (EXPORT, {"blim": 60000}, "different units"),
        ("stock,year,ssb\na,2001,1\nb,2001,2\n", {}, "several stocks: a and b"),
        ("year,ssb\n2001,1\n2001,2\n", {}, "line 3: the year"),
        ("year,ssb\n2001,-9\n", {}, "negative"),
        ("year,ssb,blim\n2001,5,2\n2002,5,3\n", {}, "line 3: Blim"),
        ("year,size\n2001,1\n", {}, "no column ssb or f"),
        ("stock,blim\na,1\n", {}, "no yearly SSB or F"),
        ("", {}, "no rows"),
    ],
)
def test_what_is_unclear_is_refused(read, text, keys, message):
    with pytest.raises(InputError, match=message):
        read(text, **keys)


def test_a_missing_file_names_this_section(tmp_path):
    with pytest.raises(InputError, match=r"Correct assessment\.files"):
        read_assessment(AssessmentSettings(files="none.csv"), tmp_path)
