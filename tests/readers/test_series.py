import numpy as np
import openpyxl
import pandas as pd
import pytest

from monitor import InputError
from monitor.readers.series.read import read_series

WIDE = "year,density,density_se,eggs\n2001,10,2,0.5\n2002,,,1.5\n2004,8,1,-2.5\n"


def read(tmp_path, text, **options):
    (tmp_path / "s.csv").write_text(text, encoding="utf-8")
    return read_series(tmp_path / "s.csv", **options)


def numbers(file):
    return file.table.dropna(subset="value")[["indicator", "year", "value", "se"]].to_csv(
        index=False
    )


WANTED = (
    "indicator,year,value,se\ndensity,2001,10.0,2.0\ndensity,2004,8.0,1.0\n"
    "eggs,2001,0.5,\neggs,2002,1.5,\neggs,2004,-2.5,\n"
)


@pytest.mark.parametrize(
    "text",
    [
        WIDE,
        "Cod survey\n\nYear;Density;SE;eggs;comment\n"
        "2004;8;1;-2,5;late\n2001;10;2;0,5;\n2002;NA;NA;1,5;\n",
        '"","density","cv.density","eggs"\n"2001",10,0.2,0.5\n"2002",NA,NA,1.5\n"2004",8,0.125,-2.5\n',
        ",year,density,se_density,eggs\n0,2001.0,10,2,0.5\n1,2002.0,,,1.5\n2,2004.0,8,1,-2.5\n",
        "indicator,year,value,se\ndensity,2001,10,2\neggs,2001,0.5,\neggs,2002,1.5,\n"
        "density,2004,8,1\neggs,2004,-2.5,\n",
        "series,2001,2002,2004\ndensity,10,,8\ndensity se,2,,1\neggs,0.5,1.5,-2.5\n",
    ],
    ids=["wide", "continental", "r", "pandas", "long", "years across"],
)
def test_every_layout_gives_the_same_table(tmp_path, text):
    assert numbers(read(tmp_path, text)) == WANTED


def test_errors_and_limits_give_each_other_on_the_analysed_scale(tmp_path):
    text = "year,density,density_se,mean length (mm),mean_length_lower,mean_length_upper\n"
    text += "2001,10,2,300,280.4,319.6\n"
    density, length = (row for _, row in read(tmp_path, text).table.iterrows())
    assert [density["lower"], density["upper"]] == pytest.approx(
        10 * np.exp([-0.392, 0.392]), rel=1e-4
    )
    assert (length["indicator"], length["unit"], length["se"]) == (
        "mean_length",
        "mm",
        pytest.approx(10, rel=1e-4),
    )


def test_a_column_that_is_not_read_and_a_suspect_minus_one_are_reported(tmp_path):
    file = read(tmp_path, "year,ship,cod\n2001,Scotia,4\n2002,Scotia,-1\n")
    assert [finding.code for finding in file.findings] == ["column_not_read", "minus_one"]


@pytest.mark.parametrize(
    ("text", "line", "words"),
    [
        ("", None, "is empty"),
        ("year,cod\n", None, "no rows"),
        ("yaer,cod\n2001,1\n", 1, 'Is "yaer" meant?'),
        ("year,cod\n2001,1\n2001,2\n", 3, "given twice"),
        ("year,cod\n2001,1\n2002,<0.1\n", 3, "not a number (column cod)"),
        ("year,cod\n2001,1\nmean,1\n", 3, "the year is"),
        ("year,cod\n2001,1\n02,1\n", 3, "four digits"),
        ("year,cod\n2001,1\n2002,-999\n", 3, "mark for a missing value"),
        ("year,density\n2001,1\n2002,-0.2\n", 3, "negative"),
        ("year,cod,cod\n2001,1,2\n", 1, "each stand for"),
        ("year,cod,cod_cv\n2001,1,25\n", 2, "percentages"),
    ],
)
def test_a_fault_is_named_with_its_line(tmp_path, text, line, words):
    with pytest.raises(InputError) as caught:
        read(tmp_path, text)
    assert words in str(caught.value)
    assert caught.value.line == line


def test_a_workbook_is_read_from_its_one_sheet_of_years(tmp_path):
    read(tmp_path, WIDE)
    wide, path = pd.read_csv(tmp_path / "s.csv"), tmp_path / "s.xlsx"
    with pd.ExcelWriter(path) as book:
        pd.DataFrame({"About": ["Made up"]}).to_excel(book, sheet_name="Notes", index=False)
        wide.to_excel(book, sheet_name="Q1", index=False, startrow=2, startcol=1)
    assert numbers(read_series(path)) == WANTED

    book = openpyxl.load_workbook(path)
    book.copy_worksheet(book["Q1"]).title = "Q4"
    book.save(path)
    with pytest.raises(InputError, match='--sheet "Q1" or "Q4"'):
        read_series(path)
    assert numbers(read_series(path, "Q4")) == WANTED

    book["Q4"]["C4"] = "=1+1"
    book.save(path)
    with pytest.raises(InputError, match="formula in C4"):
        read_series(path, "Q4")


def test_unrecognised_columns_can_be_declared_groups_of_one_indicator(tmp_path):
    text = "year,age1,age 2,mean_length\n2001,10,2,30\n2002,8,1,31\n"
    table = read(tmp_path, text, indicator="Density").table
    assert list(dict.fromkeys(zip(table["indicator"], table["group"], strict=True))) == [
        ("density", "age_1"), ("density", "age_2"), ("mean_length", "all"),
    ]  # fmt: skip
    alone = read(tmp_path, "year,cpue\n2001,10\n", indicator="biomass").table
    assert list(alone.loc[0, ["indicator", "group"]]) == ["biomass", "all"]
    with pytest.raises(InputError, match="not an indicator"):
        read(tmp_path, text, indicator="fish")
