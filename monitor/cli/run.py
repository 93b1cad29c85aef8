"""`monitor run`."""

from monitor.cli.options import AsOf, DataDir, Out, Short, Stock, default_folder
from monitor.cli.terminal import showing_progress


def run(
    stock: Stock,
    out: Out = None,
    data_dir: DataDir = None,
    as_of: AsOf = None,
    short: Short = False,
) -> None:
    """Write the status report of a stock, with its tables."""
    with showing_progress() as progress:
        from monitor.cli.publish import publish
        from monitor.stock import pipeline

        result = pipeline.run(stock, data_dir=data_dir, as_of=as_of, progress=progress)
    publish(result, out or default_folder(stock, as_of), short)
