"""`monitor simulate`."""

from pathlib import Path
from typing import Annotated

import typer

from monitor.cli.options import REPORTS, DataDir, Extras, Figures, Out, Style, Word
from monitor.cli.output import in_style, inputs_of, marking_earlier, showing_progress, write_outputs
from monitor.data.errors import InputError


def simulate(
    scenario: Annotated[Path, typer.Argument(metavar="SCENARIO.toml", help="The scenario file.")],
    out: Out = None,
    data_dir: DataDir = None,
    workers: Annotated[
        int | None,
        typer.Option(metavar="N", min=1, help="Processes.", show_default="all cores, if that pays"),
    ] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Compute on this Dask scheduler.")
    ] = None,
    word: Word = False,
    figures: Figures = False,
    style: Style = None,
) -> None:
    """Test management rules or measures on a simulated stock, before using them."""
    if workers and scheduler:
        raise InputError("--workers is for this machine's cores.", "Leave it out with --scheduler.")
    folder = out or REPORTS / scenario.stem
    stock = _stock_of(scenario)
    with in_style(style, stock, data_dir):
        with showing_progress() as progress, marking_earlier(folder):
            from monitor.report.document import render
            from monitor.report.simulation import headline, simulation_report
            from monitor.workflow.simulate import simulate

            result = simulate(
                scenario, data_dir=data_dir, workers=workers, scheduler=scheduler, progress=progress
            )
            progress("Drawing the figures")
            rendered = render(simulation_report(result), progress)
        inputs = [scenario, *inputs_of(stock or scenario, data_dir, result.provenance.sources)]
        write_outputs(
            folder,
            "simulate",
            rendered,
            inputs,
            result.choices,
            result.findings,
            headline(result),
            extras=Extras(word, figures),
        )


def _stock_of(scenario: Path) -> Path | None:
    """The stock file that a scenario starts from, whose house style it takes."""
    from monitor.stockfile.scenario import open_scenario

    settings = open_scenario(scenario, []).settings
    name = settings.stock.file or (settings.aladym.stock if settings.aladym else None)
    return scenario.parent / name if name and (scenario.parent / name).is_file() else None
