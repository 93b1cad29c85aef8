"""Writing a set of results whose files differ from run to run."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

import typer

from monitor.cli.options import Extras
from monitor.cli.terminal import show_list, show_record, showing_progress
from monitor.data.errors import InputError
from monitor.data.findings import Choice, Finding

if TYPE_CHECKING:
    from monitor.report.render import Rendered


@contextmanager
def in_style(
    chosen: Path | None, stock: Path | None = None, data_dir: Path | None = None
) -> Iterator[None]:
    """Render in the house style of the file `chosen` with --style, or else in the stock file's."""
    from monitor.report.style import PLAIN, styled
    from monitor.report.style_file import read_style

    file = chosen or stock
    with styled(read_style(file, data_dir, required=bool(chosen)) if file else PLAIN):
        yield


def completed(rendered: "Rendered", extras: Extras) -> "Rendered":
    """With the files that were asked for besides."""
    if not any(extras):
        return rendered
    from monitor.report.extras import with_extras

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


def write_outputs(
    folder: Path,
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
    from monitor.cli.earlier import show_moved, write_anew
    from monitor.runtime.files import spare_inputs

    files, read = completed(rendered, extras).files, list(inputs)
    spare_inputs(folder, files, read)
    moved = write_anew(folder, files, read)
    show_record(choices, (each for each in findings if each.action != "doubted"))
    show_list("Take care:", [*(f.message for f in findings if f.action == "doubted"), *warnings])
    show_moved(folder, moved)
    if rendered.pdf_fault:
        typer.echo(f"\n{rendered.pdf_fault}")
    report = next(name for name in files if name.endswith((".pdf", ".html")))
    typer.echo(f"\n{headline}\nReport: {folder / report}")
