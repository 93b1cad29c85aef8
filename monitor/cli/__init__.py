"""The `monitor` command. Exit status 0 is success, 2 a fault in the input, 1 anything else."""

import gc
import io
import os
import sys
from typing import Annotated

import typer

from monitor import __version__
from monitor.cli import (
    analyse,
    assess,
    check,
    demo,
    export,
    fetch,
    forecast,
    indicators,
    init,
    run,
    screen,
    simulate,
    table,
    templates,
)
from monitor.data.errors import InputError

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False)
for command in (
    demo.demo, fetch.fetch, init.init, check.check, run.run, indicators.indicators, analyse.analyse,
    assess.assess, forecast.forecast, simulate.simulate, export.export, screen.screen,
    table.table, templates.templates,
):  # fmt: skip
    app.command()(command)


def _show_version(wanted: bool) -> None:
    if wanted:
        typer.echo(f"stock-monitor {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version.")
    ] = False,
) -> None:
    """From a trawl survey's hauls to a fish stock status report. Start with: monitor demo"""


def main() -> None:
    # The matrices are small: threads only cost time, and make the last digit vary by machine.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    os.environ.setdefault("ARROW_DEFAULT_MEMORY_POOL", "system")  # reuses what NumPy has freed
    # Loading pandas makes many lasting objects, which the collector would search again and again.
    gc.set_threshold(100_000)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # an old console cannot show every letter
            stream.reconfigure(errors="replace")
    try:
        app(prog_name="monitor")
    except InputError as error:
        typer.echo(str(error), err=True)
        sys.exit(2)
    except Exception as error:
        if os.environ.get("MONITOR_DEBUG"):
            raise
        typer.echo(
            f"monitor failed, through no known fault of your files: {error!r}\n"
            "Run it with the environment variable MONITOR_DEBUG=1, and report what it prints.",
            err=True,
        )
        sys.exit(1)
    finally:
        gc.freeze()  # nor need it search them on the way out
