"""Rendering a result, writing its files, and ending with the verdict."""

from collections.abc import Iterable
from pathlib import Path

import typer

from monitor.cli.options import Extras
from monitor.cli.outputs import completed, save
from monitor.cli.terminal import show_record, show_warnings, showing_progress
from monitor.report.headline import headline
from monitor.report.render import render
from monitor.runtime.second import Second
from monitor.stock.result import Result


def publish(
    result: Result,
    second: Second,
    out: Path,
    short: bool,
    extras: Extras,
    command: str,
    inputs: Iterable[Path],
) -> None:
    with showing_progress() as progress:
        rendered = render(result, short=short, progress=progress, second=second)
    rendered = completed(rendered, extras)
    save(out, command, rendered.files, inputs)
    for part in result.all_series:
        if result.parts:
            typer.echo(f"\n{part.series}")
        shown = result if part is result.lead else part
        show_record(shown.choices, shown.findings)
        show_warnings(shown.survey_warnings)
    report = out / "report.pdf"
    if rendered.pdf_fault:
        typer.echo(f"\n{rendered.pdf_fault}")
        report = out / "report.html"
    typer.echo(f"\n{headline(result)}\nReport: {report}")
