"""`monitor assess`."""

from pathlib import Path
from typing import Annotated

import typer

from monitor.cli.options import (
    AsOf,
    DataDir,
    Extras,
    Figures,
    Out,
    Stock,
    Style,
    Word,
    default_folder,
)
from monitor.cli.output import in_style, inputs_of, marking_earlier, showing_progress, write_outputs


def assess(
    stock: Stock,
    method: Annotated[
        str | None,
        typer.Option(
            metavar="NAME",
            help="From surveys: brem, surba, tsa, ycc or lensur. From catches: vpa, separable, "
            "laurec-shepherd, adapt, xsa or ica.",
            show_default="that of the stock file's catches",
        ),
    ] = None,
    out: Out = None,
    data_dir: DataDir = None,
    as_of: AsOf = None,
    word: Word = False,
    figures: Figures = False,
    style: Style = None,
) -> None:
    """Fit one assessment model, and write its estimates and diagnostics."""
    from monitor.models.registry import known_method

    folder = default_folder(stock, as_of) / (known_method(method) if method else "assessment")
    with in_style(style, stock, data_dir):
        write_assessment(
            stock, method, out or folder, data_dir, as_of, "assess", Extras(word, figures)
        )


def write_assessment(
    stock: Path,
    method: str | None,
    folder: Path,
    data_dir: Path | None,
    as_of: int | None,
    command: str,
    extras: Extras,
) -> None:
    stem = "report" if command == "run" else "assessment"
    with showing_progress() as progress, marking_earlier(folder):
        from monitor.report.assessment import assessment_report, headline, pattern
        from monitor.report.document import render
        from monitor.workflow.assess import assess

        result = assess(stock, method, data_dir=data_dir, as_of=as_of, progress=progress)
        progress("Drawing the figures")
        rendered = render(assessment_report(result, stem), progress)
    inputs = inputs_of(stock, data_dir, result.provenance.sources)
    said = f"{headline(result.fit)} {pattern(result)}"
    warnings = [each.message for each in result.survey_warnings]
    write_outputs(
        folder,
        command,
        rendered,
        inputs,
        result.choices,
        result.findings,
        said,
        warnings,
        extras=extras,
    )
