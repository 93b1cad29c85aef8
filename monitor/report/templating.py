"""The Jinja environment of every page, and its sandbox for a house style's templates."""

import traceback
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from types import ModuleType
from typing import Any

import jinja2
from jinja2.exceptions import SecurityError
from jinja2.sandbox import ImmutableSandboxedEnvironment
from markupsafe import Markup

from monitor.data.errors import InputError
from monitor.data.text import capital, counted, year_ranges
from monitor.report import palette
from monitor.report.style import house_style
from monitor.report.text import (
    abridged,
    as_sentence,
    fixed,
    p_value,
    percent,
    rounded,
    say,
    shortened,
)
from monitor.runtime.bundled import bundled

# Jinja's sandbox for a house style's templates, whose faults are told by file and line.

_COMPARE = "Compare it with the default, which the command monitor templates DIR copies out."
_TRUSTED = ("builtins", "collections", "jinja2", "markupsafe", "monitor")
# Other libraries' methods can write files or run code, as a frame's `to_csv` and `eval` do.
_READING = frozenset({
    "all", "any", "count", "dropna", "get", "head", "items", "iterrows", "itertuples", "keys",
    "max", "mean", "median", "min", "nunique", "round", "sum", "tail", "to_dict", "tolist",
    "unique",
})  # fmt: skip


class _Template(jinja2.Template):
    def render(self, *args: Any, **kwargs: Any) -> str:
        assert isinstance(self.environment, Sandbox)
        try:
            return super().render(*args, **kwargs)
        except InputError:
            raise
        except Exception as error:
            if fault := self.environment.fault(error):
                raise fault from error
            raise


class Sandbox(ImmutableSandboxedEnvironment):
    """Looks for a template among the `texts` first. "default/NAME" is always the package's."""

    template_class = _Template

    def __init__(self, folder: Path, texts: Mapping[str, str], **options: Any) -> None:
        def own(name: str) -> tuple[str, str, None] | None:
            return (texts[name], str(folder / name), None) if name in texts else None

        package = jinja2.FileSystemLoader(bundled("templates"))
        loaders = [jinja2.FunctionLoader(own), package, jinja2.PrefixLoader({"default": package})]
        super().__init__(loader=jinja2.ChoiceLoader(loaders), **options)
        self._folder, self._files = folder, {str(folder / name): name for name in texts}

    def check(self) -> None:
        """Compile the user's templates, even those that this report will not need."""
        for file, name in self._files.items():
            try:
                self.get_template(name)
            except jinja2.TemplateSyntaxError as error:
                raise InputError(_problem(error), _COMPARE, file, error.lineno) from error

    def is_safe_attribute(self, obj: Any, attr: str, value: Any) -> bool:
        if isinstance(value, ModuleType) or not super().is_safe_attribute(obj, attr, value):
            return False
        if not callable(value) or attr in _READING or attr in ("loc", "iloc", "at", "iat"):
            return True
        home = getattr(value, "__module__", None) or type(obj).__module__
        return home.partition(".")[0] in _TRUSTED

    def fault(self, error: Exception) -> InputError | None:
        """The error as the user's, unless no template of theirs can have caused it."""
        frames = traceback.extract_tb(error.__traceback__)
        problem = _problem(error)
        for frame in reversed(frames):
            if frame.filename in self._files:
                return InputError(problem, _COMPARE, frame.filename, frame.lineno)
        for file, name in self._files.items():
            if repr(name) in str(error):  # a macro that the package's pages need is missing
                return InputError(problem, _COMPARE, file)
        if isinstance(error, jinja2.TemplateError) or "macro" in str(error):
            return InputError(problem, _COMPARE, self._folder)
        return None


def _problem(error: Exception) -> str:
    if isinstance(error, jinja2.TemplateNotFound):
        return f'there is no template "{error.name}".'
    if isinstance(error, RecursionError):
        return 'this template includes itself; the package’s own is "default/" and its name.'
    said = error.message if isinstance(error, jinja2.TemplateError) else str(error)
    if isinstance(error, KeyError):
        said = f"there is nothing under the key {said}"
    start = (
        "a template may not do this" if isinstance(error, SecurityError) else "this template fails"
    )
    return f"{start}: {str(said).rstrip('.')}."


# The Jinja environment of every page, in which text is escaped unless it is marked as markup.

_OPTIONS: dict[str, Any] = {
    "autoescape": True,
    "undefined": jinja2.StrictUndefined,
    "trim_blocks": True,
    "lstrip_blocks": True,
}


def template(name: str) -> jinja2.Template:
    """The template at this path under templates/, or the house style's in its place."""
    return (house_style().templates or _packaged()).get_template(name)


def _css_string(text: str) -> Markup:
    """Text as a CSS string that can end neither itself nor the style element."""
    escaped = (c if c.isalnum() or c == " " else f"\\{ord(c):x} " for c in text)
    return Markup(f'"{"".join(escaped)}"')


@cache
def _packaged() -> jinja2.Environment:
    loader = jinja2.FileSystemLoader(bundled("templates"))
    return _furnished(jinja2.Environment(loader=loader, **_OPTIONS))


def house_templates(folder: Path, texts: Mapping[str, str]) -> jinja2.Environment:
    """The `texts` of a folder, by their paths in it. A faulty one shows now, not after the run."""
    sandbox = Sandbox(folder, texts, **_OPTIONS)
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
        fixed=fixed,
        p_value=p_value,
        percent=percent,
        rounded=rounded,
        abridged=abridged,
        shortened=shortened,
        year_ranges=year_ranges,
    )
    return environment
