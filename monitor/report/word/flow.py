"""Boxes as Word's paragraphs and tables."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import groupby

from monitor.report.markup import Element
from monitor.report.word.css import Box
from monitor.report.word.grid import Place, Row, column_widths, lines_of, table_rows
from monitor.report.word.runs import Runs
from monitor.report.word.styles import NUMBER, Styles, style_name
from monitor.report.word.xml import W, add, rule, shade, twips

_ALIGNED = {"center": "center", "right": "right", "end": "right", "justify": "both"}
_NEW_PAGE = ("page", "always", "left", "right")
_LONGEST_KEPT = 400


@dataclass(frozen=True)
class Frame:
    """Where boxes go, how wide that is, and what their paragraphs take from the boxes around."""

    parent: Element
    room: float
    style: str = "Normal"
    count: int = 0
    in_cell: bool = False


class Flow:
    def __init__(self, styles: Styles, runs: Runs) -> None:
        self._styles, self._runs = styles, runs
        self._new_page = False
        self._anchors: list[str] = []
        self._marks = 0

    def block(self, box: Box, frame: Frame) -> None:
        start = len(frame.parent)
        self._new_page |= box.css.get("break-before") in _NEW_PAGE and start > 0
        self._anchors += [box.attributes.get("id", "")]
        frame = replace(frame, style=style_name(box, frame.style))
        if box.tag == "ol" and frame.style == NUMBER:
            frame = replace(frame, count=self._styles.new_count())
        if box.tag == "table":
            for caption in (each for each in box.boxes if each.tag == "caption"):
                self.block(caption, frame)
                _keep(frame.parent[start:], with_next=True)
            if rows := table_rows(box):
                self._table(rows, column_widths(box, rows, frame.room), box, frame)
        elif box.display in ("table", "flex") and box.boxes:
            places = [Place(each, at) for at, each in enumerate(box.boxes)]
            rows = [Row(places, fill=box.colour("background"))]
            whole = replace(box, css={"width": "100%"} | box.css)
            self._table(rows, column_widths(whole, rows, frame.room), box, frame)
        else:
            self._contents(box, frame)
        after = box.css.get("break-after") == "avoid"
        if after or box.css.get("break-inside") == "avoid":
            _keep(frame.parent[start:], with_next=after)
        self._new_page |= box.css.get("break-after") in _NEW_PAGE

    def _contents(self, box: Box, frame: Frame, plain: bool = False) -> None:
        """A `plain` box is a cell, which shows its own background, borders and margins."""
        children = [c for at, c in enumerate(box.children) if not _between_panels(box.children, at)]
        for kind, group in groupby(children, _kind):
            parts = list(group)
            boxes = [part for part in parts if isinstance(part, Box)]
            if kind == "panel":
                self._panels(boxes, box, frame)
            elif kind == "block":
                for each in boxes:
                    self.block(each, frame)
            elif boxes or "".join(map(str, parts)).strip(" \t\r\n"):
                self._paragraph(parts, box, frame, plain)

    def _paragraph(self, parts: Sequence[Box | str], box: Box, frame: Frame, plain: bool) -> None:
        spacing = (0.0, 0.0) if plain else (box.length("margin-top"), box.length("margin-bottom"))
        spacing = max(spacing[0], 0), max(spacing[1], 0)
        key, look, usual = self._styles.get(frame.style, box, spacing)
        paragraph = add(frame.parent, "p")
        properties = add(paragraph, "pPr")
        add(properties, "pStyle", val=key)
        if self._new_page and not frame.in_cell:
            add(properties, "pageBreakBefore")
            self._new_page = False
        if frame.count:
            add(add(properties, "numPr"), "numId", val=frame.count)
        if not plain:
            rule(properties, "pBdr", box, space=2)
            shade(properties, box.colour("background"))
        inner = [each for part in parts if isinstance(part, Box) for each in part.walk()]
        if any(each.tag == "field" and not each.attributes["code"] for each in inner):
            add(add(properties, "tabs"), "tab", val="right", leader="dot", pos=twips(frame.room))
        pictured = any(each.tag == "img" for each in inner)
        if spacing != usual or pictured:
            gaps = add(properties, "spacing", before=twips(spacing[0]), after=twips(spacing[1]))
            gaps.attrib.update({W + "line": "240", W + "lineRule": "auto"} if pictured else {})
        if not plain and (indent := box.length("margin-left") + box.length("padding-left")) > 0:
            add(properties, "ind", left=twips(indent))
        if aligned := _ALIGNED.get(box.css.get("text-align", "")):
            add(properties, "jc", val=aligned)
        self._mark(paragraph, [each.attributes.get("id", "") for each in inner])
        self._runs.fill(paragraph, parts, box, look, frame.room)

    def _mark(self, paragraph: Element, own: list[str]) -> None:
        """Bookmark the ids that links lead to, of the boxes that begin with this paragraph."""
        for name in filter(None, map(self._runs.bookmarks.get, self._anchors + own)):
            self._marks += 1
            add(paragraph, "bookmarkStart", id=self._marks, name=name)
            add(paragraph, "bookmarkEnd", id=self._marks)
        self._anchors = []

    def _panels(self, panels: Sequence[Box], box: Box, frame: Frame) -> None:
        """Boxes side by side, as a table without borders."""
        lines = lines_of(panels, frame.room - min(box.length("margin-right"), 0))
        while lines:
            widths, rows = [width for _, width in lines[0]], []
            while lines and [width for _, width in lines[0]] == widths[: len(lines[0])]:
                rows.append(Row([Place(_as_cell(p), at) for at, (p, _) in enumerate(lines.pop(0))]))
            self._table(rows, widths, box, frame)

    def _table(self, rows: Sequence[Row], widths: Sequence[float], box: Box, frame: Frame) -> None:
        if self._new_page and not frame.in_cell:
            _gap(frame.parent, 1, new_page=True)
            self._new_page = False
        table = add(frame.parent, "tbl")
        properties = add(table, "tblPr")
        add(properties, "tblW", w=sum(map(twips, widths)), type="dxa")
        add(properties, "tblLayout", type="fixed")
        _margins(add(properties, "tblCellMar"), Box("", {}, {}, 0, 0))
        grid = add(table, "tblGrid")
        for width in widths:
            add(grid, "gridCol", w=twips(width))
        for row in rows:
            line = add(table, "tr")
            properties = add(line, "trPr")
            if missing := len(widths) - sum(place.span for place in row.places):
                add(properties, "gridAfter", val=missing)
            if all(len(place.box.text) < 5 * _LONGEST_KEPT for place in row.places):
                add(properties, "cantSplit")
            if row.header:
                add(properties, "tblHeader")
            for place in row.places:
                self._cell(line, place, widths[place.start : place.start + place.span], row, frame)
            if row.header:
                _keep([line], with_next=True)
        _gap(frame.parent, max(box.length("margin-bottom"), 1))

    def _cell(
        self, line: Element, place: Place, widths: Sequence[float], row: Row, frame: Frame
    ) -> None:
        box, cell = place.box, add(line, "tc")
        properties = add(cell, "tcPr")
        add(properties, "tcW", w=sum(map(twips, widths)), type="dxa")
        if place.span > 1:
            add(properties, "gridSpan", val=place.span)
        if place.tall:
            add(properties, "vMerge", val="continue" if place.continued else "restart")
        rule(properties, "tcBorders", box)
        shade(properties, box.colour("background") or row.fill)
        _margins(add(properties, "tcMar"), box)
        if aligned := {"middle": "center", "bottom": "bottom"}.get(
            box.css.get("vertical-align", "")
        ):
            add(properties, "vAlign", val=aligned)
        if not place.continued:
            room = sum(widths) - box.length("padding-left") - box.length("padding-right")
            self._anchors += [box.attributes.get("id", "")]
            self._contents(box, Frame(cell, max(room, 1), frame.style, in_cell=True), plain=True)
        if cell[-1].tag != W + "p":
            self._paragraph([], box, Frame(cell, 1, frame.style, in_cell=True), plain=True)


def _kind(child: Box | str) -> str:
    if isinstance(child, str) or child.tag == "img":
        return "text"
    if child.display == "inline-block" and any(
        each.display == "block" or each.tag == "img" for each in child.boxes
    ):
        return "panel"
    return "text" if child.display.startswith("inline") else "block"


def _between_panels(children: Sequence[Box | str], at: int) -> bool:
    """Whether this child is only the white space after a panel."""
    child = children[at]
    return isinstance(child, str) and not child.strip() and _kind(children[at - 1]) == "panel"


def _as_cell(panel: Box) -> Box:
    gaps = {f"padding-{side}": panel.css.get(f"margin-{side}", "") for side in ("right", "bottom")}
    return replace(panel, css=panel.css | gaps)


def _margins(parent: Element, box: Box) -> None:
    """Word breaks a word that CSS lets run into the padding, so a centred cell gets none."""
    aligned = box.css.get("text-align", "")
    dropped = {"center": ("left", "right"), "right": ("left",)}.get(aligned, ())
    for side in ("top", "left", "bottom", "right"):
        width = 0 if side in dropped else max(box.length(f"padding-{side}"), 0)
        add(parent, side, w=twips(width), type="dxa")


def _gap(parent: Element, height: float, new_page: bool = False) -> None:
    """An empty paragraph, without which Word would join two tables."""
    properties = add(add(parent, "p"), "pPr")
    if new_page:
        add(properties, "pageBreakBefore")
    add(properties, "spacing", before=0, after=0, line=twips(height), lineRule="exact")


def _keep(elements: Sequence[Element], with_next: bool) -> None:
    """Hold these on one page, and perhaps with what follows them."""
    paragraphs = [each for element in elements for each in element.iter(W + "p")]
    if not with_next:
        while paragraphs and len(paragraphs[-1]) == 1 and paragraphs[-1] in elements:
            paragraphs.pop()
        rows = list(paragraphs[-1].iterancestors(W + "tr")) if paragraphs else []
        inside = rows and rows[-1].getparent() in elements
        paragraphs = paragraphs[: -len(list(rows[-1].iter(W + "p"))) if inside else -1]
    for paragraph in paragraphs[:_LONGEST_KEPT]:
        paragraph.get_or_add_pPr().keepNext_val = True
