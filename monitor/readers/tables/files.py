"""Finding files, and unpacking them to UTF-8 text whatever they are called."""

import codecs
import glob
import gzip
import io
import re
import zipfile
import zlib
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from monitor.data.errors import InputError, near_matches
from monitor.data.text import listed

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_WORKBOOK = "is a workbook, whose sheets must first be saved as CSV"
_NOT_TEXT = "is not a text file"
_DEEPEST_NESTING = 3
_CONTROL_BYTE = re.compile(rb"[\x00-\x08\x0e-\x1f]")


@dataclass(frozen=True)
class Document:
    """A file or a member of an archive: UTF-8 with LF line ends, or the reason why not."""

    name: str
    text: bytes = b""
    unreadable: str = ""


def find_files(pattern: str, base: Path) -> list[Path]:
    """The files that a name, a folder or a glob stands for, in order. `base` is taken literally."""
    wanted = Path(pattern.replace("\\", "/"))
    if wanted.parts[:1] == ("~",):
        wanted = wanted.expanduser()
    target = base / wanted
    if target.is_file():
        return [target]
    if target.is_dir():
        found = [path for path in target.iterdir() if not path.name.startswith(".")]
    else:
        # Path.glob refuses absolute patterns and matches hidden files.
        names = glob.glob(str(wanted), root_dir=base, recursive=True)  # noqa: PTH207
        found = [base / name for name in names]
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
        return path.read_bytes()
    except OSError as error:
        raise InputError(
            f"the file cannot be opened: {error.strerror or error}.",
            "Close it in other programs, and check that you may read it.",
            name,
        ) from error


def unpack(content: bytes, name: str, depth: int = 0) -> list[Document]:
    """The documents in a file, which may be plain, gzipped or a zip archive."""
    try:
        if content.startswith(b"\x1f\x8b") and depth < _DEEPEST_NESTING:
            return unpack(gzip.decompress(content), name, depth + 1)
        if content.startswith((b"PK\x03\x04", b"PK\x05\x06")) and depth < _DEEPEST_NESTING:
            return _members(content, name, depth)
    except (EOFError, OSError, zlib.error, zipfile.BadZipFile) as error:
        raise InputError(
            "the compressed file is cut short or damaged.", "Download or copy it again.", name
        ) from error
    except RuntimeError as error:
        raise InputError(
            "the archive has a password or an unusual compression.",
            "Unpack it, and name the files inside in survey.files.",
            name,
        ) from error
    return [_decode(content, name)]


def _members(content: bytes, name: str, depth: int) -> list[Document]:
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if {"xl/workbook.xml", "content.xml"} & set(archive.namelist()):
            return [Document(name, unreadable=_WORKBOOK)]
        documents = [
            document
            for member in archive.infolist()
            if not member.is_dir() and not Path(member.filename).name.startswith(".")
            for document in unpack(archive.read(member), f"{name} ({member.filename})", depth + 1)
        ]
    return documents or [Document(name)]


def _decode(content: bytes, name: str) -> Document:
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        return Document(name, unreadable=_WORKBOOK)
    if content.startswith(b"%PDF"):
        return Document(name, unreadable=_NOT_TEXT)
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
    if b"\r" in content:
        content = content.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return Document(name, content)


def _wide_encoding(content: bytes) -> str:
    for mark, encoding in _MARKS.items():
        if content.startswith(mark):
            return encoding
    even, odd = content[0:16:2], content[1:16:2]
    if odd and all(even) and not any(odd):
        return "utf-16-le"
    return "utf-16-be" if odd and all(odd) and not any(even) else ""
