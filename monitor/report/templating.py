"""The Jinja environment of every page, in which text is escaped unless it is marked as markup."""

from functools import cache

import jinja2
from markupsafe import Markup

from monitor.data.text import capital, counted, year_ranges
from monitor.report import palette, rounding
from monitor.report.fit import abridged, shortened
from monitor.report.wording import as_sentence, say
from monitor.runtime.bundled import bundled


def template(name: str) -> jinja2.Template:
    """The template at this path under templates/."""
    return _environment().get_template(name)


def _css_string(text: str) -> Markup:
    """Text as a CSS string that can end neither itself nor the style element."""
    escaped = (c if c.isalnum() or c == " " else f"\\{ord(c):x} " for c in text)
    return Markup(f'"{"".join(escaped)}"')


@cache
def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(bundled("templates")),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.globals.update(say=say, palette=palette)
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
