"""Writing a set of files so that neither a failure nor a kill mixes it with an earlier one."""

import hashlib
import os
import secrets
import shutil
import time
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

from monitor.data.errors import InputError

Contents = Mapping[str, bytes | Iterable[bytes]]
"""Each file's bytes, whole or in pieces, by its path in a folder."""
_SCRATCH = ".writing-"
_ABANDONED_SECONDS = 3600


def write_files(folder: Path, contents: Contents) -> None:
    """Write files that are no command's results, all or none. For results, see `results`."""
    with staging(folder) as stage:
        for name, content in contents.items():
            stage.add(name, content)
        stage.swap(list(contents))
    sweep(folder, _ABANDONED_SECONDS)


def spare_inputs(folder: Path, names: Iterable[str], inputs: Iterable[Path]) -> None:
    """Refuse to write a file over one that was read."""
    for name in among_inputs(folder, names, inputs):
        problem = "a result would replace this input."
        raise InputError(problem, "Choose another --out.", folder / name)


def among_inputs(folder: Path, names: Iterable[str], inputs: Iterable[Path]) -> list[str]:
    """The names of files that were read, through whichever link or spelling."""
    read = set(map(_identity, inputs)) - {None}
    return [name for name in names if _identity(folder / name) in read]


def _identity(path: Path) -> object:
    try:
        found = path.stat()
    except OSError:
        return None
    # Some network drives give every file the number 0.
    return (found.st_dev, found.st_ino) if found.st_ino else path.resolve()


def sweep(folder: Path, older_seconds: float | None = None) -> None:
    """Remove what killed writers left. Without an age, nobody else may be writing in the folder."""
    for scratch in folder.glob(f"{_SCRATCH}*"):
        with suppress(OSError):
            if older_seconds is None or time.time() - scratch.stat().st_mtime > older_seconds:
                shutil.rmtree(scratch)


def is_half_written(folder: Path) -> bool:
    """Whether a writer has begun to exchange the folder's files, and has not finished."""
    return any(map(_is_mid_swap, folder.glob(f"{_SCRATCH}*")))


def _is_mid_swap(scratch: Path) -> bool:
    return any(scratch.glob("old*")) and any(scratch.glob("new*"))


class Stage:
    """New files, held in a `scratch` folder until all are whole."""

    def __init__(self, folder: Path, scratch: Path) -> None:
        self._folder, self._scratch = folder, scratch
        self._held: dict[str, Path] = {}

    def add(self, name: str, content: bytes | Iterable[bytes]) -> str:
        """Hold a file, and give its SHA-256."""
        digest = hashlib.sha256()
        path = self._held.setdefault(name, self._scratch / f"new{len(self._held)}")
        with path.open("wb") as file:
            for piece in [content] if isinstance(content, bytes) else content:
                file.write(piece)
                digest.update(piece)
            file.flush()
            os.fsync(file.fileno())
        return digest.hexdigest()

    def swap(self, names: Sequence[str], leaving: Mapping[str, str | None] = {}) -> None:
        """Put held files in place. Those `leaving` get the names given, or with None are dropped.

        Every old file goes before any new one comes, so the folder never shows two sets at once.
        The last name is the first to go and the last to come: where it is, its set is whole.
        If a rename fails, as on Windows for a file that is open, the others are undone.
        """
        folder, moves = self._folder, list[tuple[Path, Path]]()
        at_once = len(names) == 1 and not leaving
        for name in dict.fromkeys([*reversed(names), *leaving]):
            if (path := folder / name).is_dir():
                raise IsADirectoryError(f"{name} is a folder")
            if os.path.lexists(path) and not at_once:
                kept = leaving.get(name)
                moves.append((path, folder / kept if kept else self._scratch / f"old{len(moves)}"))
        moves += [(self._held[name], folder / name) for name in names]
        try:
            for source, target in moves:
                target.parent.mkdir(parents=True, exist_ok=True)
                source.replace(target)
        except BaseException:
            for source, target in [] if at_once else reversed(moves):
                if not os.path.lexists(source):
                    target.replace(source)
            raise


@contextmanager
def staging(folder: Path) -> Iterator[Stage]:
    # On Windows, a file from one of tempfile's folders stays closed to all but its owner.
    scratch = folder / f"{_SCRATCH}{secrets.token_hex(4)}"
    try:
        scratch.mkdir(parents=True)
        try:
            yield Stage(folder, scratch)
        finally:
            if not _is_mid_swap(scratch):  # or it holds earlier files that could not be put back
                shutil.rmtree(scratch, ignore_errors=True)
    except OSError as error:
        raise InputError(
            f"the results cannot be written here: {error.strerror or error}.",
            "Close any of its files that are open, free some space, or choose another folder "
            "with --out.",
            folder,
        ) from error
