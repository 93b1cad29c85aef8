"""The files of a screening, written together once every result is stored."""

import io
from collections.abc import Iterable, Iterator, Mapping

import pandas as pd

from monitor.data.catalogue import COLUMNS
from monitor.report.csv import csv_bytes
from monitor.runtime.files import Contents
from monitor.runtime.progress import Progress
from monitor.screening.history import History, Run, as_stored
from monitor.screening.records import Change, Overview

ALWAYS = (
    "screening.csv", "screening.xlsx", "traffic_lights.csv", "indicators.csv", "changes.csv",
    "index.html",
)  # fmt: skip
_STOCKS_AT_ONCE = 200


def output_files(
    history: History,
    overview: Overview,
    keys: Mapping[str, str],
    run: Run,
    pdf: str,
    progress: Progress,
) -> Contents:
    from monitor.screening.outputs.page import index_html
    from monitor.screening.outputs.tables import table_files

    progress("Writing the tables")
    synopses = {
        stock.id: f"synopses/{stock.file_name}.pdf"
        for stock in overview.stocks
        if stock.wants_synopsis(pdf) and history.has_synopsis(keys[stock.id])
    }
    files: dict[str, bytes | Iterable[bytes]] = {
        **table_files(overview),
        "indicators.csv": _indicators(history, overview, keys),
        "changes.csv": _changes(
            [*((run.number, run.finished, c) for c in overview.changes), *history.changes()]
        ),
        **{path: map(history.synopsis, [keys[name]]) for name, path in synopses.items()},
    }
    if pdf != "none":
        from monitor.screening.outputs.overview import overview_pdf

        progress("Laying out the overview")
        if printed := overview_pdf(overview, ((s, history.synopsis(keys[s])) for s in synopses)):
            files["overview.pdf"] = printed
    files["index.html"] = index_html(overview, synopses)
    return files


def _indicators(history: History, overview: Overview, keys: Mapping[str, str]) -> Iterator[bytes]:
    columns = ["stock", *COLUMNS, "series", "id"]
    yield csv_bytes(pd.DataFrame(columns=columns))
    stocks = sorted(overview.stocks, key=lambda stock: stock.id)
    for start in range(0, len(stocks), _STOCKS_AT_ONCE):
        with as_stored():
            tables = [
                pd.read_parquet(io.BytesIO(stored), use_threads=False).assign(
                    stock=each.stock, id=each.id
                )
                for each in stocks[start : start + _STOCKS_AT_ONCE]
                if (stored := history.indicators(keys[each.id]))
            ]
        if tables:
            yield csv_bytes(pd.concat(tables)[columns]).partition(b"\n")[2]


def _changes(changes: Iterable[tuple[int, str, Change]]) -> bytes:
    fields = ["kind", "stock", "before", "after", "listing", "detail", "id"]
    rows = [
        (run, time, *(getattr(change, name) for name in fields)) for run, time, change in changes
    ]
    return csv_bytes(pd.DataFrame(rows, columns=["run", "time", *fields]))
