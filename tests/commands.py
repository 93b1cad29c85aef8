"""Running the `monitor` command from a test."""

import io
import subprocess
import sys
from contextlib import ExitStack, chdir, redirect_stderr, redirect_stdout
from unittest.mock import patch

import pytest

from monitor.cli import main


def command(*arguments, cwd):
    """In a process of its own, which costs seconds: for where the process is the point."""
    line = [sys.executable, "-m", "monitor", *arguments]
    return subprocess.run(line, cwd=cwd, capture_output=True, encoding="utf-8", check=False)


def invoke(*arguments, cwd, pdf=False):
    """In this process, as on one core. Without `pdf`, a report's PDF is an empty file."""
    line, out, err = ["monitor", *map(str, arguments)], io.StringIO(), io.StringIO()
    with chdir(cwd), redirect_stdout(out), redirect_stderr(err), ExitStack() as stack:
        stack.enter_context(patch("sys.argv", line))
        stack.enter_context(patch("gc.freeze"))
        for module in ("executors", "second"):
            stack.enter_context(patch(f"monitor.runtime.{module}.local_cores", return_value=1))
        if not pdf:
            stack.enter_context(patch("monitor.report.document.print_pdf", return_value=b""))
        with pytest.raises(SystemExit) as ended:
            main()
    return subprocess.CompletedProcess(line, ended.value.code, out.getvalue(), err.getvalue())
