"""Reading our own finished page back, for the outputs that are made from it."""

import re
from typing import Any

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
