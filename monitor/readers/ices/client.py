"""Asking a web service one thing at a time, and keeping its replies in the data folder."""

import gzip
import io
import os
import re
from collections.abc import Callable
from dataclasses import dataclass
from http.client import HTTPException, HTTPResponse
from pathlib import Path
from time import monotonic, sleep
from typing import Any, TypeVar
from urllib.error import HTTPError, URLError
from urllib.parse import urlencode, urlsplit
from urllib.request import HTTPRedirectHandler, Request, build_opener

from monitor.data import limits
from monitor.data.errors import InputError
from monitor.readers.tables.files import Document, read_bytes
from monitor.readers.tables.unpacking import unpack
from monitor.runtime.files import write_files
from monitor.runtime.progress import Progress, silent

# Asking a web service one thing at a time, again if need be, until its reply is sound.

ADDRESSES = {
    "MONITOR_DATRAS_URL": "https://datras.ices.dk/WebServices/DATRASWebService.asmx",
    "MONITOR_SAG_URL": "https://sag.ices.dk/SAG_API/api",
}
SILENCE_SECONDS = 300.0
REPLY_SECONDS = 3600.0
PAUSE_SECONDS = (5.0, 20.0, 60.0)

_ADDRESS = re.compile(
    r"https?://(?:[\w-]{1,63}(?:\.[\w-]{1,63})*|\[[\da-f:]+\])(?::\d{1,5})?(?:/[\w./~%-]*)?",
    re.ASCII | re.IGNORECASE,
)
_HEADERS = {"User-Agent": "stock-monitor", "Accept-Encoding": "gzip"}
_WORTH_REPEATING = {408, 429, *range(500, 600)}
_CHUNK = 1 << 20
Parsed = TypeVar("Parsed")


class ServiceError(InputError):
    """The service gave nothing that can be used, through no fault of the user's."""


class _FinalError(Exception):
    """A failure that asking again would only repeat."""


@dataclass(frozen=True)
class Service:
    """A service at the address in the environment `variable`, or else at its usual one."""

    name: str
    variable: str
    progress: Progress = silent

    @property
    def address(self) -> str:
        address = os.environ.get(self.variable, ADDRESSES[self.variable]).strip().rstrip("/")
        if not _ADDRESS.fullmatch(address):
            raise InputError(
                f'{self.variable} is "{address}", which is not a web address.',
                f"Give the http:// or https:// address of {self.name}, or unset the variable.",
            )
        return address

    def ask(
        self, operation: str, parse: Callable[[Document | None], Parsed], **parameters: object
    ) -> Parsed:
        """The reply, through `parse`, which gets None for "no content" (status 204).

        An `InputError` from `parse` marks the reply as broken, like any failure on the way.
        """
        url = f"{self.address}/{operation}?{urlencode(parameters)}".removesuffix("?")
        pauses = list(PAUSE_SECONDS)
        while True:
            try:
                return parse(_document(_download(url), operation))
            except _FinalError as error:
                raise self._failure(url, str(error), "Check the address.") from error
            except (InputError, OSError, HTTPException) as error:
                if not pauses:
                    remedy = (
                        f"It was asked {len(PAUSE_SECONDS) + 1} times. "
                        "Check your connection, or run the command again later."
                    )
                    raise self._failure(url, _reason(error), remedy) from error
            pause = pauses.pop(0)
            asked = " ".join(map(str, [operation, *parameters.values()]))
            self.progress(f"No sound reply to {asked}; asking again in {pause:g} s")
            sleep(pause)

    def _failure(self, url: str, reason: str, remedy: str) -> ServiceError:
        reason = printable(reason).rstrip(".")
        return ServiceError(f"{self.name} gave no sound reply to {url}: {reason}.", remedy)


def printable(text: str) -> str:
    r"""A server's text on one line, without anything that a terminal would act on.

    >>> printable(" North\n Sea\x07 ")
    'North Sea'
    """
    return "".join(filter(str.isprintable, " ".join(text.split()))).strip()


class _SameServer(HTTPRedirectHandler):
    def redirect_request(self, req: Request, fp: Any, *rest: Any) -> Request | None:
        if urlsplit(target := rest[-1])[:2] != urlsplit(req.full_url)[:2]:
            fp.close()
            raise _FinalError(f"it points to another server, {target[:200]}")
        return super().redirect_request(req, fp, *rest)


def _download(url: str) -> bytes | None:
    opener = build_opener(_SameServer)
    try:
        with opener.open(Request(url, headers=_HEADERS), timeout=SILENCE_SECONDS) as reply:
            if reply.status not in (200, 204):
                raise HTTPException(f"status {reply.status}")
            return _body(reply) if reply.status == 200 else None
    except HTTPError as error:
        error.close()
        failure = HTTPException if error.code in _WORTH_REPEATING else _FinalError
        raise failure(f"status {error.code} ({error.reason[:80]})") from error
    except ValueError as error:
        raise HTTPException("its headers are damaged") from error


def _body(reply: HTTPResponse) -> bytes:
    deadline = monotonic() + REPLY_SECONDS
    content = bytearray()
    # `length` is what the server has promised and not yet sent.
    while len(content) + (reply.length or 0) <= limits.FILE_BYTES:
        if not (chunk := reply.read1(_CHUNK)):
            if reply.length:
                raise HTTPException("the reply is cut short")
            return bytes(content)
        if monotonic() > deadline:
            raise TimeoutError
        content += chunk
    size = limits.FILE_BYTES // limits.MEGABYTE
    raise _FinalError(f"the reply is over {size:,} MB, which is past the limit of what is read")


def _document(content: bytes | None, name: str) -> Document | None:
    if content is None:
        return None
    document, *others = unpack(content, name)
    if others or document.unreadable:
        raise InputError("the reply is not text.")
    if not document.text.strip():
        raise InputError("the reply is empty.")
    return document


def _reason(error: object) -> str:
    if isinstance(error, URLError):
        return _reason(error.reason)
    if isinstance(error, InputError):
        return error.problem
    if isinstance(error, TimeoutError):
        return "it took too long"
    return (getattr(error, "strerror", None) or str(error))[:200]


# Keeping downloads in the data folder.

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
