"""A report made of plain sections, such as that of a forecast or a simulation, with its files."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field

import pandas as pd

from monitor.data.findings import Choice, Finding
from monitor.fitting.result import Table
from monitor.report import palette
from monitor.report.all_tables import table_files
from monitor.report.json import json_bytes, provenance_entry
from monitor.report.plots.canvas import Panel
from monitor.report.render import Rendered, with_pdf
from monitor.report.tables import Shown, shown
from monitor.report.templating import template
from monitor.runtime.progress import Progress
from monitor.stock.result import Provenance


@dataclass(frozen=True)
class Section:
    """`lead` says how to read it. `tables` are keyed by the stems of their files."""

    title: str
    lead: str = ""
    sentences: Sequence[str] = ()
    panels: Sequence[Panel] = ()
    key: Mapping[str, palette.Stroke] = field(default_factory=dict)
    tables: Mapping[str, Table] = field(default_factory=dict)

    @property
    def shown(self) -> dict[str, Shown]:
        return {name: shown(table) for name, table in self.tables.items()}


@dataclass(frozen=True)
class Paper:
    """`subject` is a word such as "forecast", which also names its report and its record.

    `year` is that in the footer, if there is one.
    """

    name: str
    subject: str
    year: int | str
    headline: str
    sections: Sequence[Section]
    choices: Sequence[Choice]
    findings: Sequence[Finding]
    provenance: Provenance
    simulated: bool = False


def render_paper(
    paper: Paper,
    tables: Mapping[str, pd.DataFrame],
    record: Mapping[str, object],
    progress: Progress,
) -> Rendered:
    """`tables` are further CSV files, and `record` begins the JSON file with its format version."""
    of_sections = {n: t.rows for section in paper.sections for n, t in section.tables.items()}
    html = template("sections.html").render(result=paper, subject=paper.subject)
    files = table_files({**tables, **of_sections}, html, paper.name, paper.simulated)
    files[f"{paper.subject}.html"] = html.encode(errors="replace")
    whole = {**record, **record_of(paper.choices, paper.findings, paper.provenance, files)}
    return with_pdf(files | {f"{paper.subject}.json": json_bytes(whole)}, paper.subject, progress)


def record_of(
    choices: Sequence[Choice],
    findings: Sequence[Finding],
    provenance: Provenance,
    files: Mapping[str, bytes],
) -> dict[str, object]:
    return {
        "assumed": [
            {"key": c.key, "label": c.label, "value": c.value} for c in choices if c.assumed
        ],
        "findings": [asdict(finding) for finding in findings],
        "files": list(files),
        "provenance": provenance_entry(provenance),
    }
