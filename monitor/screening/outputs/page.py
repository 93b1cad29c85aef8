"""index.html: the whole screening on one page that needs no other file."""

import base64
import hashlib
from collections.abc import Mapping
from urllib.parse import quote

from markupsafe import Markup

from monitor.report.templating import template
from monitor.screening.outputs import reading
from monitor.screening.outputs.sparkline import sparkline
from monitor.screening.records import LISTINGS, Overview, Screened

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
