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
    method: Annotated[
        str | None,
        typer.Option(
            metavar="NAME",
            help="From surveys: brem, surba, tsa, ycc or lensur. From catches: vpa, separable, "
            "laurec-shepherd, adapt, xsa or ica.",
            show_default="that of the stock file's catches",
        ),
    ] = None,
    out: Out = None,
    data_dir: DataDir = None,
    as_of: AsOf = None,
) -> None:
    """Fit one assessment model, and write its estimates and diagnostics."""
    from monitor.stock.assess import known_method

    folder = default_folder(stock, as_of) / (known_method(method) if method else "assessment")
    write_assessment(stock, method, out or folder, data_dir, as_of, "assessment")


def write_assessment(
    stock: Path,
    method: str | None,
    folder: Path,
    data_dir: Path | None,
    as_of: int | None,
    stem: str,
) -> None:
    """The report is named after the `stem`."""
    with showing_progress() as progress:
        from monitor.report.estimates import headline
        from monitor.report.model_files import render_model
        from monitor.report.model_report import pattern, warnings
        from monitor.runtime.files import spare_inputs, write_files
        from monitor.stock import assess as models

        try:
            result = models.assess(stock, method, data_dir=data_dir, as_of=as_of, progress=progress)
        except InputError:
            if (folder / "summary.csv").exists():
                typer.echo(f"The files in {folder} are from an earlier run.", err=True)
            raise
        rendered = render_model(result, stem, progress)
    base = data_dir or stock.parent
    spare_inputs(folder, rendered.files, (base / each.path for each in result.provenance.sources))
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
    report = folder / f"{stem}.{'html' if rendered.pdf_fault else 'pdf'}"
    typer.echo(f"\n{headline(result.fit)} {pattern(result)}\nReport: {report}")


def _earlier_files(folder: Path, new: Collection[str]) -> list[Path]:
    """Those that an earlier run wrote and this one does not, which must not pass for its own."""
    from monitor.report.model_files import RECORD

    try:
        written = set(json.loads((folder / RECORD).read_bytes())["files"])
        written |= {name.removesuffix("html") + "pdf" for name in written if name.endswith(".html")}
    except (OSError, ValueError, KeyError, TypeError, AttributeError):
        return []
    return sorted(p for p in folder.iterdir() if p.name in written and p.name not in new)
