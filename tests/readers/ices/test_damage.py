"""Damaged replies give a result or our own error, and nothing else."""

import json
import math
from contextlib import suppress
from functools import partial

from hypothesis import given, settings
from hypothesis import strategies as st

from monitor.data.errors import InputError
from monitor.readers.ices import assessments
from monitor.readers.ices.datras import Cruise, block_of, exchange_block, listed_values
from monitor.readers.tables.files import decode
from tests.readers.ices.replies import as_xml, cruise, exchange_xml
from tests.readers.ices.server import STOCK, assessment

LISTING = assessments.Listing(17, STOCK, 2022, "Advice", "Published", "", "")
SOUND = assessment()
JSON_REPLIES = [
    (partial(assessments.listings, stock=STOCK), [SOUND["StockList"]]),
    (partial(assessments.summary_rows, LISTING), SOUND["SummaryTable"]),
    (partial(assessments.download_rows, LISTING), SOUND["SummaryTable"]["Lines"]),
    (partial(assessments.reference_points, LISTING), SOUND["FishStockReferencePoints"]),
]
HL = partial(exchange_block, Cruise("NS-IBTS", 2001, 1), "HL")
REPLIES = [
    *((parse, json.dumps(body)) for parse, body in JSON_REPLIES),
    (HL, exchange_xml("HL", cruise()["HL"])),
    (partial(listed_values, "year"), as_xml("Row", [{"Year": 2001}, {"Year": 2002}])),
]
VALUES = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text("09.,-eNA²٣\n", max_size=5),
    lambda inner: st.lists(inner) | st.dictionaries(st.sampled_from(["Year", "Lines"]), inner),
    max_leaves=3,
)
PIECES = st.binary(max_size=3) | st.text('<>/&"\\,:[]{}\n\r-9', max_size=3).map(str.encode)


def check(parse, content):
    with suppress(InputError):
        result = parse(decode(content, "reply"))
        if parse is HL:
            assert len(block_of(result, "HL")) == len(result.splitlines()[1:])
        for row in result if isinstance(result, list) else [result]:
            if isinstance(row, dict):
                numbers = [row[name] for name in row if name not in assessments.DESCRIPTIONS]
                assert all(math.isfinite(float(number)) for number in numbers if number)


def replaced(value, path, new):
    if not (path and value and isinstance(value, dict | list)):
        return new
    copy = value.copy()
    at = list(value if isinstance(value, dict) else range(len(value)))[path[0] % len(value)]
    copy[at] = replaced(value[at], path[1:], new)
    return copy


@settings(max_examples=300)
@given(st.sampled_from(JSON_REPLIES), st.lists(st.integers(-2, 11), max_size=4), VALUES)
def test_json_with_any_value_in_any_place(reply, path, value):
    parse, body = reply
    check(parse, json.dumps(replaced(body, path, value)).encode())


@settings(max_examples=300)
@given(
    st.sampled_from(REPLIES),
    st.lists(st.tuples(st.integers(0, 1500), st.integers(0, 9), PIECES), min_size=1, max_size=3),
)
def test_replies_with_damaged_bytes(reply, edits):
    parse, content = reply[0], reply[1].encode()
    for place, length, piece in edits:
        place %= len(content)
        content = content[:place] + piece + content[place + length :]
    check(parse, content)
