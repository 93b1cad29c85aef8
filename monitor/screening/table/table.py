"""The stocks side by side, and the sizes at which they fill one page."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

from monitor import __version__
from monitor.data.catalogue import CATALOGUE, describe
from monitor.data.text import counted, listed
from monitor.report.cells import DOWN, MARK, OWN, STAR, UP
from monitor.report.palette import Cell
from monitor.report.style import MASTHEAD_MM, house_style
from monitor.report.wording import say
from monitor.screening.outputs import reading
from monitor.screening.table.stored import GLYPHS, Key, Stored, read_stored
from monitor.stock.result import Provenance

RECENT_YEARS, MOST_INDICATORS = 8, 9
_AROUND_ROWS_MM = 76
_LINE_MM = {10: 4.5, 8: 3.65}


@dataclass(frozen=True)
class StockTable:
    name: str
    stocks: Sequence[Stored]
    year = ""
    provenance = Provenance(__version__, None, {}, ())

    @property
    def simulated(self) -> bool:
        return all(stock.record.simulated for stock in self.stocks)

    @property
    def warning(self) -> str:
        return reading.simulated_mark([stock.record for stock in self.stocks])

    @cached_property
    def all_years(self) -> range:
        return reading.year_span(stock.record for stock in self.stocks)

    @property
    def years(self) -> range:
        return self.all_years[-RECENT_YEARS:]

    @cached_property
    def indicators(self) -> dict[Key, str]:
        """The label of each that is core for some stock: the catalogue's first, in their order."""
        keys = dict.fromkeys(key for stock in self.stocks for key in stock.lights)
        places = {name: at for at, name in enumerate(CATALOGUE)}
        ordered = sorted(keys, key=lambda key: places.get(key[0], len(places)))
        return {key: describe(*key).label for key in ordered}

    @cached_property
    def shown_indicators(self) -> dict[Key, str]:
        """Those for which the page has room: the most widely used, and then the most often red."""

        def use(key: Key) -> tuple[int, int]:
            shades = [stock.light(key).shade for stock in self.stocks]
            return -sum(shade in ("red", "amber", "green") for shade in shades), -shades.count(
                "red"
            )

        kept = sorted(self.indicators, key=use)[:MOST_INDICATORS]
        return {key: label for key, label in self.indicators.items() if key in kept}

    @property
    def more(self) -> str:
        left = [label for key, label in self.indicators.items() if key not in self.shown_indicators]
        return say("table.more", names=listed(left)) if left else ""

    @property
    def status_legend(self) -> list[tuple[Cell, str]]:
        keys = {name: f"status.{name}" for name in reading.CELLS} | {"no_data": "screening.no_data"}
        return [(cell, say(keys[name])) for name, cell in reading.CELLS.items()]

    @property
    def light_legend(self) -> list[tuple[Cell, str]]:
        glyphs = {"red": DOWN, "amber": UP, **GLYPHS}
        legend = [(Cell(glyph, light), say(f"table.{light}")) for light, glyph in glyphs.items()]
        cells = [c for s in self.stocks for c in (*s.lights.values(), *s.history(self.all_years))]
        text = "".join([*(cell.text for cell in cells), *(s.reference for s in self.stocks)])
        marks = {MARK: "marked", OWN: "overridden", STAR: "assumed"}
        return legend + [
            (Cell(m, "plain"), say(f"table.{k}")) for m, k in marks.items() if m in text
        ]

    @property
    def _row_mm(self) -> float:
        style = house_style()
        room = style.paper.width - _AROUND_ROWS_MM - MASTHEAD_MM * style.masthead
        return room / len(self.stocks)

    @property
    def type_points(self) -> int:
        return 10 if self._row_mm >= 3 * _LINE_MM[10] else 8

    @property
    def _name_lines(self) -> int:
        return min(max(int(self._row_mm / _LINE_MM[self.type_points]), 1), 3)

    @property
    def name_letters(self) -> int:
        """How much of a name fits beside the other columns."""
        room = house_style().paper.height - 121 - min(12.5 * len(self.shown_indicators), 112)
        letters = (room - 1) / (0.185 * self.type_points)
        return int(letters * max(0.8 * self._name_lines, 1))

    @property
    def padding_mm(self) -> float:
        spare = self._row_mm - self._name_lines * _LINE_MM[self.type_points]
        return round(min(max(spare / 2, 0.1), 2.5), 2)


def stock_table(folders: Sequence[Path], title: str = "") -> StockTable:
    """The stocks in the order given. Those with the same name are told apart by their folders."""
    places = {folder.resolve(): folder for folder in folders}
    stocks = [read_stored(folder) for folder in places.values()]
    names = Counter(stock.name for stock in stocks)
    mixed = len({stock.record.simulated for stock in stocks}) > 1
    for at, (stock, place) in enumerate(zip(stocks, places, strict=True)):
        notes = [place.name] * (names[stock.name] > 1)
        notes += [say("table.simulated")] * (mixed and stock.record.simulated)
        if notes:
            stocks[at] = replace(stock, name=f"{stock.name} ({', '.join(notes)})")
    return StockTable(title or say("table.title", stocks=counted(len(stocks), "stock")), stocks)
