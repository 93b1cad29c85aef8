"""What the commands show, and how they write their results."""

import shutil
import sys
import textwrap
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING

import typer

from monitor.cli.options import Extras
from monitor.data.errors import InputError
from monitor.data.findings import Choice, Finding, SurveyWarning
from monitor.data.text import counted
from monitor.runtime.progress import Progress

# Every command imports this module, and `monitor --help` must not wait for pandas.
if TYPE_CHECKING:
    import pandas as pd

    from monitor.data.survey import Source
    from monitor.report.writers.pdf import Rendered
    from monitor.runtime.second import Second
    from monitor.workflow.result import Result

# What the commands show: progress, what was assumed or left out, and the verdict.


@contextmanager
def showing_progress() -> Iterator[Progress]:
    """A spinner on a terminal. In a log, a line for each step, however many years it goes over."""
    if sys.stderr.isatty():
        from rich.console import Console
        from rich.text import Text

        with Console(stderr=True).status("Starting") as status:
            yield lambda step: status.update(Text(step))
        return
    shown: set[str] = set()

    def log(step: str) -> None:
        step = step.split(": ")[0]
        if step not in shown:
            shown.add(step)
            typer.echo(f"{step} ...", err=True)

    yield log


def show_record(choices: Iterable[Choice], findings: Iterable[Finding]) -> None:
    assumed = [f"{c.label}: {c.value} ({c.key})" for c in choices if c.assumed]
    show_list("Assumed, since it was not given:", assumed)
    show_list("About the data:", [finding.message for finding in findings])


def show_warnings(warnings: Iterable[SurveyWarning]) -> None:
    show_list("About the survey:", [warning.message for warning in warnings])


def show_table(table: "pd.DataFrame") -> None:
    if len(table):
        typer.echo("\n" + table.to_string(index=False, na_rep="", float_format="{:.6g}".format))


def show_list(heading: str, items: list[str]) -> None:
    if items:
        typer.echo(f"\n{heading}")
    width = shutil.get_terminal_size().columns if sys.stdout.isatty() else sys.maxsize
    for item in items:
        item = "".join(letter if letter.isprintable() else " " for letter in item)
        typer.echo(textwrap.fill(item, width, initial_indent="- ", subsequent_indent="  "))


# Writing a command's results, and saying what became of the earlier ones.


@contextmanager
def in_style(
    chosen: Path | None, stock: Path | None = None, data_dir: Path | None = None
) -> Iterator[None]:
    """Render in the house style of the file `chosen` with --style, or else in the stock file's."""
    from monitor.report.house_style import read_style
    from monitor.report.style import PLAIN, styled

    file = chosen or stock
    with styled(read_style(file, data_dir, required=bool(chosen)) if file else PLAIN):
        yield


def completed(rendered: "Rendered", extras: Extras) -> "Rendered":
    """With the files that were asked for besides."""
    if not any(extras):
        return rendered
    from monitor.report.document import with_extras

    with showing_progress() as progress:
        return with_extras(rendered, *extras, progress)


@contextmanager
def marking_earlier(folder: Path) -> Iterator[None]:
    """If the work fails, say that what the folder holds is not its result."""
    try:
        yield
    except InputError:
        if any(folder.glob("*.html")):
            typer.echo(f"The files in {folder} are from an earlier run.", err=True)
        raise


def inputs_of(stock: Path, data_dir: Path | None, sources: Iterable["Source"]) -> list[Path]:
    """A stock file, the `sources` that were read for it, and its polygon files."""
    from monitor.screening.fingerprints import polygon_files
    from monitor.stockfile.read import StockFile, open_stock

    names = [source.path for source in sources]
    with suppress(InputError):  # monitor check also has results for a faulty stock file
        if isinstance(file := open_stock(stock, data_dir), StockFile):
            names += polygon_files(file.settings)
    return [stock, *map((data_dir or stock.parent).joinpath, names)]


def save(folder: Path, command: str, files: Mapping[str, bytes], inputs: Iterable[Path]) -> None:
    """Write a command's results, never over its `inputs` or the files of its house style."""
    from monitor.report.style import house_style
    from monitor.runtime.results import write_results

    show_moved(folder, write_results(folder, command, files, [*inputs, *house_style().files]))


def show_moved(folder: Path, names: Sequence[str]) -> None:
    from monitor.runtime.results import EARLIER

    within = Counter(name.rpartition("/")[0] for name in names)
    shown = [name for name in names if "/" not in name]
    shown += [f"{counted(count, 'file')} of {inner}/" for inner, count in within.items() if inner]
    why = "since this run has none, or they may have been edited"
    show_list(f"Moved to {folder / EARLIER}, {why}:", shown)


def write_outputs(
    folder: Path,
    command: str,
    rendered: "Rendered",
    inputs: Iterable[Path],
    choices: Sequence[Choice],
    findings: Sequence[Finding],
    headline: str,
    warnings: Sequence[str] = (),
    *,
    extras: Extras,
) -> None:
    """Write the files, and end with the `headline` and the path of the report."""
    files = completed(rendered, extras).files
    save(folder, command, files, inputs)
    show_record(choices, (each for each in findings if each.action != "doubted"))
    show_list("Take care:", [*(f.message for f in findings if f.action == "doubted"), *warnings])
    if rendered.pdf_fault:
        typer.echo(f"\n{rendered.pdf_fault}")
    report = next(name for name in files if name.endswith((".pdf", ".html")))
    typer.echo(f"\n{headline}\nReport: {folder / report}")


# Finishing a stock's result, writing its files, and ending with the verdict.


def publish(
    result: "Result",
    second: "Second",
    out: Path,
    short: bool,
    extras: Extras,
    command: str,
    inputs: Iterable[Path],
) -> None:
    from monitor.report.document import render
    from monitor.report.headline import headline
    from monitor.report.status.files import status_report
    from monitor.workflow.models import with_models

    with showing_progress() as progress:
        result = result if short else with_models(result, progress, second)
        progress("Drawing the figures")
        rendered = render(status_report(result, short=short), progress, second)
    rendered = completed(rendered, extras)
    save(out, command, rendered.files, inputs)
    for part in result.all_series:
        if result.parts:
            typer.echo(f"\n{part.series}")
        shown = result if part is result.lead else part
        show_record(shown.choices, shown.findings)
        show_warnings(shown.survey_warnings)
    report = out / "report.pdf"
    if rendered.pdf_fault:
        typer.echo(f"\n{rendered.pdf_fault}")
        report = out / "report.html"
    typer.echo(f"\n{headline(result)}\nReport: {report}")
