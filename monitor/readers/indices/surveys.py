"""Which survey each row of a table of indices belongs to, and when that survey fishes."""

import re
from pathlib import PurePosixPath

import numpy as np

from monitor.data.findings import Finding
from monitor.readers.tables.labels import Labels
from monitor.readers.tables.table import Part, Table

Period = tuple[float, float]
_FRACTION = "Give a fraction of the year, such as 0.5 for 1 July."


def survey_names(rows: Table) -> Labels:
    """Without a column, the name is the file's. Each quarter of a survey is a survey of its own."""
    given = rows.text("survey")
    named = np.isin(rows.part, rows.part[~given.blank])
    rows.refuse(named & given.blank, "survey", "", "Name the survey in every row.")
    names = given.replace(~named, Labels.merged(rows.part, [_stem(part) for part in rows.parts]))
    spelling = {name.casefold(): name for name in reversed(names.present())}
    rows.refuse(
        named & names.test(lambda name: spelling.get(name.casefold(), name) != name),
        "survey",
        "which other rows write with other capitals",
        "Write each survey's name in one way.",
    )
    quarters = rows.text("quarter").map(_quarter)
    sound = quarters.isin({"1", "2", "3", "4"})
    rows.refuse(~sound & ~quarters.blank, "quarter", "not 1, 2, 3 or 4")
    pairs = [(names.at(row), quarters.at(row)) for row in range(len(rows))]
    seen = [name for name, _ in set(pairs)]
    several = {name for name in seen if seen.count(name) > 1}
    rows.refuse(names.isin(several) & ~sound, "quarter", "", "Give it in every row of the survey.")
    return Labels.of([f"{name} Q{q}" if name in several else name for name, q in pairs])


def survey_period(rows: Table, name: str, findings: list[Finding]) -> Period | None:
    """From start and end, else from timing, else from the quarter. `rows` are of one survey."""
    times = {column: rows.numbers(column) for column in ("start", "end", "timing")}
    for column, values in times.items():
        rows.refuse((values < 0) | (values > 1), column, "not between 0 and 1", _FRACTION)
    start, end, timing = times.values()
    for column, other in (("start", end), ("end", start)):
        rows.refuse(np.isnan(times[column]) & ~np.isnan(other), column, "", _FRACTION)
    rows.refuse(end < start, "end", "before its start", _FRACTION)
    start, end = (np.where(np.isnan(each), timing, each) for each in (start, end))
    periods = np.column_stack([start, end, rows.years("year")])[~np.isnan(start)]
    if not len(periods):
        quarters = rows.text("quarter").map(_quarter).stated()
        return ((int(quarters[0]) - 1) / 4, int(quarters[0]) / 4) if quarters else None
    periods = np.unique(periods, axis=0)[:, :2]
    if (periods == periods[0]).all():
        return float(periods[0, 0]), float(periods[0, 1])
    middles = periods.mean(axis=1)
    message = (
        f"The timing of {name} runs from {middles.min():.2f} to {middles.max():.2f} of the year. "
        f"The mean, {middles.mean():.2f}, stands for all years."
    )
    findings.append(Finding("timing_varies", "doubted", message, len(periods), rows.place(0)))
    return float(periods[:, 0].mean()), float(periods[:, 1].mean())


def _quarter(text: str) -> str:
    return text.upper().removeprefix("Q")


def _stem(part: Part) -> str:
    """The name of a sheet or a member of an archive, or else of the file."""
    inner = part.file.removeprefix(part.origin).strip(" ,").removeprefix("(").removesuffix(")")
    name = inner.removeprefix("sheet ").strip('"') or PurePosixPath(part.origin).name
    return re.sub(r"(?<=.)(\.[A-Za-z]+)+$", "", name)
