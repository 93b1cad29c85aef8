"""Printing a page to PDF: with WeasyPrint, or else with an installed browser."""

import io
import json
import os
import platform
import re
import shutil
import subprocess
import sys
import tempfile
import time
from contextlib import redirect_stderr, redirect_stdout
from dataclasses import dataclass
from pathlib import Path

from monitor.data.errors import InputError
from monitor.report.text import say
from monitor.runtime.results import sole_use

# Printing through Edge, Chrome or Chromium, for machines without Pango.

PATIENCE_SECONDS = 120
_QUEUE_SECONDS = 3600
_SECONDS_FROM_1601_TO_1970 = 11_644_473_600

_COMMANDS = (
    "msedge", "microsoft-edge", "microsoft-edge-stable", "google-chrome", "google-chrome-stable",
    "chrome", "chromium", "chromium-browser",
)  # fmt: skip
_WINDOWS_FOLDERS = ("PROGRAMFILES(X86)", "PROGRAMFILES", "LOCALAPPDATA")
_WINDOWS_PROGRAMS = (
    "Microsoft/Edge/Application/msedge.exe",
    "Google/Chrome/Application/chrome.exe",
    "Chromium/Application/chrome.exe",
)
_MAC_APPLICATIONS = ("Microsoft Edge", "Google Chrome", "Chromium")
_FLAGS = (
    "--headless", "--disable-gpu", "--disable-quic", "--no-first-run",
    "--disable-background-networking", "--disable-component-update", "--disable-sync",
    "--no-pdf-header-footer",
    "--edge-skip-compat-layer-relaunch",  # or Edge may start itself anew, and return at once
)  # fmt: skip


def print_with_browser(html: str) -> bytes | None:
    """The PDF from the first installed browser that gives one, or None."""
    return next(filter(None, (_print(browser, html) for browser in installed_browsers())), None)


def installed_browsers() -> list[str]:
    """The browsers on the search path and in the usual places of Windows and macOS."""
    places = [
        Path(os.environ[folder], program)
        for program in _WINDOWS_PROGRAMS
        for folder in _WINDOWS_FOLDERS
        if folder in os.environ
    ]
    places += [
        Path(folder, f"{name}.app/Contents/MacOS", name)
        for name in _MAC_APPLICATIONS
        for folder in ("/Applications", os.path.expanduser("~/Applications"))  # noqa: PTH111
    ]
    found = filter(None, map(shutil.which, [*_COMMANDS, *map(str, places)]))
    return list(dict.fromkeys(found))


def _print(browser: str, html: str) -> bytes | None:
    """A profile serves one browser process at a time, so a screening's workers take turns."""
    try:
        with sole_use(folder := _own_folder() / Path(browser).stem, _QUEUE_SECONDS):
            page, pdf = folder / "report.html", folder / "report.pdf"
            command = [browser, *_FLAGS, f"--user-data-dir={_prepared(folder / 'profile')}"]
            if hasattr(os, "geteuid") and os.geteuid() == 0:
                command.append("--no-sandbox")  # Chromium refuses to start as root with its sandbox
            try:
                pdf.unlink(missing_ok=True)  # that of a killed run
                page.write_bytes(html.encode(errors="replace"))
                subprocess.run(
                    [*command, f"--print-to-pdf={pdf}", page.as_uri()],
                    stdin=subprocess.DEVNULL,
                    stdout=subprocess.DEVNULL,
                    stderr=subprocess.DEVNULL,
                    timeout=PATIENCE_SECONDS,
                    check=False,
                )
                content = pdf.read_bytes()
            finally:
                page.unlink(missing_ok=True)
                pdf.unlink(missing_ok=True)
    except (OSError, InputError, subprocess.TimeoutExpired):
        return None
    return content if content.startswith(b"%PDF") and b"%%EOF" in content[-64:] else None


def _own_folder() -> Path:
    """Windows gives each user a temporary folder. Elsewhere all users share one."""
    if not hasattr(os, "geteuid"):
        return Path(tempfile.gettempdir(), "stock-monitor")
    folder = Path(tempfile.gettempdir(), f"stock-monitor-{os.geteuid()}")
    folder.mkdir(mode=0o700, exist_ok=True)
    if folder.lstat().st_uid != os.geteuid():
        raise PermissionError(f"{folder} is another user's")
    return folder


def _prepared(profile: Path) -> Path:
    """The profile, told that the user's Windows password is not blank.

    Chromium finds that out by logging on with a blank one, and failed logons lock an account. It
    does not if its last answer is later than the password's last change (see
    CheckBlankPasswordWithPrefs in its password_manager_util_win.cc).
    """
    tomorrow = int(time.time()) + 86_400 + _SECONDS_FROM_1601_TO_1970
    answer = {"os_password_blank": False, "os_password_last_changed": str(tomorrow * 1_000_000)}
    profile.mkdir(exist_ok=True)
    (profile / "Local State").write_text(json.dumps({"password_manager": answer}), "utf-8")
    return profile


# Printing the HTML to PDF: with WeasyPrint, or else with an installed browser.


@dataclass(frozen=True)
class Rendered:
    """File contents by name. If the PDF is not among them, `pdf_fault` says what to do."""

    files: dict[str, bytes]
    pdf_fault: str = ""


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


def beside_pdf(files: dict[str, bytes], stem: str, pdf: bytes | None) -> Rendered:
    if pdf is None:
        fault = missing_printer().replace("report.html", f"{stem}.html")
        return Rendered(files, fault.replace(". ", f". {say('outputs.word_instead')} ", 1))
    return Rendered({f"{stem}.pdf": pdf, **files})
