"""Pictures: a PNG that every program shows, with the SVG for those that prefer it."""

import io
from typing import Any

from docx.image.exceptions import UnrecognizedImageError
from docx.opc.constants import RELATIONSHIP_TYPE
from docx.opc.packuri import PackURI
from docx.opc.part import Part
from docx.oxml.ns import qn
from docx.oxml.shape import CT_Inline
from lxml.etree import SubElement

from monitor.report.markup import Element
from monitor.report.pictures import DOTS_PER_MM, SVG, decoded, png_of
from monitor.report.word.css import MM, Box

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
