"""Choosing one assessment of a stock in Stock Assessment Graphs, and storing it as a table."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import partial
from pathlib import Path

from monitor.data.errors import InputError, near_matches
from monitor.data.text import listed
from monitor.readers.ices import graphs
from monitor.readers.ices.client import Service, ServiceError
from monitor.readers.ices.graphs import Listing, Row
from monitor.readers.ices.store import checked_name, csv_cell, store, stored
from monitor.runtime.progress import Progress, silent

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
    parse = partial(graphs.reference_points, chosen)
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
        own, listed_codes = service.ask(
            "StockList", partial(graphs.listings, stock=stock), year=year
        )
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
    rows = service.ask("SummaryTable", partial(graphs.summary_rows, listing), assessmentKey=key)
    if _has_estimates(rows):
        return rows
    return service.ask("StockDownload", partial(graphs.download_rows, listing), assessmentKey=key)


def _has_estimates(rows: list[Row]) -> bool:
    return any(row["StockSize"] or row["FishingPressure"] for row in rows)
