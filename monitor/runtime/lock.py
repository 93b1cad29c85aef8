"""Keeping a folder to one process at a time."""

import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path

from monitor.data.errors import InputError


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
