"""What the commands show: progress, what was assumed or left out, and the verdict."""

import shutil
import sys
import textwrap
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

import typer

from monitor.data.findings import Choice, Finding, SurveyWarning
from monitor.runtime.progress import Progress

if TYPE_CHECKING:
    import pandas as pd


@contextmanager
def showing_progress() -> Iterator[Progress]:
    """A spinner on a terminal. In a log, a line for each step, however many years it goes over."""
    if sys.stderr.isatty():
        from rich.console import Console
        from rich.text import Text

        with Console(stderr=True).status("Starting") as status:
            yield lambda step: status.update(Text(step))
        return
    shown: set[str] = set()

    def log(step: str) -> None:
        step = step.split(": ")[0]
        if step not in shown:
            shown.add(step)
            typer.echo(f"{step} ...", err=True)

    yield log


def show_record(choices: Iterable[Choice], findings: Iterable[Finding]) -> None:
    assumed = [f"{c.label}: {c.value} ({c.key})" for c in choices if c.assumed]
    show_list("Assumed, since it was not given:", assumed)
    show_list("About the data:", [finding.message for finding in findings])


def show_warnings(warnings: Iterable[SurveyWarning]) -> None:
    show_list("About the survey:", [warning.message for warning in warnings])


def show_table(table: "pd.DataFrame") -> None:
    if len(table):
        typer.echo("\n" + table.to_string(index=False, na_rep="", float_format="{:.6g}".format))


def show_list(heading: str, items: list[str]) -> None:
    if items:
        typer.echo(f"\n{heading}")
    width = shutil.get_terminal_size().columns if sys.stdout.isatty() else sys.maxsize
    for item in items:
        item = "".join(letter if letter.isprintable() else " " for letter in item)
        typer.echo(textwrap.fill(item, width, initial_indent="- ", subsequent_indent="  "))
