"""Matching the headings of a sheet to the columns of a format."""

from collections.abc import Collection, Mapping, Sequence
from difflib import get_close_matches

from monitor.data.errors import InputError
from monitor.data.findings import Finding
from monitor.data.text import counted, listed
from monitor.readers.tables.sheets import Sheet, name_key


def misspelling(sheet: Sheet, name: str, known: Collection[str], cutoff: float = 0.75) -> str:
    """The unknown heading that is most like `name`, or ""."""
    unknown = {name_key(each): each for each in sheet.header if name_key(each) not in known}
    near = get_close_matches(name_key(name), unknown, n=1, cutoff=cutoff)
    return unknown[near[0]] if near else ""


def missing_column(
    sheet: Sheet, table: str, names: Sequence[str], near: str, remedy: str
) -> InputError:
    """The error for a table that has none of `names`; `near` is a heading that may be meant."""
    found = listed(filter(None, sheet.header), limit=12)
    return InputError(
        f"this looks like {table}, but it has no column {listed(names, 'or')}.",
        (f'Is "{near}" meant? ' if near else f"Its columns are {found}. ") + remedy,
        sheet.file,
        sheet.header_line,
    )


def only_place(sheet: Sheet, places: Sequence[int], meaning: str) -> int:
    """The one column that holds something, where a sheet may offer several."""
    if len(places) > 1:
        headings = listed(f'"{sheet.header[place]}" (column {place + 1})' for place in places)
        raise InputError(
            f"{headings} each stand for {meaning}.",
            "Remove or rename all but one.",
            sheet.file,
            sheet.header_line,
        )
    return places[0]


def passed_over(sheet: Sheet, near: Mapping[str, str]) -> list[Finding]:
    """Findings for headings that were not read although they are like one of our names."""
    return [
        Finding(
            "column_not_read",
            "doubted",
            f'The column "{heading}" of {sheet.file} was not read. If it is meant to be {name}, '
            "give it that name.",
            1,
            f"{sheet.file}, line {sheet.header_line}",
        )
        for name, heading in near.items()
        if heading
    ]


def skipped_titles(sheet: Sheet) -> list[Finding]:
    lines = sheet.title_lines
    message = f"In {sheet.file}, {counted(lines, 'line')} above the table went unread."
    return [Finding("title_skipped", "noted", message, lines, sheet.file)] if lines else []
