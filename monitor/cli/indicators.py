"""`monitor indicators`."""

import typer

from monitor.cli.options import AsOf, DataDir, Out, Stock, default_folder
from monitor.cli.terminal import show_record, showing_progress
from monitor.runtime.files import write_files


def indicators(stock: Stock, out: Out = None, data_dir: DataDir = None, as_of: AsOf = None) -> None:
    """Write a stock's yearly indicators alone. One year of data is enough."""
    with showing_progress() as progress:
        from monitor.report.csv import csv_bytes
        from monitor.stock.file import read_stock_file
        from monitor.stock.measuring import measure_file
        from monitor.stock.parts import labelled

        measured = measure_file(read_stock_file(stock, data_dir), as_of, 1, progress)
    out = out or default_folder(stock, as_of)
    table = labelled({name: each.indicators for name, each in measured.items()})
    write_files(out, {"indicators.csv": csv_bytes(table)})
    for name, each in measured.items():
        if len(measured) > 1:
            typer.echo(f"\n{name}")
        show_record(each.choices, each.findings)
    if (out / "status.json").exists():
        typer.echo("\nThe report in this folder is from an earlier run, and was not renewed.")
    typer.echo(f"\nIndicators: {out / 'indicators.csv'}")
