"""Printing through Edge, Chrome or Chromium, for machines without Pango."""

import json
import os
import shutil
import subprocess
import tempfile
import time
from pathlib import Path

from monitor.data.errors import InputError
from monitor.runtime.lock import sole_use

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
