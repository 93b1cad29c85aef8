"""The Jinja environment of every page, in which text is escaped unless it is marked as markup."""

from functools import cache, lru_cache
from typing import Any

import jinja2
from markupsafe import Markup

from monitor.data.text import capital, counted, year_ranges
from monitor.report import palette, rounding
from monitor.report.fit import abridged, shortened
from monitor.report.style import HouseStyle, house_style
from monitor.report.wording import as_sentence, say
from monitor.runtime.bundled import bundled

_OPTIONS: dict[str, Any] = {
    "autoescape": True,
    "undefined": jinja2.StrictUndefined,
    "trim_blocks": True,
    "lstrip_blocks": True,
}


def template(name: str) -> jinja2.Template:
    """The template at this path under templates/, or the house style's in its place."""
    return environment(house_style()).get_template(name)


def environment(style: HouseStyle) -> jinja2.Environment:
    return _sandbox(style) if style.folder else _packaged()


def _css_string(text: str) -> Markup:
    """Text as a CSS string that can end neither itself nor the style element."""
    escaped = (c if c.isalnum() or c == " " else f"\\{ord(c):x} " for c in text)
    return Markup(f'"{"".join(escaped)}"')


@cache
def _packaged() -> jinja2.Environment:
    loader = jinja2.FileSystemLoader(bundled("templates"))
    return _furnished(jinja2.Environment(loader=loader, **_OPTIONS))


@lru_cache(maxsize=1)
def _sandbox(style: HouseStyle) -> jinja2.Environment:
    from monitor.report.sandbox import Sandbox

    assert style.folder
    sandbox = Sandbox(style.folder, style.templates, **_OPTIONS)
    _furnished(sandbox)
    sandbox.check()
    return sandbox


def _furnished(environment: jinja2.Environment) -> jinja2.Environment:
    environment.globals.update(say=say, palette=palette, house_style=house_style)
    environment.filters.update(
        as_sentence=as_sentence,
        capital=capital,
        counted=counted,
        css_string=_css_string,
        fixed=rounding.fixed,
        p_value=rounding.p_value,
        percent=rounding.percent,
        rounded=rounding.rounded,
        abridged=abridged,
        shortened=shortened,
        year_ranges=year_ranges,
    )
    return environment
