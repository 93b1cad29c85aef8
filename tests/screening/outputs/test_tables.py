import csv
import io
import subprocess
import sys
import zipfile

import openpyxl

from monitor.screening.outputs.tables import table_files


def rows(content):
    return list(csv.DictReader(io.StringIO(content.decode())))


def book(overview):
    return openpyxl.load_workbook(io.BytesIO(table_files(overview)["screening.xlsx"]))


def words(sheet):
    return " ".join(str(value) for row in sheet.values for value in row if value is not None)


def test_each_stock_has_a_row_and_only_the_ranked_have_a_rank(small):
    table = rows(table_files(small)["screening.csv"])
    assert list(table[0])[:6] == ["stock", "species", "status", "rank", "listing", "reason"]
    assert [row["id"] for row in table] == [stock.id for stock in small.stocks]
    assert [row["rank"] for row in table] == ["1", "2", "3", "4", "5", "", "", "", ""]
    assert (table[0]["ratio"], table[4]["ratio"]) == ("0.09", "")
    assert table[0]["reference_years"] == "2001-2008"


def test_the_csv_files_do_not_depend_on_the_date_or_on_earlier_runs(small):
    other = small.model_copy(update={"date": "2030-01-01", "previous_date": "", "changes": []})
    first, again, later = table_files(small), table_files(small), table_files(other)
    assert first == again
    assert [name for name in first if first[name] != later[name]] == ["screening.xlsx"]


def test_reference_unknown_and_missing_years_are_three_things(small):
    years = ["2008", "2009", "2013", "2014", "2018"]
    cod, *_, ling = rows(table_files(small)["traffic_lights.csv"])
    assert [cod[year] for year in years] == ["reference", "unknown", "stable", "", "alarm"]
    assert not any(ling[year] for year in years)
    sheet = book(small)["Traffic lights"]
    shown = {title.value: cell for title, cell in zip(sheet[6], sheet[7], strict=True)}
    assert [shown[year].value for year in years] == ["R", "?", "○", "–", "▼"]
    assert len({shown[year].fill.fgColor.rgb for year in years}) == 5
    assert "R Reference – No data" in words(sheet)


def test_a_status_from_another_series_shows_in_a_reference_year(make_stock, make_overview):
    stock = make_stock("Cod", statuses={1999: "alarm", 2001: "watch", 2002: "unknown"})
    (row,) = rows(table_files(make_overview([stock]))["traffic_lights.csv"])
    assert [row[str(year)] for year in range(1999, 2003)] == ["alarm", "", "watch", "reference"]


def test_the_workbook_ranks_lists_apart_and_explains(small):
    ranking, apart, _, changes, guide = book(small)
    assert (ranking.freeze_panes, ranking.auto_filter.ref) == ("B5", "A4:V9")
    assert [cell.value for cell in ranking[5][:6]] == ["Cod", 1, "Alarm", 2020, 2018, 0.09]
    assert [cell.value for cell in apart["A"][4:]] == ["Skates", "Rockling", "Sturgeon", "Ling"]
    assert "ling.csv, line 3: no year." in words(apart)
    order = [cell.value for cell in changes["A"][4:]]
    assert order == ["Cod", "Rockling", "Églefin", "Whiting", "Ling"]
    assert "about 0.5 of them in alarm" in words(guide)
    assert "Made up for a test." in words(guide)


def test_names_stay_text(hostile, awkward_names):
    files = table_files(hostile)
    for name in ("screening.csv", "traffic_lights.csv"):
        table = rows(files[name])
        assert [row["stock"] for row in table[:4]] == ["'=1+1", *awkward_names[1:]]
        assert not any(cell.startswith("=") for row in table for cell in row.values())
    for sheet in book(hostile):
        texts = {cell.value for row in sheet for cell in row if cell.data_type == "s"}
        assert texts >= set(awkward_names)
    with zipfile.ZipFile(io.BytesIO(files["screening.xlsx"])) as parts:
        assert not any(b"<f>" in parts.read(name) for name in parts.namelist())


def test_every_sheet_marks_simulated_data(make_stock, make_overview):
    sheets = book(make_overview([make_stock("Cod"), make_stock("Toy", simulated=True)]))
    assert {sheet["A3"].value for sheet in sheets} == {
        "Simulated data: 1 of the 2 stocks are not real"
    }


def test_a_run_with_only_a_failure_has_its_tables(make_stock, make_overview):
    overview = make_overview([make_stock("Ling", listing="failed")])
    assert rows(table_files(overview)["screening.csv"])[0]["status"] == "unknown"
    assert "Of 1 stock, none could be ranked." in words(book(overview)["How to read"])


def test_the_tables_and_the_page_load_no_heavy_library(small):
    program = """
import sys
from monitor.screening.outputs import pages, tables
from monitor.screening.records import Overview
overview = Overview.model_validate_json(sys.stdin.buffer.read())
tables.table_files(overview), pages.index_html(overview, {})
print(*{"matplotlib", "weasyprint", "pandas", "scipy"} & set(sys.modules))
"""
    given = small.model_dump_json().encode()
    assert not subprocess.check_output([sys.executable, "-c", program], input=given).strip()
