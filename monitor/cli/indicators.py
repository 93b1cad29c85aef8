"""`monitor indicators`."""

import typer

from monitor.cli.options import REPORTS, AsOf, DataDir, Out, Stock
from monitor.cli.terminal import show_record, showing_progress
from monitor.runtime.files import write_files


def indicators(stock: Stock, out: Out = None, data_dir: DataDir = None, as_of: AsOf = None) -> None:
    """Write a stock's yearly indicators alone. One year of data is enough."""
    with showing_progress() as progress:
        from monitor.report.csv import csv_bytes
        from monitor.stock.file import read_stock_file
        from monitor.stock.pipeline import measure_file

        measured = measure_file(read_stock_file(stock, data_dir), as_of, 1, progress)
    out = out or REPORTS / (f"{stock.stem}-{as_of}" if as_of else stock.stem)
    write_files(out, {"indicators.csv": csv_bytes(measured.indicators)})
    show_record(measured.choices, measured.findings)
    typer.echo(f"\nIndicators: {out / 'indicators.csv'}")
