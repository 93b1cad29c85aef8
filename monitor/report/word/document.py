"""The whole document: its paper, header and footer, properties and body."""

import io
import re
import zipfile
from dataclasses import replace
from typing import Any

import docx
from docx.shared import Pt

from monitor.report.markup import Element, parsed, xml_safe
from monitor.report.sheet import FIXED_DATE
from monitor.report.style import A4, PAPERS
from monitor.report.word.css import MM, SIDES, Box, Page, content_of, points, styled_tree
from monitor.report.word.drawings import Drawings
from monitor.report.word.flow import Flow, Frame
from monitor.report.word.runs import Runs
from monitor.report.word.styles import Styles
from monitor.report.word.xml import W, add, twips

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
