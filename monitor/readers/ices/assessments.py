"""Choosing one assessment of a stock in Stock Assessment Graphs, and checking the replies."""

import json
import math
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import partial
from pathlib import Path

from monitor.data.errors import InputError, near_matches
from monitor.data.text import listed
from monitor.readers.ices.client import (
    Service,
    ServiceError,
    checked_name,
    csv_cell,
    printable,
    store,
    stored,
)
from monitor.readers.tables.files import Document
from monitor.readers.tables.sheets import name_key
from monitor.runtime.progress import Progress, silent

# The JSON replies of Stock Assessment Graphs: checked, and turned into rows of text.

Row = dict[str, str]
"""Values under the headings of the stored table; "" where missing."""

# Each heading, with the other names that replies give it.
SERIES = {
    "Recruitment": "",
    "Low_Recruitment": "",
    "High_Recruitment": "",
    "StockSize": "SSB",
    "Low_StockSize": "Low_SSB",
    "High_StockSize": "High_SSB",
    "FishingPressure": "F",
    "Low_FishingPressure": "Low_F",
    "High_FishingPressure": "High_F",
    "TBiomass": "",
    "Catches": "",
    "Landings": "",
    "Discards": "",
}
DESCRIPTIONS = {
    "AssessmentComponent": "",
    "StockSizeDescription": "",
    "StockSizeUnits": "",
    "FishingPressureDescription": "",
    "FishingPressureUnits": "",
    "CatchesLandingsUnits": "Units CatchesLadingsUnits",
    "FAge": "",
    "RecruitmentAge": "",
}
POINTS = dict.fromkeys(["Blim", "Bpa", "MSYBtrigger", "FLim", "Fpa", "FMSY"], "")

_Item = Mapping[str, object]
_MISSING = {"", "na", "nan", "null"}
_NUMBER = re.compile(r"[+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?", re.ASCII)


@dataclass(frozen=True)
class Listing:
    """One assessment of one stock, or of one component of it."""

    key: int
    stock: str
    year: int
    purpose: str
    status: str
    description: str
    component: str


def listings(document: Document | None, stock: str) -> tuple[list[Listing], set[str]]:
    """A stock's assessments in the reply to StockList, and the codes of all stocks there."""
    items = _stock_list(document)
    found = (
        Listing(
            _whole(item, "AssessmentKey", r"[0-9]{1,12}"),
            _stock(item),
            _whole(item, "AssessmentYear", r"[0-9]{4}"),
            _text(item, "Purpose"),
            _text(item, "Status"),
            _text(item, "StockDescription"),
            _text(item, "AssessmentComponent"),
        )
        for item in items
        if _stock(item).lower() == stock.lower()
    )
    return list(found), set(map(_stock, items)) - {""}


def summary_rows(listing: Listing, document: Document | None) -> list[Row]:
    """The reply to SummaryTable, with what it says of the whole repeated on each year's row."""
    rows = []
    for table in _own(listing, _items(_load(document))):
        if "lines" not in table and not _stock(table):
            raise InputError("the reply is not a summary table.")
        lines = [] if _is_missing(table.get("lines")) else _items(table["lines"])
        rows += [_row(line, table) for line in lines]
    return rows


def download_rows(listing: Listing, document: Document | None) -> list[Row]:
    """The reply to StockDownload, which has the descriptions on each year's item."""
    return [_row(item, item) for item in _own(listing, _items(_load(document)))]


def reference_points(listing: Listing, document: Document | None) -> Row:
    items = _own(listing, _items(_load(document)))
    if not all(item.keys() & {"assessmentkey", *map(name_key, POINTS)} for item in items):
        raise InputError("the reply is not a list of reference points.")
    points = {}
    for name in POINTS:
        given = [value for item in items if (value := _number(item, name))]
        if len(set(map(float, given))) > 1:
            raise InputError(f"the reply gives several values of {name}.")
        points[name] = given[0] if given else ""
    return points


def _load(document: Document | None) -> object:
    """Numbers stay as the text that was sent, so that no digit is lost or added."""
    if document is None:
        return None
    try:
        return json.loads(document.text, parse_int=str, parse_float=str, parse_constant=str)
    except (ValueError, RecursionError) as error:
        raise InputError("the reply is not JSON, or is cut short.") from error


def _items(value: object) -> list[_Item]:
    items = [] if value is None else value if isinstance(value, list) else [value]
    if len(records := [item for item in items if isinstance(item, dict)]) < len(items):
        raise InputError("the reply is not a list of records.")
    return [{name_key(key): own for key, own in item.items()} for item in records]


def _stock_list(document: Document | None) -> list[_Item]:
    items = _items(_load(document))
    if items and not any(map(_stock, items)):
        raise InputError("the reply is not a list of stocks.")
    return items


def _own(listing: Listing, items: list[_Item]) -> list[_Item]:
    for item in items:
        stated = (_stock(item), _text(item, "AssessmentKey"), _text(item, "AssessmentYear"))
        for given, asked in zip(stated, (listing.stock, listing.key, listing.year), strict=True):
            if given and given.lower() != str(asked).lower():
                raise InputError(f"the reply is of another assessment ({given[:60]}, not {asked}).")
    return items


def _row(line: _Item, whole: _Item) -> Row:
    return (
        {"Year": str(_whole(line, "Year", r"[0-9]{4}"))}
        | {name: _number(line, name, others) for name, others in SERIES.items()}
        | {name: _text(whole, name, others) for name, others in DESCRIPTIONS.items()}
    )


def _is_missing(value: object) -> bool:
    return value is None or (isinstance(value, str) and printable(value).lower() in _MISSING)


def _stock(item: _Item) -> str:
    return _text(item, "StockKeyLabel", "FishStock")


def _text(item: _Item, name: str, others: str = "") -> str:
    for spelling in (name, *others.split()):
        if not _is_missing(value := item.get(name_key(spelling))):
            if not isinstance(value, str):
                raise InputError(f"the reply's {spelling} is neither a number nor text.")
            return printable(value)
    return ""


def _number(item: _Item, name: str, others: str = "") -> str:
    text = _text(item, name, others)
    if text and not (len(text) < 60 and _NUMBER.fullmatch(text) and math.isfinite(float(text))):
        raise InputError(f'the reply\'s {name} is "{text[:60]}", not a number.')
    return text


def _whole(item: _Item, name: str, form: str) -> int:
    if not re.fullmatch(form, text := _text(item, name).removesuffix(".0")):
        state = f'"{text[:60]}"' if text else "missing"
        raise InputError(f"the reply's {name} is {state}.")
    return int(text)


# Choosing one assessment of a stock in Stock Assessment Graphs, and storing it as a table.

FIRST_YEAR = 2000


@dataclass(frozen=True)
class FetchedAssessment:
    """`replaced` is whether the file held something else before."""

    path: Path
    listing: Listing
    rows: tuple[Row, ...]
    replaced: bool


def fetch_assessment(
    stock: str, data_dir: Path, key: int | None = None, progress: Progress = silent
) -> FetchedAssessment:
    """Store the stock's latest assessment for advice, or the one with the given key."""
    service = Service("Stock Assessment Graphs", "MONITOR_SAG_URL", progress)
    stock = checked_name(stock, "stock", "cod.27.46a7d20")
    progress(f"Fetching the assessment of {stock}")
    if key is None:
        chosen = _latest(_usable(service, stock, _is_advice))
    else:
        chosen = _with_key(_usable(service, stock, lambda each: each.key == key), key)
    years = _years(service, chosen)
    if not _has_estimates(years):
        raise ServiceError(
            f"{service.name} has no data on stock size or fishing pressure for the {chosen.year} "
            f"assessment of {chosen.stock} (key {chosen.key}).",
            _others([each for each in _usable(service, stock) if each != chosen]),
        )
    parse = partial(reference_points, chosen)
    points = service.ask("FishStockReferencePoints", parse, assessmentKey=chosen.key)
    identity = {
        "StockKeyLabel": chosen.stock,
        "AssessmentYear": str(chosen.year),
        "AssessmentKey": str(chosen.key),
        "Purpose": chosen.purpose,
    }
    rows = [identity | row | points for row in sorted(years, key=lambda row: row["Year"])]
    lines = [list(rows[0]), *(row.values() for row in rows)]
    content = "".join(",".join(map(csv_cell, line)) + "\n" for line in lines).encode()
    path = data_dir / "assessments" / f"{stock.lower()}.csv"
    if content != (earlier := stored(path)):
        store(path, content)
    return FetchedAssessment(path, chosen, tuple(rows), earlier not in (b"", content))


def _usable(
    service: Service, stock: str, wanted: Callable[[Listing], bool] = lambda _: False
) -> list[Listing]:
    """The stock's assessments that still stand, from the latest back to the year of a `wanted` one.

    The service answers "no content" whenever it is asked for one stock, so each year's whole list
    is searched here.
    """
    found, codes = set[Listing](), set[str]()
    for year in range(datetime.now(UTC).year, FIRST_YEAR - 1, -1):
        own, listed_codes = service.ask("StockList", partial(listings, stock=stock), year=year)
        found.update(own)
        codes |= listed_codes
        if any(map(wanted, filter(_stands, own))):
            break
    if not codes:
        raise ServiceError(f"{service.name} lists no stock at all.", "Run the command again later.")
    if not found:
        near = near_matches(stock, sorted(codes))
        raise InputError(
            f'{service.name} has no stock "{stock}".',
            f"Did you mean {listed(near, 'or')}?" if near else "Take the code from ICES's advice.",
        )
    usable = list(filter(_stands, found))
    if not usable:
        raise ServiceError(
            f"Every assessment of {stock} in {service.name} is unpublished or has been replaced.",
            "Run the command again later.",
        )
    return sorted(usable, key=lambda each: (-each.year, each.key))


def _stands(listing: Listing) -> bool:
    return listing.status.lower() in ("published", "") and listing.purpose.lower() != "replaced"


def _is_advice(listing: Listing) -> bool:
    return listing.purpose.lower() == "advice"


def _latest(usable: list[Listing]) -> Listing:
    preferred = list(filter(_is_advice, usable)) or usable
    latest = {each.key: each for each in preferred if each.year == preferred[0].year}
    if len(latest) == 1:
        return preferred[0]
    choices = "".join(
        f"\n  --key {key}  {each.component or each.description}" for key, each in latest.items()
    )
    raise InputError(
        f"{preferred[0].stock} has {len(latest)} assessments in {preferred[0].year}. They may be "
        "components of the stock, which cannot be added up unasked.",
        f"Choose one:{choices}",
    )


def _with_key(usable: list[Listing], key: int) -> Listing:
    for each in usable:
        if each.key == key:
            return each
    raise InputError(
        f"{usable[0].stock} has no assessment with the key {key} that is published and has not "
        "been replaced.",
        _others(usable),
    )


def _others(usable: list[Listing]) -> str:
    keys = listed((f"{each.key} ({each.year})" for each in usable), "or", limit=12)
    return f"Set --key to {keys}." if usable else "The stock has no other assessment."


def _years(service: Service, listing: Listing) -> list[Row]:
    key = listing.key
    rows = service.ask("SummaryTable", partial(summary_rows, listing), assessmentKey=key)
    if _has_estimates(rows):
        return rows
    return service.ask("StockDownload", partial(download_rows, listing), assessmentKey=key)


def _has_estimates(rows: list[Row]) -> bool:
    return any(row["StockSize"] or row["FishingPressure"] for row in rows)
