"""The pictures in a finished page, as files."""

import base64
import re
from urllib.parse import unquote_to_bytes

SVG = "image/svg+xml"
DOTS_PER_MM = 300 / 25.4
_LINKED_IMAGE = re.compile(r"""(<(?:\w+:)?(?:image|feImage)\b[^>]*?href\s*=\s*["'])(?!data:|#)""")


def decoded(uri: str) -> tuple[str, bytes]:
    """The media type and the content of a data URI. Any other address gives nothing.

    >>> decoded("data:image/png;base64,QUI="), decoded("logo.png")
    (('image/png', b'AB'), ('', b''))
    """
    head, _, body = uri.partition(",")
    if not head.startswith("data:"):
        return "", b""
    content = base64.b64decode(body) if head.endswith(";base64") else unquote_to_bytes(body)
    return head.removeprefix("data:").partition(";")[0], content


def png_of(svg: bytes, width: int | None = None, background: str | None = None) -> bytes:
    """A drawing so many dots wide, or else at 300 to the inch. A faulty one is a ValueError."""
    from resvg_py import svg_to_bytes

    # As on the page, a drawing shows no picture that lies in another file.
    text = _LINKED_IMAGE.sub(r"\1data:,", svg.decode("utf-8-sig", errors="replace"))
    zoom = None if width else 300 / 96
    return bytes(svg_to_bytes(text, width=width, zoom=zoom, dpi=96, background=background))
