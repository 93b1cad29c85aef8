"""A finished page's figures as files, named after their chapters and titles."""

import re
import unicodedata
from collections import Counter

from monitor.report.csv import csv_rows
from monitor.report.markup import Element, parsed, words_of
from monitor.report.pictures import SVG, decoded, png_of

FOLDER = "figures"
INDEX = f"{FOLDER}/figures.csv"
_LONGEST_PART = 48
_CAPTIONS = "../figcaption | ../*[contains(concat(' ', @class, ' '), ' caption ')]"


def figure_files(html: str) -> dict[str, bytes]:
    """Each as SVG and as PNG, and a list of them with their captions and descriptions."""
    files, rows, used = {}, [], Counter[str]()
    for image in parsed(html).xpath("//img[not(ancestor::*[@class='masthead'])]"):
        try:
            kind, svg = decoded(image.get("src", ""))
            png = png_of(svg, background="white") if kind == SVG else b""
        except ValueError:  # a house style's own picture, which the page cannot show either
            continue
        if not png:
            continue
        captions = image.xpath(_CAPTIONS)
        name = _name(image, captions)
        used[name] += 1
        name += f"_{used[name]}" if used[name] > 1 else ""
        files |= {f"{FOLDER}/{name}.svg": svg, f"{FOLDER}/{name}.png": png}
        rows.append((name, ", ".join(map(words_of, captions)), image.get("alt", "")))
    return files | {INDEX: csv_rows(("name", "caption", "description"), rows)}


def _name(image: Element, captions: list[Element]) -> str:
    """With no figure's number or count of hauls, which change from one year to the next."""
    chapter = image.xpath("ancestor::section[@id][1]/@id") or ["figure"]
    titles = [words_of(title) for caption in captions for title in caption.findall("b")]
    return "-".join(filter(None, map(_slug, [*chapter, " ".join(titles)]))) or "figure"


def _slug(text: str) -> str:
    """
    >>> _slug("../Côd: Age 2+")
    'cod-age-2'
    """
    plain = unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode().lower()
    return "-".join(re.findall("[a-z0-9]+", plain))[:_LONGEST_PART].rstrip("-")
