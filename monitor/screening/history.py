"""The store of every run's results: one SQLite file, which holds its tables as Parquet."""

import json
import os
import re
import sqlite3
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from monitor.data.errors import InputError
from monitor.runtime.files import write_files
from monitor.screening.records import Change, Outcome, Screened

FILE = "history.sqlite"
FORMAT_VERSION = 1
_APPLICATION = int.from_bytes(b"FISH")
_RESTORE = "Restore it from a backup, or move it away to begin a new history."
_SCHEMA = f"""
    BEGIN;
    CREATE TABLE results (
        key TEXT PRIMARY KEY, data TEXT, settings TEXT, code TEXT, failed INTEGER,
        record TEXT NOT NULL, indicators BLOB
    );
    CREATE TABLE runs (
        run INTEGER PRIMARY KEY, finished TEXT, version TEXT, fingerprint TEXT, files TEXT
    );
    CREATE TABLE screened (run INTEGER, id TEXT, key TEXT, PRIMARY KEY (id, run));
    CREATE TABLE changes (run INTEGER, record TEXT);
    CREATE TABLE plans (plan TEXT PRIMARY KEY, keys TEXT);
    CREATE TABLE synopses (key TEXT PRIMARY KEY, pdf BLOB);
    PRAGMA application_id = {_APPLICATION};
    PRAGMA user_version = {FORMAT_VERSION};
    COMMIT;
"""


class Origin(NamedTuple):
    """Fingerprints of what a result was computed from."""

    data: str = ""
    settings: str = ""
    code: str = ""


@dataclass(frozen=True)
class Run:
    """A finished run. `files` gives the size of each output."""

    number: int
    finished: str
    fingerprint: str
    files: Mapping[str, int]


@contextmanager
def open_history(folder: Path) -> Iterator["History"]:
    """A history begins only where there is no file, and is whole from its first moment."""
    if not os.path.lexists(path := folder / FILE):
        with closing(sqlite3.connect(":memory:")) as blank:
            blank.executescript(_SCHEMA)
            write_files(folder, {FILE: blank.serialize()})
    if not path.is_file() or not path.stat().st_size:
        raise InputError("the history is empty, or is no file.", _RESTORE, path)
    try:
        with closing(sqlite3.connect(path)) as connection:
            _check(connection, path)
            yield History(connection)
    except sqlite3.DatabaseError as error:
        code = getattr(error, "sqlite_errorcode", sqlite3.SQLITE_ERROR)
        if isinstance(error, sqlite3.OperationalError) and code != sqlite3.SQLITE_ERROR:
            raise InputError(
                f"the history cannot be written: {error}.",
                "If the disk is full, free some space; close any program that has the file open. "
                "The earlier history is whole, and the next run goes on from here.",
                path,
            ) from error
        raise InputError(f"the history is damaged: {error}.", _RESTORE, path) from error


def _check(connection: sqlite3.Connection, path: Path) -> None:
    application, version = connection.execute(
        "SELECT * FROM pragma_application_id, pragma_user_version"
    ).fetchone()
    tables = {name for (name,) in connection.execute("SELECT name FROM sqlite_master")}
    if not tables:
        raise InputError("the history is empty.", _RESTORE, path)
    if application != _APPLICATION:
        raise InputError("this is no screening history.", "Choose another --out.", path)
    if version > FORMAT_VERSION:
        raise InputError("a later version wrote this.", "Upgrade stock-monitor.", path)
    if lost := set(re.findall(r"TABLE (\w+)", _SCHEMA)) - tables:
        raise sqlite3.DatabaseError(f"it has no table {min(lost)}")
    if connection.execute("PRAGMA quick_check(1)").fetchone() != ("ok",):
        raise sqlite3.DatabaseError("it fails SQLite's check")
    if connection.execute(
        "SELECT 1 FROM screened WHERE key NOT IN (SELECT key FROM results) "
        "OR run NOT IN (SELECT run FROM runs) LIMIT 1"
    ).fetchone():
        raise sqlite3.DatabaseError("a run, or one of its results, is missing")


@contextmanager
def as_stored() -> Iterator[None]:
    """Around the parsing of a stored value, damage within which SQLite does not see."""
    try:
        yield
    except (ValueError, OSError) as error:
        raise sqlite3.DatabaseError("a stored result cannot be read") from error


class History:
    """Results are found by a key that stands for all that they depend on."""

    def __init__(self, connection: sqlite3.Connection) -> None:
        self._sql = connection

    def record(self, key: str) -> Screened | None:
        row = self._one("SELECT record FROM results WHERE key = ?", key)
        with as_stored():
            return Screened.model_validate_json(row[0]) if row else None

    def origin(self, key: str) -> Origin:
        return Origin(*self._one("SELECT data, settings, code FROM results WHERE key = ?", key))

    def indicators(self, key: str) -> bytes:
        return bytes(self._one("SELECT indicators FROM results WHERE key = ?", key)[0])

    def has_synopsis(self, key: str) -> bool:
        return bool(self._one("SELECT 1 FROM synopses WHERE key = ?", key))

    def synopsis(self, key: str) -> bytes:
        return bytes(self._one("SELECT pdf FROM synopses WHERE key = ?", key)[0])

    def plan(self, plan: str) -> list[str] | None:
        """The keys of the stocks that a stock file stood for, if that is known."""
        row = self._one("SELECT keys FROM plans WHERE plan = ?", plan)
        with as_stored():
            return json.loads(row[0]) if row else None

    def save_plan(self, plan: str, keys: Sequence[str]) -> None:
        with self._sql:
            self._sql.execute("REPLACE INTO plans VALUES (?, ?)", (plan, json.dumps(keys)))

    def save(self, results: Iterable[tuple[str, Origin, Outcome]]) -> None:
        """All of them or none."""
        with self._sql:
            for key, origin, outcome in results:
                record = outcome.record
                row = (record.listing == "failed", record.model_dump_json(), outcome.indicators)
                self._sql.execute(
                    "INSERT OR IGNORE INTO results VALUES (?, ?, ?, ?, ?, ?, ?)",
                    (key, *origin, *row),
                )
                if outcome.synopsis:
                    self._sql.execute(
                        "REPLACE INTO synopses VALUES (?, ?)", (key, outcome.synopsis)
                    )

    def last_run(self) -> Run | None:
        row = self._one("SELECT run, finished, fingerprint, files FROM runs ORDER BY run DESC")
        with as_stored():
            return Run(row[0], row[1], row[2], json.loads(row[3])) if row else None

    def keys_of(self, run: int) -> dict[str, str]:
        """By stock."""
        return dict(self._sql.execute("SELECT id, key FROM screened WHERE run = ?", (run,)))

    def standing(self) -> list[str]:
        """The stocks of all runs, but for those that have since been told as removed."""
        last = dict(self._sql.execute("SELECT id, max(run) FROM screened GROUP BY id"))
        removed = self._sql.execute(
            "SELECT json_extract(record, '$.id'), run FROM changes "
            "WHERE json_extract(record, '$.kind') = 'removed'"
        )
        gone = {stock for stock, run in removed if run > last.get(stock, 0)}
        return [stock for stock in last if stock not in gone]

    def last_judged(self, stock: str) -> str:
        """The key of the stock's latest result that was no failure, or ""."""
        row = self._one(
            "SELECT key FROM screened JOIN results USING (key) "
            "WHERE id = ? AND NOT failed ORDER BY run DESC",
            stock,
        )
        return str(row[0]) if row else ""

    def changes(self) -> Iterator[tuple[int, str, Change]]:
        """Of all runs, the latest first, each with its run's number and time."""
        rows = self._sql.execute(
            "SELECT run, finished, record FROM changes JOIN runs USING (run) "
            "ORDER BY run DESC, changes.rowid"
        )
        with as_stored():
            yield from ((run, time, Change.model_validate_json(text)) for run, time, text in rows)

    def finish(
        self,
        run: Run,
        version: str,
        keys: Mapping[str, str],
        changes: Sequence[Change],
        plans: Sequence[str],
    ) -> None:
        """Record the run, and forget what no run used."""
        row = (run.number, run.finished, version, run.fingerprint, json.dumps(run.files))
        with self._sql as sql:
            sql.execute("INSERT INTO runs VALUES (?, ?, ?, ?, ?)", row)
            stocks = ((run.number, *each) for each in keys.items())
            sql.executemany("INSERT INTO screened VALUES (?, ?, ?)", stocks)
            texts = ((run.number, change.model_dump_json()) for change in changes)
            sql.executemany("INSERT INTO changes VALUES (?, ?)", texts)
            sql.execute("DELETE FROM results WHERE key NOT IN (SELECT key FROM screened)")
            sql.execute(
                "DELETE FROM synopses WHERE key NOT IN (SELECT key FROM screened WHERE run = ?)",
                (run.number,),
            )
            sql.execute(
                "DELETE FROM plans WHERE plan NOT IN (SELECT value FROM json_each(?))",
                (json.dumps(plans),),
            )

    def _one(self, query: str, *values: str) -> sqlite3.Row:
        row: sqlite3.Row = self._sql.execute(f"{query} LIMIT 1", values).fetchone()
        return row
