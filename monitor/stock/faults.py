"""Saying in plain words what is wrong with a stock file."""

import re
import tomllib
from collections.abc import Iterator
from pathlib import Path
from typing import Any, get_args, get_origin

from pydantic import BaseModel

from monitor.data.errors import InputError, near_matches
from monitor.data.text import listed, uncapital
from monitor.stock.settings import StockSettings, TableStockSettings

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
