"""`monitor fetch`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from monitor.cli.output import showing_progress
from monitor.data.errors import InputError
from monitor.data.text import counted, listed, year_ranges

if TYPE_CHECKING:
    from monitor.readers.ices.assessments import FetchedAssessment
    from monitor.readers.ices.datras import FetchedSurvey

_HEADINGS = {
    "new": "Downloaded",
    "revised": "Revised",
    "unchanged": "Already there",
    "empty": "Listed by DATRAS, but without data",
    "failed": "Failed",
    "not tried": "Not tried, after several failures in a row",
}


def fetch(
    survey: Annotated[
        str | None, typer.Argument(metavar="SURVEY", help="A DATRAS survey, such as NS-IBTS.")
    ] = None,
    years: Annotated[
        str | None,
        typer.Option(metavar="RANGE", help="Years, such as 1991-2020.", show_default="all"),
    ] = None,
    quarter: Annotated[
        list[int] | None,
        typer.Option(metavar="N", min=1, max=4, help="May be repeated.", show_default="all"),
    ] = None,
    assessment: Annotated[
        str | None, typer.Option(metavar="STOCK", help="An ICES stock, such as cod.27.46a7d20.")
    ] = None,
    key: Annotated[
        int | None,
        typer.Option(metavar="NUMBER", help="Which assessment.", show_default="the latest"),
    ] = None,
    data_dir: Annotated[Path, typer.Option(metavar="DIR", help="Where to write.")] = Path("data"),
    refresh: Annotated[
        bool, typer.Option("--refresh", help="Download again the cruises that are already there.")
    ] = False,
) -> None:
    """Download a DATRAS survey, an ICES assessment, or both."""
    if survey is None and assessment is None:
        raise InputError(
            "There is nothing to fetch.",
            "Name a survey or a stock, as in: monitor fetch NS-IBTS --assessment cod.27.46a7d20",
        )
    if survey is None and (years or quarter):
        raise InputError(
            "--years and --quarter choose the cruises of a survey, and no survey is named.",
            "Name one, or leave them out. To choose an earlier assessment, use --key.",
        )
    if assessment is None and key is not None:
        raise InputError("--key chooses an assessment of a stock.", "Name it with --assessment.")
    wanted = _years(years)

    from monitor.readers.ices.assessments import fetch_assessment
    from monitor.readers.ices.client import ServiceError
    from monitor.readers.ices.datras import fetch_survey

    faults, status = [], 1
    if assessment is not None:
        try:
            with showing_progress() as progress:
                table = fetch_assessment(assessment, data_dir, key, progress)
            _show_assessment(table)
        except InputError as error:
            faults.append(str(error))
            status = 1 if isinstance(error, ServiceError) else 2
            if survey is not None:
                typer.echo("No assessment was stored; the reason follows the survey.", err=True)
    try:
        if survey is not None:
            with showing_progress() as progress:
                fetched = fetch_survey(survey, data_dir, wanted, quarter or (), refresh, progress)
            _show_survey(fetched)
            faults += [f"{each.cruise}: {each.reason}" for each in fetched.outcomes if each.reason]
    except ServiceError as error:
        faults.append(str(error))
    finally:
        for fault in faults:
            typer.echo(f"\n{fault}", err=True)
    if faults:
        raise typer.Exit(status)


def _years(text: str | None) -> tuple[int, ...]:
    from monitor.data.settings import parse_years

    try:
        return () if text is None else parse_years(text)
    except ValueError as error:
        problem = f"--years: {str(error).partition('; ')[0]}."
        raise InputError(problem, "Write it as 1991-2020, or as 1991,1995-2000.") from error


def _show_assessment(fetched: "FetchedAssessment") -> None:
    listing, first = fetched.listing, fetched.rows[0]
    about = [f"key {listing.key}", listing.purpose, first["AssessmentComponent"]]
    size = [first["StockSizeDescription"] or "not described", first["StockSizeUnits"]]
    typer.echo(f"\nAssessment: {fetched.path}" + " (replaces the earlier file)" * fetched.replaced)
    typer.echo(f"- {listing.stock}, assessed in {listing.year} ({', '.join(filter(None, about))})")
    typer.echo(f"- Years: {year_ranges(int(row['Year']) for row in fetched.rows)}")
    typer.echo(f"- Stock size, in ICES's words: {', '.join(filter(None, size))}")


def _show_survey(fetched: "FetchedSurvey") -> None:
    typer.echo(f"\nSurvey: {fetched.folder}")
    for state, heading in _HEADINGS.items():
        if cruises := [each.cruise for each in fetched.outcomes if each.state == state]:
            spans = (
                f"Q{quarter} of {year_ranges(c.year for c in cruises if c.quarter == quarter)}"
                for quarter in sorted({cruise.quarter for cruise in cruises})
            )
            typer.echo(f"- {heading}: {counted(len(cruises), 'cruise')} ({listed(spans)})")
    if fetched.absent:
        typer.echo(f"- Not in DATRAS: {year_ranges(fetched.absent)}")
