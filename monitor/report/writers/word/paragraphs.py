"""What a Word paragraph holds, and its styles: text, links, page numbers and pictures."""

import io
import re
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

from docx.enum.style import WD_STYLE_TYPE
from docx.image.exceptions import UnrecognizedImageError
from docx.opc.constants import RELATIONSHIP_TYPE
from docx.opc.packuri import PackURI
from docx.opc.part import Part
from docx.oxml.ns import qn
from docx.oxml.shape import CT_Inline
from docx.shared import Pt
from lxml.etree import SubElement

from monitor.report.writers.figures import DOTS_PER_MM, HEADINGS, SVG, Element, decoded, png_of
from monitor.report.writers.word.css import MM, Box

# Word's XML, which python-docx writes too slowly for tables of thousands of cells.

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


# Pictures: a PNG that every program shows, with the SVG for those that prefer it.

_EMU = 12_700
_SVG_EXTENSION = "{96DAC541-7B7A-43D3-8B79-37D633B846F1}"
_SVG_BLIP = "{http://schemas.microsoft.com/office/drawing/2016/SVG/main}svgBlip"


class Drawings:
    def __init__(self, part: Any) -> None:
        self._part, self._count = part, 0

    def inline(self, box: Box, room: float) -> Element | None:
        """The picture of an `img`, no wider than the `room`, or None if it cannot be shown."""
        from PIL import Image

        width = min(box.length("width", room), room)
        try:
            kind, content = decoded(box.attributes.get("src", ""))
            dots = round(width / MM * DOTS_PER_MM) or None
            raster = png_of(content, dots) if kind == SVG else content
            across, down = Image.open(io.BytesIO(raster)).size
            key, _ = self._part.get_or_add_image(io.BytesIO(raster))
        except (OSError, ValueError, UnrecognizedImageError):
            return None
        natural = across * (72 / 300 if kind == SVG else 0.75)
        width = width or box.length("height") * across / down or natural
        tallest = box.length("max-height") * across / down
        width = min(width, room, box.length("max-width", room) or room, tallest or room)
        self._count += 1
        size: Any = (round(width * _EMU), round(width * down / across * _EMU))
        inline = CT_Inline.new_pic_inline(self._count, key, f"image{self._count}.png", *size)
        inline.docPr.set("descr", box.attributes.get("alt", ""))
        if kind == SVG:
            self._attach(next(inline.iter(qn("a:blip"))), content)
        return inline

    def _attach(self, blip: Element, svg: bytes) -> None:
        name = PackURI(f"/word/media/drawing{self._count}.svg")
        key = self._part.relate_to(
            Part(name, SVG, svg, self._part.package), RELATIONSHIP_TYPE.IMAGE
        )
        extension = SubElement(SubElement(blip, qn("a:extLst")), qn("a:ext"), uri=_SVG_EXTENSION)
        SubElement(extension, _SVG_BLIP, {qn("r:embed"): key}, nsmap={"asvg": _SVG_BLIP[1:-8]})


# What a paragraph holds: text, links, page numbers, pictures and the swatches of keys.

_LINES = {"solid": "——", "dashed": "–\xa0–\xa0–", "dotted": "····"}
_SCRIPTS = {"super": "superscript", "sub": "subscript"}


class Look(NamedTuple):
    bold: bool
    italic: bool
    colour: str
    half_points: int

    @classmethod
    def of(cls, box: Box) -> "Look":
        italic = box.css.get("font-style") in ("italic", "oblique")
        return cls(box.bold, italic, box.colour("color") or "000000", round(2 * box.size))

    def write(self, properties: Element, usual: "Look | None" = None) -> None:
        """Only what differs from the `usual`, so that a change of style reaches the text."""
        values = (int(self.bold), int(self.italic), self.colour, self.half_points)
        for at, tag in enumerate(("b", "i", "color", "sz")):
            if usual is None or self[at] != usual[at]:
                add(properties, tag, val=values[at])


class Runs:
    """`anchors` are the ids that links lead to."""

    def __init__(self, drawings: Drawings, anchors: Iterable[str]) -> None:
        self._drawings = drawings
        self.bookmarks = {key: f"_Ref{at}" for at, key in enumerate(dict.fromkeys(anchors), 1)}

    def fill(
        self, paragraph: Element, parts: Iterable[Box | str], box: Box, usual: Look, room: float
    ) -> None:
        """Write the `parts`, which are children of the `box`."""
        spaced, links = True, dict[str, Element]()
        for part, owner, fill, link in _leaves(parts, box, "", ""):
            parent = paragraph
            if link in self.bookmarks:
                if link not in links or paragraph[-1] is not links[link]:
                    links[link] = add(paragraph, "hyperlink", anchor=self.bookmarks[link])
                parent = links[link]
            if isinstance(part, str):
                text = _collapsed(part, owner)
                if text := text.lstrip(" ") if spaced else text:
                    _write(_run(parent, owner, usual, fill), text)
                    spaced = text[-1] in " \n"
                continue
            spaced = False
            if part.tag == "field":
                self._field(parent, part, usual)
            elif (picture := self._drawings.inline(part, room)) is not None:
                add(add(parent, "r"), "drawing").append(picture)
            else:
                _write(_run(parent, owner, usual, fill), part.attributes.get("alt", ""))

    def _field(self, parent: Element, box: Box, usual: Look) -> None:
        code, target = box.attributes["code"], self.bookmarks.get(box.attributes["href"][1:])
        if not code:
            _write(_run(parent, box, usual), "\t")
        elif code != "PAGEREF" or target:
            code = f"{code} {target} \\h" if code == "PAGEREF" else code
            start = add(_run(parent, box, usual), "fldChar", fldCharType="begin")
            if code.startswith("PAGEREF"):  # only Word knows on which page it lies
                start.set(W + "dirty", "true")
            add(_run(parent, box, usual), "instrText").text = code
            add(_run(parent, box, usual), "fldChar", fldCharType="separate")
            _write(_run(parent, box, usual), box.text or " ")
            add(_run(parent, box, usual), "fldChar", fldCharType="end")


def _leaves(
    parts: Iterable[Box | str], owner: Box, fill: str, link: str
) -> Iterator[tuple[Box | str, Box, str, str]]:
    """Each text, picture or field, with the box that it is in, its background and its link."""
    for part in parts:
        if isinstance(part, str) or part.tag in ("img", "field"):
            yield part, owner, fill, link
        elif part.tag == "br":
            yield "\u2028", owner, fill, link
        elif not part.text and not part.boxes and part.length("width"):
            yield *_swatch(part), "", link
        else:
            own, target = part.colour("background"), part.attributes.get("href", "")
            padding = ["\xa0"] * bool(own and part.length("padding-left"))
            inner = [*padding, *part.children, *padding]
            if part.display == "block":
                yield "\u2028", owner, fill, link
            yield from _leaves(inner, part, own or fill, target[1:] if target[:1] == "#" else link)
            if part.length("margin-right") > 3:
                yield "\xa0\xa0", owner, fill, link


def _swatch(box: Box) -> tuple[str, Box]:
    """A glyph for a key's empty box, and a box of its colour."""
    line, fill = box.border("top"), box.colour("background")
    if "border-radius" in box.css:
        glyph = "●" if fill else "○"
    else:
        glyph = "██" if fill else _LINES[line[0]] if line else ""
    colour = fill or (line[2] if line else "000000")
    return f"{glyph}\xa0", Box("span", {}, {"color": f"#{colour}"}, box.size, box.rem)


def _collapsed(text: str, owner: Box) -> str:
    spacing = owner.css.get("white-space", "")
    if not spacing.startswith("pre"):
        text = re.sub("[ \t\r\n]+", " ", text)
    text = text.upper() if owner.css.get("text-transform") == "uppercase" else text
    return text.replace("\u2028", "\n").replace("\r", "")


def _run(parent: Element, box: Box, usual: Look, fill: str = "") -> Element:
    run = add(parent, "r")
    properties = add(run, "rPr")
    Look.of(box).write(properties, usual)
    if "underline" in box.css.get("text-decoration", ""):
        add(properties, "u", val="single")
    shade(properties, fill)
    if box.display == "inline" and (script := _SCRIPTS.get(box.css.get("vertical-align", ""))):
        add(properties, "vertAlign", val=script)
    return run


def _write(run: Element, text: str) -> None:
    for piece in filter(None, re.split("([\n\t\xad])", text)):
        if tag := {"\n": "br", "\t": "tab", "\xad": "softHyphen"}.get(piece):
            add(run, tag)
        else:
            element = add(run, "t")
            element.text = piece
            element.set("{http://www.w3.org/XML/1998/namespace}space", "preserve")


# The document's styles, each set from the first element that takes it.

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
