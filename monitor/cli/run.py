"""`monitor run`."""

from typing import Annotated

import typer

from monitor.cli.assess import write_assessment
from monitor.cli.options import (
    AsOf,
    DataDir,
    Extras,
    Figures,
    Out,
    Short,
    Stock,
    Style,
    Word,
    default_folder,
)
from monitor.cli.output import in_style, inputs_of, publish, showing_progress


def run(
    stock: Stock,
    out: Out = None,
    data_dir: DataDir = None,
    as_of: AsOf = None,
    short: Short = False,
    chosen: Annotated[
        str | None,
        typer.Option(
            "--stock", metavar="NAME", help="One stock of a file that stands for several."
        ),
    ] = None,
    word: Word = False,
    figures: Figures = False,
    style: Style = None,
) -> None:
    """Write the status report of a stock, with its tables."""
    from monitor.runtime.second import second_process
    from monitor.stockfile.read import TableStockFile, open_stock

    file = open_stock(stock, data_dir)
    if isinstance(file, TableStockFile) and file.settings.catch:
        with in_style(style, stock, data_dir):
            folder = out or default_folder(stock, as_of)
            write_assessment(stock, None, folder, data_dir, as_of, "run", Extras(word, figures))
        return
    ahead = (
        ["weasyprint"] if short else ["monitor.workflow.models", "statsmodels.api", "weasyprint"]
    )
    with in_style(style, stock, data_dir), second_process(*ahead) as second:
        with showing_progress() as progress:
            from monitor.workflow import status

            folder = default_folder(stock, as_of)
            if chosen is None:
                result = status.run(stock, data_dir=data_dir, as_of=as_of, progress=progress)
            else:
                from monitor.screening.plan import run_one

                result, name = run_one(stock, chosen, data_dir, as_of, progress)
                folder /= name
        inputs = inputs_of(stock, data_dir, result.provenance.sources)
        publish(result, second, out or folder, short, Extras(word, figures), "run", inputs)
