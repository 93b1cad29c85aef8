"""A Lowestoft index file, which lists the other files of a stock."""

import os
from collections import Counter
from dataclasses import dataclass
from pathlib import Path, PurePosixPath

from monitor.data.errors import InputError
from monitor.data.findings import Finding
from monitor.data.survey import Source
from monitor.readers.lowestoft.data import LANDED, ROLES, type_code
from monitor.readers.lowestoft.lines import Line, Text, split_text
from monitor.readers.tables.files import read_bytes

_USUAL = range(1, 9)
_OPTIONAL = (9, 10)


@dataclass(frozen=True)
class Listing:
    """The files, opened but not yet read. `data` is by role, for `read_data`."""

    data: dict[str, Text]
    tuning: tuple[Text, ...]
    source: Source
    findings: tuple[Finding, ...]


def read_listing(index: Text, folder: Path) -> Listing:
    """`folder` is that of the index file."""
    findings: list[Finding] = []
    texts = {
        place: _opened(index, line, folder, findings)
        for place, line in enumerate(index.lines[1:], 1)
        if line.text.strip("*")
    }
    data = {place: text for place, text in texts.items() if text.kind == "data"}
    codes = _codes(index, {place: type_code(text) for place, text in data.items()})
    names = ROLES | LANDED if any(code > _USUAL[-1] for code in codes.values()) else ROLES
    tuning = tuple(text for text in texts.values() if text.kind == "tuning")
    for place, text in texts.items():
        if place not in codes and text.kind != "tuning":
            if place not in _OPTIONAL and text.kind != "data":
                problem = f"{text.name} does not begin as a Lowestoft data or tuning file does."
                raise index.error(index.lines[place], problem, "Correct its first lines.")
            message = f"The file {text.name} was skipped: it is of no type that is read."
            findings.append(Finding("file_skipped", "noted", message, 1, text.name))
    by_role = {names[code]: data[place] for place, code in codes.items()}
    return Listing(by_role, tuning, index.source(len(texts)), tuple(findings))


def _codes(index: Text, types: dict[int, int]) -> dict[int, int]:
    """The true type at each place: its own if these are sound, else that of the usual order."""
    known = {place: code for place, code in types.items() if code in ROLES}
    counts = Counter(known.values())
    unknown = [place for place in types if place in _USUAL and place not in known]
    doubtful = unknown + [place for place, code in known.items() if counts[code] > 1]
    if not doubtful:
        return known
    sound = {place: code for place, code in known.items() if place not in doubtful}
    in_order = all(code == place or place not in _USUAL for place, code in sound.items())
    if in_order and len(index.lines) > _USUAL[-1] and max(doubtful) <= _OPTIONAL[-1]:
        later = {place: code for place, code in sound.items() if code not in _USUAL}
        return {place: place for place in types if place in _USUAL} | later
    line = index.lines[doubtful[-1]]
    raise index.error(
        line,
        f"what {line.text} holds is not clear: its type, {types[doubtful[-1]]}, is unknown or is "
        "another file's too, and the files are not in the usual order.",
        "Give each file its own type, on its second line.",
    )


def _opened(index: Text, line: Line, folder: Path, findings: list[Finding]) -> Text:
    """Lists are mostly written on Windows, where case is free, and often with whole paths."""
    listed = PurePosixPath(line.text.replace("\\", "/"))
    if not os.path.isfile(folder / listed):  # noqa: PTH113 (Path.is_file fails on a long name)
        beside = [path for path in folder.iterdir() if path.name.lower() == listed.name.lower()]
        if len(beside) != 1:
            raise InputError(
                f'the file "{line.text[:80]}" is not there.',
                "Put it beside the index file, or correct its name. Asterisks mark an unused line.",
                index.name,
                line.number,
            )
        listed = PurePosixPath(beside[0].name)
        message = f"{index.name} lists {line.text}, for which {listed} beside it was read."
        findings.append(Finding("file_beside", "noted", message, 1, index.place(line)))
    name = str(PurePosixPath(index.name).parent / listed)
    return split_text(read_bytes(folder / listed, name), name)
