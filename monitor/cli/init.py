"""`monitor init`."""

import os
import shlex
import subprocess
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from monitor.cli.output import showing_progress
from monitor.data.errors import InputError
from monitor.data.text import counted, listed, year_runs
from monitor.runtime.bundled import bundled
from monitor.runtime.files import spare_inputs, write_files

if TYPE_CHECKING:
    from monitor.workflow.draft.drafts import Proposal
    from monitor.workflow.draft.survey import Occurrence

SPECIES_SHOWN = 15

Files = Annotated[
    list[str], typer.Argument(metavar="FILES...", help="The survey's files, folders or globs.")
]
Species = Annotated[
    list[str] | None,
    typer.Option(
        metavar="NAME",
        help="A code or name. Repeat it for a file each.",
        show_default="the one in most hauls",
    ),
]
Out = Annotated[
    Path,
    typer.Option(
        metavar="PATH",
        help="A name ending in .toml, or a folder.",
        show_default="here, named after the species",
    ),
]
Force = Annotated[bool, typer.Option("--force", help="Replace a stock file that exists.")]
ListOnly = Annotated[bool, typer.Option("--list", help="List every species, and write nothing.")]


def init(
    files: Files,
    species: Species = None,
    out: Out = Path(),
    force: Force = False,
    list_only: ListOnly = False,
) -> None:
    """Look at a survey's files, list its species, and write a stock file that is ready to run."""
    with showing_progress() as progress:
        from monitor.workflow.draft.drafts import propose

        proposal = propose(files, species or [], out, progress)
    _show_files(proposal)
    _show_mapping(proposal)
    if proposal.ready:
        _show_species(proposal, len(proposal.census) if list_only else SPECIES_SHOWN)
    if list_only:
        _end_list(proposal)
    else:
        _write(proposal, force)


def _write(proposal: "Proposal", force: bool) -> None:
    paths = [draft.path for draft in proposal.drafts]
    for path in paths:
        if os.path.lexists(path) and not force:
            remedy = "Give another --out, or replace it with --force."
            raise InputError("this file exists, so nothing was written.", remedy, path)
    files = {each.path.name: each.text.encode() for each in proposal.drafts}
    spare_inputs(paths[0].parent, files, (Path(source.path) for source in proposal.sources))
    write_files(paths[0].parent, files)
    if not proposal.ready:
        _show_what_is_left(proposal)
        raise typer.Exit(2)
    _show_drafts(proposal)


def _end_list(proposal: "Proposal") -> None:
    if proposal.fault:
        raise proposal.fault
    if not proposal.ready:
        raise InputError(
            "The species cannot be listed until some headings are explained.",
            "Run this again without --list, for a stock file that asks about them.",
        )
    _say("", "To write a stock file, run this again with --species in place of --list.")


def _say(*lines: str) -> None:
    from monitor.workflow.draft.drafts import printable

    for line in lines:
        typer.echo(printable(line))


def _command(*words: str | Path) -> str:
    line = ["monitor"]
    for word in words:
        line.append(f"./{word}" if isinstance(word, Path) and str(word)[0] == "-" else str(word))
    return subprocess.list2cmdline(line) if os.name == "nt" else shlex.join(line)


def _show_files(proposal: "Proposal") -> None:
    by_format: dict[str, list[str]] = {}
    for source in proposal.sources:
        by_format.setdefault(source.format, []).append(Path(source.path).name)
    for name, files in by_format.items():
        kind = f"{name}s" if name.endswith("table") and len(files) > 1 else name
        _say(f"Found {kind}: {listed(files, limit=5)}")
    _say(*(finding.message for finding in proposal.skipped))


def _show_mapping(proposal: "Proposal") -> None:
    from monitor.workflow.draft.drafts import mapping_lines

    if lines := mapping_lines(proposal.suggestion):
        _say("", "Your columns are read as follows. Check them, and their units:")
        _say(*(f"  {line}" for line in lines))
    if unused := [each.text for each in proposal.suggestion.questions if not each.needed]:
        _say("", "Not used until you answer under [survey.columns]:", *(f"- {q}" for q in unused))
    if notes := proposal.suggestion.notes:
        _say("", *notes)


def _show_species(proposal: "Proposal", count: int) -> None:
    census = proposal.census
    _say("", f"{proposal.hauls}, {counted(len(census), 'species', 'species')}:", "")
    rows = [("Code", "Name", "Hauls", "Years caught", "Measured", "Aged")]
    rows += [_row(each) for each in census[:count]]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        cells = zip(row, "<<><>>", widths, strict=True)
        _say("  " + "  ".join(f"{cell:{side}{width}}" for cell, side, width in cells))
    if len(census) > count:
        _say(f"  and {len(census) - count} more: --list shows them all")


def _row(found: "Occurrence") -> tuple[str, str, str, str, str, str]:
    species, runs = found.species, year_runs(found.years)
    name = species.scientific_name
    if species.common_name:
        name = f"{species.common_name} ({name})" if name else species.common_name
    first, last = runs[0][0], runs[-1][1]
    years = f"{len(found.years)} in {first}–{last}" if last > first else str(first)
    measured, aged = (
        counted(number, "year") if number else "no"
        for number in (found.measured_years, found.aged_years)
    )
    return species.code, name, found.percent, years, measured, aged


def _show_drafts(proposal: "Proposal") -> None:
    if proposal.picked:
        _say("", f"Taking {proposal.picked}.", "For another, add --species with its code or name.")
    for draft in proposal.drafts:
        _say("", f"Wrote {draft.path}, for {draft.title}. From the data:")
        _say(*(f"- {choice.label}: {choice.value}" for choice in draft.choices))
    _say("", "The reference years are yours to set there. Until you do, the report assumes some.")
    _show_next([draft.path for draft in proposal.drafts])


def _show_what_is_left(proposal: "Proposal") -> None:
    from monitor.workflow.draft.drafts import OPEN, option_lines

    paths = [draft.path for draft in proposal.drafts]
    _say("", f"Wrote {listed(map(str, paths))}, which cannot run yet.")
    if proposal.fault:
        _say(*str(proposal.fault).split("\n"))
    else:
        _say(f"Answer these at the lines marked {OPEN}:")
    for question in proposal.suggestion.questions:
        if question.needed:
            _say(f"- {question.text}", f"    {'   or   '.join(option_lines(question))}")
    if not all(draft.species for draft in proposal.drafts):
        _say(f"Name the species at the line marked {OPEN}.")
    _show_next(paths)


def _show_next(paths: Sequence[Path]) -> None:
    _say(f"Every other setting is explained in {bundled('stock_configs') / 'template.toml'}")
    _say("", "Next, look for faults in the data, and write the report:")
    _say(*(f"  {_command(command, path)}" for path in paths for command in ("check", "run")))
