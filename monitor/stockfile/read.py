"""Reading a stock file, or taking its settings from a program, and saying what is wrong with it."""

import hashlib
import json
import re
import tomllib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeVar, get_args, get_origin

from pydantic import BaseModel, ValidationError

from monitor.data.errors import InputError, near_matches
from monitor.data.limits import STOCK_FILE_BYTES, check_size
from monitor.data.survey import Source
from monitor.data.text import listed, uncapital
from monitor.readers.survey.sources import NO_TABLES, Tables
from monitor.stockfile.settings import StockSettings, TableStockSettings

# Saying in plain words what is wrong with a stock file.

LEAST = 'A stock file needs species = 126436, then [survey], then files = ["data/*.csv"].'
_KINDS = {
    "tuple_type": "it must be a list in square brackets",
    "model_type": "it must be a section, with its name in square brackets on a line of its own",
    "string_type": "it must be text in quotes",
    "string_too_short": "it is empty",
    "too_long": "the list is too long",
    "missing": "the list is too short",
}


def syntax_error(error: tomllib.TOMLDecodeError, text: str, path: Path) -> InputError:
    problem, _, place = str(error).rpartition(" (at ")
    where = re.match(r"line (\d+), column (\d+)", place)
    lines = text.split("\n")
    line = int(where[1]) if where else len(text.rstrip().split("\n"))
    if "\\" in lines[line - 1]:
        remedy = "Write paths with forward slashes, or put them in single quotes."
    elif re.search("[“”‘’]", lines[line - 1]):  # noqa: RUF001
        remedy = 'Replace the curly quotes with straight ones (").'
    else:
        remedy = (
            'Write each setting once, as key = value, with text and ranges in quotes: "1985-1994".'
        )
    column = f", at column {where[2]}" if where else ""
    problem = uncapital(problem)
    return InputError(f"this is not valid TOML ({problem}{column}).", remedy, path, line)


def setting_error(
    fault: Any, model: type[BaseModel], text: str, path: Path, least: str = LEAST
) -> InputError:
    keys = tuple(part for part in fault["loc"] if isinstance(part, str))
    name, line = ".".join(keys), line_of(keys, text)
    if fault["type"] == "extra_forbidden":
        remedy = _suggestion(keys, model, is_section=isinstance(fault["input"], dict))
        return InputError(f'"{name}" is not a setting.', remedy, path, line)
    if fault["type"] == "missing" and isinstance(fault["loc"][-1], str):
        remedy = least if len(keys) < 3 else "Add it."
        return InputError(f"the setting {name} is missing.", remedy, path, line_of(keys[:-1], text))
    if keys == ("format_version",):
        return InputError("this format is not known.", "Upgrade stock-monitor.", path, line)
    why = _KINDS.get(fault["type"]) or re.sub(
        "^Input should", "it must", fault["msg"].removeprefix("Value error, ")
    )
    why = why.split(", unable to")[0].split(", got a")[0].replace("a valid ", "a ")
    why = why.replace("a integer", "a whole number").replace("a boolean", "true or false")
    if isinstance(fault["input"], dict):
        return InputError(f"[{name}] cannot be used: {why}.", "Correct the setting.", path, line)
    value = f'"{fault["input"]}"' if isinstance(fault["input"], str) else fault["input"]
    return InputError(f"{name} cannot be {value}: {why}.", "Correct the value.", path, line)


def _suggestion(keys: tuple[str, ...], model: type[BaseModel], *, is_section: bool) -> str:
    known = list(_keys(model))
    *section, word = ("NAME" if (*keys[:at], "NAME") in known else k for at, k in enumerate(keys))
    if model is TableStockSettings and keys not in known and keys in _keys(StockSettings):
        return "It applies to hauls: remove it, or add a [survey] section."
    here = [key[-1] for key in known if list(key[:-1]) == section]
    homes = [key[:-1] for key in known if key[-1] == word]
    near = near_matches(word, here, 1)
    if homes and not (is_section and near):
        home = min(homes, key=len)
        return f"Move it under [{'.'.join(home)}]." if home else "Move it above the first section."
    if near:
        return f'Did you mean "{near[0]}"?'
    if near := near_matches(word, (key[-1] for key in known), 1):
        return f'Did you mean "{".".join(next(key for key in known if key[-1] == near[0]))}"?'
    return f"The settings here are {listed(sorted(here))}."


def _keys(model: type[BaseModel]) -> Iterator[tuple[str, ...]]:
    for name, setting in model.model_fields.items():
        yield (name,)
        for kind in (setting.annotation, *get_args(setting.annotation)):
            if isinstance(kind, type) and issubclass(kind, BaseModel):
                named = get_origin(setting.annotation) is dict
                section = (name, "NAME") if named else (name,)
                yield from [section] * named
                yield from ((*section, *inner) for inner in _keys(kind))


def line_of(keys: tuple[str, ...], text: str) -> int | None:
    """The line that sets a key, or else the nearest one that holds it."""
    section: tuple[str, ...] = ()
    lines: dict[tuple[str, ...], int] = {}
    for number, line in enumerate(text.split("\n"), start=1):
        if match := re.match(r"""\s*+(\[++)?([\w\s."'-]++)(?(1)\]|=)""", line):
            parts = tuple(part.strip(" \t\"'") for part in match[2].split("."))
            section = parts if match[1] else section
            lines.setdefault(parts if match[1] else section + parts, number)
    return next((lines[keys[:n]] for n in range(len(keys), 0, -1) if keys[:n] in lines), None)


# Parsing a user's TOML, whose depth would otherwise cost memory as its square.

DEEPEST = 16
"""Parts of one key, and brackets within brackets."""
MOST_MARKS = 100_000
"""Lines, keys, dots and brackets in a file, all together."""

# No closing quote is required, so that an open string is passed over only once.
_TEXT = "|".join(
    [
        r'"""(?:[^"\\]++|\\.|"(?!""))*+"{0,5}',
        r"'''(?:[^']++|'(?!''))*+'{0,5}",
        r'"(?:[^"\\\n]++|\\.)*+"?',
        r"'[^'\n]*+'?",
        r"#[^\n]*+",
    ]
)
_TOKEN = re.compile(_TEXT + r"|(?P<mark>[][{}.,=\n])", re.DOTALL)


def parse_toml(text: str, path: Path) -> dict[str, Any]:
    _check_depth(text, path)
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise syntax_error(error, text, path) from error
    except ValueError as error:
        raise InputError("a number has too many digits.", "Correct it.", path) from error


def _check_depth(text: str, path: Path) -> None:
    dots = brackets = marks = 0
    for token in _TOKEN.finditer(text):
        if not (mark := token["mark"]):
            continue
        dots = dots + 1 if mark == "." else 0
        brackets = max(brackets + (mark in "[{") - (mark in "]}"), 0)
        marks += mark in "\n=.[{"
        if dots >= DEEPEST:
            problem = f"a key has over {DEEPEST} parts"
        elif brackets > DEEPEST:
            problem = f"a value is too deeply nested, in over {DEEPEST} brackets"
        elif marks > MOST_MARKS:
            problem = f"the file has over {MOST_MARKS:,} lines, keys, dots and brackets"
        else:
            continue
        raise InputError(
            f"{problem}, which is past the limit of what is read.",
            "Check that this is the file you mean, that text is in quotes and brackets are closed.",
            path,
            text.count("\n", 0, token.start()) + 1,
        )


# Reading a stock file, or taking its settings from a program.

Stock = str | Path | Mapping[str, Any]
"""A stock file's path, or its settings."""
_GIVEN = "the settings"
_MOST_FAULTS = 50
_Model = TypeVar("_Model", bound=BaseModel)


@dataclass(frozen=True)
class StockFile:
    """A stock file's settings, the folder that its paths start from, and tables given instead."""

    settings: StockSettings
    base: Path
    source: Source
    tables: Tables = field(default_factory=dict)


@dataclass(frozen=True)
class TableStockFile:
    """A stock file with no hauls, which serves only the models."""

    settings: TableStockSettings
    base: Path
    source: Source


class SettingsError(InputError):
    """The first fault in a stock file, which knows `every` one."""

    def __init__(self, every: list[InputError]) -> None:
        super().__init__(*every[0].args)
        self.every = every

    def __reduce__(self) -> tuple[type[InputError], tuple[object, ...]]:
        return InputError, self.args


def open_stock(
    stock: Stock, data_dir: str | Path | None = None, tables: Tables | None = None
) -> StockFile | TableStockFile:
    frames = NO_TABLES if tables is None else tables
    if isinstance(stock, Mapping):
        settings = _validated(as_toml(stock), frames, "", Path(_GIVEN))
        digest = hashlib.sha256(settings.model_dump_json().encode()).hexdigest()
        source, home = Source(_GIVEN, "stock settings", digest, {}), Path()
    else:
        given, text, source = read_toml(Path(stock))
        settings = _validated(given, frames, text, Path(stock))
        home = Path(stock).parent
    base = data_folder(home if data_dir is None else Path(data_dir))
    if isinstance(settings, TableStockSettings):
        return TableStockFile(settings, base, source)
    return StockFile(settings, base, source, frames)


def read_stock_file(
    stock: Stock, data_dir: str | Path | None = None, tables: Tables | None = None
) -> StockFile:
    """As `open_stock`, for work that needs hauls."""
    if isinstance(file := open_stock(stock, data_dir, tables), TableStockFile):
        raise InputError(
            "there is no [survey] section with hauls.",
            "Add one, or use the catches or indices with monitor assess or monitor forecast.",
            file.source.path,
        )
    return file


def read_toml(
    path: Path, kind: str = "stock file", least: str = LEAST
) -> tuple[dict[str, Any], str, Source]:
    """The values and the text of a file of this `kind`. `least` says what it must hold."""
    content = toml_bytes(path, kind)
    text = decoded(content)
    given = parse_toml(text, path)
    if not given:
        raise InputError(f"the {kind} is empty.", least, path)
    return given, text, Source(path.name, kind, hashlib.sha256(content).hexdigest(), {})


def toml_bytes(path: Path, kind: str) -> bytes:
    try:
        check_size(path.stat().st_size, path, STOCK_FILE_BYTES)
        return path.read_bytes()
    except OSError as error:
        problem = "this is a folder" if path.is_dir() else (error.strerror or "unreadable").lower()
        raise InputError(f"{problem}.", f"Give the path of a {kind} (.toml).", path) from error


def as_toml(settings: Mapping[str, Any]) -> dict[str, Any]:
    """A program's settings, as a file would give them."""
    return dict(json.loads(json.dumps(settings, default=_plain)))


def checked(
    model: type[_Model], given: dict[str, Any], text: str, path: Path, least: str = LEAST
) -> _Model:
    try:
        return model.model_validate(given)
    except ValidationError as error:
        # A mistyped key is also a missing one, and its own message is the more useful.
        faults = sorted(error.errors(), key=lambda fault: fault["type"] != "extra_forbidden")
        if faults[0]["type"] == "extra_forbidden":
            faults = [fault for fault in faults if fault["type"] != "missing"]
        told = [setting_error(f, model, text, path, least) for f in faults[:_MOST_FAULTS]]
        raise SettingsError(told) from error


def _plain(value: Any) -> object:
    """What TOML would hold for a path, a range or a NumPy value."""
    if isinstance(value, Mapping):
        return dict(value)
    if hasattr(value, "tolist"):
        return value.tolist()
    return list(value) if isinstance(value, range | set | frozenset) else str(value)


def data_folder(path: Path) -> Path:
    if not path.is_dir():
        raise InputError("this folder does not exist.", "Check --data-dir.", path)
    return path


def _validated(
    given: dict[str, Any], tables: Tables, text: str, path: Path
) -> StockSettings | TableStockSettings:
    if not isinstance(tables, Mapping) or not all(isinstance(name, str) for name in tables):
        raise InputError("The tables need names.", 'Give them as {"hauls": frame, ...}.')
    if tables and isinstance(survey := given.get("survey", {}), dict):
        given = given | {"survey": {"files": list(tables)} | survey}
    ready = given.keys() & {"indices", "catch", "forecast"} and "survey" not in given
    if ready:
        return checked(TableStockSettings, given, text, path)
    settings = checked(StockSettings, given, text, path)
    named = {name for series in settings.each_series() for name in series.survey.files}
    if unread := [name for name in tables if name not in named]:
        remedy = "Add its name to survey.files, or leave that setting out to read every table."
        raise InputError(f'the table "{unread[0]}" would not be read.', remedy, path)
    return settings


def decoded(content: bytes) -> str:
    """Text as Notepad and its like may have saved it."""
    if content[:2] in (b"\xff\xfe", b"\xfe\xff"):
        text = content.decode("utf-16", errors="replace")
    else:
        try:
            text = content.decode("utf-8-sig")
        except UnicodeDecodeError:
            text = content.decode("cp1252", errors="replace")
    return re.sub(r"\r\n?", "\n", text)
