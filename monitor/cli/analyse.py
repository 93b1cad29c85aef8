"""`monitor analyse`."""

from pathlib import Path
from typing import Annotated

import typer

from monitor.cli.options import AsOf, Extras, Figures, Out, Short, Style, Word, default_folder
from monitor.cli.output import in_style, publish, showing_progress


def analyse(
    series: Annotated[Path, typer.Argument(metavar="SERIES.csv", help="A CSV or XLSX table.")],
    reference: Annotated[
        str | None,
        typer.Option(metavar="YEARS", help="Such as 1985-1994.", show_default="the earliest"),
    ] = None,
    out: Out = None,
    name: Annotated[str, typer.Option(help="The title.", show_default="the file's name")] = "",
    sheet: Annotated[str | None, typer.Option(help="The workbook's sheet to read.")] = None,
    indicator: Annotated[
        str, typer.Option(metavar="NAME", help="What unrecognised columns hold, such as density.")
    ] = "",
    recent_years: Annotated[
        int, typer.Option(min=3, max=100, help="The recent trend's window.")
    ] = 5,
    as_of: AsOf = None,
    short: Short = False,
    word: Word = False,
    figures: Figures = False,
    style: Style = None,
) -> None:
    """Write the same report from ready-made yearly series."""
    from monitor.runtime.second import second_process

    with in_style(style), second_process("weasyprint") as second:
        with showing_progress() as progress:
            from monitor.workflow.series import analyse

            result = analyse(
                series, reference, name=name, sheet=sheet, indicator=indicator,
                recent_years=recent_years, as_of=as_of, progress=progress,
            )  # fmt: skip
        publish(
            result,
            second,
            out or default_folder(series, as_of),
            short,
            Extras(word, figures),
            "analyse",
            [series],
        )
