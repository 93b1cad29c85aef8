"""Numbers for a report's headings, figures and tables, written into the HTML as plain text.

A section's template is written as if it stood alone, with one `h2`. Its captions come from the
macros `figure` and `table` of parts.html, and its links to other sections from `see`.
"""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from string import ascii_uppercase

from markupsafe import Markup

from monitor.report.text import say

_TITLE = re.compile(r"<h2>(.*?)</h2>", re.DOTALL)
_SUBHEADING = re.compile(r"<(/?)h3\b")
_CAPTION = re.compile(r'<p class="title (figure|table)"><b>(.*?)</b>')
_LINK = re.compile(r'<a href="#(\w+)"></a>')


@dataclass(frozen=True)
class Entry:
    """A line of the contents."""

    anchor: str
    number: str
    title: str
    level: int


@dataclass
class Outline:
    """The body of a report, built up chapter by chapter from sections' HTML by name."""

    entries: list[Entry] = field(default_factory=list)
    _pieces: list[str] = field(default_factory=list)
    _names: dict[str, str] = field(default_factory=dict)

    def add_chapter(self, number: int, title: str, sections: Mapping[str, str]) -> None:
        """With no `title`, the one section is the chapter."""
        if not title:
            for name, html in sections.items():
                self._add(name, html, str(number), 2, say("outline.chapter", number=number))
            return
        entry = Entry(f"chapter-{number}", str(number), title, 2)
        self.entries.append(entry)
        self._pieces.append(_heading(entry, f' id="{entry.anchor}"'))
        for at, (name, html) in enumerate(sections.items(), 1):
            label, lower = f"{number}.{at}", _SUBHEADING.sub(r"<\1h4", html)
            self._add(name, lower, label, 3, say("outline.section", number=label))

    def add_appendices(self, sections: Mapping[str, str]) -> None:
        for letter, (name, html) in zip(ascii_uppercase, sections.items(), strict=False):
            label = say("outline.appendix", letter=letter)
            self._add(name, html, f"{label}.", 2, label)

    @property
    def html(self) -> Markup:
        return numbered(self._pieces, self._names)

    def _add(self, name: str, html: str, number: str, level: int, called: str) -> None:
        if found := _TITLE.search(html):
            entry = Entry(name, number, Markup(found[1]).unescape(), level)
            self.entries.append(entry)
            html = html[: found.start()] + _heading(entry) + html[found.end() :]
            self._names[name] = called
        self._pieces.append(f'<section id="{name}">\n{html}\n</section>')


def numbered(pieces: Sequence[str], names: Mapping[str, str]) -> Markup:
    """The pieces joined, with their captions counted and their links given `names`."""
    counts: Counter[str] = Counter()

    def caption(found: re.Match[str]) -> str:
        kind, word = found.groups()
        counts[kind] += 1
        return f'<p class="title {kind}" id="{kind}-{counts[kind]}"><b>{word} {counts[kind]}.</b>'

    def link(found: re.Match[str]) -> str:
        if found[1] not in names:
            return str(Markup.escape(say("outline.elsewhere")))
        return f'<a href="#{found[1]}">{Markup.escape(names[found[1]])}</a>'

    return Markup(_LINK.sub(link, _CAPTION.sub(caption, "\n".join(pieces))))


def _heading(entry: Entry, attributes: str = "") -> str:
    text = Markup.escape(f"{entry.number} {entry.title}")
    return f'<h{entry.level} class="numbered"{attributes}>{text}</h{entry.level}>'
