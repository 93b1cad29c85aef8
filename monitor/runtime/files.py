"""Writing results so that a failure leaves the earlier ones whole."""

import os
import shutil
import tempfile
from collections.abc import Iterable, Mapping
from pathlib import Path

from monitor.data.errors import InputError

_SCRATCH = ".writing-"


def write_files(folder: Path, contents: Mapping[str, bytes | Iterable[bytes]]) -> None:
    """Write a set of files, each under its name in `folder`, all or none.

    Everything is written aside first and then renamed into place. If one rename fails, as it does
    on Windows for a file that is open in another program, the earlier files are put back.
    """
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=_SCRATCH, dir=folder) as scratch:
            for index, content in enumerate(contents.values()):
                with Path(scratch, f"new{index}").open("wb") as file:
                    file.writelines([content] if isinstance(content, bytes) else content)
                    file.flush()
                    os.fsync(file.fileno())
            _swap_in(Path(scratch), [folder / name for name in contents])
    except OSError as error:
        raise InputError(
            f"the results cannot be written here: {error.strerror or error}.",
            "Close any of its files that are open, free some space, or choose another folder "
            "with --out.",
            folder,
        ) from error


def spare_inputs(folder: Path, names: Iterable[str], inputs: Iterable[Path]) -> None:
    """Refuse to write a file over one that was read."""
    read = {path.resolve() for path in inputs}
    for name in names:
        if (folder / name).resolve() in read:
            problem = "a result would replace this input."
            raise InputError(problem, "Choose another --out.", folder / name)


def sweep(folder: Path) -> None:
    """Remove what a killed writer left. Nobody else may be writing in the folder."""
    for scratch in folder.glob(f"{_SCRATCH}*"):
        shutil.rmtree(scratch, ignore_errors=True)


def _swap_in(scratch: Path, targets: list[Path]) -> None:
    earlier = {
        target: Path(shutil.copy2(target, scratch / f"old{index}"))
        for index, target in enumerate(targets)
        if target.exists()
    }
    placed = []
    try:
        for index, target in enumerate(targets):
            target.parent.mkdir(parents=True, exist_ok=True)
            (scratch / f"new{index}").replace(target)
            placed.append(target)
    except BaseException:
        for target in placed:
            if target in earlier:
                earlier[target].replace(target)
            else:
                target.unlink()
        raise
