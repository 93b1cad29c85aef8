"""Printing through Edge, Chrome or Chromium, for machines without Pango."""

import os
import shutil
import subprocess
import tempfile
from pathlib import Path

PATIENCE_SECONDS = 120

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
    with tempfile.TemporaryDirectory(prefix="monitor-", ignore_cleanup_errors=True) as folder:
        page, pdf = Path(folder, "report.html"), Path(folder, "report.pdf")
        command = [browser, *_FLAGS, f"--user-data-dir={Path(folder, 'profile')}"]
        if hasattr(os, "geteuid") and os.geteuid() == 0:
            command.append("--no-sandbox")  # Chromium refuses to start as root with its sandbox
        try:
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
        except (OSError, subprocess.TimeoutExpired):
            return None
    return content if content.startswith(b"%PDF") and b"%%EOF" in content[-64:] else None
