"""From a file of ready-made yearly series to a result."""

from collections.abc import Iterable
from pathlib import Path

import pandas as pd

from monitor import __version__
from monitor.data.pelagic import is_pelagic
from monitor.data.settings import read_reference_years
from monitor.data.text import capital
from monitor.diagnosis.advice import AdviceSettings
from monitor.diagnosis.diagnose import diagnose
from monitor.diagnosis.settings import AnalysisSettings
from monitor.readers.series.read import read_series
from monitor.runtime.progress import Progress, silent
from monitor.stockfile.read import checked
from monitor.workflow.advice import advise_from
from monitor.workflow.reference_years import earliest_reference, given_reference
from monitor.workflow.result import Provenance, Result
from monitor.workflow.status import series_caveats

UNNAMED = (
    "Series with names of their own are analysed as given, and a rise counts as harmful just as a "
    "fall does. If they are amounts of fish, say so with --indicator density."
)
UNCHECKED = (
    "These series came ready-made, so nothing is known of their survey: a change in it would look "
    "like a change in the stock."
)


def analyse(
    series: str | Path | pd.DataFrame,
    reference_years: str | Iterable[int] | None = None,
    *,
    name: str = "",
    sheet: str | None = None,
    indicator: str = "",
    recent_years: int = 5,
    as_of: int | None = None,
    progress: Progress = silent,
) -> Result:
    """Judge the yearly series of a file or a data frame, as `run` does. Nothing is written.

    `reference_years` is a list or a text such as "1985-1994"; without it the earliest are assumed.
    `indicator` says what the series with names of their own are, such as "density". `name` is the
    stock's, `sheet` the one of a workbook to read, and `recent_years` the recent trend's window.
    `as_of` and `progress` are as for `run`. Faulty input raises `InputError`.
    """
    frame = series if isinstance(series, pd.DataFrame) else None
    path = Path("series" if isinstance(series, pd.DataFrame) else series)
    settings = checked(AnalysisSettings, {"recent_years": recent_years}, "", Path("the arguments"))
    progress("Reading the series")
    file = read_series(path, sheet, indicator, frame, as_of)
    table = file.table
    years = sorted(table["year"][table["value"].notna()].unique().tolist())
    if reference_years is None:
        reference, choice, moved = earliest_reference(years)
    else:
        reference, choice, moved = given_reference(read_reference_years(reference_years), years)
    progress("Looking for changes")
    diagnosis = diagnose(table, reference, settings)
    grave = tuple(finding.message for finding in (*file.findings, *moved) if finding.grave)
    doubts = [f.message for f in file.findings if f.action == "doubted" and not f.grave]
    if any(analysed.indicator.topic == "other" for analysed in diagnosis.indicators):
        doubts.append(UNNAMED)
    used = {"reference_years": reference, "sheet": sheet, "indicator": indicator}
    title = path.name.split(".")[0].replace("_", " ")
    return Result(
        name=name or capital(title),
        indicators=table,
        diagnosis=diagnosis,
        provenance=Provenance(
            __version__, None, used | {"analysis": settings.model_dump()}, (file.source,), as_of
        ),
        choices=(choice,),
        findings=(*moved, *file.findings),
        doubts=grave,
        pelagic=is_pelagic(name or title),
        caveats=(*grave, *doubts, *series_caveats(diagnosis), UNCHECKED),
        advice=advise_from(diagnosis, AdviceSettings(), path.parent, as_of),
    )
