"""Saved replies of the DATRAS web service."""

from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from monitor.data import limits
from monitor.data.errors import InputError
from monitor.readers.survey.datras.read import read_datras
from monitor.readers.survey.datras.xml import read_xml
from monitor.readers.survey.exclusion import Exclusion
from monitor.readers.survey.settings import ReadSettings
from monitor.readers.tables.files import Document
from monitor.readers.tables.unpacking import unpack
from tests.readers.ices.replies import DECLARATION, as_csv, cruise, exchange_xml, real_cruise

HL = exchange_xml("HL", cruise()["HL"])
BARE = HL.removeprefix(DECLARATION)


def parts(text, name="HL.xml"):
    return read_xml(Document(name, text.encode()), name, [])


def replies(records, pad=""):
    return {f"{name}.xml": exchange_xml(name, rows, pad) for name, rows in records.items()}


def tables(records):
    return {f"{name}.csv": as_csv(rows) for name, rows in records.items()}


def line_of(text, piece):
    return text[: text.index(piece)].count("\n") + 1


def test_a_real_cruise_gives_the_same_survey_as_its_csv(shared, read, assert_same):
    records = real_cruise(shared)
    from_xml, from_csv = read(replies(records, pad="   ")), read(tables(records))
    assert len(from_xml.hauls) == len(records["HH"]) > 30
    assert len(from_xml.specimens) > 300
    assert_same(from_xml, from_csv)
    assert [(f.code, f.count) for f in from_xml.findings] == [
        (f.code, f.count) for f in from_csv.findings
    ]


@pytest.mark.parametrize(
    "saved",
    [
        lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
        lambda text: text.replace("utf-8", "utf-16").encode("utf-16"),
        lambda text: text.replace("utf-8", "windows-1252").encode("cp1252"),
        lambda text: text.replace("\n", ""),
        lambda text: "\n\n " + text,
        lambda text: text.replace(DECLARATION, "This XML file does not appear to have style.\n"),
        lambda text: text.replace(">SCO<", "><![CDATA[S]]><!-- a remark -->&#67;O<"),
        lambda text: text.replace("<Ship>", "<d:ship>").replace("</Ship>", "</d:ship>"),
        lambda text: (
            text.replace("ArrayOfCls_DatrasExchange", "Result").replace(
                DECLARATION, "<soap:Envelope><soap:Body>"
            )
            + "</soap:Body></soap:Envelope>"
        ),
    ],
)
def test_a_reply_reads_the_same_however_it_was_saved(read, assert_same, saved):
    records = {name: [row | {"StNo": "Ø1"} for row in rows] for name, rows in cruise().items()}
    survey = read({name: saved(text) for name, text in replies(records).items()})
    assert survey.lengths["count"].tolist() == [10, 2]
    assert_same(survey, read(tables(records)))


@pytest.mark.parametrize("depth", [-9, " -9  ", "", "  ", None])
@pytest.mark.parametrize("row", [0, 1])
def test_a_field_that_is_empty_or_absent_is_missing_in_that_row_alone(read, depth, row):
    records = cruise()
    records["HH"][row]["Depth"] = depth
    depths = read(replies(records)).hauls["depth_m"]
    assert depths.isna().tolist() == [row == 0, row == 1]
    assert depths.max() == 60


def test_a_bad_value_is_traced_to_the_line_of_its_record(read):
    records = cruise()
    records["HH"][1]["HaulDur"] = "3O"
    files = {name: "\n\n" + text for name, text in replies(records).items()}
    with pytest.raises(InputError, match='"3O", not a number') as caught:
        read(files)
    line = line_of(files["HH.xml"], "</Cls_DatrasExchange_HH>") + 1
    assert (caught.value.file, caught.value.line) == ("HH.xml", line)


def test_w1_a_root_without_rows_is_no_data_and_never_a_zero_catch(read, finding):
    survey = read(replies(cruise() | {"CA": []}))
    assert survey.specimens.empty
    assert finding(survey, "reply_empty").where == "CA.xml"
    with pytest.raises(InputError, match="no length records"):
        read(replies(cruise() | {"HL": []}))
    later = {f"2002/{name}": text for name, text in replies(cruise(2002) | {"HL": []}).items()}
    hauls = read(replies(cruise()) | later).hauls
    assert hauls.groupby("year")["catch_recorded"].any().to_dict() == {2001: True, 2002: False}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("<!DOCTYPE html>\n<html><body>Runtime Error<br></body></html>", "a web page"),
        (DECLARATION + "<html><body>Bad gateway</body></html>", "a web page"),
        ("500 - Internal Server Error", "error message"),
        (HL + "\n" + HL, "a file of its own"),
        (HL.replace("</Gear>", "</Ship>"), "damaged here .mismatched tag"),
        (HL.replace("GOV", "&gear;"), "undefined entity"),
        (HL.replace("<Gear>", "<Sex>M</Sex><Gear>"), "the field Sex twice"),
        (HL.replace("GOV", "<b>GOV</b>"), "holds the element <b>"),
        (HL.replace("<Gear>", "GOV<Gear>"), "text outside"),
        (exchange_xml("HL", []).replace("\n</", "Timeout expired</"), "text outside"),
        (HL.replace("</ArrayOf", "<Error /></ArrayOf"), "<Error> does not belong"),
        (HL.replace("OfCls_DatrasExchange_HL", "OfCls_DatrasExchange_HH"), "does not belong"),
        (HL.replace(">HL<", ">CA<"), "the record type"),
        (HL.replace("SubFactor", "Other"), "no column SubFactor"),
        (exchange_xml("HH", [{}]), "no column Quarter"),
    ],
    ids=lambda value: value[-24:],
)
def test_w2_a_broken_reply_is_refused_with_its_cause(text, message):
    with pytest.raises(InputError, match=message) as caught:
        parts(text)
    assert caught.value.file == "HL.xml"


def test_w2_a_reply_cut_off_anywhere_is_refused():
    for end in range(len("<?xml"), len(HL)):
        with pytest.raises(InputError, match="cut short") as caught:
            parts(HL[:end])
        assert caught.value.line == HL[:end].count("\n") + 1


@pytest.mark.parametrize(
    "inside", ["", '[<!ENTITY gear "GOV">]', '[<!ENTITY gear SYSTEM "{}">]', 'SYSTEM "{}"']
)
def test_no_entity_is_ever_expanded(tmp_path, inside):
    (tmp_path / "gear.txt").write_text("GOV")
    doctype = f"<!DOCTYPE a {inside.format((tmp_path / 'gear.txt').as_uri())}>\n"
    with pytest.raises(InputError, match="line 2: the XML has a DOCTYPE"):
        parts(DECLARATION + doctype + BARE.replace("GOV", "&gear;"))


def test_nesting_rows_and_fields_are_limited(monkeypatch):
    def wrapped(times):
        return "<a>" * times + BARE + "</a>" * times

    assert len(parts(wrapped(limits.XML_DEPTH - 3))["HL"].lines) == 2
    for text in (wrapped(limits.XML_DEPTH - 2), HL.replace("GOV", "<a>" * 100_000)):
        with pytest.raises(InputError, match=r"nested over 20 .* past the limit"):
            parts(text)
    monkeypatch.setattr(limits, "ROWS", 1)
    with pytest.raises(InputError, match="over 1 rows"):
        parts(HL)
    monkeypatch.setattr(limits, "COLUMNS", 5)
    with pytest.raises(InputError, match="over 5 fields"):
        parts(HL)


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("HL.csv", as_csv(cruise()["HL"])),
        ("hauls.csv", "<draft>\nhaul_id,year\n"),
        ("metadata.xml", DECLARATION + "<metadata>A <title>survey</title></metadata>"),
        ("notes.html", "<!DOCTYPE html><html><body>About these files</body></html>"),
        ("empty.xml", ""),
    ],
)
def test_other_documents_are_left_to_other_readers(name, text):
    assert parts(text, name) is None


PIECES = [
    b"",
    b"<",
    b">",
    b"</",
    b"/>",
    b"&",
    b"&#0;",
    b"<a>",
    b"-9",
    b"\xff",
    b"\x00",
    b"\n",
    b":",
]
EDITS = st.tuples(
    st.sampled_from(["HH.xml", "HL.xml", "CA.xml"]),
    st.integers(0, 60),
    st.sampled_from(["bytes", "value", "drop", "repeat"]),
    st.integers(0, 30),
    st.sampled_from(PIECES)
    | st.binary(max_size=4)
    | st.text("019.,-eE+", max_size=6).map(str.encode),
)


@settings(max_examples=200)
@given(st.lists(EDITS, min_size=1, max_size=3))
def test_damaged_xml_gives_a_result_or_our_own_error(edits):
    files = {name: text.encode().split(b"\n") for name, text in replies(cruise()).items()}
    for name, at, kind, place, piece in edits:
        line = files[name][at := at % len(files[name])]
        files[name][at] = {
            "bytes": line[:place] + piece + line[place + 1 :],
            "value": line[: line.find(b">") + 1] + piece + line[line.rfind(b"<") :],
            "drop": b"",
            "repeat": line * 2,
        }[kind]
    with suppress(InputError):
        found = {}
        for name, lines in files.items():
            (document,) = unpack(b"\n".join(lines), name)
            found |= {kind: [part] for kind, part in (read_xml(document, name, []) or {}).items()}
        if found:
            frames = read_datras(found, ReadSettings(files=["unused"]), Exclusion((), {}), [])
            assert 1 <= len(frames.hauls) <= 2
            assert not (frames.lengths["count"] < 0).any()
