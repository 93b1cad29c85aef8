"""Fetching a survey."""

import gzip
from datetime import date

import pytest

from monitor.data.errors import InputError
from monitor.readers import ReadSettings, read_survey
from monitor.readers.ices.client import ServiceError
from monitor.readers.ices.datras import fetch_survey
from tests.readers.ices.replies import as_csv, as_xml, cruise, exchange_xml, real_cruise
from tests.readers.ices.server import reply

NOW = date.today().year
HL = exchange_xml("HL", cruise()["HL"])


@pytest.fixture
def data(tmp_path):
    return tmp_path / "data"


@pytest.fixture
def fetch(data):
    """The state of each cruise after a fetch; for one that failed, the reason."""

    def fetch(survey="NS-IBTS", **options):
        return [
            each.reason or each.state for each in fetch_survey(survey, data, **options).outcomes
        ]

    return fetch


def files(folder):
    return {path.name: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def fetched(data, pattern="NS-IBTS"):
    return read_survey(ReadSettings(files=[pattern]), data)


def fish_by_year(data):
    survey = fetched(data)
    return survey.lengths.merge(survey.hauls).groupby("year")["count"].sum().to_dict()


def test_a_real_cruise_fetched_gives_the_same_survey_as_its_csv(
    shared, ices, fetch, data, read, assert_same
):
    """Against data/datras-sns/{HH,HL,CA}.csv.gz."""
    records = ices.add(2005, 3, "SNS", **real_cruise(shared))
    assert fetch("SNS") == ["new"]
    tables = {f"{name}.csv": as_csv(rows) for name, rows in records.items()}
    survey, from_csv = fetched(data, "SNS"), read(tables)
    assert len(survey.hauls) == len(records["HH"]) > 30
    assert len(survey.specimens) > 300
    assert_same(survey, from_csv)
    assert [f.message for f in survey.findings] == [f.message for f in from_csv.findings]
    assert gzip.decompress(files(data)["SNS_2005_Q3.csv.gz"]).decode() == "".join(tables.values())


def test_the_chosen_cruises_get_a_file_each_which_a_folder_or_a_glob_reads(ices, data):
    for year, quarter in [(2000, 1), (2001, 1), (2001, 3), (2002, 3), (2003, 1)]:
        ices.add(year, quarter)
    result = fetch_survey(" ns-ibts", data, range(2001, 2005), [1])
    assert (result.folder, result.absent) == (data / "NS-IBTS", (2002, 2004))
    assert set(files(data)) == {"NS-IBTS_2001_Q1.csv.gz", "NS-IBTS_2003_Q1.csv.gz"}
    assert fish_by_year(data) == {2001: 12, 2003: 12}
    assert fetched(data, "NS-IBTS/*_2003_*").hauls["year"].tolist() == [2003, 2003]


def test_the_same_replies_give_the_same_bytes_on_another_day(ices, data, tmp_path, monkeypatch):
    ices.add()
    fetch_survey("NS-IBTS", data)
    monkeypatch.setattr("time.time", lambda: 2e9)
    fetch_survey("NS-IBTS", tmp_path / "again")
    assert files(data) == files(tmp_path / "again") != {}


@pytest.mark.parametrize("station", ['a,"b"c', "a\nRecordType,b", "=1+1", "-a", "Ø<1>&"])
def test_awkward_text_and_fields_in_any_order_are_kept(
    ices, fetch, data, read, assert_same, station
):
    records = {
        name: [dict(reversed((row | {"StNo": station}).items())) for row in rows]
        for name, rows in cruise().items()
    }
    records["HH"][0]["Depth"] = None
    ices.add(**records)
    fetch()
    replies = {f"{name}.xml": exchange_xml(name, rows) for name, rows in records.items()}
    assert_same(fetched(data), read(replies))
    assert b",=" not in gzip.decompress(*files(data).values())


def test_only_new_cruises_and_the_hauls_of_recent_ones_are_asked_for_again(ices, fetch):
    ices.add(NOW - 3)
    ices.add(NOW - 2)["HH"].reverse()
    assert fetch() == ["new", "new"]
    assert len(ices.downloads()) == 6
    ices.add(NOW - 2)
    ices.add(NOW)
    assert fetch() == ["unchanged", "unchanged", "new"]
    assert ices.downloads() == [
        f"getHHdata NS-IBTS {NOW - 2} 1",
        *(f"get{record}data NS-IBTS {NOW} 1" for record in ("HH", "HL", "CA")),
    ]


def test_a_revision_is_found_in_recent_years_and_with_refresh_in_all(ices, fetch, data):
    revised = [ices.add(2001), ices.add(NOW)]
    fetch()
    for records in revised:
        records["HH"][0]["DateofCalculation"] = 20300101
        records["HL"][0]["HLNoAtLngt"] = 50
    assert fetch() == ["unchanged", "revised"]
    assert fish_by_year(data) == {2001: 12, NOW: 52}
    assert fetch(refresh=True) == ["revised", "unchanged"]
    assert fish_by_year(data) == {2001: 52, NOW: 52}


def test_a_damaged_file_is_downloaded_again(ices, fetch, data):
    ices.add()
    fetch()
    whole, (path,) = files(data), (data / "NS-IBTS").iterdir()
    path.write_bytes(path.read_bytes()[:-20])
    assert fetch() == ["new"]
    assert files(data) == whole


def test_w1_no_rows_is_no_data_but_hauls_without_lengths_are_a_fault(ices, fetch, data):
    ices.add(2000, HH=[], HL=[], CA=[])
    for year in (2001, 2002, 2003):
        ices.add(year, HL=[])
    ices.add(2004, CA=[])
    empty, *faulty, sound = fetch()
    assert (empty, sound) == ("empty", "new")
    assert ["hauls but no length records" in reason for reason in faulty] == [True] * 3
    assert set(files(data)) == {"NS-IBTS_2004_Q1.csv.gz"}
    assert fetched(data).specimens.empty


@pytest.mark.parametrize("record", ["HH", "HL", "CA"])
def test_w1_an_empty_reply_never_replaces_records(ices, fetch, data, record):
    ices.add()
    fetch()
    before = files(data)
    ices.add(**{record: []})
    assert record in fetch(refresh=True)[0]
    assert files(data) == before


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        (reply("Internal Server Error"), "error message"),
        (reply("<html><body>Runtime Error</body></html>"), "a web page"),
        (reply(HL[: HL.rindex("  <Cls")]), "cut short"),
        (reply(status=204), "not a list of HL records"),
        (reply("Try later"), "not a list of HL records"),
        (reply(exchange_xml("HH", cruise()["HH"])), "not a list of HL records"),
        (reply(HL.replace("2001", "1999", 2)), 'the year "1999"'),
        (reply(HL.replace("NS-IBTS", "BITS")), 'the survey "BITS"'),
        (reply(HL.replace("HLNoAtLngt", "Other")), "no column HLNoAtLngt"),
        (reply(exchange_xml("HL", [*cruise()["HL"], {}])), "records without values"),
    ],
)
def test_w2_a_broken_reply_is_never_stored_or_partly_used(ices, fetch, data, fault, message):
    ices.add()
    ices.always("getHLdata", fault)
    assert message in fetch()[0]
    assert not data.exists()
    ices.faults["getHLdata"] = [fault]
    assert fetch() == ["new"]
    before = files(data)
    ices.add()["HH"].pop()
    ices.always("getHLdata", fault)
    assert message in fetch(refresh=True)[0]
    assert files(data) == before


def test_w2_failures_stop_the_run_only_when_three_come_in_a_row(ices, fetch):
    for year in range(2001, 2009):
        ices.add(year)
        if year not in (2003, 2008):
            ices.always(f"getCAdata NS-IBTS {year}", reply(status=500))
    states = ["failed" if "status 500" in state else state for state in fetch()]
    assert states == [*["failed"] * 2, "new", *["failed"] * 3, *["not tried"] * 2]
    ices.faults.clear()
    assert fetch() == [*["new"] * 2, "unchanged", *["new"] * 5]


@pytest.mark.parametrize(
    ("operation", "body", "message"),
    [
        ("getSurveyList", "Try later", "not XML"),
        ("getSurveyList", as_xml("Row", []), "no survey at all"),
        ("getSurveyYearList", as_xml("Row", []), "no year"),
        ("getSurveyYearList", as_xml("Row", [{"Message": "Busy"}]), "not a list of years"),
        ("getSurveyYearList", as_xml("Row", [{"Year": "../2001"}]), "as a year"),
        ("getSurveyYearQuarterList", as_xml("Row", []), "no quarter"),
        ("getSurveyYearQuarterList", as_xml("Row", [{"Quarter": "1/../.."}]), "as a quarter"),
    ],
    ids=lambda value: value[-24:],
)
def test_w2_a_broken_list_is_the_fault_of_the_service(ices, fetch, operation, body, message):
    ices.add()
    ices.always(operation, reply(body))
    with pytest.raises(ServiceError, match=message):
        fetch()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"survey": "NSIBTS"}, "Did you mean NS-IBTS?"),
        ({"survey": "MEDITS"}, "It has NS-IBTS."),
        ({"years": [1980]}, "Set --years within 2001."),
        ({"quarters": [2]}, "Set --quarter to 1."),
    ],
)
def test_what_datras_lacks_is_answered_with_what_it_has(ices, fetch, options, message):
    ices.add()
    with pytest.raises(InputError) as caught:
        fetch(**options)
    assert (type(caught.value), caught.value.remedy) == (InputError, message)


@pytest.mark.parametrize("name", ["..", "../out", "a/b", "a\\b", "C:a", ".a", "a.", "", "a&year=1"])
def test_no_name_leaves_the_data_folder_even_if_the_server_lists_it(ices, fetch, name):
    ices.add(survey=name)
    with pytest.raises(InputError, match="not the code of a survey"):
        fetch(name)
    assert not ices.asked


def test_a_folder_that_cannot_be_written_is_named(ices, fetch, data):
    ices.add()
    data.write_text("a file")
    with pytest.raises(InputError, match="another folder with --data-dir"):
        fetch()
