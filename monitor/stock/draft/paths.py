"""The files that the user names, and patterns that find the same ones from the stock file."""

import glob
import os
import re
from collections.abc import Sequence
from pathlib import Path

from monitor.data.errors import InputError, near_matches
from monitor.data.text import listed

_MAGIC = re.compile(r"[*?[]")


def survey_patterns(given: Sequence[str], folder: Path, stock_folder: Path) -> list[str]:
    """Patterns for `survey.files` that start from `folder`, for names from the command line.

    Stock files, also those still to be written to `stock_folder`, are kept out of their reach.
    """
    patterns: list[str] = []
    for name in given:
        path = Path(name) if os.path.lexists(name) else Path(os.path.expanduser(name))  # noqa: PTH111
        if path.is_file():
            patterns += [] if _is_stock_file(path) else [_pattern(path, folder)]
            continue
        root, wildcard = (path, "") if path.is_dir() else _split_glob(path)
        names = glob.glob(wildcard or "*", root_dir=root, recursive=True)  # noqa: PTH207
        found = sorted(root / each for each in names if (root / each).is_file())
        tables = [each for each in found if not _is_stock_file(each)]
        if not tables:
            raise _nothing_there(path)
        exposed = tables != found or root.resolve() == stock_folder.resolve()
        if exposed and (not wildcard or wildcard.endswith("*")):
            for table in tables:
                ending = _escaped(table.suffix)
                by_ending = _pattern(root, folder, f"{wildcard or '*'}{ending}")
                patterns.append(by_ending if ending else _pattern(table, folder))
        else:
            patterns.append(_pattern(root, folder, wildcard))
    if not patterns:
        raise InputError(
            "monitor init needs the files of a survey, not a stock file.",
            "To get the report of a stock file, use monitor run.",
        )
    return list(dict.fromkeys(patterns))


def _is_stock_file(path: Path) -> bool:
    return path.suffix.casefold() == ".toml"


def _split_glob(path: Path) -> tuple[Path, str]:
    """The longest start of a glob that is a real folder, and the rest."""
    root = next((each for each in path.parents if each.is_dir()), Path())
    return root, path.relative_to(root).as_posix()


def _pattern(path: Path, folder: Path, wildcard: str = "") -> str:
    """A name is tried as it stands before it is taken for a glob, so most need no escaping."""
    name = _relative(path, folder)
    if not wildcard:
        if _escaped(name) == glob.escape(name):
            return name
        wildcard = "*" if path.is_dir() else ""
    return "/".join(part for part in (_escaped(name), wildcard) if part not in ("", "."))


def _escaped(name: str) -> str:
    r"""A glob for a name, which may hold what patterns treat specially or TOML cannot hold.

    >>> _escaped("~/a[1]\\b "), _escaped("année/cod.csv")
    ('[~]/a[[]1]?b[ ]', 'année/cod.csv')
    """
    return re.sub(r"^[~\s]|\s$", r"[\g<0>]", re.sub(r"[\\\ud800-\udfff]", "?", glob.escape(name)))


def _relative(path: Path, folder: Path) -> str:
    """The way from the folder to the path. Past a link, `..` does not lead where it seems to.

    A full path stays one unless it is inside the folder, so that the stock file can be moved.
    """
    try:
        way = os.path.relpath(path, folder)
        if path.is_absolute() and Path(way).parts[:1] == ("..",):
            return path.as_posix()
        if (folder / way).resolve() != path.resolve():
            way = os.path.relpath(path.resolve(), folder.resolve())
    except ValueError:  # another drive
        return path.resolve().as_posix()
    return Path(way).as_posix()


def _nothing_there(path: Path) -> InputError:
    remedy = "Name the survey's files, their folder, or a pattern such as data/*.csv."
    if path.is_dir():
        inner = sorted(str(each) for each in path.glob("[!.]*") if each.is_dir())
        if inner:
            remedy = f"Name the folder of the survey itself: {listed(inner, 'or', limit=8)}."
        return InputError("this folder holds no file of a survey.", remedy, path)
    if _MAGIC.search(str(path)):
        return InputError("no file matches this pattern.", remedy, path)
    if near := near_matches(path.name, (each.name for each in path.parent.glob("*")), 1):
        remedy = f"Did you mean {path.parent / near[0]}?"
    return InputError("there is no such file or folder.", remedy, path)
