"""Which command wrote each file of a results folder."""

import json
from collections.abc import Iterator, Mapping
from pathlib import Path, PurePosixPath
from typing import Any, NamedTuple

LEDGER = ".results.json"
_REPORT = (
    "status.json", "indicators.csv", "trends.csv", "tests.csv", "traffic_lights.csv", "models.csv",
    "traffic_lights.xlsx", "tables.xlsx", "maps.gpkg", "statuses.csv",
)  # fmt: skip
_SCREENING = (
    "summary.json", "screening.csv", "screening.xlsx", "traffic_lights.csv", "indicators.csv",
    "changes.csv", "index.html", "overview.pdf",
)  # fmt: skip
_RECORDS = {"assess": "assessment", "forecast": "forecast", "simulate": "simulation"}


class Owner(NamedTuple):
    """`sha256` are those that the file may have: the one written, and the one that it replaced."""

    command: str
    sha256: tuple[str, ...] = ()


def owners(folder: Path) -> dict[str, Owner]:
    """Of the files that are there. Any other file is the user's."""
    try:
        entries = _record(folder / LEDGER)["files"].items()
        found = {name: Owner(each["command"], tuple(each["sha256"])) for name, each in entries}
    except (KeyError, TypeError, AttributeError):
        found = {}
        for command, names in _recognised(folder):
            found = dict.fromkeys(names, Owner(command)) | found
    return {name: own for name, own in found.items() if _inside(name) and (folder / name).is_file()}


def ledger_bytes(files: Mapping[str, Owner]) -> bytes:
    entries = {name: files[name]._asdict() for name in sorted(files)}
    return f"{json.dumps({'format_version': 1, 'files': entries}, indent=1)}\n".encode()


def _recognised(folder: Path) -> Iterator[tuple[str, list[str]]]:
    """The results in a folder with no ledger: one copied without it, or an earlier release's."""
    if "status_by_year" in (status := _record(folder / "status.json")):
        settings = _part(_part(status, "provenance"), "settings")
        names = [*_REPORT, *_listed(status, "chapter_files"), *_pages(folder, "report")]
        yield "analyse" if "sheet" in settings else "run", names
        if status.get("simulated") and (folder / "demo-data").is_dir():
            tables = ("hauls", "catches", "lengths", "specimens", "strata")
            yield "demo", ["demo.toml", *(f"demo-data/{name}.csv" for name in tables)]
    for command, stem in _RECORDS.items():
        if "provenance" in (record := _record(folder / f"{stem}.json")):
            names = [f"{stem}.json", *_listed(record, "files")]
            if "report.html" in names:
                yield "run", [*names, *_pages(folder, "report")]
            else:
                yield command, [*names, *_pages(folder, stem)]
    if "new_alarms" in _record(folder / "summary.json") or _lines(folder / "history.sqlite", ""):
        synopses = folder.glob(f"synopses/*-{'[0-9a-f]' * 8}.pdf")
        yield "screen", [*_SCREENING, *(f"synopses/{path.name}" for path in synopses)]
    if _lines(folder / "table.csv", "stock,year,status,ratio,"):
        yield "table", [f"table.{kind}" for kind in ("csv", "xlsx", "html", "pdf", "docx")]
    if _lines(folder / "indicators.csv", "indicator,group,year,value,se,"):
        yield "indicators", ["indicators.csv"]
    if _lines(folder / "problems.csv", "level,code,species,"):
        yield "check", ["problems.csv"]
    if listing := _lines(folder / "index.txt", "Index of files: "):
        yield "export", ["index.txt", *(name for name in listing[2:] if name.endswith(".txt"))]


def _pages(folder: Path, stem: str) -> list[str]:
    rows = _lines(folder / "figures/figures.csv", "name,heading,")[1:]
    figures = [f"figures/{row.split(',')[0]}.{kind}" for row in rows for kind in ("svg", "png")]
    pages = [f"{stem}.{kind}" for kind in ("html", "pdf", "docx")]
    return [*pages, *figures, *["figures/figures.csv"] * bool(rows)]


def _lines(path: Path, start: str) -> list[str]:
    """The first lines of a file, if it starts so."""
    try:
        with path.open(encoding="utf-8", errors="replace") as file:
            text = file.read(1_000_000)
    except OSError:
        return []
    return text.splitlines() if text.startswith(start) else []


def _record(path: Path) -> dict[str, Any]:
    try:
        content = json.loads(path.read_bytes())
    except (OSError, ValueError, RecursionError):
        return {}
    return content if isinstance(content, dict) else {}


def _part(record: Mapping[str, Any], key: str) -> dict[str, Any]:
    return part if isinstance(part := record.get(key), dict) else {}


def _listed(record: Mapping[str, Any], key: str) -> list[str]:
    return list(map(str, names)) if isinstance(names := record.get(key), list) else []


def _inside(name: str) -> bool:
    path = PurePosixPath(name)
    plain = len(name) < 250 and not set(name) & set("\\:\0")
    return plain and not path.is_absolute() and ".." not in path.parts
