"""A page's boxes as the paragraphs and tables of a whole Word document."""

import io
import re
import zipfile
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import groupby
from typing import Any

import docx
from docx.shared import Pt

from monitor.report.style import A4, PAPERS
from monitor.report.text import width as letters
from monitor.report.writers.figures import Element, parsed, xml_safe
from monitor.report.writers.word.css import MM, SIDES, Box, Page, content_of, points, styled_tree
from monitor.report.writers.word.paragraphs import (
    NUMBER,
    Drawings,
    Runs,
    Styles,
    W,
    add,
    rule,
    shade,
    style_name,
    twips,
)
from monitor.report.writers.xlsx import FIXED_DATE

# Where a table's cells lie and how wide its columns are, and the same for boxes side by side.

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


# Boxes as Word's paragraphs and tables.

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


# The whole document: its paper, header and footer, properties and body.

_LONGEST_PROPERTY = 255


def word_bytes(html: str) -> bytes:
    """The .docx file of a page. The same page gives the same bytes."""
    root, document = parsed(html), docx.Document()
    tree, page = styled_tree(root)
    _count_captions(tree)
    room = _set_paper(document.sections[0], page.box)
    links = [link[1:] for link in root.xpath("//a/@href") if link.startswith("#")]
    styles, runs = Styles(document, tree), Runs(Drawings(document.part), links)
    body = document.element.body
    ending = body[-1]
    body.remove(ending)
    Flow(styles, runs).block(tree, Frame(body, room))
    body.append(ending)
    section = document.sections[0]
    for edge, name, part in (
        ("top", "Header", section.header),
        ("bottom", "Footer", section.footer),
    ):
        _margin(part, name, page, edge, room, styles, runs)
    for tabs in document.styles.element.xpath("w:style/w:pPr/w:tabs"):
        tabs.getparent().remove(tabs)
    _describe(document, root)
    return _packed(document)


def _count_captions(tree: Box) -> None:
    """Make fields of the numbers of figures and tables, so that Word counts any that are added."""
    for box in tree.walk():
        found = re.fullmatch(r"(figure|table)-(\d+)", box.attributes.get("id", ""))
        if found and box.boxes and found[2] in (label := box.boxes[0]).text:
            before, number, after = label.text.rpartition(found[2])
            attributes = {"code": f"SEQ {found[1].capitalize()}", "href": ""}
            field = replace(label, tag="field", attributes=attributes, children=[number])
            label.children = [before, field, after]


def _set_paper(section: Any, page: Box) -> float:
    """Gives the width of the text."""
    words = page.css.get("size", "").split()
    paper = next((PAPERS[w.capitalize()] for w in words if w.capitalize() in PAPERS), A4)
    size = [length for word in words if (length := points(word, 8, 8)) > 0]
    width, height = size if len(size) == 2 else (paper.width * MM, paper.height * MM)
    if "landscape" in words:
        width, height = height, width
    section.page_width, section.page_height = Pt(width), Pt(height)
    section.orientation = int(width > height)
    margins = {side: max(page.length(f"margin-{side}"), 0) or 15 * MM for side in SIDES}
    for side, margin in margins.items():
        setattr(section, f"{side}_margin", Pt(margin))
    section.header_distance = Pt(max(margins["top"] / 2 - 5, 0))
    section.footer_distance = Pt(max(margins["bottom"] / 2 - 5, 0))
    return max(width - margins["left"] - margins["right"], 72)


def _margin(
    part: Any, name: str, page: Page, edge: str, room: float, styles: Styles, runs: Runs
) -> None:
    """The header or the footer, from the page's margin boxes along that edge."""
    boxes = {s: page.margins.get(f"{edge}-{s}") for s in ("left", "center", "right")}
    shown = {side: box for side, box in boxes.items() if box and content_of(box)}
    if not shown:
        return
    key, look, _ = styles.get(name, next(iter(shown.values())), (0, 0))
    paragraph = part.paragraphs[0]._p
    paragraph.style = key
    tabs = add(paragraph.pPr, "tabs") if shown.keys() - {"left"} else None
    for side, box in shown.items():
        if side != "left":
            add(tabs, "tab", val=side, pos=twips(room if side == "right" else room / 2))
            add(add(paragraph, "r"), "tab")
        parts = [xml_safe(each) if isinstance(each, str) else each for each in content_of(box)]
        runs.fill(paragraph, parts, replace(box, children=parts), look, room)


def _describe(document: Any, root: Element) -> None:
    about = document.core_properties
    about.title = (root.findtext(".//title") or "")[:_LONGEST_PROPERTY]
    about.author = ", ".join(root.xpath("//meta[@name='author']/@content"))[:_LONGEST_PROPERTY]
    about.comments = "".join(root.xpath("//meta[@name='generator']/@content"))[:_LONGEST_PROPERTY]
    about.created = about.modified = FIXED_DATE
    # python-docx starts from a file of Word 2010, which would open in compatibility mode.
    for setting in document.settings.element.iter(W + "compatSetting"):
        if setting.get(W + "name") == "compatibilityMode":
            setting.set(W + "val", "15")
    links = document.part.package.rels
    for key in [key for key, link in links.items() if link.reltype.endswith("/thumbnail")]:
        del links[key]


def _packed(document: Any) -> bytes:
    """The file, with no clock time in it."""
    stamped, file = io.BytesIO(), io.BytesIO()
    document.save(stamped)
    with zipfile.ZipFile(stamped) as source, zipfile.ZipFile(file, "w") as target:
        for name in source.namelist():
            target.writestr(zipfile.ZipInfo(name), source.read(name), zipfile.ZIP_DEFLATED)
    return file.getvalue()
