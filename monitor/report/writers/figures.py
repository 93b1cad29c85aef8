"""Reading our own finished page back, and its figures as files."""

import base64
import re
import unicodedata
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any
from urllib.parse import unquote_to_bytes

from monitor.report.writers.csv import csv_rows

# Reading our own finished page back, for the outputs that are made from it.

Element = Any
HEADINGS = ("h1", "h2", "h3", "h4", "h5", "h6")
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def parsed(html: str) -> Element:
    from lxml.html import HTMLParser, document_fromstring

    parser = HTMLParser(encoding="utf-8", huge_tree=True, remove_comments=True, remove_pis=True)
    return document_fromstring((xml_safe(html).strip() or "<p>").encode(), parser)


def xml_safe(text: str) -> str:
    """Text without the control characters that make Word and Excel refuse a file."""
    return _NOT_XML.sub(" ", text)


def words_of(element: Element) -> str:
    """
    >>> words_of(parsed("<p>1.2<br><b>0.8</b> to\\n 2<sup>a</sup></p>"))
    '1.2 0.8 to 2 a'
    """
    parts = element.xpath(".//text() | .//br | .//sup")
    text = "".join(part if isinstance(part, str) else " " for part in parts)
    return " ".join(text.replace("\xad", "").split())


# The pictures in a finished page, as files.

SVG = "image/svg+xml"
DOTS_PER_MM = 300 / 25.4
_LINKED_IMAGE = re.compile(r"""(<(?:\w+:)?(?:image|feImage)\b[^>]*?href\s*=\s*["'])(?!data:|#)""")


def decoded(uri: str) -> tuple[str, bytes]:
    """The media type and the content of a data URI. Any other address gives nothing.

    >>> decoded("data:image/png;base64,QUI="), decoded("logo.png")
    (('image/png', b'AB'), ('', b''))
    """
    head, _, body = uri.partition(",")
    if not head.startswith("data:"):
        return "", b""
    content = base64.b64decode(body) if head.endswith(";base64") else unquote_to_bytes(body)
    return head.removeprefix("data:").partition(";")[0], content


def png_of(svg: bytes, width: int | None = None, background: str | None = None) -> bytes:
    """A drawing so many dots wide, or else at 300 to the inch. A faulty one is a ValueError."""
    from resvg_py import svg_to_bytes

    # As on the page, a drawing shows no picture that lies in another file.
    text = _LINKED_IMAGE.sub(r"\1data:,", svg.decode("utf-8-sig", errors="replace"))
    zoom = None if width else 300 / 96
    return bytes(svg_to_bytes(text, width=width, zoom=zoom, dpi=96, background=background))


# A finished page's figures as files, named after their chapters and titles.

FOLDER = "figures"
INDEX = f"{FOLDER}/figures.csv"
_LONGEST_PART = 40
_CAPTIONS = "../figcaption | ../*[contains(concat(' ', @class, ' '), ' caption ')]"


@dataclass(frozen=True)
class _Figure:
    """`name` holds no figure's number or count of hauls, which change from year to year."""

    name: str
    heading: str
    title: str
    subtitle: str
    alt: str
    source: str


def figure_files(html: str) -> dict[str, bytes]:
    """Each as SVG and as PNG, and a list of them with their captions and descriptions."""
    figures, files, rows = list(_figures(html)), dict[str, bytes](), []
    for name, figure in zip(_names(figures), figures, strict=True):
        with suppress(ValueError):  # a house style's own picture, which the page cannot show either
            svg = decoded(figure.source)[1]
            png = png_of(svg, background="white")
            files |= {f"{FOLDER}/{name}.svg": svg, f"{FOLDER}/{name}.png": png}
            rows.append((name, figure.heading, figure.title, figure.subtitle, figure.alt))
    titles = ("name", "heading", "title", "subtitle", "description")
    return files | {INDEX: csv_rows(titles, rows)}


def _figures(html: str) -> Iterator[_Figure]:
    heading = ""
    for element in parsed(html).iter("img", "p", *HEADINGS):
        source = element.get("src", "")
        if element.tag in HEADINGS:
            heading = words_of(element)
        elif "title" in element.classes and len(element):
            heading = " ".join((element[0].tail or "").split())
        elif source.startswith(f"data:{SVG}") and not element.xpath("ancestor::*[@class='logo']"):
            captions = element.xpath(_CAPTIONS)
            title, subtitle = (
                ", ".join(words_of(part) for caption in captions for part in caption.findall(tag))
                for tag in ("b", "span")
            )
            chapter = element.xpath("ancestor::section[@id][1]/@id") or ["figure"]
            name = _joined(*chapter, title) or "figure"
            yield _Figure(name, heading, title, subtitle, element.get("alt", ""), source)


def _names(figures: Sequence[_Figure]) -> list[str]:
    """Like titles are told apart by their heading, the panel that leads them, or their subtitle."""
    counts, leader = Counter(figure.name for figure in figures), ""
    alike: dict[str, list[tuple[str, ...]]] = {}
    for figure in figures:
        leader = figure.title if counts[figure.name] == 1 else leader
        ways = ("", figure.heading.lstrip("0123456789. "), leader, figure.subtitle.split("·")[0])
        alike.setdefault(figure.name, []).append(tuple(map(_joined, ways)))
    names = {}
    for name, members in alike.items():
        distinct = (way for way in zip(*members, strict=True) if len(set(way)) == len(members))
        endings = next(distinct, [str(at) for at, _ in enumerate(members, 1)])
        names[name] = iter([f"{name}_{ending}".rstrip("_") for ending in endings])
    return [next(names[figure.name]) for figure in figures]


def _joined(*parts: str) -> str:
    """
    >>> _joined("maps", "../Côd: Age 2+")
    'maps-cod-age-2'
    """
    plain = (unicodedata.normalize("NFKD", p).encode("ascii", "ignore").decode() for p in parts)
    slugs = ("-".join(re.findall("[a-z0-9]+", p.lower()))[:_LONGEST_PART] for p in plain)
    return "-".join(slug.rstrip("-") for slug in slugs if slug)
