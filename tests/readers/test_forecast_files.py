import numpy as np
import pandas as pd
import pytest

from monitor import InputError, forecasts
from monitor.readers.forecast import read_seasons, read_year_classes, read_yearly

EXPECTED = pd.DataFrame({"Q1 age 1": [30, np.nan, 50], "Q3": [np.nan, 4.5, 6]}, [2001, 2002, 2003])
ROWS = "2001 700 30 -11\n2002 800 -11 4.5\n2003 -11 50 6\n"


def read(reader, folder, *texts, as_of=None):
    for number, text in enumerate(texts):
        (folder / f"{number}.csv").write_text(text)
    return reader(["*.csv"], folder, as_of)


@pytest.mark.parametrize(
    "texts",
    [
        [
            "yearclass,VPA,Q1 age 1,Q3,Q3 CV,note\n"
            "2001,700,30,,,a\n2002,800,-11,4.5,0.2,\n2003,,50,6,0.3,"
        ],
        [
            "year_class,recruits\n2001,700\n2002,800",
            "series;year_class;value\nQ1 age 1;2001;30\nQ1 age 1;2003;50\nQ3;2002;4,5\nQ3;2003;6",
        ],
        [f"A title\n2 3 2\n{ROWS}Q1 age 1\nQ3\n"],
        [f"A title\n2 3 2\n'Ycl' 'VPA' 'Q1 age 1' 'Q3'\n{ROWS}"],
        [
            '"Sole"\n2,3,2 ,"(no. surveys)"\n'
            + ROWS.replace(" ", ", ").replace("\n", ",\n")
            + "Q1 age 1\nQ3"
        ],
    ],
)
def test_each_layout_of_year_classes_reads_alike(texts, tmp_path):
    found = read(read_year_classes, tmp_path, *texts)
    assert found.known["recruits"].dropna().to_dict() == {2001: 700, 2002: 800}
    pd.testing.assert_frame_equal(found.indices, EXPECTED, check_column_type=False)


def test_the_herring_file_of_ices_methods_1993_txt_gives_its_published_prediction(shared, tmp_path):
    lines = (shared / "sources/ices-methods-1993.txt").read_text().split("\n")[3317:3331]
    found = read(read_year_classes, tmp_path, "\n".join(lines))
    assert list(found.indices) == ["IYFS-1rg"]
    assert int(forecasts.rct3(found.known["recruits"], found.indices, 1990).value) == 155304


def test_yearly_series_join_across_files_in_tonnes(tmp_path):
    texts = "Year,Landings (kt),Discards (kt)\n2001,2,1\n2002,3,\n2003,9,9", "year,effort\n2002,7"
    found = read(read_yearly, tmp_path, *texts, as_of=2002)
    assert found.table["catch"].to_dict() == {2001: 3000, 2002: 3000}
    assert found.table["effort"].dropna().to_dict() == {2002: 7}
    assert [each.years for each in found.findings] == [(2002,)]


@pytest.mark.parametrize(
    ("reader", "text", "message"),
    [
        (read_yearly, "year,catch\n2001,5\n2001,6", "line 3.*unlike"),
        (read_yearly, "year,catch\n2001,-5", "line 2.*negative"),
        (read_yearly, "year,catch_numbers (millions)\n2001,5", "thousands"),
        (read_yearly, "stock,year,catch\na,2001,5\nb,2002,5", "several stocks"),
        (read_seasons, "week,catch,effort\n1,5,2\n2,,2", "line 3.*missing"),
        (read_seasons, "week,catch,effort\n1,5,2\n1,4,2", "line 3.*earlier row"),
        (read_seasons, "month,catch,effort\n11,5,2\n12,4,2\n1,3,2", "line 4.*below"),
        (read_year_classes, "year,recruits\n2001,5", "year_class"),
        (read_year_classes, "year_class,recruits,a\n2001,5,-1", "line 2.*negative"),
        (read_year_classes, f"T\n2 4 2\n{ROWS}", "line 2.*4 years"),
        (read_year_classes, f"T\n2 3 3\n{ROWS}", "column 3"),
        (read_year_classes, f"T\n2 3 2\n{ROWS[:-3]}", "line 5.*3 values"),
        (read_year_classes, f"T\n2 3 2\n{ROWS}Q1", "1 are named"),
    ],
)
def test_a_fault_is_named(reader, text, message, tmp_path):
    with pytest.raises(InputError, match=message):
        read(reader, tmp_path, text)
