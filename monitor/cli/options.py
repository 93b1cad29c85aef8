"""Arguments that several commands share."""

from pathlib import Path
from typing import Annotated, NamedTuple

import typer

REPORTS = Path("reports")

Stock = Annotated[Path, typer.Argument(metavar="STOCK.toml", help="The stock file.")]
Out = Annotated[
    Path | None,
    typer.Option(metavar="DIR", help="Where to write.", show_default="a folder in reports/"),
]
DataDir = Annotated[
    Path | None,
    typer.Option(
        metavar="DIR", help="Where the stock file's paths start.", show_default="its own folder"
    ),
]
AsOf = Annotated[int | None, typer.Option(metavar="YEAR", help="Use nothing after this year.")]
Short = Annotated[bool, typer.Option("--short", help="A report of two pages.")]
Word = Annotated[bool, typer.Option("--word", help="Also write the report as a Word file.")]
Figures = Annotated[
    bool, typer.Option("--figures", help="Also write each figure as SVG and PNG, in figures/.")
]
Style = Annotated[
    Path | None,
    typer.Option(metavar="FILE.toml", help="Take the house style from this file's report section."),
]


class Extras(NamedTuple):
    word: bool = False
    figures: bool = False


def default_folder(source: Path, as_of: int | None) -> Path:
    return REPORTS / (source.stem if as_of is None else f"{source.stem}-{as_of}")
