"""Reading a stock file, and saying in plain words what is wrong with a faulty one."""

import hashlib
import json
import re
import tomllib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, get_args

from pydantic import BaseModel, ValidationError

from monitor.data.errors import InputError, near_matches
from monitor.data.limits import STOCK_FILE_BYTES, check_size
from monitor.data.survey import Source
from monitor.data.text import listed, uncapital
from monitor.readers.sources import NO_TABLES, Tables
from monitor.stock.settings import StockSettings

_LEAST = 'A stock file needs species = 126436, then [survey], then files = ["data/*.csv"].'
_GIVEN = "the settings"
_KINDS = {
    "tuple_type": "it must be a list in square brackets",
    "model_type": "it must be a section, with its name in square brackets on a line of its own",
    "string_type": "it must be text in quotes",
    "string_too_short": "it is empty",
    "too_long": "the list is too long",
    "missing": "the list is too short",
}


@dataclass(frozen=True)
class StockFile:
    """A stock file's settings, the folder that its paths start from, and tables given instead."""

    settings: StockSettings
    base: Path
    source: Source
    tables: Tables = field(default_factory=dict)


class SettingsError(InputError):
    """The first fault in a stock file, which knows `every` one."""

    def __init__(self, every: list[InputError]) -> None:
        super().__init__(*every[0].args)
        self.every = every

    def __reduce__(self) -> tuple[type[InputError], tuple[object, ...]]:
        return InputError, self.args


def read_stock_file(
    path: Path, data_dir: Path | None = None, tables: Tables = NO_TABLES
) -> StockFile:
    try:
        check_size(path.stat().st_size, path, STOCK_FILE_BYTES)
        content = path.read_bytes()
    except OSError as error:
        problem = "this is a folder" if path.is_dir() else (error.strerror or "unreadable").lower()
        raise InputError(f"{problem}.", "Give the path of a stock file (.toml).", path) from error
    text = _decode(content)
    try:
        given = tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise _syntax_error(error, text, path) from error
    except (RecursionError, ValueError) as error:
        raise InputError("a value is too long or too deeply nested.", _LEAST, path) from error
    if not given:
        raise InputError("the stock file is empty.", _LEAST, path)
    settings = _validated(given, tables, text, path)
    source = Source(path.name, "stock file", hashlib.sha256(content).hexdigest(), {})
    return StockFile(settings, _folder(data_dir or path.parent), source, tables)


def given_stock(given: Mapping[str, Any], data_dir: Path | None, tables: Tables) -> StockFile:
    """The settings of a stock file, as a program gives them."""
    settings = _validated(json.loads(json.dumps(given, default=_plain)), tables, "", Path(_GIVEN))
    digest = hashlib.sha256(settings.model_dump_json().encode()).hexdigest()
    source = Source(_GIVEN, "stock settings", digest, {})
    return StockFile(settings, _folder(data_dir or Path()), source, tables)


def _plain(value: Any) -> object:
    """What TOML would hold for a path, a range or a NumPy value."""
    if isinstance(value, Mapping):
        return dict(value)
    if hasattr(value, "tolist"):
        return value.tolist()
    return list(value) if isinstance(value, range | set | frozenset) else str(value)


def _folder(path: Path) -> Path:
    if not path.is_dir():
        raise InputError("this folder does not exist.", "Check --data-dir.", path)
    return path


def _validated(given: dict[str, Any], tables: Tables, text: str, path: Path) -> StockSettings:
    if not isinstance(tables, Mapping) or not all(isinstance(name, str) for name in tables):
        raise InputError("The tables need names.", 'Give them as {"hauls": frame, ...}.')
    if tables and isinstance(survey := given.get("survey", {}), dict):
        given = given | {"survey": {"files": list(tables)} | survey}
    try:
        settings = StockSettings.model_validate(given)
    except ValidationError as error:
        # A mistyped key is also a missing one, and its own message is the more useful.
        faults = sorted(error.errors(), key=lambda fault: fault["type"] != "extra_forbidden")
        if faults[0]["type"] == "extra_forbidden":
            faults = [fault for fault in faults if fault["type"] != "missing"]
        raise SettingsError([_setting_error(fault, text, path) for fault in faults]) from error
    named = {name for series in settings.each_series() for name in series.survey.files}
    if unread := [name for name in tables if name not in named]:
        remedy = "Add its name to survey.files, or leave that setting out to read every table."
        raise InputError(f'the table "{unread[0]}" would not be read.', remedy, path)
    return settings


def _decode(content: bytes) -> str:
    """Text as Notepad and its like may have saved it."""
    if content[:2] in (b"\xff\xfe", b"\xfe\xff"):
        text = content.decode("utf-16", errors="replace")
    else:
        try:
            text = content.decode("utf-8-sig")
        except UnicodeDecodeError:
            text = content.decode("cp1252", errors="replace")
    return re.sub(r"\r\n?", "\n", text)


def _syntax_error(error: tomllib.TOMLDecodeError, text: str, path: Path) -> InputError:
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


def _setting_error(fault: Any, text: str, path: Path) -> InputError:
    keys = tuple(part for part in fault["loc"] if isinstance(part, str))
    name, line = ".".join(keys), _line_of(keys, text)
    if fault["type"] == "extra_forbidden":
        return InputError(f'"{name}" is not a setting.', _suggestion(keys), path, line)
    if fault["type"] == "missing" and isinstance(fault["loc"][-1], str):
        remedy = _LEAST if len(keys) < 3 else "Add it."
        return InputError(
            f"the setting {name} is missing.", remedy, path, _line_of(keys[:-1], text)
        )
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


def _suggestion(keys: tuple[str, ...]) -> str:
    *section, word = keys
    known = list(_keys(StockSettings))
    here = [key[-1] for key in known if list(key[:-1]) == section]
    homes = [key[:-1] for key in known if key[-1] == word]
    if homes:
        home = min(homes, key=len)
        return f"Move it under [{'.'.join(home)}]." if home else "Move it above the first section."
    if near := near_matches(word, here, 1):
        return f'Did you mean "{near[0]}"?'
    if near := near_matches(word, (key[-1] for key in known), 1):
        return f'Did you mean "{".".join(next(key for key in known if key[-1] == near[0]))}"?'
    return f"The settings here are {listed(sorted(here))}."


def _keys(model: type[BaseModel]) -> Iterator[tuple[str, ...]]:
    for name, setting in model.model_fields.items():
        yield (name,)
        for kind in (setting.annotation, *get_args(setting.annotation)):
            if isinstance(kind, type) and issubclass(kind, BaseModel):
                yield from ((name, *inner) for inner in _keys(kind))


def _line_of(keys: tuple[str, ...], text: str) -> int | None:
    """The line that sets a key, or else the nearest one that holds it."""
    section: tuple[str, ...] = ()
    lines: dict[tuple[str, ...], int] = {}
    for number, line in enumerate(text.split("\n"), start=1):
        if match := re.match(r"""\s*(\[+)?([\w\s."'-]+?)\s*(?(1)\]|=)""", line):
            parts = tuple(part.strip(" \"'") for part in match[2].split("."))
            section = parts if match[1] else section
            lines.setdefault(parts if match[1] else section + parts, number)
    return next((lines[keys[:n]] for n in range(len(keys), 0, -1) if keys[:n] in lines), None)
