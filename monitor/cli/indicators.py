"""`monitor indicators`."""

import typer

from monitor.cli.options import AsOf, DataDir, Out, Stock, default_folder
from monitor.cli.output import inputs_of, save, show_record, showing_progress


def indicators(stock: Stock, out: Out = None, data_dir: DataDir = None, as_of: AsOf = None) -> None:
    """Write a stock's yearly indicators alone. One year of data is enough."""
    with showing_progress() as progress:
        from monitor.report.writers.csv import csv_bytes
        from monitor.stockfile.read import read_stock_file
        from monitor.workflow.load import labelled, load

        measured = load(read_stock_file(stock, data_dir), as_of, progress, fewest_reference_years=1)
    out = out or default_folder(stock, as_of)
    table = labelled({name: each.indicators for name, each in measured.items()})
    sources = [source for each in measured.values() for source in each.prepared.survey.sources]
    files = {"indicators.csv": csv_bytes(table)}
    save(out, "indicators", files, inputs_of(stock, data_dir, sources))
    for name, each in measured.items():
        if len(measured) > 1:
            typer.echo(f"\n{name}")
        show_record(each.choices, each.findings)
    typer.echo(f"\nIndicators: {out / 'indicators.csv'}")
