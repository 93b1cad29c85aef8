"""`monitor table`."""

from pathlib import Path
from typing import Annotated

import typer

from monitor.cli.options import REPORTS, Extras, Out, Style, Word
from monitor.cli.output import in_style, showing_progress, write_outputs


def table(
    results: Annotated[
        list[Path], typer.Argument(metavar="RESULTS...", help="Folders that monitor run wrote.")
    ],
    out: Out = None,
    title: Annotated[str, typer.Option(metavar="TEXT", help="The heading.")] = "",
    word: Word = False,
    style: Style = None,
) -> None:
    """Put several stocks' results in one traffic-light table, for a slide or an annex."""
    folder = out or REPORTS / "table"
    given = [path.parent if path.name == "status.json" else path for path in results]
    # reports/* also matches the folder of an earlier table.
    wanted = [p for p in given if (p / "status.json").exists() or not (p / "table.csv").exists()]
    with in_style(style):
        with showing_progress() as progress:
            from monitor.screening.stock_table import render_table, stock_table

            made = stock_table(wanted or given, title)
            rendered = render_table(made, progress)
        said = f"{made.name}. {made.more}".strip()
        write_outputs(folder, "table", rendered, (), (), (), said, extras=Extras(word))
