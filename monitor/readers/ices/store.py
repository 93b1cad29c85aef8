"""Keeping downloads in the data folder."""

import gzip
import io
import re
from pathlib import Path

from monitor.data.errors import InputError
from monitor.readers.tables.files import read_bytes
from monitor.readers.tables.unpacking import unpack
from monitor.runtime.files import write_files

NAME = re.compile(r"[A-Za-z0-9](?:[A-Za-z0-9._-]{0,60}[A-Za-z0-9])?")
"""What may become the name of a file or a folder."""
_FORMULA = re.compile(r"[=@]|[+-](?![\d.eE+-]*$)")


def checked_name(name: str, kind: str, example: str) -> str:
    if not NAME.fullmatch(name := name.strip()):
        raise InputError(
            f'"{name}" is not the code of a {kind}.',
            f"Give it as ICES does, such as {example}: letters, digits, dots and hyphens.",
        )
    return name


def csv_cell(text: str) -> str:
    """A value on one line, which no spreadsheet takes for a formula. The readers undo both marks.

    >>> print(*map(csv_cell, ["-9", "+", "=1+1", "4, 7.d"]))
    -9 + '=1+1 "4, 7.d"
    """
    text = " ".join(text.split())
    text = f"'{text}" if _FORMULA.match(text) else text
    return '"{}"'.format(text.replace('"', '""')) if re.search('[,"]', text) else text


def stored(path: Path) -> bytes:
    """The text of an earlier download; nothing if it is absent or damaged."""
    try:
        return unpack(read_bytes(path, path.name), path.name)[0].text
    except InputError:
        return b""


def store(path: Path, text: bytes) -> None:
    """Write the file whole or not at all. The same text gives the same bytes on any day."""
    if path.suffix == ".gz":
        packed = io.BytesIO()
        with gzip.GzipFile(fileobj=packed, mode="wb", compresslevel=6, mtime=0) as file:
            file.write(text)
        text = packed.getvalue()
    try:
        write_files(path.parent, {path.name: text})
    except InputError as error:
        remedy = error.remedy.replace("--out", "--data-dir")
        raise InputError(error.problem, remedy, error.file) from error
