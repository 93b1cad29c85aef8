"""`monitor export`."""

import typer

from monitor.cli.options import AsOf, DataDir, Out, Stock, default_folder
from monitor.cli.output import inputs_of, save, show_record, showing_progress


def export(stock: Stock, out: Out = None, data_dir: DataDir = None, as_of: AsOf = None) -> None:
    """Write a stock's catches and tuning fleets as a set of Lowestoft files."""
    with showing_progress() as progress:
        from monitor.report.writers.lowestoft import lowestoft_files, not_written
        from monitor.workflow.assess import catches_of

        name, given = catches_of(stock, data_dir, as_of, progress)
    folder, files = (
        out or default_folder(stock, as_of) / "lowestoft",
        lowestoft_files(given.data, name),
    )
    save(folder, "export", files, inputs_of(stock, data_dir, given.sources))
    show_record(given.choices, [*given.findings, *not_written(given.data)])
    typer.echo(f"\nWrote {len(files)} files to {folder}.")
