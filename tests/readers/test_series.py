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


def test_a_column_that_is_not_read_is_reported(tmp_path):
    file = read(tmp_path, "year,ship,cod\n2001,Scotia,4\n2002,Scotia,1\n")
    assert [finding.code for finding in file.findings] == ["column_not_read"]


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
        ("year,lon\n2001,-4.1\n2002,-999\n", 3, "mark for a missing value"),
        ("year,mean_length\n2001,41\n2002,9999\n", 3, "mark for a missing value"),
        ("year,density,mean_length\n2001,4,41\n2002,0,0\n", 3, "no fish can measure"),
        ("name,year,value,unit\ncod,2001,5000,kg\ncod,2002,5,t\n", 3, "changes its unit"),
        ("year,cod,cod_cv\n2001,1,25\n", 2, "percentages"),
        ("year,cod\n2001,4\n2002,-1\n", 3, "mark for a missing value"),
        ("year,cod\n2001,4000\n2002,-9\n2003,-99.9\n", 3, "mark for a missing value"),
        ("year,biomass\n2001,6100\n2002,9999\n2003,7000\n", 3, "mark for a missing value"),
        ("year,biomass\n2001,61000\n2002,9999\n", 3, "mark for a missing value"),
        ("year,mean_length\n2001,31\n2002,99\n", 3, "mark for a missing value"),
        ("year,biomass,se\n2001,61,9\n2002,70,9999\n", 3, "mark for a missing value"),
        ("year,biomass,lwr,upr\n2001,61,40,90\n2002,70,-999,95\n", 3, "mark for a missing"),
        ("year,biomass\n2001,61\n2102,70\n", 3, "future"),
        ("year,BIOMASS_MT\n2001,61\n2002,-70\n", 3, "negative"),
        ("year,mean_length\n2001,31\n2002,-30\n", 3, "negative"),
        ("year,biomass,se_log\n2001,61,-0.2\n", 2, "negative error"),
        ("year,occurrence\n2001,0.6\n2002,62\n", 3, "no possible share"),
        ("year,sex_ratio (%)\n2001,60\n2002,162\n", 3, "no possible share"),
        ("year,cg_lat\n2001,5630\n", 2, "no possible position"),
        ("year,biomass,CV (%)\n2001,610,0.25\n", 2, "under 1%"),
        ("year,biomass,cv\n2001,610,0.25%\n", 2, "under 1%"),
        ("year,biomass,se\n2001,6100,0.25\n", 2, "logarithm's"),
        ("year,biomass,survey_abbrev\n2003,6,SYN QCS\n2004,60,SYN WCVI\n", 1, "SYN QCS and"),
        ("year,biomass,SPECIES_CODE\n2003,6,10260\n2004,60,10261\n", 1, "10260 and"),
        ("year,num_sets,fleet\n2003,60,1\n", None, "holds a series"),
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


@pytest.mark.parametrize(
    "text",
    [
        "Year,SSB,Std. error\n2001,500,10\n",
        "Year,SSB,Standard error\n2001,500,10\n",
        "Year,SSB,SSB s.e.\n2001,500,10\n",
        "Year,SSB,SE.1\n2001,500,10\n",
        "Year,Biomass,BiomassSE\n2001,500,10\n",
        "Year,Biomass (t),SE (t)\n2001,500,10\n",
        "Year,Biomass SE (t),Biomass (t)\n2001,10,500\n",
        "Year,SSB (t),SSB SE\n2001,500,10\n",
        "YEAR,SSB_MT,SSB_CV,N_HAUL,Quarter\n2001,500,0.02,70,1\n",
        "Year,SSB,CV (%)\n2001,500,2\n",
        "Year,SSB,Lower 95% CI,Upper 95% CI\n2001,500,480.4,519.6\n",
        "Year,SSB,conf.low,conf.high\n2001,500,480.4,519.6\n",
        "Year,Low,SSB,High\n2001,480.4,500,519.6\n",
        "indicator,year,value,CV %\nSSB,2001,500,2\n",
        "variable,year,value\nSSB_se,2001,10\nSSB,2001,500\n",
    ],
)
def test_an_error_is_never_taken_for_a_series_of_the_stock(tmp_path, text):
    table = read(tmp_path, text).table
    assert table[["value", "se"]].to_numpy().tolist() == [[500, pytest.approx(10, rel=1e-3)]]


@pytest.mark.parametrize("heading", ["SD", "cod_sd", "COD_VAR", "lower_90", "95% CI"])
def test_an_error_of_an_unclear_kind_is_set_aside_and_told(tmp_path, heading):
    file = read(tmp_path, f"year,cod,{heading}\n2001,500,10\n")
    assert numbers(file) == "indicator,year,value,se\ncod,2001,500.0,\n"
    assert [(each.code, heading in each.message) for each in file.findings] == [
        ("unclear_error", True)
    ]


def test_names_that_only_resemble_errors_stay_series(tmp_path):
    names = ["cod", "Lower length quartile", "length", "high seas", "low_tide", "sea", "N"]
    table = read(tmp_path, f"year,{','.join(names)}\n2001{',5' * len(names)}\n").table
    assert table["indicator"].tolist() == ["cod", "length_p25", *names[2:]]


def test_a_pair_of_limits_is_no_series_even_if_their_own_is_unknown(tmp_path):
    text = "year,cod,lower_boot,upper_boot,Lower length quartile,Upper length quartile\n"
    table = read(tmp_path, text + "2001,5,4,6,20,30\n").table
    assert table["indicator"].tolist() == ["cod", "length_p25", "length_p75"]


def test_minus_one_among_zeros_is_a_number(tmp_path):
    table = read(tmp_path, "year,lbar\n2001,0\n2002,0\n2003,-1\n2004,1.5\n").table
    assert table["value"].tolist() == [0, 0, -1, 1.5]


def test_logarithms_are_not_logged_again(tmp_path):
    table = read(tmp_path, "year,Density (log)\n2001,2.5\n2002,-0.5\n").table
    assert set(table["indicator"]) == {"Density (log)"}


def test_ages_down_and_years_across_with_a_provisional_last_year(tmp_path):
    table = read(tmp_path, "Age,2001,2002*\n1,10,8\n2+,4,3\n", indicator="density").table
    assert table[["group", "year", "value"]].to_numpy().tolist() == [
        ["age_1", 2001, 10], ["age_1", 2002, 8], ["age_2+", 2001, 4], ["age_2+", 2002, 3],
    ]  # fmt: skip


def test_two_surveys_under_one_another_are_not_joined(tmp_path):
    path = tmp_path / "series.csv"
    path.write_text("survey,year,biomass\nOld,2001,5\nOld,2002,6\nNew,2003,50\n")
    with pytest.raises(InputError, match="New and Old"):
        read_series(path)
