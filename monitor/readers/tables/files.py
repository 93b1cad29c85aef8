"""Finding files, and turning their bytes into UTF-8 text."""

import codecs
import glob
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from monitor.data.errors import InputError, near_matches
from monitor.data.limits import check_size
from monitor.data.text import listed

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
OTHER_WORKBOOK = "is an XLS, XLSB, ODS or protected workbook, and must be saved as XLSX or CSV"
_NOT_TEXT = "is not a text file"
_SIGNATURES = {
    rb"\xd0\xcf\x11\xe0": OTHER_WORKBOOK,
    rb"%PDF": _NOT_TEXT,
    rb"RD[ABX][23]\n|X\n\0\0\0": "holds R objects: load it in R, and save the table with write.csv",
    rb"7z\xbc\xaf|Rar!\x1a|\xfd7zXZ|BZh\d1AY|(?s:.{257})ustar": (
        "is an archive other than zip or gzip, and must be unpacked first"
    ),
}
_CONTROL_BYTE = re.compile(rb"[\x00-\x08\x0e-\x1f]")


@dataclass(frozen=True)
class Document:
    """A file or a member of an archive: UTF-8 with LF line ends, or the reason why not.

    `sheet` is its title in a workbook. A table without lines has its header on line 0, so that
    its rows count from 1.
    """

    name: str
    text: bytes = b""
    unreadable: str = ""
    sheet: str = ""
    first_line: int = 1


def is_hidden(name: str) -> bool:
    """Whether a file is one that the system or an open spreadsheet keeps for itself."""
    return Path(name).name.startswith((".", "~$"))


def find_files(pattern: str, base: Path) -> list[Path]:
    """The files that a name, a folder or a glob stands for, in order. `base` is taken literally."""
    wanted = Path(pattern.replace("\\", "/"))
    if wanted.parts[:1] == ("~",):
        wanted = wanted.expanduser()
    target = base / wanted
    if target.is_file():
        return [target]
    if target.is_dir():
        found = [path for path in target.iterdir() if not is_hidden(path.name)]
    else:
        # Path.glob refuses absolute patterns and matches hidden files.
        names = glob.glob(str(wanted), root_dir=base, recursive=True)  # noqa: PTH207
        found = [base / name for name in names if not Path(name).name.startswith("~$")]
    if files := sorted(path for path in found if path.is_file()):
        return files
    beside = [path.name for path in target.parent.glob("*")]
    near = near_matches(target.name, beside)
    raise InputError(
        f'No file matches "{pattern}" in the folder {base}.',
        (f"Did you mean {listed(near, 'or')}? " if near else "")
        + "Correct survey.files, or name the folder of the data with --data-dir.",
    )


def named_files(patterns: Sequence[str], base: Path) -> dict[Path, str]:
    """Each file of any of the patterns once, with the name that messages call it by."""
    return {
        path: (path.relative_to(base) if path.is_relative_to(base) else path).as_posix()
        for pattern in patterns
        for path in find_files(pattern, base)
    }


def read_bytes(path: Path, name: str) -> bytes:
    try:
        check_size(path.stat().st_size, name)
        return path.read_bytes()
    except OSError as error:
        raise InputError(
            f"the file cannot be opened: {error.strerror or error}.",
            "Close it in other programs, and check that you may read it.",
            name,
        ) from error


def decode(content: bytes, name: str) -> Document:
    for signature, reason in _SIGNATURES.items():
        if re.match(signature, content):
            return Document(name, unreadable=reason)
    if encoding := _wide_encoding(content):
        try:
            content = content.decode(encoding).encode()
        except UnicodeError:
            return Document(name, unreadable="is cut short, or is not a text file")
    content = content.rstrip(b"\x00\x1a")
    opening = content[:4096]
    if len(_CONTROL_BYTE.findall(opening)) > 2 + len(opening) // 50:
        return Document(name, unreadable=_NOT_TEXT)
    if not content.isascii():
        content = content.replace(codecs.BOM_UTF8, b"")
        try:
            content.decode()
        except UnicodeError:
            content = content.decode("cp1252", errors="replace").encode()
    return Document(name, _with_line_feeds(content) if b"\r" in content else content)


def _with_line_feeds(content: bytes) -> bytes:
    codes = np.frombuffer(content, np.uint8)
    if (codes.take(np.flatnonzero(codes == ord("\r")) + 1, mode="clip") == ord("\n")).all():
        return content.replace(b"\r", b"")  # far quicker than a search for two bytes
    return content.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")


def _wide_encoding(content: bytes) -> str:
    for mark, encoding in _MARKS.items():
        if content.startswith(mark):
            return encoding
    even, odd = content[0:16:2], content[1:16:2]
    if odd and all(even) and not any(odd):
        return "utf-16-le"
    return "utf-16-be" if odd and all(odd) and not any(even) else ""
