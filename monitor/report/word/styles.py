"""The document's styles, each set from the first element that takes it."""

from typing import Any

from docx.enum.style import WD_STYLE_TYPE
from docx.shared import Pt

from monitor.report.markup import HEADINGS
from monitor.report.word.css import Box
from monitor.report.word.runs import Look
from monitor.report.word.xml import W, add

TABLE_TEXT = "Table Text"
BULLET, NUMBER = "List Bullet", "List Number"
_BY_CLASS = {"title": "Caption", "caption": "Panel Caption", "level-2": "toc 1", "level-3": "toc 2"}
_TWINS = {"Liberation Sans": "Arial", "sans-serif": "Arial", "serif": "Times New Roman"}


def style_name(box: Box, around: str) -> str:
    """The style of the box's paragraphs, where those `around` it have that one."""
    if box.tag in HEADINGS:
        return f"Heading {box.tag[1]}"
    if box.tag in ("caption", "figcaption"):
        return "Caption"
    for name in box.attributes.get("class", "").split():
        if name in _BY_CLASS:
            return _BY_CLASS[name]
    if box.tag in ("ul", "ol") and box.css.get("list-style") != "none":
        return BULLET if box.tag == "ul" else NUMBER
    return {"blockquote": "Quote", "table": TABLE_TEXT}.get(box.tag, around)


class Styles:
    def __init__(self, document: Any, body: Box) -> None:
        self._document = document
        self._known: dict[str, tuple[str, Look, tuple[float, float]]] = {}
        first = body.css.get("font-family", "Arial").split(",")[0].strip(" \"'")
        self._font = _TWINS.get(first, first)
        self.get("Normal", body, (0, 6))
        for language in document.styles.element.iter(W + "lang"):
            language.set(W + "val", body.attributes.get("lang", "en-GB"))

    def get(
        self, name: str, box: Box, spacing: tuple[float, float]
    ) -> tuple[str, Look, tuple[float, float]]:
        """The style's id, its look, and its space above and below."""
        if name not in self._known:
            styles = self._document.styles
            if name not in styles:
                styles.add_style(name, WD_STYLE_TYPE.PARAGRAPH).base_style = styles["Normal"]
            style, look = styles[name], Look.of(box)
            if name in (TABLE_TEXT, "Panel Caption"):
                look = self._known["Normal"][1]._replace(half_points=look.half_points)
            properties = style.element.get_or_add_rPr()
            properties.clear()
            add(properties, "rFonts", ascii=self._font, hAnsi=self._font, cs=self._font)
            look.write(properties)
            layout = style.paragraph_format
            layout.space_before, layout.space_after = map(Pt, spacing)
            layout.line_spacing = 1.1 if name in ("Normal", "Quote", BULLET, NUMBER) else 1.0
            self._known[name] = style.style_id, look, spacing
        return self._known[name]

    def new_count(self) -> int:
        """The id of a numbering that starts again from 1."""
        numbering = self._document.part.numbering_part.element
        usual = self._document.styles[NUMBER].element.pPr.numPr.numId.val
        count = numbering.add_num(numbering.num_having_numId(usual).abstractNumId.val)
        count.add_lvlOverride(0).add_startOverride(1)
        return int(count.numId)
