"""Printing the HTML to PDF: with WeasyPrint, or else with an installed browser."""

import io
import platform
import re
import shutil
import sys
from contextlib import redirect_stderr, redirect_stdout

from monitor.report.browser import print_with_browser
from monitor.report.wording import say

_FIGURE = re.compile(r'(?<=<img src=")data:[\w/+]+;base64,[\w+/=]+(?=")')
_LINUX_COMMANDS = {
    "apt-get": "sudo apt-get install libpango-1.0-0 libpangoft2-1.0-0 libharfbuzz-subset0",
    "dnf": "sudo dnf install pango",
    "zypper": "sudo zypper install libpango-1_0-0",
    "pacman": "sudo pacman -S pango",
    "apk": "apk add pango",
}


def print_pdf(html: str) -> bytes | None:
    """The PDF, or None if this machine has nothing that can print it."""
    try:
        # Without Pango the import prints its own advice before it fails.
        with redirect_stdout(io.StringIO()), redirect_stderr(io.StringIO()):
            from weasyprint import HTML
            from weasyprint.urls import URLFetcher
    except (ImportError, OSError):
        return print_with_browser(html)
    # The HTML parser goes through an attribute letter by letter, so the figures pass it by.
    figures: dict[str, str] = {}

    def held(figure: re.Match[str]) -> str:
        name = f"held:{len(figures)}"
        figures[name] = figure[0]
        return name

    fetcher = URLFetcher(allowed_protocols={"data"})
    document = HTML(string=_FIGURE.sub(held, html), url_fetcher=fetcher)
    for image in document.etree_element.iter("img"):
        if image.get("src") in figures:
            image.set("src", figures[image.get("src")])
    return bytes(document.write_pdf(pdf_variant="pdf/ua-1"))


def missing_printer() -> str:
    """What to tell a user for whom no PDF could be made."""
    return say("pdf.fault", command=_pango_command())


def _pango_command() -> str:
    if "conda" in sys.version.lower():
        return "conda install -c conda-forge pango"
    if platform.system() == "Darwin":
        return "brew install pango"
    if platform.system() == "Windows":
        return say("pdf.windows")
    found = (command for tool, command in _LINUX_COMMANDS.items() if shutil.which(tool))
    return next(found, _LINUX_COMMANDS["apt-get"])
