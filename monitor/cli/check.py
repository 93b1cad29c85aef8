"""`monitor check`."""

from collections.abc import Sequence
from itertools import groupby
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from monitor.cli.options import DataDir, Stock
from monitor.cli.output import inputs_of, save, show_table, showing_progress
from monitor.data.errors import InputError
from monitor.data.text import counted, listed, year_ranges

if TYPE_CHECKING:
    from monitor.workflow.check.problems import Case, Problem
    from monitor.workflow.check.run import Checked

_HEADINGS = {
    "error": "ERRORS, which stop a run",
    "doubt": "DOUBTS, which do not stop a run but may make a figure wrong",
    "note": "NOTES, on what a run fills in or leaves out",
}
_SHOWN = {"error": 25, "doubt": 10, "note": 1}


def check(
    stock: Stock,
    data_dir: DataDir = None,
    explain: Annotated[
        int | None,
        typer.Option(
            metavar="YEAR", help="Follow this year's density from the rows to the figure."
        ),
    ] = None,
    all_species: Annotated[
        bool, typer.Option("--all-species", help="Doubt the records of other species too.")
    ] = False,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Write every case to problems.csv here.")
    ] = None,
    strict: Annotated[
        bool, typer.Option("--strict", help="Exit with status 2 for doubts as well as errors.")
    ] = False,
) -> None:
    """List every problem in a stock's files, with its line and remedy."""
    with showing_progress() as progress:
        from monitor.report.writers.csv import csv_bytes
        from monitor.workflow.check.problems import problem_table
        from monitor.workflow.check.run import check_stock

        checked = check_stock(stock, data_dir, all_species, progress)
    if out:
        files = {"problems.csv": csv_bytes(problem_table(checked.problems))}
        save(out, "check", files, inputs_of(stock, data_dir, checked.sources))
    if explain is not None and checked.series:
        _show_explanation(checked, explain)
    else:
        _show_problems(checked)
        if explain is not None:
            typer.echo(f"\nThe density of {explain} can be explained once the errors are mended.")
    counts = {
        level: sum(max(len(each.cases), 1) for each in checked.problems if each.level == level)
        for level in ("error", "doubt")
    }
    typer.echo(f"\n{counted(counts['error'], 'error')} and {counted(counts['doubt'], 'doubt')}.")
    if checked.of_other_species:
        typer.echo("There are also doubts about other species, which --all-species lists.")
    if out:
        typer.echo(f"Every case: {out / 'problems.csv'}")
    if counts["error"] or (strict and counts["doubt"]):
        raise typer.Exit(2)


def _show_problems(checked: "Checked") -> None:
    for source in checked.sources:
        rows = ", ".join(f"{count:,} {kind}" for kind, count in source.rows.items())
        typer.echo(f"Read {source.path}: {source.format} ({rows})")
    for level, problems in groupby(checked.problems, key=lambda each: each.level):
        typer.echo(f"\n{_HEADINGS[level]}")
        for problem in problems:
            typer.echo("\n" + "\n".join(_lines(problem)))


def _lines(problem: "Problem") -> list[str]:
    species = f"Species {listed(sorted(problem.species))}: " if problem.species else ""
    lines = [f"{species}{problem.message}"] if problem.message else []
    indent, most = "  " * len(lines), _SHOWN[problem.level]
    if any(case.detail for case in problem.cases):
        shown = problem.cases[:most]
        lines += [f"{indent}{InputError(c.detail, '', c.file or None, c.line)}" for c in shown]
        lines += _places(problem.cases[most:], f"{indent}and at ", 40)
    else:
        lines += _places(problem.cases, indent, 4 * most)
    return [*lines, f"  Remedy: {problem.remedy}"] if problem.remedy else lines


def _places(cases: Sequence["Case"], start: str, most: int) -> list[str]:
    lines = []
    for file, own in groupby(cases[:most], key=lambda case: case.file):
        numbers = [case.line or 0 for case in own]
        lines.append(f"{start}{file}, line{'s' * (len(numbers) > 1)} {year_ranges(numbers)}")
    if len(cases) > most:
        lines[-1] += f", and {len(cases) - most:,} more (--out lists them)"
    return lines


def _show_explanation(checked: "Checked", year: int) -> None:
    from monitor.workflow.check.explain import explain_density

    surveyed = {
        name: each
        for name, each in checked.series.items()
        if (each[0].computed.catch.hauls["year"] == year).any()
    }
    for name, (measured, traced) in (surveyed or checked.series).items():
        steps = list(explain_density(measured, traced, year))
        species = measured.species.scientific_name or f"species {measured.species.code}"
        typer.echo(f"\nDensity of {species} in {year}: {name}")
        for number, step in enumerate(steps, start=1):
            typer.echo(f"\n{number}. {step.heading}\n" + "\n".join(step.words))
            show_table(step.table)
