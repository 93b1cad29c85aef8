"""Writing a set of results whose files differ from run to run."""

import json
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

import typer

from monitor.cli.terminal import show_list, show_record
from monitor.data.errors import InputError
from monitor.data.findings import Choice, Finding

if TYPE_CHECKING:
    from monitor.report.render import Rendered

EARLIER = "earlier"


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
) -> None:
    """Write the files, and end with the `headline` and the path of the report."""
    from monitor.runtime.files import spare_inputs, write_files

    files, read = rendered.files, list(inputs)
    spare_inputs(folder, files, read)
    stale = [p for p in _earlier_files(folder, files) if p.resolve() not in map(Path.resolve, read)]
    write_files(folder, {**files, **{f"{EARLIER}/{p.name}": p.read_bytes() for p in stale}})
    for path in stale:
        path.unlink()
    show_record(choices, (each for each in findings if each.action != "doubted"))
    show_list("Take care:", [*(f.message for f in findings if f.action == "doubted"), *warnings])
    show_list(f"Moved to {folder / EARLIER}, since this run has none:", [p.name for p in stale])
    if rendered.pdf_fault:
        typer.echo(f"\n{rendered.pdf_fault}")
    report = next(name for name in files if name.endswith((".pdf", ".html")))
    typer.echo(f"\n{headline}\nReport: {folder / report}")


def _earlier_files(folder: Path, new: Collection[str]) -> list[Path]:
    """Those that an earlier run wrote and this one does not, which must not pass for its own."""
    record = folder / next(name for name in new if name.endswith(".json"))
    try:
        written = set(json.loads(record.read_bytes())["files"])
        written |= {name.removesuffix("html") + "pdf" for name in written if name.endswith(".html")}
    except (OSError, ValueError, KeyError, TypeError, AttributeError):
        return []
    return sorted(p for p in folder.iterdir() if p.name in written and p.name not in new)
