"""`monitor assess`."""

import json
from collections.abc import Collection
from pathlib import Path
from typing import Annotated

import typer

from monitor.cli.options import AsOf, DataDir, Out, Stock, default_folder
from monitor.cli.terminal import show_list, show_record, showing_progress
from monitor.data.errors import InputError

EARLIER = "earlier"


def assess(
    stock: Stock,
    method: Annotated[str, typer.Option(metavar="NAME", help="brem, surba, tsa, ycc or lensur.")],
    out: Out = None,
    data_dir: DataDir = None,
    as_of: AsOf = None,
) -> None:
    """Fit one assessment model, and write its estimates and diagnostics."""
    with showing_progress() as progress:
        from monitor.report.model_files import render_model
        from monitor.report.model_report import headline, pattern, warnings
        from monitor.runtime.files import write_files
        from monitor.stock import assess as models

        folder = out or default_folder(stock, as_of) / models.known_method(method)
        try:
            result = models.assess(stock, method, data_dir=data_dir, as_of=as_of, progress=progress)
        except InputError:
            if (folder / "summary.csv").exists():
                typer.echo(f"The files in {folder} are from an earlier run.", err=True)
            raise
        rendered = render_model(result, progress)
    base = data_dir or stock.parent
    inputs = {(base / source.path).resolve() for source in result.provenance.sources}
    if clash := [name for name in rendered.files if (folder / name).resolve() in inputs]:
        problem = "a result would replace this input."
        raise InputError(problem, "Choose another --out.", folder / clash[0])
    stale = _earlier_files(folder, rendered.files)
    write_files(
        folder, {**rendered.files, **{f"{EARLIER}/{p.name}": p.read_bytes() for p in stale}}
    )
    for path in stale:
        path.unlink()

    doubts = warnings(result)
    show_record(result.choices, (each for each in result.findings if each.message not in doubts))
    show_list("Take care:", doubts)
    show_list(f"Moved to {folder / EARLIER}, since this run has none:", [p.name for p in stale])
    if rendered.pdf_fault:
        typer.echo(f"\n{rendered.pdf_fault}")
    report = folder / ("assessment.html" if rendered.pdf_fault else "assessment.pdf")
    typer.echo(f"\n{headline(result)} {pattern(result)}\nReport: {report}")


def _earlier_files(folder: Path, new: Collection[str]) -> list[Path]:
    """Those that an earlier run wrote and this one does not, which must not pass for its own."""
    from monitor.report.model_files import RECORD

    try:
        written = {*json.loads((folder / RECORD).read_bytes())["files"], "assessment.pdf"}
    except (OSError, ValueError, KeyError, TypeError):
        return []
    return sorted(p for p in folder.iterdir() if p.name in written and p.name not in new)
