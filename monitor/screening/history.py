"""The store of every run's results in one SQLite file, and what differs from the last."""

import io
import json
import os
import re
import sqlite3
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple, get_args

import numpy as np
import pandas as pd

from monitor.data.catalogue import describe
from monitor.data.errors import InputError
from monitor.data.text import counted, listed, plain, uncapital, year_ranges
from monitor.runtime.files import write_files
from monitor.screening.records import Change, ChangeKind, Outcome, Screened

# The store of every run's results: one SQLite file, which holds its tables as Parquet.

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


# What differs from each stock's last result.

_NOTICEABLE = 0.001
_CAUSES = {"data": "the data", "settings": "the settings", "code": "the version of monitor"}
_KEY = ["series", "indicator", "year"]


def find_changes(
    history: History, stocks: Sequence[Screened], keys: Mapping[str, str]
) -> list[Change]:
    """By kind, and then in the stocks' order. A failure neither raises nor clears an alarm."""
    last = history.last_run()
    before = history.keys_of(last.number) if last else {}
    standing = dict.fromkeys(history.standing())
    changes: list[Change] = []
    rejudged: list[tuple[Screened, Screened]] = []
    for stock in stocks:
        if before.get(stock.id) != keys[stock.id]:
            earlier = history.last_judged(stock.id) if stock.id in standing else ""
            old = history.record(earlier)
            if old and old.method != stock.method and stock.listing != "failed":
                # Only what happened since counts, so the last result is judged in today's way.
                then = stock.statuses.get(old.year or 0, stock.status)
                rejudged.append((old, old := old.model_copy(update={"status": then})))
                if history.origin(earlier).data == history.origin(keys[stock.id]).data:
                    earlier = keys[stock.id]  # no figure was revised but by the method
            changes += _of_stock(history, stock, keys[stock.id], old, earlier, first_run=not last)
    if rejudged:
        changes.append(_new_method(rejudged))
    failed_files = {stock.id for stock in stocks if stock.listing == "failed"}
    for name in (name for name in standing if name not in keys):
        old = history.record(history.last_judged(name))
        if old and old.stock_file not in failed_files:
            detail = f"It is no longer screened. Its last status was {old.status}."
            changes.append(_change("removed", old, detail, old).model_copy(update={"after": None}))
    return sorted(changes, key=lambda change: get_args(ChangeKind).index(change.kind))


def _of_stock(
    history: History, now: Screened, key: str, old: Screened | None, earlier: str, first_run: bool
) -> Iterator[Change]:
    if now.listing == "failed":
        yield _change("failed", now, now.reason, old)
    elif now.status == "alarm" and not (old and old.status == "alarm"):
        yield _change("new_alarm", now, now.reason, old)
    elif not old:
        if not first_run:
            yield _change("added", now, f"It is newly screened. {now.reason}", old)
    elif old.status != now.status:
        kind: ChangeKind = "cleared_alarm" if old.status == "alarm" else "status"
        words = f"The status went from {old.status} to {now.status}."
        if now.status == "unknown":
            words += " That is no sign of a recovery." * (old.status in ("alarm", "watch"))
        yield _change(kind, now, f"{words} {now.reason}", old)
    if old and earlier != key and (revision := _revision(history, earlier, key)):
        if old.reference_years != now.reference_years:
            revision += f" The reference years are now {year_ranges(now.reference_years)}."
        yield _change("revised", now, revision, old)


def _new_method(rejudged: Sequence[tuple[Screened, Screened]]) -> Change:
    """One entry for all stocks, from each one's last result as it was stored and as it is now."""
    moved = [(was, now) for was, now in rejudged if was.status != now.status]
    detail = (
        "The status is now judged from the estimated level of the stock index. Judged so, the last "
        f"status of {len(moved):,} of {counted(len(rejudged), 'stock')} differs."
    )
    lists = {
        "Already in alarm then": [now.stock for _, now in moved if now.status == "alarm"],
        "Not in alarm then": [was.stock for was, _ in moved if was.status == "alarm"],
    }
    detail += "".join(f" {words}: {'; '.join(names)}." for words, names in lists.items() if names)
    return Change(kind="method", id="", stock="All stocks", detail=detail)


def _change(kind: ChangeKind, stock: Screened, detail: str, old: Screened | None) -> Change:
    return Change(
        kind=kind,
        id=stock.id,
        stock=stock.stock,
        detail=detail,
        listing=stock.listing,
        before=old.status if old else None,
        after=stock.status,
    )


def _revision(history: History, earlier: str, key: str) -> str:
    """In words, how the figures that the earlier result gave have changed; "" if they have not."""
    contents = [history.indicators(each) for each in (earlier, key)]
    if not all(contents) or contents[0] == contents[1]:
        return ""
    with as_stored():
        old, new = (pd.read_parquet(io.BytesIO(c), columns=[*_KEY, "value"]) for c in contents)
    both = old.merge(new, how="outer", on=_KEY, suffixes=("_old", ""))
    both = both[(both["year"] <= old["year"].max()) & both["indicator"].isin(old["indicator"])]
    was, now = both["value_old"].to_numpy(), both["value"].to_numpy()
    altered = both[~np.isclose(now, was, rtol=_NOTICEABLE, atol=1e-12)]
    if altered.empty:
        return ""
    ends = altered[["value_old", "value"]].abs()
    share = (ends.min(axis=1, skipna=False) / ends.max(axis=1)).fillna(1 - _NOTICEABLE)
    most = altered.iloc[int(share.argmin())]
    values = [plain(v, 4) if np.isfinite(v) else "no value" for v in most[["value_old", "value"]]]
    origins = [history.origin(each)._asdict() for each in (earlier, key)]
    causes = [words for name, words in _CAUSES.items() if origins[0][name] != origins[1][name]]
    return (
        f"Figures of {year_ranges(altered['year'])} are altered, after a change in "
        f"{listed(causes)}. The most is {uncapital(describe(most['indicator']).label)} in "
        f"{most['year']}, from {values[0]} to {values[1]}."
    )
