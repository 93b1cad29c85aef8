"""What a paragraph holds: text, links, page numbers, pictures and the swatches of keys."""

import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from monitor.report.markup import Element
from monitor.report.word.css import Box
from monitor.report.word.drawings import Drawings
from monitor.report.word.xml import W, add, shade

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
