"""A screening's pages: index.html, and overview.pdf with the stocks' synopses."""

import base64
import hashlib
import io
import math
from collections.abc import Iterable, Mapping, Sequence
from itertools import chain, islice, zip_longest
from urllib.parse import quote

from markupsafe import Markup

from monitor.data.text import year_runs
from monitor.report import palette
from monitor.report.templating import template
from monitor.report.text import rounded, say
from monitor.report.writers.pdf import print_pdf
from monitor.screening.outputs import reading
from monitor.screening.records import LISTINGS, Change, Overview, Screened

# A stock's abundance index by year in a thumbnail, written directly as SVG.

WIDTH, HEIGHT, MARGIN = 400, 100, 9


def sparkline(stock: Screened) -> Markup:
    """From zero to the largest value, with the reference years shaded and their mean dashed."""
    series = {year: v for year, v in sorted(stock.series.items()) if math.isfinite(v)}
    if not series:
        return Markup()
    first, last, top = min(series), max(series), max(series.values())
    low = min(0.0, *series.values())

    def x(year: float) -> int:
        return round(MARGIN + (WIDTH - 2 * MARGIN) * (year - first + 0.5) / (last - first + 1))

    def y(value: float) -> int:
        return round(HEIGHT - MARGIN - (HEIGHT - 2 * MARGIN) * (value - low) / (top - low or 1))

    layers = []
    if reference := [year for year in stock.reference_years if year in series]:
        bands = "".join(
            f"M{x(a - 0.5)} 0H{x(b + 0.5)}V{y(low)}H{x(a - 0.5)}z" for a, b in year_runs(reference)
        )
        level = y(sum(series[year] for year in reference) / len(reference))
        layers += [
            f'<path d="{bands}" fill="{palette.REFERENCE}"/>',
            f'<path d="M0 {level}H{WIDTH}" stroke="{palette.REFERENCE_LINE}" stroke-width="3" '
            'stroke-dasharray="12 7"/>',
        ]
    runs = year_runs(series)
    line = "".join(
        "M" + "L".join(f"{x(year)} {y(series[year])}" for year in range(a, b + 1))
        for a, b in runs
        if b > a
    )
    dots = "".join(f"M{x(b)} {y(series[b])}h1" for a, b in runs if a == b or b == last)
    pen = f'stroke="{palette.NAVY}" stroke-linecap="round" stroke-linejoin="round"'
    layers += [
        f'<path d="M0 {y(0)}H{WIDTH}" stroke="{palette.RULE}" stroke-width="2"/>',
        f'<path d="{line}" {pen} stroke-width="4"/>' if line else "",
        f'<path d="{dots}" {pen} stroke-width="11"/>',
    ]
    words = say(
        "screening.sparkline",
        start=rounded(series[first]),
        first=first,
        end=rounded(series[last]),
        last=last,
        unit=stock.unit,
    )
    return Markup(
        '<svg viewBox="0 0 {} {}" fill="none" role="img"><title>{}</title>{}</svg>'
    ).format(WIDTH, HEIGHT, words, Markup("".join(layers)))


# overview.pdf: the front pages, and then the stocks' synopses.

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


# index.html: the whole screening on one page that needs no other file.

RECENT_YEARS = 8
ROWS_AT_ONCE = 200
CHANGES_IN_VIEW = 5
FILES = (
    "screening.xlsx", "screening.csv", "traffic_lights.csv", "indicators.csv", "changes.csv",
    "summary.json",
)  # fmt: skip


def index_html(overview: Overview, synopses: Mapping[str, str]) -> bytes:
    """The page. `synopses` gives, by a stock's id, the relative path of its synopsis."""
    script = template("screening/index.js").render(rows_at_once=ROWS_AT_ONCE)
    html = template("screening/index.html").render(
        overview=overview,
        reading=reading,
        sparkline=sparkline,
        recent=_recent,
        headings=LISTINGS,
        lists={"ranked": overview.listed("ranked"), **reading.apart(overview)},
        # Anchors are made from places, so that no user's text is in one.
        anchors={stock.id: f"s{at}" for at, stock in enumerate(overview.stocks, 1)},
        links={key: quote(path.replace("\\", "/")) for key, path in synopses.items()},
        files=["overview.pdf", *FILES] if synopses else FILES,
        recent_years=RECENT_YEARS,
        rows_at_once=ROWS_AT_ONCE,
        in_view=CHANGES_IN_VIEW,
        script=Markup(script),
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    )
    return html.encode(errors="replace")


def _recent(stock: Screened) -> Markup:
    """The statuses of the stock's own last years."""
    if stock.year is None:
        return Markup()
    marks = []
    for year in range(stock.year - RECENT_YEARS + 1, stock.year + 1):
        state = reading.state(stock, year)
        cell, name = reading.CELLS[state], reading.state_name(state)
        marks.append(f'<i class="{cell.shade}" title="{year}: {name}">{cell.text}</i>')
    return Markup("".join(marks))
