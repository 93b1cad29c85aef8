"""Rendering a result, writing its files, and ending with the verdict."""

from collections.abc import Mapping
from pathlib import Path

import typer

from monitor.cli.terminal import show_record, showing_progress
from monitor.report.render import render
from monitor.report.sentences import verdict
from monitor.runtime.files import write_files
from monitor.stock.result import Result


def publish(result: Result, out: Path, short: bool, beside: Mapping[str, bytes] = {}) -> None:
    with showing_progress() as progress:
        rendered = render(result, short=short, progress=progress)
    write_files(out, {**beside, **rendered.files})
    show_record(result.choices, result.findings)
    report = out / "report.pdf"
    if rendered.pdf_fault:
        typer.echo(f"\n{rendered.pdf_fault}")
        if report.exists():  # it must not pass for this run's
            typer.echo(f"The earlier PDF is now {report.replace(out / 'earlier-report.pdf')}.")
        report = out / "report.html"
    typer.echo(f"\n{verdict(result)}\nReport: {report}")
