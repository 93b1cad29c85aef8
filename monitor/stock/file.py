"""Reading a stock file, or taking its settings from a program."""

import hashlib
import json
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from monitor.data.errors import InputError
from monitor.data.limits import STOCK_FILE_BYTES, check_size
from monitor.data.survey import Source
from monitor.readers.sources import NO_TABLES, Tables
from monitor.stock.faults import LEAST, setting_error
from monitor.stock.settings import StockSettings, TableStockSettings
from monitor.stock.toml import parse_toml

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
