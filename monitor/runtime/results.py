"""The one way in which a command's results reach a folder."""

import hashlib
import os
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from itertools import count
from pathlib import Path, PurePosixPath

from monitor.data.errors import InputError
from monitor.runtime.files import Contents, among_inputs, spare_inputs, staging, sweep
from monitor.runtime.lock import sole_use
from monitor.runtime.ownership import LEDGER, Owner, ledger_bytes, owners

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
