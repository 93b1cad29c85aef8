"""Fetching an assessment."""

import csv
import json

import numpy as np
import pytest

from monitor.data.errors import InputError
from monitor.readers.assessment import CREDIT, AssessmentSettings, read_assessment
from monitor.readers.ices.assessments import fetch_assessment
from monitor.readers.ices.client import ServiceError
from tests.readers.ices.server import STOCK, assessment, reply

SUMMARY = json.dumps(assessment()["SummaryTable"])


@pytest.fixture
def fetch(tmp_path):
    """Fetch a stock's assessment, and read the file as a stock file would."""

    def fetch(stock=STOCK, key=None):
        fetch_assessment(stock, tmp_path, key)
        files = [f"assessments/{stock.lower()}.csv"]
        return read_assessment(AssessmentSettings(files=files), tmp_path)

    return fetch


def first_row(folder):
    return next(csv.DictReader((folder / "assessments" / f"{STOCK}.csv").read_text().splitlines()))


def test_the_series_and_reference_points_reach_the_reader(fetch):
    read = fetch(STOCK.upper())
    assert read.table.loc[2019].to_dict() == {
        "ssb": 52000.5, "ssb_lower": 41000, "ssb_upper": 66000, "f": 0.512, "recruitment": 310000,
        "catch": 35000,
    }  # fmt: skip
    assert (read.stock, read.assessment_year) == (STOCK, 2022)
    assert (read.blim, read.btrigger) == (69841, 97777)
    assert (read.flim, read.fpa, read.fmsy) == (0.58, 0.49, 0.28)
    assert (read.ssb_label, read.ssb_unit, read.catch_unit) == ("SSB", "tonnes", "tonnes")
    assert (read.sources[0].credit, read.findings) == (CREDIT, ())


@pytest.mark.parametrize("stock", ["cod.27.6a", "cod.27.47d20", "pil.27.8c9a", "hke.27.3a46-8abd"])
def test_a_real_assessment_fetched_is_the_same_as_its_csv(shared, ices, fetch, stock):
    """Against data/ices-stock-summaries/{stocks,summary}.csv."""
    folder = shared / "data" / "ices-stock-summaries"
    (about,), lines = (
        [row for row in csv.DictReader(text.splitlines()) if row["StockKeyLabel"] == stock]
        for text in ((folder / name).read_text("utf-8") for name in ("stocks.csv", "summary.csv"))
    )
    served = assessment(int(about["AssessmentKey"]), stock=stock)
    served |= {"SummaryTable": about | {"lines": lines}, "FishStockReferencePoints": [about]}
    ices.assessments = [served]
    ours = vars(fetch(stock))
    theirs = vars(read_assessment(AssessmentSettings(files=["*.csv"], stock=stock), folder))
    assert len(ours["table"]) > 30
    assert ours["table"].equals(theirs["table"])
    for name in ours.keys() - {"table", "sources", "findings"}:
        assert ours[name] == theirs[name], name


def test_the_list_is_asked_for_by_year_back_to_the_latest_advice(ices, fetch):
    ices.assessments = [
        assessment(1, 2016), assessment(2, 2019), assessment(3, 2021, stock="whg.27.47d"),
    ]  # fmt: skip
    assert fetch().assessment_year == 2019
    lists = [each for each in ices.asked if each.startswith("StockList")]
    assert lists[-3:] == ["StockList 2021", "StockList 2020", "StockList 2019"]


def test_a_service_that_lists_nothing_is_not_the_user_s_fault(ices, fetch):
    ices.assessments = []
    with pytest.raises(ServiceError, match="no stock at all"):
        fetch()


def test_the_latest_published_advice_is_taken_unless_a_key_is_given(ices, fetch, tmp_path):
    ices.assessments = [
        assessment(1, 2020),
        assessment(2, 2021),
        assessment(3, 2021, purpose="Replaced"),
        assessment(4, 2022, purpose="Bench"),
        assessment(5, 2023, status="Not Published"),
        assessment(6, 2024, stock=f"{STOCK}-other"),
    ]
    assert fetch().assessment_year == 2021
    assert first_row(tmp_path)["AssessmentKey"] == "2"
    assert not fetch_assessment(STOCK, tmp_path).replaced
    assert fetch_assessment(STOCK, tmp_path, 1).replaced
    assert fetch(key=4).assessment_year == 2022
    for key in (3, 5, 6):
        with pytest.raises(InputError, match=r"Set --key to 4 \(2022\), 2 \(2021\) or 1 \(2020\)"):
            fetch(key=key)


@pytest.mark.parametrize(
    ("operation", "body", "message"),
    [
        ("StockList", "<html>Runtime Error</html>", "not JSON"),
        ("StockList", '{"Message": "An error has occurred."}', "not a list of stocks"),
        ("SummaryTable", '"Internal Server Error"', "not a list of records"),
        ("SummaryTable", '{"Message": "An error has occurred."}', "not a summary table"),
        ("SummaryTable", SUMMARY[:-2], "cut short"),
        ("SummaryTable", "[" * 100_000, "not JSON"),
        ("SummaryTable", SUMMARY.replace(STOCK, "had.27.46a20"), "another assessment"),
        ("SummaryTable", SUMMARY.replace("52000.5", '"52,000"'), "not a number"),
        ("SummaryTable", SUMMARY.replace("52000.5", "1e999"), "not a number"),
        ("SummaryTable", SUMMARY.replace("2019", "null"), "Year is missing"),
        ("FishStockReferencePoints", "", "the reply is empty"),
        ("FishStockReferencePoints", '{"Message": "Busy"}', "not a list of reference points"),
        ("FishStockReferencePoints", '[{"Blim": 1}, {"Blim": 2}]', "several values of Blim"),
    ],
    ids=lambda value: value[-24:],
)
def test_w2_a_broken_reply_leaves_the_earlier_file(ices, fetch, tmp_path, operation, body, message):
    fetch()
    ices.assessments = [assessment(18)]
    ices.always(operation, reply(body))
    with pytest.raises(ServiceError, match=message):
        fetch()
    assert first_row(tmp_path)["AssessmentKey"] == "17"


@pytest.mark.parametrize("summary", [None, {"FishStock": STOCK, "Lines": []}, {"FishStock": STOCK}])
def test_w3_without_a_summary_the_download_is_tried_and_then_no_data_reported(
    ices, fetch, tmp_path, summary
):
    ices.assessments[0] |= {"SummaryTable": summary, "FishStockReferencePoints": None}
    with pytest.raises(ServiceError, match="has no data"):
        fetch()
    asked = [each for each in ices.asked if not each.startswith("StockList")]
    assert (asked, ices.pauses) == (["SummaryTable 17", "StockDownload 17"], [])
    assert not list(tmp_path.iterdir())
    about = {"StockKeyLabel": STOCK, "StockSizeDescription": "TSB", "StockSizeUnits": "kt"}
    ices.assessments[0]["StockDownload"] = [
        about | {"Year": 2020, "StockSize": 39, "FishingPressure": 0.45},
        about | {"Year": 2019, "StockSize": 52, "FishingPressure": 0.5},
    ]
    read = fetch()
    assert read.table[["ssb", "f"]].to_numpy().tolist() == [[52, 0.5], [39, 0.45]]
    assert (read.ssb_label, read.ssb_unit, read.blim) == ("TSB", "kt", None)


def test_w4_components_are_listed_for_the_user_to_choose(ices, fetch, tmp_path):
    names = {21: "Northwestern", 22: "Southern", 23: "Viking", 24: None}
    ices.assessments = [
        assessment(key, 2023, AssessmentComponent=name, Lines=[{"Year": 2020, "SSB": key * 1000}])
        for key, name in names.items()
    ] + [assessment(), assessment(25, 2023, purpose="Replaced")]
    with pytest.raises(InputError, match="has 4 assessments in 2023") as caught:
        fetch()
    assert caught.value.remedy.splitlines()[1:] == [
        f"  --key {key}  {name or 'Cod in the North Sea'}" for key, name in names.items()
    ]
    assert not list(tmp_path.iterdir())
    assert fetch(key=23).table["ssb"].tolist() == [23000]
    assert first_row(tmp_path)["AssessmentComponent"] == "Viking"


@pytest.mark.parametrize("spelt", [str, str.lower, str.upper])
def test_w5_padding_the_case_of_keys_and_three_spellings_of_missing(ices, fetch, spelt):
    def respelt(value):
        if isinstance(value, dict):
            return {spelt(key): respelt(own) for key, own in value.items()}
        return list(map(respelt, value)) if isinstance(value, list) else value

    values = {2016: None, 2017: "", 2018: "NA", 2019: " 52000 ", 2020: 0}
    lines = [{"Year": year, "SSB": value, "F": 0.4} for year, value in values.items()]
    served = assessment(status=" Published ", purpose="Advice ", Lines=lines, StockSizeUnits="NA")
    served["FishStockReferencePoints"][0] |= {"Blim": "NA", "Fpa": "", "FLim": None}
    ices.faults = {name: [reply(json.dumps(respelt(body)))] for name, body in served.items()}
    read = fetch()
    np.testing.assert_array_equal(read.table["ssb"], [np.nan, np.nan, np.nan, 52000, 0])
    assert (read.ssb_unit, read.blim, read.fpa, read.flim) == ("", None, None, None)
    assert read.fmsy == 0.28


def test_w6_a_relative_stock_size_keeps_its_description_and_is_not_tonnes(ices, fetch, tmp_path):
    lines = [{"Year": 2020, "SSB": 1.2, "F": 0.8}]
    about = {"StockSizeDescription": "B/Bmsy", "FishingPressureDescription": "F/Fmsy"}
    points = {"FishStockReferencePoints": [{"MSYBtrigger": 0.5, "FMSY": 1}]}
    ices.assessments = [assessment(Lines=lines, **about) | points]
    read = fetch()
    assert (read.table.loc[2020, "ssb"], read.btrigger) == (1.2, 0.5)
    assert (read.ssb_label, read.ssb_unit, read.f_label) == ("B/Bmsy", "", "F/Fmsy")
    units = {"StockSizeUnits": "tonnes", "FishingPressureUnits": "per year"}
    assert first_row(tmp_path).items() >= (about | units).items()


def test_the_text_of_the_server_stays_text(ices, fetch, tmp_path):
    ices.assessments = [assessment(StockSizeDescription='=SUM(1,"2")\n\x07\ud800')]
    assert fetch().ssb_label == '=SUM(1,"2")'
    assert first_row(tmp_path)["StockSizeDescription"].startswith("'=")


@pytest.mark.parametrize(
    ("stock", "message"),
    [
        ("cod.27.46a7d2", f"Did you mean {STOCK}"),
        ("cod", 'no stock "cod"'),
        ("../cod", "not the code of a stock"),
    ],
)
def test_only_a_stock_s_whole_code_will_do(ices, fetch, tmp_path, stock, message):
    ices.assessments.append(assessment(18, stock="../cod"))
    with pytest.raises(InputError, match=message):
        fetch(stock)
    assert not list(tmp_path.iterdir())
