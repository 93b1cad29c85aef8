"""The table reader, on a table of hauls or catches saved in many ways."""

import gzip
import io
import zipfile

import pytest
from hypothesis import given
from hypothesis import strategies as st

from monitor.data.errors import InputError
from monitor.readers import ReadSettings, read_survey
from monitor.readers.tables.values import parse_number

CLEAN = (
    "haul_id,year,lon,lat,duration_min,stratum\nA,2001,-0.5,54.2,30,Côte\nB,2002,1.5,55.7,45.5,\n"
)
HEADER, FIRST, SECOND = CLEAN.splitlines()
QUOTED = "\n".join('"' + line.replace(",", '","') + '"' for line in CLEAN.splitlines())


def zipped(**members):
    archive = io.BytesIO()
    with zipfile.ZipFile(archive, "w") as file:
        for name, text in members.items():
            file.writestr(name, text)
    return archive.getvalue()


SAVED = {
    "gzip": gzip.compress(CLEAN.encode()),
    "zip": zipped(data=CLEAN),
    "byte order mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "utf-16 unmarked": CLEAN.encode("utf-16-be"),
    "cp1252": CLEAN.encode("cp1252"),
    "decomposed accents": CLEAN.replace("ô", "o\u0302"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "quoted decimal commas": QUOTED.replace(".", ","),
    "quoted and padded": QUOTED.replace('","', '" , "'),
    "padding": CLEAN.replace(",", " ,  "),
    "blank lines": "\n" + CLEAN.replace("\n", "\n\n,,,,,\n"),
    "title": "Hauls by year, 2001-2002\nsep=,\n" + CLEAN,
    "comment": f"{HEADER}\n{FIRST}\n# new net\n{SECOND}",
    "header case": CLEAN.replace("haul_id", "Haul ID").replace("duration_min", "DURATION (min)"),
    "empty columns": CLEAN.replace("\n", ",,\n"),
    "separator ends rows": f"{HEADER}\n{FIRST},\n{SECOND},\n",
    "write.csv": f'"",{HEADER}\n"1",{FIRST}\n"2",{SECOND}NA\n',
    "write.table": f'{HEADER}\n"1",{FIRST}\n"2",{SECOND}NA\n'.replace(",", " "),
    "header repeated": f"{HEADER}\n{FIRST}\n{HEADER}\n{SECOND}\n",
    "whole numbers as decimals": CLEAN.replace("2001", "2001.0").replace("30", "3e1"),
    "stray NUL": CLEAN.replace("Côte", "Côte\x00"),
    "typeset minus": CLEAN.replace("-", "−"),
    "note on two lines": f'{HEADER},note\n{FIRST},"torn,\nmended"\n{SECOND},\n',
}


@pytest.mark.parametrize("way", SAVED)
def test_a_file_as_people_save_it(plain, way):
    hauls = plain(hauls=SAVED[way]).hauls[HEADER.split(",")]
    assert hauls.to_numpy().tolist() == [
        ["A", 2001, -0.5, 54.2, 30, "Côte"],
        ["B", 2002, 1.5, 55.7, 45.5, ""],
    ]


@pytest.mark.parametrize(
    ("way", "line"),
    [
        ("crlf", 3),
        ("blank lines", 8),
        ("title", 5),
        ("header repeated", 4),
        ("note on two lines", 4),
    ],
)
def test_errors_give_the_true_line(plain, way, line):
    with pytest.raises(InputError, match=f'hauls.csv, line {line}: haul duration is "4S"'):
        plain(hauls=SAVED[way].replace("45.5", "4S"))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "hauls.csv: the file is empty"),
        (b"\xef\xbb\xbf\r\n", "hauls.csv: the file is empty"),
        (HEADER, "hauls.csv: the table of hauls has a header but no rows"),
        (SAVED["gzip"][:-12], "cut short or damaged"),
        (SAVED["zip"][:-30], "cut short or damaged"),
        (CLEAN[:-8], "line 3: the row has 4 values"),
        (CLEAN.replace("54.2", "54,2"), "line 2: the row has 7 values"),
        (CLEAN.replace("Côte", '"Côte'), "line 2: a quotation mark opens here"),
        (CLEAN.replace("stratum", "Lat"), '"lat" .column 4. and "Lat" .column 6. each stand'),
        (CLEAN.replace("30", "inf"), "not a number"),
        (CLEAN.replace("30", "1e308"), "not a number"),
        (zipped(**{"xl/workbook.xml": "<x/>"}), "hauls.csv: the workbook is damaged"),
    ],
    ids=lambda each: "packed" if isinstance(each, bytes) else None,  # these hold the time
)
def test_a_broken_file(plain, content, message):
    with pytest.raises(InputError, match=message):
        plain(hauls=content)


@pytest.mark.parametrize(
    ("rows", "weight"),
    [
        ("A;cod;1;1,234\nB;cod;1;0,5", 1.234),
        ("A;cod;1;1,234\nB;cod;1;0.5", 1234),
        ("A;cod;1;1.234\nB;cod;1;0,5", 1234),
        ("A;cod;1;1.234\nB;cod;1;0.5", 1.234),
        ("A;cod;1,5;1,234", 1.234),
        ("A;cod;1;1\u00a0234,5", 1234.5),
        ("A;cod;1;1,234", None),
        ("A;cod;1;1.234", None),
        ("A;cod;1,5;1.234", None),
    ],
)
def test_the_file_settles_the_decimal_mark_or_it_is_an_error(plain, rows, weight):
    catches = f"haul_id;species;count;weight_kg\n{rows}"
    if weight is None:
        with pytest.raises(InputError, match=r"line 2: .* decimals or thousands"):
            plain(catches=catches)
    else:
        assert plain(catches=catches).catches["weight_kg"][0] == weight


@given(st.floats(-1e9, 1e9), st.sampled_from(["", ",", " ", "'"]), st.booleans())
def test_numbers_read_back_in_either_convention(number, thousands, continental):
    text = f"{number:,.3f}".replace(",", thousands)
    if continental:
        text = text.translate(str.maketrans(".,", ",."))
    assert parse_number(text, "," if continental else ".") == round(number, 3)


def with_dates(first, second):
    return f'{HEADER},date\n{FIRST},"{first}"\n{SECOND},"{second}"\n'


@pytest.mark.parametrize(
    "dates",
    [
        ("2001-04-03", "2002-04-25T14:00:00Z"),
        ("03/04/2001", "25/04/2002 14:00"),
        ("4/3/01", "4/25/02"),
        ("03.04.2001", "25.04.2002"),
        ("3-Apr-01", "April 25, 2002"),
        ("20010403", "20020425"),
        ("36984", "37371"),
    ],
)
def test_dates(plain, dates):
    read = plain(hauls=with_dates(*dates)).hauls["date"]
    assert read.astype(str).tolist() == ["2001-04-03", "2002-04-25"]


@pytest.mark.parametrize(
    ("dates", "message"),
    [
        (("03/04/2001", "05/04/2002"), "line 2: .* the day or the month"),
        (("13/04/2001", "04/25/2002"), "line 2: .* the day or the month"),
        (("2001-04-03", "2002-02-30"), "line 3: .* not a date"),
        (("2001-04-03", "2020-02-03"), "line 3: .* far from the year"),
    ],
)
def test_unclear_dates(plain, dates, message):
    with pytest.raises(InputError, match=message):
        plain(hauls=with_dates(*dates))


def test_globs_in_an_awkward_folder(tmp_path, finding):
    base = tmp_path / "survey [2001] *"
    base.mkdir()
    (base / "hauls.csv").write_text(CLEAN, encoding="utf-8")
    for name in ("catch.csv", "catch [copy].csv"):
        (base / name).write_text("haul_id,species,count\nA,cod,2\n")
    (base / "notes.csv").write_text("species,name\ncod,Gadus morhua\n")
    for files in (["*.csv", "hauls.csv"], ["catch [copy].csv", "."]):
        survey = read_survey(ReadSettings(files=files), base)
        assert survey.catches["count"].tolist() == [2]
        assert finding(survey, "file_skipped").where == "notes.csv"
        assert finding(survey, "file_repeated").where == "catch.csv"
    with pytest.raises(InputError, match=r'matches "haul.csv".*\nDid you mean hauls.csv'):
        read_survey(ReadSettings(files=["*.csv", "haul.csv"]), base)
