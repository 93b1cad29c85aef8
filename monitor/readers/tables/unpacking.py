"""Opening archives, workbooks and Parquet files in memory, whatever they are called."""

import gzip
import io
import zipfile
import zlib

from monitor.data import limits
from monitor.data.errors import InputError
from monitor.readers.tables.data_frames import parquet_document
from monitor.readers.tables.files import OTHER_WORKBOOK, Document, decode, is_hidden
from monitor.readers.tables.workbooks import workbook_sheets

_CHUNK = 1 << 24


class _Allowance:
    """How much more one file may unpack to, over all its members and layers."""

    def __init__(self, size: int, file: str) -> None:
        generous = max(limits.ALWAYS_UNPACKED_BYTES, limits.PACKING_RATIO * size)
        self._whole = self._left = min(limits.UNPACKED_BYTES, generous)
        self._members = 0
        self._file = file

    def spend(self, size: int, members: int = 0) -> None:
        self._left -= size
        self._members += members
        if self._left < 0:
            problem = f"the file unpacks to over {self._whole // limits.MEGABYTE:,} MB"
            raise limits.too_large(problem, self._file)
        if self._members > limits.ARCHIVE_MEMBERS:
            problem = f"the archive holds over {limits.ARCHIVE_MEMBERS:,} files"
            raise limits.too_large(problem, self._file)


def unpack(content: bytes, name: str) -> list[Document]:
    """The documents in a file. Nothing is written to disk."""
    return _unpack(content, name, _Allowance(len(content), name), 0)


def _unpack(content: bytes, name: str, allowance: _Allowance, depth: int) -> list[Document]:
    if content.startswith(b"PAR1") and (content.endswith(b"PAR1") or b"\0" in content[:100]):
        return [parquet_document(content, name, allowance.spend)]
    if not content.startswith((b"\x1f\x8b", b"PK\x03\x04", b"PK\x05\x06")):
        return [decode(content, name)]
    if depth >= limits.ARCHIVE_DEPTH:
        problem = f"archives are packed in each other over {limits.ARCHIVE_DEPTH} deep"
        raise limits.too_large(problem, name)
    try:
        if content.startswith(b"PK"):
            return _members(content, name, allowance, depth)
        return _unpack(_gunzip(content, allowance), name, allowance, depth + 1)
    except (EOFError, OSError, ValueError, zlib.error, zipfile.BadZipFile) as error:
        raise InputError(
            "the compressed file is cut short or damaged.", "Download or copy it again.", name
        ) from error
    except RuntimeError as error:
        raise InputError(
            "the archive has a password or an unusual compression.",
            "Unpack it, and name the files inside in survey.files.",
            name,
        ) from error


def _gunzip(content: bytes, allowance: _Allowance) -> bytes:
    chunks = []
    with gzip.GzipFile(fileobj=io.BytesIO(content)) as stream:
        while chunk := stream.read(_CHUNK):
            allowance.spend(len(chunk))
            chunks.append(chunk)
    return b"".join(chunks)


def _members(content: bytes, name: str, allowance: _Allowance, depth: int) -> list[Document]:
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        members, names = archive.infolist(), set(archive.namelist())
        allowance.spend(sum(member.file_size for member in members), len(members))
        if {"xl/workbook.bin", "content.xml"} & names:
            return [Document(name, unreadable=OTHER_WORKBOOK)]
        if "xl/workbook.xml" in names:
            for member in members:
                limits.refuse_entities(_read(archive, member), name)
            return workbook_sheets(content, name)
        documents = [
            document
            for member in members
            if not member.filename.endswith("/") and not is_hidden(member.filename)
            for document in _unpack(
                _read(archive, member), f"{name} ({member.filename})", allowance, depth + 1
            )
        ]
    return documents or [Document(name)]


def _read(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> bytes:
    """No more than the size that the member declares, which other methods cannot be held to."""
    if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise NotImplementedError(member.compress_type)
    with archive.open(member) as stream:
        return stream.read(member.file_size + 1)
