"""Workbooks, Parquet files, archives and the limits on their size."""

import gzip
import io
import zipfile

import pandas as pd
import pytest

from monitor import InputError
from monitor.data import limits
from tests.readers.conftest import PLAIN

FRAMES = {name[:-4]: pd.read_csv(io.StringIO(text)) for name, text in PLAIN.items()}


def workbook(frames=FRAMES, change=lambda book: None, **options):
    content = io.BytesIO()
    with pd.ExcelWriter(content, engine="openpyxl") as writer:
        for name, frame in frames.items():
            frame.to_excel(writer, sheet_name=name, index=False, **options)
        change(writer.book)
    return content.getvalue()


def zipped(members):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, member in members.items():
            archive.writestr(name, member)
    return content.getvalue()


def test_a_workbook_with_a_title_and_a_margin(read, plain, assert_same):
    def add_title(book):
        book["hauls"]["A1"] = "Survey of 2001, by year"
        book.create_sheet("empty")

    assert_same(read({"all.xlsx": workbook(change=add_title, startrow=3, startcol=1)}), plain())


def test_a_fault_in_a_workbook_names_the_sheet_and_the_row(read):
    def spoil(book):
        book["catches"]["D3"] = pd.Timestamp("2024-05-01")

    with pytest.raises(InputError, match=r"(?s)\(sheet catches\), line 3: .*into a date"):
        read({"all.xlsx": workbook(change=spoil)})


def test_a_formula_without_a_result_is_not_read_as_empty(read):
    def calculate(book):
        book["catches"]["C2"] = "=3*4"

    with pytest.raises(InputError, match="formula in C2"):
        read({"all.xlsx": workbook(change=calculate)})


def test_a_hidden_sheet_is_skipped_and_named(read, plain, assert_same, finding):
    def hide(book):
        book["old"].sheet_state = "hidden"

    survey = read({"all.xlsx": workbook(FRAMES | {"old": FRAMES["catches"].assign(count=1)}, hide)})
    assert_same(survey, plain())
    assert "hidden" in finding(survey, "file_skipped").message


def test_parquet_with_an_index_categories_and_dates(read, plain, assert_same):
    dates = pd.to_datetime(["2001-02-03 23:30", "2002-02-04 00:10"]).tz_localize("Pacific/Auckland")
    hauls = FRAMES["hauls"].assign(date=dates).set_index("haul_id")
    catches = FRAMES["catches"].astype({"species": "category", "count": "float32"})
    dated = PLAIN["hauls.csv"].replace("min\n", "min,date\n").replace(",30\n", ",30,2001-02-03\n")
    assert_same(
        read({"a.parquet": hauls.to_parquet(), "b.parquet": catches.to_parquet()}),
        plain(hauls=dated.replace("45.5\n", "45.5,2002-02-04\n")),
    )


def test_members_are_never_written_to_disk(read, plain, assert_same, tmp_path):
    survey = read({"in/all.zip": zipped({f"../{name}": text for name, text in PLAIN.items()})})
    assert [path.name for path in tmp_path.rglob("*") if path.is_file()] == ["all.zip"]
    assert_same(survey, plain())


@pytest.mark.parametrize(
    ("limit", "size", "content", "message"),
    [
        ("FILE_BYTES", 10, PLAIN["hauls.csv"], "the file is over"),
        ("ROWS", 2, PLAIN["hauls.csv"], "over 2 rows"),
        ("ROWS", 1, FRAMES["hauls"].to_parquet(), "over 1 rows"),
        ("COLUMNS", 4, PLAIN["hauls.csv"], "over 4 columns"),
        ("WORKBOOK_CELLS", 12, workbook(), "over 12 cells"),
        ("UNPACKED_BYTES", 1000, gzip.compress(b"0" * 1001), "unpacks to over"),
        ("UNPACKED_BYTES", 1000, zipped({"a": "0" * 600, "b": "0" * 600}), "unpacks to over"),
        ("ALWAYS_UNPACKED_BYTES", 1000, gzip.compress(b"0" * 10**6), "unpacks to over"),
        ("ARCHIVE_MEMBERS", 1, zipped(PLAIN), "over 1 files"),
        ("ARCHIVE_DEPTH", 1, gzip.compress(zipped(PLAIN)), "over 1 deep"),
    ],
    ids=lambda each: each if isinstance(each, str) and each.isupper() else "",
)
def test_limits(read, monkeypatch, limit, size, content, message):
    monkeypatch.setattr(limits, limit, size)
    with pytest.raises(InputError, match=f"{message}.*past the limit"):
        read({"big": content})


def test_a_workbook_with_entities_is_refused(read):
    with zipfile.ZipFile(io.BytesIO(workbook())) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    members["xl/worksheets/sheet1.xml"] = b'<!DOCTYPE a [<!ENTITY b "c">]><a>&b;</a>'
    with pytest.raises(InputError, match="never expanded"):
        read({"all.xlsx": zipped(members)})
