"""Reading and checking a house style: the [report] section, and a folder of templates."""

import base64
import io
import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from string import Formatter

from pydantic import ConfigDict, Field

from monitor.data.errors import InputError, near_matches
from monitor.data.settings import Settings
from monitor.data.text import listed
from monitor.report.style import PAPERS, PLAIN, HouseStyle
from monitor.report.text import default_wording, flattened
from monitor.runtime.bundled import bundled
from monitor.stockfile.read import checked, decoded, line_of, parse_toml, read_toml, toml_bytes
from monitor.stockfile.settings import ReportSettings

# Reading and checking a folder of templates, CSS and wording that replace the package's.

_SCREENING = ("screening/", "synopsis.", "css/synopsis.")
_SEE_DEFAULTS = "The command monitor templates DIR copies out the defaults."
_SHEET_NAME = re.compile(r"(?!'|history$)[^\[\]:*?/\\]{1,31}(?<!')", re.IGNORECASE)


def default_files() -> dict[str, Path]:
    """The package's files that a house style can replace, by their paths among the templates."""
    found = dict(_files(bundled("templates"), ".html", ".css", ".toml"))
    return {name: path for name, path in found.items() if not name.startswith(_SCREENING)}


def read_templates(folder: Path) -> dict[str, str]:
    """The pages and style sheets. One that nothing would use is an error, lest it be misnamed."""
    texts = {name: _text(path) for name, path in _files(folder, ".html", ".css")}
    known = dict(_files(bundled("templates"), ".html", ".css"))
    for name, text in texts.items():
        if name not in known and not any(name in texts[other] for other in texts.keys() - {name}):
            same = [each for each in known if Path(each).name == Path(name).name]
            near = same or near_matches(name, known, 1)
            remedy = f"Should it be {near[0]}?" if near else _SEE_DEFAULTS
            problem = "this replaces no template, and no other includes it."
            raise InputError(problem, remedy, folder / name)
        if name.endswith(".css"):
            _check_braces(text, folder / name)
    return texts


def read_wording(folder: Path) -> dict[str, str]:
    """The sentences of every TOML file in the folder's `wording`, by their dotted keys."""
    sentences: dict[str, str] = {}
    for name, _ in _files(bundled("templates") / "wording", ".toml"):
        if (folder / name).is_file():
            raise InputError("this would not be read.", "Move it into wording/.", folder / name)
    for _, path in _files(folder / "wording", ".toml"):
        text = decoded(toml_bytes(path, "wording file"))
        for key, sentence in flattened(parse_toml(text, path)):
            if sentence == default_wording().get(key):
                continue
            if fault := _fault(key, sentence, sentences):
                raise InputError(*fault, path, line_of(tuple(key.split(".")), text))
            sentences[key] = sentence
    return sentences


def _fault(key: str, sentence: object, earlier: dict[str, str]) -> tuple[str, str] | None:
    defaults = default_wording()
    if key not in defaults:
        near = near_matches(key, defaults, 1)
        remedy = f"Did you mean {near[0]}?" if near else _SEE_DEFAULTS
        return f'"{key}" is not the key of a sentence.', remedy
    if not isinstance(sentence, str):
        return f"{key} is not text.", "Put it in quotes."
    if key in earlier:
        return f"{key} is also changed in another file.", "Keep one of the two."
    allowed = _gaps(defaults[key])
    try:
        unknown = sorted(_gaps(sentence) - allowed)
    except ValueError:
        return f"{key} has a brace without its partner.", "Write {{ or }} for a brace itself."
    if unknown:
        remedy = f"It can use {listed(sorted(allowed))}." if allowed else "It has no gaps to fill."
        return f"{key} has nothing to put in {unknown[0]}.", remedy
    if re.fullmatch(r"sheet\..+\.name", key):
        group = re.escape(key.rsplit(".", 2)[0]) + r"\.\w+\.name"
        others = (v for k, v in (defaults | earlier).items() if k != key and re.fullmatch(group, k))
        if not _SHEET_NAME.fullmatch(sentence) or sentence.lower() in map(str.lower, others):
            remedy = (
                r"Give a name of its own, of up to 31 characters and with none of [ ] : * ? / \."
            )
            return f"{key} cannot name a worksheet.", remedy
    return None


def _gaps(sentence: str) -> set[str]:
    """
    >>> sorted(_gaps("{name} is {size:.1f}, {{not this}}"))
    ['{name}', '{size:.1f}']
    """
    return {
        "{" + name + (f"!{turn}" if turn else "") + (f":{form}" if form else "") + "}"
        for _, name, form, turn in Formatter().parse(sentence)
        if name is not None
    }


def _check_braces(css: str, path: Path) -> None:
    """A brace too many or too few silently disables the rules that follow it."""
    skipped = r"""\{\{.*?\}\}|\{%.*?%\}|\{#.*?#\}|/\*.*?\*/|"[^"\n]*"|'[^'\n]*'"""
    opened, stray = [], []
    for match in re.finditer(skipped + "|[{}]", css, re.DOTALL):
        if match[0] == "{":
            opened.append(match.start())
        elif match[0] == "}" and opened:
            opened.pop()
        elif match[0] == "}":
            stray.append(match.start())
    if lone := stray or opened:
        line = css.count("\n", 0, lone[0]) + 1
        raise InputError("a brace has no partner.", "Write rules as h1 { color: red; }", path, line)


def _files(folder: Path, *suffixes: str) -> Iterator[tuple[str, Path]]:
    for path in sorted(folder.rglob("*")):
        name = path.relative_to(folder)
        hidden = any(part.startswith(".") for part in name.parts)
        if path.suffix.lower() in suffixes and path.is_file() and not hidden:
            yield name.as_posix(), path


def _text(path: Path) -> str:
    try:
        return decoded(path.read_bytes())
    except OSError as error:
        raise InputError("this cannot be read.", "Check its permissions.", path) from error


# Reading a house style from the [report] section of a file.

LARGEST_LOGO_MB = 5
_LEAST = 'A style file needs a [report] section, with settings such as institute = "...".'


class _AnyFile(Settings):
    model_config = ConfigDict(extra="ignore")

    report: ReportSettings = Field(default_factory=ReportSettings)


def read_style(path: Path, data_dir: Path | None = None, *, required: bool = False) -> HouseStyle:
    """Its paths start from the file's own folder or, if they are not there, from `data_dir`."""
    given, text, _ = read_toml(path, "style file", _LEAST) if required else read_toml(path)
    if "report" not in given:
        if required:
            raise InputError("there is no [report] section.", _LEAST, path)
        return PLAIN
    settings = checked(_AnyFile, given, text, path).report

    def found(key: str, name: str) -> Path:
        for home in filter(None, (path.parent, data_dir)):
            place = home / name
            if place.is_dir() if key == "templates" else place.is_file():
                return place
        kind = "folder" if key == "templates" else "file"
        problem = f'report.{key}: there is no {kind} "{name}".'
        remedy = "Give its path from this file's folder."
        raise InputError(problem, remedy, path, line_of(("report", key), text))

    logos = [found("logo", settings.logo)] if settings.logo else []
    logo = _logo(logos[0]) if logos else ""
    authors = tuple(filter(None, settings.authors))
    style = HouseStyle(
        PAPERS[settings.page_size], logo, authors, settings.institute, files=(path, *logos)
    )
    if not settings.templates:
        return style

    from monitor.report.templating import house_templates

    folder = found("templates", settings.templates)
    templates, wording = read_templates(folder), read_wording(folder)
    files = (*style.files, *map(folder.joinpath, templates))
    return replace(
        style, templates=house_templates(folder, templates), wording=wording, files=files
    )


def _logo(path: Path) -> str:
    from PIL import Image

    from monitor.report.writers.figures import SVG, png_of

    remedy = f"Give a PNG, JPEG or SVG file of up to {LARGEST_LOGO_MB} MB."
    try:
        if path.stat().st_size > LARGEST_LOGO_MB * 1e6:
            raise InputError("this logo is too large.", remedy, path)
        content = path.read_bytes()
        if path.suffix.lower() == ".svg":
            kind = SVG
            png_of(content, 100)
        else:
            with Image.open(io.BytesIO(content), formats=["PNG", "JPEG"]) as image:
                image.load()
                kind = "image/png" if image.format == "PNG" else "image/jpeg"
    except (OSError, ValueError, SyntaxError, Image.DecompressionBombError) as error:
        raise InputError("this logo cannot be read as a picture.", remedy, path) from error
    return f"data:{kind};base64,{base64.b64encode(content).decode()}"
