"""Rendering a result, writing its files, and ending with the verdict."""

from collections.abc import Mapping
from pathlib import Path

import typer

from monitor.cli.earlier import show_moved, write_anew
from monitor.cli.options import Extras
from monitor.cli.outputs import completed
from monitor.cli.terminal import show_record, show_warnings, showing_progress
from monitor.data.errors import InputError
from monitor.report.render import render
from monitor.report.sentences import verdict
from monitor.runtime.second import Second
from monitor.stock.result import Result


def publish(
    result: Result,
    second: Second,
    out: Path,
    short: bool,
    extras: Extras,
    beside: Mapping[str, bytes] = {},
    source: Path | None = None,
) -> None:
    """Write the report with the files that go `beside` it, and never over its own `source`."""
    with showing_progress() as progress:
        rendered = render(result, short=short, progress=progress, second=second)
    rendered = completed(rendered, extras)
    if source and any(source.resolve() == (out / name).resolve() for name in rendered.files):
        raise InputError("the report would replace this file.", "Choose another --out.", source)
    moved = write_anew(out, {**beside, **rendered.files}, [source] if source else [])
    for part in result.all_series:
        if result.parts:
            typer.echo(f"\n{part.series}")
        shown = result if part is result.lead else part
        show_record(shown.choices, shown.findings)
        show_warnings(shown.survey_warnings)
    show_moved(out, moved)
    report = out / "report.pdf"
    if rendered.pdf_fault:
        typer.echo(f"\n{rendered.pdf_fault}")
        if report.exists():  # it must not pass for this run's
            typer.echo(f"The earlier PDF is now {report.replace(out / 'earlier-report.pdf')}.")
        report = out / "report.html"
    typer.echo(f"\n{verdict(result)}\nReport: {report}")
