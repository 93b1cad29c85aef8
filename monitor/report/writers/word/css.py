"""The page as a tree of boxes, each with the CSS that holds for it in print."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import cssselect2
import tinycss2
from tinycss2.color3 import parse_color

from monitor.report.writers.figures import Element

MM = 72 / 25.4
SIDES = ("top", "right", "bottom", "left")
_POINTS = {"pt": 1, "px": 0.75, "mm": MM, "cm": 10 * MM, "in": 72, "": 0.75}
_INHERITED = (
    "color", "font-family", "font-style", "font-weight", "list-style", "text-align",
    "text-decoration", "text-transform", "white-space",
)  # fmt: skip
_ALIASES = {
    "background-color": "background", "list-style-type": "list-style",
    "page-break-after": "break-after", "page-break-before": "break-before",
    "page-break-inside": "break-inside",
}  # fmt: skip
_USUAL = """
html, body, main, section, article, aside, header, footer, nav, div, p, h1, h2, h3, h4, h5, h6, ol,
ul, li, dl, dt, dd, blockquote, figure, figcaption, table, caption, pre, hr, address, details,
summary { display: block }
head, script, style, template, svg, [hidden] { display: none }
b, strong, th, dt, h1, h2, h3, h4, h5, h6 { font-weight: bold }
i, em, cite { font-style: italic }
u { text-decoration: underline }
pre { white-space: pre }
sup { vertical-align: super }
sub { vertical-align: sub }
h1 { font-size: 2em } h2 { font-size: 1.5em } h3 { font-size: 1.17em }
"""
Declarations = list[tuple[str, str, bool]]


@dataclass(eq=False)
class Box:
    """An element. `size` is that of its type, in points like all lengths here."""

    tag: str
    attributes: dict[str, str]
    css: dict[str, str]
    size: float
    rem: float
    children: list["Box | str"] = field(default_factory=list)

    @property
    def boxes(self) -> list["Box"]:
        return [child for child in self.children if isinstance(child, Box)]

    @property
    def text(self) -> str:
        parts = (child if isinstance(child, str) else child.text for child in self.children)
        return "\n" if self.tag == "br" else "".join(parts)

    @property
    def display(self) -> str:
        return self.css.get("display", "inline")

    @property
    def bold(self) -> bool:
        return self.css.get("font-weight", "") in ("bold", "bolder", "600", "700", "800", "900")

    def walk(self) -> Iterator["Box"]:
        yield self
        for child in self.boxes:
            yield from child.walk()

    def length(self, name: str, whole: float = 0) -> float:
        """0 if it is not set. A percentage is of the `whole`."""
        return points(self.css.get(name, ""), self.size, self.rem, whole)

    def colour(self, name: str) -> str:
        return _colour(self.css[name]) if name in self.css else ""

    def border(self, side: str) -> tuple[str, float, str] | None:
        """Its style, width and colour."""
        words = self.css.get(f"border-{side}", "").split()
        style = next((word for word in words if word in ("solid", "dashed", "dotted")), "")
        given = self.css.get(f"border-{side}-width")
        widths = (points(word, self.size, self.rem) for word in ([given] if given else words))
        width = max(widths, default=0)
        return (
            (style, width, self.colour(f"border-{side}") or "000000") if style and width else None
        )


@dataclass
class Page:
    """`box` has the plain @page rule's CSS, and `margins` that of "bottom-left" and the like."""

    box: Box
    margins: dict[str, Box] = field(default_factory=dict)


def points(value: str, em: float, rem: float, whole: float = 0) -> float:
    """
    >>> points("1in", 9, 9), points("0.5em", 8, 9), points("25%", 9, 9, 400), points("auto", 9, 9)
    (72.0, 4.0, 100.0, 0.0)
    """
    if not (match := re.fullmatch(r"(-?\d*\.?\d+)([a-z%]*)", value)):
        return 0.0
    return float(match[1]) * (_POINTS | {"em": em, "rem": rem, "%": whole / 100}).get(match[2], 0)


def styled_tree(root: Element) -> tuple[Box, Page]:
    matcher, page = cssselect2.Matcher(), Page(Box("", {}, {}, 8, 8))
    for origin, sheet in enumerate([_USUAL, "\n".join(s.text or "" for s in root.iter("style"))]):
        _add_rules(tinycss2.parse_stylesheet(sheet, True, True), origin, matcher, page)
    top = cssselect2.ElementWrapper.from_html_root(root)
    return _box(top, Box("", {}, {}, 12, 12), matcher), page


def _add_rules(rules: list[Any], origin: int, matcher: Any, page: Page) -> None:
    for rule in rules:
        if rule.type == "qualified-rule":
            try:
                selectors = cssselect2.compile_selector_list(rule.prelude)
            except cssselect2.SelectorError:
                continue  # as a browser does
            for selector in selectors:
                matcher.add_selector(selector, (origin, _declarations(rule.content)))
        elif rule.type == "at-rule" and rule.content is not None:
            prelude = tinycss2.serialize(rule.prelude).strip()
            if rule.lower_at_keyword == "media" and prelude in ("print", "all"):
                _add_rules(tinycss2.parse_rule_list(rule.content), origin, matcher, page)
            elif rule.lower_at_keyword == "page" and not prelude:
                _add_page(rule.content, page)


def _add_page(content: list[Any], page: Page) -> None:
    page.box.css |= {name: value for name, value, _ in _declarations(content)}
    for rule in tinycss2.parse_blocks_contents(content):
        if rule.type == "at-rule" and rule.content is not None:
            blank = Box("", {}, {"color": page.box.css.get("color", "")}, 8, 8)
            box = page.margins.setdefault(rule.lower_at_keyword, blank)
            box.css |= {name: value for name, value, _ in _declarations(rule.content)}
            box.size = box.length("font-size") or box.size


def _declarations(content: Any) -> Declarations:
    found = []
    for each in tinycss2.parse_blocks_contents(content):
        if each.type == "declaration":
            name = _ALIASES.get(each.lower_name, each.lower_name)
            parts = _longhands(name, tinycss2.serialize(each.value).strip())
            found += [(name, value, each.important) for name, value in parts.items()]
    return found


def _longhands(name: str, value: str) -> dict[str, str]:
    """
    >>> _longhands("margin", "0 2mm 3mm")["margin-left"], _longhands("font", "9pt/1.3 Arial")
    ('2mm', {'font-size': '9pt', 'font-family': 'Arial'})
    """
    if name in ("margin", "padding", "border-width") and (words := value.split()):
        four = [*words, words[1]] if len(words) == 3 else words * 4
        pattern = "border-{}-width" if name == "border-width" else name + "-{}"
        return {pattern.format(side): word for side, word in zip(SIDES, four, strict=False)}
    if name == "border":
        return {f"border-{side}": value for side in SIDES}
    if name == "font" and (match := re.search(r"([\d.]+[a-z%]+)(?:/\S+)?\s+(.+)", value)):
        return {"font-size": match[1], "font-family": match[2]}
    return {name: value}


def _box(wrapper: Any, parent: Box, matcher: Any) -> Box:
    element = wrapper.etree_element
    matches = sorted(matcher.match(wrapper), key=lambda match: match[3][0])

    def declared(part: str | None) -> Declarations:
        return [each for *_, pseudo, (_, rule) in matches if pseudo == part for each in rule]

    own = _declarations(element.get("style")) if element.get("style") else []
    box = _cascaded(element.tag, dict(element.attrib), declared(None) + own, parent)
    if box.display == "none":
        return box
    box.children += [*_generated(declared("before"), box), element.text or ""]
    for child in wrapper.iter_children():
        inner = _box(child, box, matcher)
        box.children += [inner] * (inner.display != "none") + [child.etree_element.tail or ""]
    box.children += _generated(declared("after"), box)
    return box


def _cascaded(tag: str, attributes: dict[str, str], given: Declarations, parent: Box) -> Box:
    css = {name: parent.css[name] for name in _INHERITED if name in parent.css}
    given = sorted(given, key=lambda each: each[2])
    css |= {name: value for name, value, _ in given if value != "inherit"}
    size = points(css.get("font-size", ""), parent.size, parent.rem, parent.size) or parent.size
    return Box(tag, attributes, css, size, size if tag == "html" else parent.rem)


def _generated(given: Declarations, parent: Box) -> list[Box | str]:
    """The ::before or ::after of an element."""
    if not any(name == "content" for name, *_ in given):
        return []
    box = _cascaded("span", {}, given, parent)
    box.children = content_of(box, parent.attributes.get("href", ""))
    return [box]


def content_of(box: Box, link: str = "") -> list[Box | str]:
    """The CSS `content`: its text, and a box "field" for each page number or tab stop."""
    parts: list[Box | str] = []
    for token in tinycss2.parse_component_value_list(box.css.get("content", "")):
        if token.type == "string":
            parts.append(token.value)
        elif token.type == "function":
            name, given = token.lower_name, tinycss2.serialize(token.arguments).strip()
            codes = {("counter", "page"): "PAGE", ("counter", "pages"): "NUMPAGES"}
            code = "PAGEREF" if name == "target-counter" else codes.get((name, given))
            if code or name == "leader":
                attributes = {"code": code or "", "href": link}
                parts.append(Box("field", attributes, box.css, box.size, box.rem))
    return parts


def _colour(value: str) -> str:
    """
    >>> _colour("1pt solid #fff"), _colour("rgb(255, 0, 0)"), _colour("transparent")
    ('FFFFFF', 'FF0000', '')
    """
    for token in tinycss2.parse_component_value_list(value):
        if isinstance(found := parse_color(token), tuple) and found[3]:
            return "".join(f"{round(255 * min(max(part, 0), 1)):02X}" for part in found[:3])
    return ""
