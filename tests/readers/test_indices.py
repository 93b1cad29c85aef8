"""The files of the [indices] section."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from monitor.data.errors import InputError
from monitor.readers.indices.read import read_indices
from monitor.readers.indices.settings import IndexSettings

NAN = np.nan
TUNING = (
    "Cod\n102\nQ1\n2001 2001\n1 1 0 0.25\n6 7\n4 100 20\nEggs\n2001 2001\n1 1 0 0\n-1 -1\n1 9\n"
)
LONG = "survey,year,age,index\n"


@pytest.fixture
def read(tmp_path):
    def read(*texts, **settings):
        for name, text in zip("abc", texts, strict=False):
            (tmp_path / f"{name}.csv").write_text(text, encoding="utf-8")
        return read_indices(IndexSettings(files="*.csv", **settings), tmp_path)

    return read


def test_l3_a_fleet_of_spawners_has_no_ages(read):
    aged, eggs = read(TUNING).indices
    assert aged.at_age.to_dict() == {6: {2001: 25}, 7: {2001: 5}}
    assert (eggs.at_age.empty, eggs.ssb.to_dict()) == (True, {2001: 9})


def test_l8_the_plus_group_is_a_setting(read):
    usual, plus = read(TUNING), read(TUNING, plus_group=True)
    assert (usual.indices[0].plus, plus.indices[0].plus) == (False, True)
    assert [(c.value, c.assumed) for c in usual.choices + plus.choices] == [
        ("7 alone", True),
        ("7 and older", False),
    ]


def test_timing_is_the_settings_then_the_files_then_mid_year(read):
    table = "survey,year,ssb,timing\nA,2001,1,0.2\nB,2001,1,0.2\nC,2001,1,\n"
    result = read(table, timing={"A": 0.0, "hauls": 0.9})
    assert [index.timing for index in result.indices] == [0, 0.2, 0.5]
    assert [(c.label, c.assumed) for c in result.choices] == [
        ("Time of A", False),
        ("Time of C", True),
    ]
    assert [index.timing for index in read(TUNING, timing=0.7).indices] == [0.7, 0.7]


def test_a_timing_that_varies_is_averaged_over_years(read, finding):
    result = read("year,age,index,timing\n2001,1,1,0.2\n2001,2,1,0.2\n2002,1,1,0.4\n")
    assert result.indices[0].timing == pytest.approx(0.3)
    assert finding(result, "timing_varies").count == 2


def test_quarters_are_surveys_of_their_own(read):
    table = "Survey,Year,Quarter,Age_0,Age_1\nIBTS,2001,1,-9,5\nIBTS,2001,3,7,6\n"
    first, third = read(table).indices
    assert (first.name, first.period, list(first.at_age)) == ("IBTS Q1", (0, 0.25), [1])
    assert (third.name, third.period, list(third.at_age)) == ("IBTS Q3", (0.5, 0.75), [0, 1])


@pytest.mark.parametrize(
    "table",
    [
        "year,age,index\n2002,2+,0\n2001,1,1.5\n2001,2+,3\n",
        "year,1,2+\n2002,,0\n2001,1.5,3\n",
        '"","year","X1","X2."\n"1",2001,1.5,3\n"2",2002,NA,0\n',
        "Cod in the Irish Sea\n\nYear;Age 2 plus;Age 1\n2001;3;1,5\n2002;0;-1\n",
    ],
)
def test_layouts_by_age(read, finding, table):
    result = read(table)
    (index,) = result.indices
    assert (index.name, index.plus, index.years, list(index.at_age)) == (
        "a",
        True,
        [2001, 2002],
        [1, 2],
    )
    assert_array_equal(index.at_age, [[1.5, 3], [NAN, 0]])
    assert finding(result, "values_missing").years == (2002,)


@pytest.mark.parametrize(
    "table",
    [
        "year,length_mm,index\n2001,100,1\n2001,105,2\n2001,115,3\n2002,100,\n2002,105,4\n",
        "year,10cm,10.5cm,11cm,11.5cm\n2001,1,2,0,3\n2002,,4,0,0\n",
    ],
)
def test_layouts_by_length(read, table):
    lengths = read(table).indices[0].at_length
    assert list(lengths) == [10, 10.5, 11, 11.5]
    assert_array_equal(lengths, [[1, 2, 0, 3], [NAN, 4, 0, 0]])


def test_one_survey_over_several_tables(read, finding):
    yearly = "survey,year,biomass,recruit_biomass,ssb\nA,2002,9,2,5\nA,2001,8,1,4\n"
    result = read(yearly, LONG + "A,2001,1,7\nA,2001,1,7\n")
    (index,) = result.indices
    assert [list(each) for each in (index.biomass, index.recruit_biomass, index.ssb)] == [
        [8, 9], [1, 2], [4, 5],
    ]  # fmt: skip
    assert (index.at_age.loc[2001, 1], finding(result, "row_repeated").count) == (7, 1)
    assert [source.path for source in result.sources] == ["a.csv", "b.csv"]


def test_sheets_name_their_surveys(tmp_path):
    with pd.ExcelWriter(tmp_path / "all.xlsx") as book:
        for name, value in (("Q1", 1.234), ("Q3", 5)):
            pd.DataFrame({"year": [2001], 1: value}).to_excel(book, sheet_name=name, index=False)
    indices = read_indices(IndexSettings(files="all.xlsx"), tmp_path).indices
    assert {index.name: index.at_age.loc[2001, 1] for index in indices} == {"Q1": 1.234, "Q3": 5}


@pytest.mark.parametrize(
    ("table", "code"),
    [
        ("year,1,,note\n2001,1,2,\n", "columns_unused"),
        ("year,,2\n2001,1,2\n", "columns_unused"),
        ("year,biomass,recruit_biomass\n2001,1,2\n", "recruits_exceed"),
        ("year,length_cm,index\n2001,10.5,1\n2001,11.5,1\n", "lengths_centred"),
        ("year,length_cm,index\n2001,10,1\n2002,11,1\n", "lengths_absent"),
        (LONG + "A,2001,1,1\nB,2001,1,\n", "index_empty"),
    ],
)
def test_doubts(read, finding, table, code):
    assert "a.csv" in finding(read(table), code).where


@pytest.mark.parametrize(
    ("table", "words"),
    [
        (LONG + "A,2001,1,1\nA,2001,1,2\n", "line 3: .* but a.csv, line 2 gives another"),
        (LONG + "A,2001,1,-0.3\n", "line 2: .* negative"),
        (LONG + "A,2001,1.5,3\n", "not an age"),
        (LONG + "A,2001,,3\n", "no age or length"),
        (LONG + "A,2001,1,3\n,2001,2,3\n", "line 3: the survey is missing"),
        (LONG + "A,2001,1,3\na,2002,1,3\n", "other capitals"),
        (LONG + "A,2001,2+,3\nA,2002,2,3\n", "line 3: A has a plus group"),
        (LONG + "A,2001,2+,3\nA,2002,3+,3\n", "line 2: A has a plus group"),
        (LONG + "A,2001,1,NA\n", "every value is missing"),
        ("year,index\n2001,1\n", "name the column biomass or ssb"),
        ("year,length,index\n2001,1,1\n", "length_cm or length_mm"),
        ("year,20,21,22\n2001,1,1,1\n", "ages or lengths"),
        ("year,1,2,2+\n2001,1,1,1\n", "each stand for age 2"),
        ("year,1,2,3-5\n2001,1,1,1\n", 'column "3-5" is not clear'),
        ("year,effort,1,2\n2001,4,100,20\n", "already divided"),
        ("year,1cm,2cm,4cm,6cm,8cm,10cm\n2001,1,1,1,1,1,1\n", "not all 1 cm wide"),
        ("year,biomass_t,recruit_biomass_kg\n2001,1,1\n", "in t and kg"),
        ("year,ssb,timing\n2001,1,7\n", "not between 0 and 1"),
        ("year,ssb,species\n2001,1,cod\n2002,1,ling\n", "several stocks"),
        ("Cod\n1 4\n2001 2001\n1 1\n3\n1\n", "not a tuning file"),
        ("Second title\n" + TUNING, "one line of title"),
    ],
)
def test_faults(read, table, words):
    with pytest.raises(InputError, match=words):
        read(table)


def test_a_survey_in_a_tuning_file_and_a_table_is_refused(read):
    with pytest.raises(InputError, match=r'b\.csv: the survey "Q1" is in a\.csv too'):
        read(TUNING, LONG + "Q1,2002,1,1\n")


def test_an_absent_file_names_its_key(read):
    with pytest.raises(InputError, match=r"indices\.files"):
        read()


@pytest.mark.parametrize(
    ("file", "survey", "start"),
    [
        ("reference/fisboat-models/lemon_sole_indices.csv", "survey", "timing"),
        ("data/xsa-plaice-north-sea/tuning_fleets.csv", "fleet", "start_frac"),
    ],
)
def test_real_tables_are_as_pandas_reads_them(shared, file, survey, start):
    expected = dict(list(pd.read_csv(shared / file).groupby(survey)))
    indices = read_indices(IndexSettings(files=file), shared).indices
    assert {index.name for index in indices} == expected.keys()
    for index in indices:
        rows = expected[index.name]
        assert_allclose(index.at_age, rows.pivot(index="year", columns="age", values="index"))
        assert index.period[0] == pytest.approx(rows[start].iloc[0])


def test_a_real_index_file_gives_its_fleets_once(shared):
    files = ["index_IV_VIId_raised+recon.txt", "fleet_trimmed.txt"]
    result = read_indices(IndexSettings(files=files), shared / "data/vpa-plaice-north-sea-2012")
    assert [index.name for index in result.indices] == ["BTS-Isis", "BTS-Tridens", "SNS"]
    assert result.indices[0].at_age.loc[1997, 1] == 1046.845
    assert 2003 not in result.indices[2].years
