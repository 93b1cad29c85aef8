"""`monitor forecast`."""

from typing import Annotated

import typer

from monitor.cli.options import (
    AsOf,
    DataDir,
    Extras,
    Figures,
    Out,
    Stock,
    Style,
    Word,
    default_folder,
)
from monitor.cli.output import (
    in_style,
    inputs_of,
    marking_earlier,
    show_list,
    showing_progress,
    write_outputs,
)


def forecast(
    stock: Stock,
    method: Annotated[
        str | None,
        typer.Option(
            metavar="NAME",
            help="status-quo, recruitment, depletion, collie-sissenwine, biomass-dynamic, "
            "two-stage, escapement or risk; or one method, such as shot-b or rct3.",
            show_default="all that the data allow",
        ),
    ] = None,
    out: Out = None,
    data_dir: DataDir = None,
    as_of: AsOf = None,
    word: Word = False,
    figures: Figures = False,
    style: Style = None,
) -> None:
    """Forecast catch, recruitment and risk, each with its track record."""
    folder = out or default_folder(stock, as_of) / "forecast"
    with in_style(style, stock, data_dir):
        with showing_progress() as progress, marking_earlier(folder):
            from monitor.forecasts.methods import by_reason
            from monitor.report.document import render
            from monitor.report.forecast import forecast_headline, forecast_report
            from monitor.workflow.forecast import forecast

            result = forecast(stock, method, data_dir=data_dir, as_of=as_of, progress=progress)
            progress("Drawing the figures")
            rendered = render(forecast_report(result), progress)
        show_list("Not made:", [f"{names}: {why}" for names, why in by_reason(result.refused)])
        inputs = inputs_of(stock, data_dir, result.provenance.sources)
        said, warnings = forecast_headline(result.made), [w.message for w in result.survey_warnings]
        write_outputs(
            folder,
            "forecast",
            rendered,
            inputs,
            result.choices,
            result.findings,
            said,
            warnings,
            extras=Extras(word, figures),
        )
