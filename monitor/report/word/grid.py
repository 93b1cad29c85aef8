"""Where a table's cells lie and how wide its columns are, and the same for boxes side by side."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from monitor.report.fit import width as letters
from monitor.report.word.css import Box

_EM_PER_LETTER = 0.53


@dataclass(frozen=True)
class Place:
    """A cell from column `start`. One that is `continued` began in a row above."""

    box: Box
    start: int
    span: int = 1
    tall: bool = False
    continued: bool = False


@dataclass
class Row:
    places: list[Place] = field(default_factory=list)
    header: bool = False
    fill: str = ""


def table_rows(table: Box) -> list[Row]:
    rows: list[Row] = []
    above: dict[int, tuple[Place, int]] = {}
    for group in table.boxes:
        for line in [group] if group.tag == "tr" else group.boxes:
            if line.tag != "tr":
                continue
            row, cells, column = (
                Row([], group.tag == "thead", line.colour("background")),
                line.boxes,
                0,
            )
            while cells or column in above:
                if column in above:
                    first, left = above.pop(column)
                    place = Place(first.box, column, first.span, True, True)
                else:
                    box = cells.pop(0)
                    left = _count(box, "rowspan")
                    place = Place(box, column, _count(box, "colspan"), left > 1)
                if left > 1:
                    above[column] = place, left - 1
                row.places.append(place)
                column += place.span
            rows += [row] * bool(row.places)
    return rows


def column_widths(table: Box, rows: Sequence[Row], room: float) -> list[float]:
    """As CSS lays them out, with the width of text estimated."""
    count = max(place.start + place.span for row in rows for place in row.places)
    whole = min(table.length("width", room), room)
    given = [0.0] * count
    for place in rows[0].places:
        if width := place.box.length("width", whole or room):
            width += 0 if place.box.css["width"].endswith("%") else _padding(place.box)
            given[place.start : place.start + place.span] = [width / place.span] * place.span
    if table.css.get("table-layout") == "fixed" and whole:
        share = max(whole - sum(given), 12 * given.count(0)) / (given.count(0) or 1)
        return _scaled([width or share for width in given], whole)
    least, most = [max(width, 6) for width in given], [max(width, 6) for width in given]
    for place in (place for row in rows for place in row.places if place.span == 1):
        narrow, wide = _needs(place.box)
        least[place.start] = max(least[place.start], narrow)
        most[place.start] = max(most[place.start], narrow if given[place.start] else wide)
    whole = whole or min(max(sum(most), table.length("min-width", room)), room)
    if not sum(least) < whole < sum(most):
        return _scaled(most if whole >= sum(most) else least, whole)
    part = (whole - sum(least)) / (sum(most) - sum(least))
    return [low + part * (high - low) for low, high in zip(least, most, strict=True)]


def lines_of(boxes: Sequence[Box], room: float) -> list[list[tuple[Box, float]]]:
    """Boxes with their widths, in as many lines as they need."""
    lines: list[list[tuple[Box, float]]] = [[]]
    for box in boxes:
        width = min(box.length("width", room) or room, room)
        if lines[-1] and sum(each for _, each in lines[-1]) + width > room + 1:
            lines.append([])
        lines[-1].append((box, width + max(box.length("margin-right"), 0)))
    return lines


def _needs(cell: Box) -> tuple[float, float]:
    """The width of the cell's longest word, and of its longest line."""
    lines = [" ".join(line.split()) for line in cell.text.split("\n")]
    unbroken = cell.css.get("white-space") == "nowrap"
    words = lines if unbroken else [word[:24] for word in cell.text.split()]
    scale = cell.size * _EM_PER_LETTER * (1.08 if cell.bold else 1)
    narrow, wide = (max(map(letters, each), default=0) * scale for each in (words, lines))
    return narrow + _padding(cell), wide + _padding(cell)


def _padding(box: Box) -> float:
    return box.length("padding-left") + box.length("padding-right")


def _scaled(widths: Sequence[float], whole: float) -> list[float]:
    return [width * whole / sum(widths) for width in widths]


def _count(cell: Box, name: str) -> int:
    given = cell.attributes.get(name, "")
    return min(max(int(given), 1), 1000) if given.isdecimal() else 1
