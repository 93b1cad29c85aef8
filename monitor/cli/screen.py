"""`monitor screen`."""

from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from monitor.cli.options import REPORTS, DataDir
from monitor.cli.output import show_list, show_moved, showing_progress
from monitor.data.errors import InputError
from monitor.data.text import counted

if TYPE_CHECKING:
    from monitor.screening.records import ChangeKind, Summary

NEW_ALARMS = 3
_SHOWN = 10
_HEADINGS: "dict[ChangeKind, str]" = {
    "method": "A change of method",
    "new_alarm": "New alarms",
    "cleared_alarm": "Cleared alarms",
    "revised": "Earlier figures revised",
    "status": "Other changes of status",
    "added": "Screened for the first time",
    "removed": "No longer screened",
}


class Synopses(StrEnum):
    flagged = "flagged"
    all = "all"
    none = "none"


def screen(
    stocks: Annotated[
        list[Path], typer.Argument(metavar="STOCK.toml...", help="Stock files, or their folders.")
    ],
    out: Annotated[
        Path, typer.Option(metavar="DIR", help="Where the outputs and the history are kept.")
    ] = REPORTS / "screening",
    data_dir: DataDir = None,
    pdf: Annotated[
        Synopses, typer.Option(help="The stocks that get a synopsis. With none, there is no PDF.")
    ] = Synopses.flagged,
    workers: Annotated[
        int | None, typer.Option(metavar="N", min=1, help="Processes.", show_default="all cores")
    ] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Compute on this Dask scheduler.")
    ] = None,
    exit_on_alarm: Annotated[
        bool, typer.Option("--exit-on-alarm", help="Exit with status 3 if there is a new alarm.")
    ] = False,
) -> None:
    """Rank many stocks by their need of a closer look, and say what changed since the last run."""
    if workers and scheduler:
        raise InputError("--workers is for this machine's cores.", "Leave it out with --scheduler.")
    with showing_progress() as progress:
        from monitor.runtime.executors import choose_workers
        from monitor.screening import run

        chosen = choose_workers(workers, scheduler)
        summary = run.screen(stocks, out, data_dir, pdf.value, chosen, progress)
    show_moved(out, summary.moved)
    show_summary(summary)
    typer.echo(f"\nScreening: {out / 'index.html'}")
    if exit_on_alarm and summary.changes("new_alarm"):
        raise typer.Exit(NEW_ALARMS)
    if summary.crashed or summary.overview.listed("failed"):
        raise typer.Exit(1 if summary.crashed else 2)


def show_summary(summary: "Summary") -> None:
    from monitor.report.text import percent
    from monitor.screening.records import LISTINGS

    overview = summary.overview
    if overview.previous_date and not overview.changes:
        typer.echo(f"\nNothing has changed since the run of {overview.previous_date}.")
    for kind, heading in _HEADINGS.items():
        changes = summary.changes(kind)
        lines = [
            f"{change.stock}: {change.detail}"
            + (f" [{LISTINGS[change.listing]}]" if change.listing != "ranked" else "")
            for change in changes[:_SHOWN]
        ]
        more = [f"and {len(changes) - _SHOWN} more, in changes.csv"] * (len(changes) > _SHOWN)
        show_list(f"{heading}:", [*lines, *more])
    show_list("Failed:", [f"{s.stock}: {s.reason}" for s in overview.listed("failed")])
    show_list("Warnings:", list(summary.warnings))

    ranked = overview.listed("ranked")
    sizes = (f"{len(overview.listed(key)):,} {words.lower()}" for key, words in LISTINGS.items())
    typer.echo(f"\n{counted(len(overview.stocks), 'stock')}: {', '.join(sizes)}.")
    low, high = overview.expected_alarms()
    alarms = sum(stock.status == "alarm" for stock in ranked)
    typer.echo(f"In alarm among the ranked: {alarms}. Chance alone gives {low:.1f} to {high:.1f}.")
    show_list(
        "Look first at:",
        [
            f"{stock.stock}: {stock.status}"
            + ("" if stock.ratio is None else f", at {percent(stock.ratio)} of its reference level")
            for stock in ranked[:_SHOWN]
            if stock.flagged
        ],
    )
