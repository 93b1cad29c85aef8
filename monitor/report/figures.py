"""A finished page's figures as files, named after their chapters and titles."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass

from monitor.report.csv import csv_rows
from monitor.report.markup import HEADINGS, parsed, words_of
from monitor.report.pictures import SVG, decoded, png_of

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
