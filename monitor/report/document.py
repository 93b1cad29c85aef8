"""The one way from a report's page and tables to its files.

A status, an assessment, a forecast and a simulation each make a `Report` of their result.
`render` turns any of them into HTML, PDF, CSV files, tables.xlsx and JSON, all in memory.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace

import pandas as pd

from monitor.data.findings import Choice, Finding
from monitor.report.writers.csv import csv_bytes
from monitor.report.writers.json import json_bytes, provenance_entry
from monitor.report.writers.pdf import Rendered, beside_pdf, print_pdf
from monitor.report.writers.tables import WORKBOOK, tables_workbook
from monitor.runtime.progress import Progress, silent
from monitor.runtime.second import ALONE, Second
from monitor.workflow.result import Provenance


@dataclass(frozen=True)
class Report:
    """`stem` names the files of the page, and `record_file` that of the `record`, for programs.

    `tables` are by the stems of their files. `attachments` make any further files, by name.
    """

    stock: str
    simulated: bool
    stem: str
    html: str
    tables: Mapping[str, pd.DataFrame]
    record_file: str
    record: Mapping[str, object]
    attachments: Mapping[str, Callable[[], bytes]] = field(default_factory=dict)


def render(report: Report, progress: Progress = silent, second: Second = ALONE) -> Rendered:
    """A `second` process prints the PDF while this one writes the rest."""
    page = report.html.encode(errors="replace")
    html = page.decode()
    printed = second.begin(print_pdf, html)
    progress("Writing the tables")
    files = {
        f"{report.stem}.html": page,
        **{f"{name}.csv": csv_bytes(rows) for name, rows in report.tables.items()},
        WORKBOOK: tables_workbook(report.tables, html, report.stock, report.simulated),
        **{name: make() for name, make in report.attachments.items()},
        report.record_file: json_bytes(report.record),
    }
    progress("Laying out the PDF")
    return beside_pdf(files, report.stem, printed())


def record_ending(
    choices: Sequence[Choice],
    findings: Sequence[Finding],
    provenance: Provenance,
    stem: str,
    tables: Iterable[str],
) -> dict[str, object]:
    """What the record of an assessment, a forecast and a simulation all end with."""
    return {
        "assumed": [
            {"key": c.key, "label": c.label, "value": c.value} for c in choices if c.assumed
        ],
        "findings": [asdict(finding) for finding in findings],
        "files": [*(f"{name}.csv" for name in tables), WORKBOOK, f"{stem}.html"],
        "provenance": provenance_entry(provenance),
    }


def with_extras(rendered: Rendered, word: bool, figures: bool, progress: Progress) -> Rendered:
    """With the files that are made from the finished page only on request."""
    files = dict(rendered.files)
    page = next(name for name in files if name.endswith(".html"))
    if word:
        progress("Writing the Word file")
        from monitor.report.writers.word.document import word_bytes

        files[page.removesuffix("html") + "docx"] = word_bytes(files[page].decode())
    if figures:
        progress("Writing the figures")
        from monitor.report.writers.figures import figure_files

        files |= figure_files(files[page].decode())
    return replace(rendered, files=files)
