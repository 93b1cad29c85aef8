"""What the outputs read from an overview, so that all of them say the same."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from typing import get_args

from monitor.data.text import counted, listed, uncapital, year_ranges
from monitor.report.palette import LIGHTS, Cell
from monitor.report.text import MISSING, chance_words, fixed, percent, say, together
from monitor.screening.records import LISTINGS, Change, Listing, Overview, Screened, Status

GLYPHS = {
    "alarm": "▼", "watch": "!", "stable": "○", "improving": "▲", "unknown": "?",
    "reference": "R", "no_data": MISSING,
}  # fmt: skip
CELLS = {
    state: Cell(glyph, "none" if state == "no_data" else state) for state, glyph in GLYPHS.items()
}
_LEAST_SHARE = 0.001
_CHANGE_ORDER = (
    "method", "new_alarm", "cleared_alarm", "revised", "failed", "status", "added", "removed",
)  # fmt: skip


def with_ranks(overview: Overview) -> Iterator[tuple[int | None, Screened]]:
    """Each stock after its rank, which is None for one that is listed apart."""
    rank = 0
    for stock in overview.stocks:
        rank += stock.listing == "ranked"
        yield rank if stock.listing == "ranked" else None, stock


def apart(overview: Overview) -> dict[Listing, list[Screened]]:
    """The lists other than the ranking that have any stock."""
    lists = {listing: overview.listed(listing) for listing in LISTINGS if listing != "ranked"}
    return {listing: stocks for listing, stocks in lists.items() if stocks}


def year_span(stocks: Iterable[Screened]) -> range:
    """Every calendar year from the first to the last that any of the stocks has."""
    years = {year for stock in stocks for year in (*stock.statuses, *stock.series)}
    return range(min(years), max(years) + 1) if years else range(0)


def state(stock: Screened, year: int) -> str:
    """A year's status, with "reference" and "no_data" told from the other unknown years."""
    status = stock.statuses.get(year, "unknown")
    if status != "unknown":
        return status
    if year not in (stock.series or stock.statuses):
        return "no_data"
    return "reference" if year in stock.reference_years else "unknown"


def cells(stock: Screened, years: Iterable[int]) -> list[Cell]:
    return [CELLS[state(stock, year)] for year in years]


def history(stock: Screened) -> str:
    """The years of each status, in words."""
    years: dict[str, list[int]] = {}
    for year in year_span([stock]):
        years.setdefault(state(stock, year), []).append(year)
    return " ".join(f"{state_name(name)}: {year_ranges(some)}." for name, some in years.items())


def lights(stock: Screened) -> list[tuple[Cell, str]]:
    """Each of the latest year's lights in words, the gravest first, and the indicators it is of."""
    names: dict[str, list[str]] = {light: [] for light in LIGHTS}
    for name, light in stock.lights.items():
        names[light].append(name)
    return [
        (Cell(say(f"screening.light.{light}"), light), "; ".join(some))
        for light, some in names.items()
        if some
    ]


def basis(stock: Screened) -> str:
    """What the stock's figures rest on: its index, the reference years and the sampling."""
    usual = [
        say(f"screening.usual.{key}", value=written(value))
        for key, value, written in (
            ("hauls", stock.hauls_with_fish, fixed),
            ("fish", stock.fish_caught, fixed),
            ("cv", stock.cv, percent),
        )
        if value is not None
    ]
    index = ", ".join(filter(None, [uncapital(stock.amount), stock.unit]))
    years = reference_years(stock)
    return together(
        say("screening.basis.amount", amount=index) if index else "",
        say("screening.basis.reference", years=years) if years else "",
        say("screening.basis.usual", figures="; ".join(usual)) if usual else "",
    )


def reference_years(stock: Screened) -> str:
    years = year_ranges(stock.reference_years)
    return together(years, say("screening.assumed") if years and stock.reference_assumed else "")


def state_name(name: str) -> str:
    return say("screening.no_data" if name == "no_data" else f"status.{name}")


def legend() -> list[tuple[Cell, str, str]]:
    """Each glyph with its name and its rule."""
    own = ("reference", "no_data")
    return [
        (cell, state_name(name), say(f"screening.rule.{name}" if name in own else f"rule.{name}"))
        for name, cell in CELLS.items()
    ]


def other_names(stock: Screened) -> list[str]:
    """Those of its species' names, its area and its survey that the stock's name does not give."""
    names = dict.fromkeys([stock.scientific_name, stock.common_name, stock.area, stock.survey])
    return [name for name in names if name.casefold() not in stock.stock.casefold()]


def share(ratio: float | None) -> str:
    return MISSING if ratio is None else percent(ratio)


def chance(value: float | None) -> str:
    return MISSING if value is None else chance_words(value)


def interval(stock: Screened) -> str:
    """The 95% interval of the stock's ratio, or nothing. A tiny limit is rounded outwards."""
    if stock.lower is None or stock.upper is None:
        return ""
    lower = percent(stock.lower if stock.lower >= _LEAST_SHARE else 0).removesuffix("%")
    return f"{lower}–{percent(max(stock.upper, _LEAST_SHARE))}"


def changes_by_kind(overview: Overview) -> dict[str, list[Change]]:
    """The gravest kind first, and within a kind the ranked stocks first, in their order."""
    places = {stock.id: at for at, stock in enumerate(overview.stocks)}
    kinds: dict[str, list[Change]] = {kind: [] for kind in _CHANGE_ORDER}
    for change in sorted(overview.changes, key=lambda each: places.get(each.id, len(places))):
        kinds.setdefault(change.kind, []).append(change)
    return {kind: changes for kind, changes in kinds.items() if changes}


def after_name(change: Change) -> str:
    """What follows the stock's name in a list of changes, without giving the name twice."""
    for name in (change.stock, change.stock.rpartition(", ")[0]):  # with its survey, and without
        if change.detail.startswith(f"{name} is "):
            return change.detail.removeprefix(name)
    return f". {change.detail}"


def changes_sentence(overview: Overview) -> str:
    """How many changes there are of each kind."""
    counts = []
    for kind, changes in changes_by_kind(overview).items():
        count = counted(
            len(changes), say(f"screening.change.{kind}.one"), say(f"screening.change.{kind}.many")
        )
        aside = sum(change.listing != "ranked" for change in changes) if "alarm" in kind else 0
        counts.append(together(count, say("screening.aside", count=aside) if aside else ""))
    case = ("later" if overview.previous_date else "first") + ("" if counts else "_quiet")
    return say(f"screening.since.{case}", date=overview.previous_date, counts=listed(counts))


def status_counts(overview: Overview) -> dict[str, int]:
    """The number of ranked stocks with each status."""
    found = Counter(stock.status for stock in overview.listed("ranked"))
    return {status: found[status] for status in get_args(Status)}


def alarms_sentence(overview: Overview) -> str:
    counts = status_counts(overview)
    ranked = sum(counts.values())
    if not ranked:
        return say("screening.none_ranked", stocks=counted(len(overview.stocks), "stock"))
    return say(
        "screening.alarms",
        ranked=counted(ranked, "ranked stock"),
        alarms=counted(counts["alarm"], "is", "are"),
        watches=f"{counts['watch']:,}",
    )


def chance_sentence(overview: Overview) -> str:
    """The alarms that chance alone would give, and why that is too few."""
    if not overview.listed("ranked"):
        return ""
    usual, drifting = map(_about, overview.expected_alarms())
    return say("screening.chance", usual=usual, drifting=drifting)


def simulated_mark(stocks: Sequence[Screened]) -> str:
    """The warning that some or all of the data are not real, or nothing."""
    count = sum(stock.simulated for stock in stocks)
    if not count:
        return ""
    key = "all" if all(s.simulated or s.listing == "failed" for s in stocks) else "some"
    return say(f"screening.simulated.{key}", count=f"{count:,}", of=f"{len(stocks):,}")


def data_credits(overview: Overview) -> list[str]:
    return list(dict.fromkeys(credit for stock in overview.stocks for credit in stock.credits))


def _about(expected: float) -> str:
    """An expected count, no more exactly than it is known.

    >>> _about(0.02), _about(1.26), _about(71.4)
    ('under 0.1', 'about 1.3', 'about 71')
    """
    if expected < 0.1:
        return say("screening.hardly_any")
    return say("screening.about", count=fixed(expected, 1 if expected < 9.95 else 0))
