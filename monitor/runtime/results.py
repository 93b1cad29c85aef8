"""The one way in which a command's results reach a folder, and the record of who wrote each."""

import hashlib
import json
import os
import sqlite3
from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import closing, contextmanager, suppress
from itertools import count
from pathlib import Path, PurePosixPath
from typing import Any, NamedTuple

from monitor.data.errors import InputError
from monitor.runtime.files import Contents, among_inputs, spare_inputs, staging, sweep

# Keeping a folder to one process at a time.


@contextmanager
def sole_use(folder: Path, wait_seconds: float = 1) -> Iterator[None]:
    """SQLite's lock works on every system, and goes with its process however that ends."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        connection = sqlite3.connect(
            lock := folder / ".lock", timeout=wait_seconds, isolation_level=None
        )
        with suppress(OSError):  # whoever may write in the folder may lock it
            if not lock.is_symlink():
                lock.chmod(folder.stat().st_mode & 0o666)
    except (OSError, sqlite3.Error) as error:
        problem = f"the results cannot be written here: {error}."
        raise InputError(problem, "Choose another folder with --out.", folder) from error
    with closing(connection):
        try:
            connection.execute("PRAGMA journal_mode = OFF")
            connection.execute("BEGIN IMMEDIATE")
        except sqlite3.Error as error:
            busy = error.sqlite_errorcode == sqlite3.SQLITE_BUSY
            raise InputError(
                "another run is using this folder." if busy else f"it cannot be locked: {error}.",
                "Try again when it has ended, or choose another folder with --out.",
                folder,
            ) from error
        yield


# Which command wrote each file of a results folder.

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


# The one way in which a command's results reach a folder.

EARLIER = "earlier"
_WAIT_SECONDS = 30
_MAY_DISPLACE = {("run", "indicators")}
"""The two share their default folder, and a run's files include the other's only one."""


def write_results(folder: Path, command: str, files: Contents, inputs: Iterable[Path]) -> list[str]:
    """As `ResultsFolder.write`, after any other command that is writing there."""
    with results_folder(folder, command, _WAIT_SECONDS) as results:
        return results.write(files, inputs)


@contextmanager
def results_folder(folder: Path, command: str, wait_seconds: float) -> Iterator["ResultsFolder"]:
    with sole_use(folder, wait_seconds):
        yield ResultsFolder(folder, command)


class ResultsFolder:
    """A folder that one `command` has to itself for now."""

    def __init__(self, path: Path, command: str) -> None:
        self.path, self._command = path, command
        self._owners = owners(path)

    def claim(self, names: Iterable[str]) -> None:
        """Refuse if any of these is a file of the user's, or of another command."""
        for name in names:
            if not os.path.lexists(path := self.path / name) or self._is_own(name):
                continue
            if (owner := self._owners.get(name)) is None:
                problem = "a result would replace this file, which monitor did not write."
                raise InputError(problem, "Choose another --out, or move the file.", path)
            if (self._command, owner.command) not in _MAY_DISPLACE:
                problem = f"this is a result of monitor {owner.command}, and would be replaced."
                raise InputError(problem, "Choose another --out.", path)

    def is_as_written(self, name: str) -> bool:
        """Whether this command wrote the file, and nothing shows that it has been changed."""
        known = self._owners[name].sha256 if self._is_own(name) else None
        return known is not None and (not known or _sha256(self.path / name) in known)

    def write(
        self, files: Contents, inputs: Iterable[Path], *, keep_stale: bool = True
    ) -> list[str]:
        """Put the files in place of this command's earlier ones. Give the names of those moved.

        A file goes to `earlier` if it may hold somebody's changes, or, with `keep_stale`, if this
        run has none of its name. The JSON record, if any, marks the set as whole.
        """
        inputs = list(inputs)
        spare_inputs(self.path, files, inputs)
        files = {name: each for name, each in files.items() if not self._is_shared(name, each)}
        self.claim(files)
        stale = {name for name in self._owners if self._is_own(name) and name not in files}
        stale -= {*among_inputs(self.path, stale, inputs)}
        return self._exchange(files, stale, stale if keep_stale else ())

    def amend(self, files: Contents) -> list[str]:
        """Renew some files, and leave this command's others as they are."""
        self.claim(files)
        return self._exchange(files, (), ())

    def _exchange(
        self, files: Contents, stale: Collection[str], wanted: Collection[str]
    ) -> list[str]:
        with staging(self.path) as stage:
            new = {name: stage.add(name, content) for name, content in files.items()}
            old = {n: _sha256(self.path / n) for n in (*files, *stale) if n in self._owners}
            ours = {n for n in old if self._is_own(n) and old[n] in self._owners[n].sha256}
            kept = sorted(n for n in old if n in wanted or (n not in ours and old[n] != new.get(n)))
            leaving: dict[str, str | None] = dict.fromkeys(sorted(stale, key=_is_record)[::-1])
            leaving |= {name: self._place_for(name, old[name]) for name in kept}
            # The ledger comes first, and is true of the folder wherever a kill may leave it.
            for name, digest in new.items():
                digests = dict.fromkeys([digest, old[name] if name in ours else digest])
                self._owners[name] = Owner(self._command, tuple(digests))
            stage.add(LEDGER, ledger_bytes(self._owners))
            stage.swap([LEDGER])
            stage.swap(sorted(files, key=_is_record), leaving)
            self._owners = {name: each for name, each in self._owners.items() if name not in stale}
            self._owners |= {name: Owner(self._command, (each,)) for name, each in new.items()}
            stage.add(LEDGER, ledger_bytes(self._owners))
            stage.swap([LEDGER])
        sweep(self.path)
        return kept

    def _is_own(self, name: str) -> bool:
        return name in self._owners and self._owners[name].command == self._command

    def _is_shared(self, name: str, content: bytes | Iterable[bytes]) -> bool:
        """Whether a command that may displace this one has already written the very same file."""
        return (
            name in self._owners
            and (self._owners[name].command, self._command) in _MAY_DISPLACE
            and isinstance(content, bytes)
            and _sha256(self.path / name) == hashlib.sha256(content).hexdigest()
        )

    def _place_for(self, name: str, digest: str) -> str | None:
        """A free name in `earlier`, or None if the same content is there already."""
        path = first = PurePosixPath(EARLIER, name)
        for number in count(2):
            if not os.path.lexists(self.path / path):
                break
            if not (self.path / path).is_symlink() and _sha256(self.path / path) == digest:
                return None
            path = first.with_stem(f"{first.stem}-{number}")
        return str(path)


def _is_record(name: str) -> bool:
    return name.endswith(".json")


def _sha256(path: Path) -> str:
    """For a file that cannot be read, its path, which no other file's content matches."""
    try:
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError:
        return str(path)
