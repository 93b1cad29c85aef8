"""Word's XML, which python-docx writes too slowly for tables of thousands of cells."""

from lxml.etree import SubElement

from monitor.report.markup import Element
from monitor.report.word.css import Box

W = "{http://schemas.openxmlformats.org/wordprocessingml/2006/main}"


def add(parent: Element, tag: str, **attributes: object) -> Element:
    return SubElement(parent, W + tag, {W + key: str(value) for key, value in attributes.items()})


def twips(points: float) -> int:
    return round(20 * points)


def shade(properties: Element, fill: str) -> None:
    if fill:
        add(properties, "shd", val="clear", color="auto", fill=fill)


def rule(properties: Element, tag: str, box: Box, space: int = 0) -> None:
    """The box's borders, if it has any."""
    lines = {
        side: line for side in ("top", "left", "bottom", "right") if (line := box.border(side))
    }
    borders = add(properties, tag) if lines else None
    for side, (style, width, colour) in lines.items():
        kind = "single" if style == "solid" else style
        add(borders, side, val=kind, sz=max(2, round(8 * width)), space=space, color=colour)
