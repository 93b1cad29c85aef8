"""Asking a web service one thing at a time, and keeping its replies in the data folder."""

import gzip
import io
import os
import re
from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from time import monotonic, sleep
from typing import Any, Self, TypeVar
from urllib.parse import unquote, urlencode, urljoin, urlsplit
from urllib.request import getproxies, proxy_bypass

from urllib3 import BaseHTTPResponse, PoolManager, ProxyManager, Retry
from urllib3.exceptions import HTTPError, LocationValueError, MaxRetryError
from urllib3.util import make_headers, parse_url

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
_MOST_REDIRECTIONS = 10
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
        asked = " ".join(map(str, [operation, *parameters.values()]))
        retry = _retry(asked, self.progress)
        try:
            return _download(url, retry, lambda body: parse(_document(body, operation)))
        except _FinalError as error:
            raise self._failure(url, str(error), "Check the address.") from error
        except MaxRetryError as error:
            remedy = (
                f"It was asked {len(PAUSE_SECONDS) + 1} times. "
                "Check your connection, or run the command again later."
            )
            raise self._failure(url, _reason(error.reason), remedy) from error

    def _failure(self, url: str, reason: str, remedy: str) -> ServiceError:
        reason = printable(reason).rstrip(".")
        return ServiceError(f"{self.name} gave no sound reply to {url}: {reason}.", remedy)


def printable(text: str) -> str:
    r"""A server's text on one line, without anything that a terminal would act on.

    >>> printable(" North\n Sea\x07 ")
    'North Sea'
    """
    return "".join(filter(str.isprintable, " ".join(text.split()))).strip()


def _retry(asked: str, progress: Progress) -> Retry:
    """One try, and another after each of the pauses, which the user is told of."""

    class Announced(Retry):
        def increment(self, *args: Any, **given: Any) -> Self:
            again = super().increment(*args, **given)
            if reply := given.get("response"):
                reply.close()  # or urllib3 reads the error page to its end, without our limits
            return again

        def sleep(self, response: BaseHTTPResponse | None = None) -> None:
            pause = PAUSE_SECONDS[len(self.history) - 1]
            progress(f"No sound reply to {asked}; asking again in {pause:g} s")
            sleep(pause)

    return Announced(
        len(PAUSE_SECONDS),
        status_forcelist=_WORTH_REPEATING,
        raise_on_status=False,
        respect_retry_after_header=False,
    )


def _download(url: str, retry: Retry, parse: Callable[[bytes | None], Parsed]) -> Parsed:
    """urllib3 repeats a request that fails. A broken body counts against the same `retry`."""
    with _connections(url) as pool:
        while True:
            with closing(_reply(pool, url, retry)) as reply:
                try:
                    return parse(_body(reply))
                except (InputError, OSError, HTTPError) as error:
                    retry = (reply.retries or retry).increment("GET", url, error=error)
            retry.sleep()


def _connections(url: str) -> PoolManager:
    """Through the proxy that the environment names, if any."""
    scheme, server = urlsplit(url)[:2]
    if not (proxy := getproxies().get(scheme)) or proxy_bypass(server):
        return PoolManager()
    try:
        address = parse_url(proxy if "://" in proxy else f"http://{proxy}")
        login = make_headers(proxy_basic_auth=unquote(address.auth) if address.auth else None)
        return ProxyManager(address.url, proxy_headers=login)
    except LocationValueError:
        remedy = "Give it as http://host:port, or unset the variable."
        raise InputError(f"{scheme}_proxy is not the address of a web proxy.", remedy) from None


def _reply(pool: PoolManager, url: str, retry: Retry) -> BaseHTTPResponse:
    """The reply with its body unread, after any redirections within the server."""
    for _ in range(_MOST_REDIRECTIONS):
        reply = pool.request(
            "GET", url, headers=_HEADERS, retries=retry, redirect=False, preload_content=False,
            timeout=SILENCE_SECONDS, enforce_content_length=False,
        )  # fmt: skip
        if not (target := reply.get_redirect_location()):
            return reply
        reply.close()
        try:
            target = urljoin(url, target)
        except ValueError as error:
            raise _FinalError("its headers are damaged") from error
        if urlsplit(target)[:2] != urlsplit(url)[:2]:
            raise _FinalError(f"it points to another server, {target[:200]}")
        url, retry = target, reply.retries or retry
    raise _FinalError("it redirects without end")


def _body(reply: BaseHTTPResponse) -> bytes | None:
    if reply.status == 204:
        return None
    if reply.status != 200:
        passing = reply.status in _WORTH_REPEATING or reply.status < 300
        failure = HTTPError if passing else _FinalError
        raise failure(f"status {reply.status} ({(reply.reason or '')[:80]})")
    deadline = monotonic() + REPLY_SECONDS
    content = bytearray()
    # `length_remaining` is what the server has promised and not yet sent.
    while len(content) + (reply.length_remaining or 0) <= limits.FILE_BYTES:
        if not (chunk := reply.read1(_CHUNK, decode_content=False)):
            if reply.length_remaining:
                raise HTTPError("the reply is cut short")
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
    if isinstance(error, HTTPError):  # urllib3's wraps the fault that the user should hear of
        for cause in (error.__cause__, *error.args):
            if isinstance(cause, Exception):
                return _reason(cause)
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
