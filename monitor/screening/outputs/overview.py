"""overview.pdf: the front pages, and then the stocks' synopses."""

import io
from collections.abc import Iterable, Sequence
from itertools import chain, islice, zip_longest

from monitor.report.pdf import print_pdf
from monitor.report.templating import template
from monitor.report.wording import say
from monitor.screening.outputs import reading
from monitor.screening.outputs.sparkline import sparkline
from monitor.screening.records import LISTINGS, Change, Overview

FIRST_STOCKS = 10
MOST_CHANGES = 7
MOST_RANKED = 150
MOST_YEARS = 26
MOST_APART = 12
MOST_CREDITS = 12


def overview_pdf(overview: Overview, synopses: Iterable[tuple[str, bytes]]) -> bytes | None:
    """The PDF, or None if nothing can print. Each synopsis is a stock's id and its own PDF."""
    from pypdf import PdfReader, PdfWriter

    front = print_pdf(front_html(overview))
    if front is None:
        return None
    names = {
        stock.id: f"{rank}. {stock.stock}" if rank else stock.stock
        for rank, stock in reading.with_ranks(overview)
    }
    writer, file = PdfWriter(), io.BytesIO()
    writer.append(io.BytesIO(front))
    for key, synopsis in synopses:
        start = len(writer.pages)
        # Closing a reader frees what it has parsed, which is many times the file's size.
        with PdfReader(io.BytesIO(synopsis)) as reader:
            for page in reader.pages:
                writer.add_page(page)
            writer.reset_translation(reader)
        title = names.get(key, key).encode(errors="replace").decode()
        writer.add_outline_item(title=title, page_number=start)
    writer.add_metadata({"/Title": say("screening.of", date=overview.date)})
    writer.page_mode = "/UseOutlines"
    writer.write(file)
    return file.getvalue()


def front_html(overview: Overview) -> str:
    """The front pages, whose length is bounded however many stocks there are."""
    ranked = overview.listed("ranked")
    span = reading.year_span(ranked[:MOST_RANKED])
    return template("screening/overview.html").render(
        overview=overview,
        reading=reading,
        sparkline=sparkline,
        headings=LISTINGS,
        changes=_some_changes(list(reading.changes_by_kind(overview).values())),
        ranked=ranked,
        first=[stock for stock in ranked if stock.flagged][:FIRST_STOCKS],
        lit=ranked[:MOST_RANKED],
        span=span,
        years=span[-MOST_YEARS:],
        most_apart=MOST_APART,
        most_credits=MOST_CREDITS,
    )


def _some_changes(kinds: Sequence[Sequence[Change]]) -> list[Change]:
    """The first of each kind, then the second and so on, so that no kind crowds another out."""
    turns = chain.from_iterable(zip_longest(*kinds))
    chosen = list(islice(filter(None, turns), MOST_CHANGES))
    return [change for kind in kinds for change in kind[:MOST_CHANGES] if change in chosen]
