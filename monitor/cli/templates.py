"""`monitor templates`."""

from os.path import lexists
from pathlib import Path
from typing import Annotated

import typer

from monitor.cli.output import show_list
from monitor.data.errors import InputError, near_matches


def templates(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="The house style's folder.")],
    names: Annotated[
        list[str] | None,
        typer.Argument(help="Files or folders, such as css/house.css.", show_default="all"),
    ] = None,
) -> None:
    """Copy out the reports' templates, CSS and wording, to change them for a house style."""
    from monitor.report.house_style import default_files
    from monitor.runtime.files import write_files

    defaults = default_files()
    chosen = {} if names else defaults
    for given in names or ():
        name = given.replace("\\", "/").rstrip("/")
        found = {k: path for k, path in defaults.items() if name in (k, k.rpartition("/")[0])}
        if not found:
            near = near_matches(name, defaults, 1)
            remedy = f"Did you mean {near[0]}?" if near else "Give no name, to copy them all."
            raise InputError(f'There is no template "{given}".', remedy)
        chosen |= found
    new = {name: path.read_bytes() for name, path in chosen.items() if not lexists(folder / name)}
    write_files(folder, new)
    show_list("Left as they are, since they exist:", [name for name in chosen if name not in new])
    typer.echo(
        f"Files copied to {folder}: {len(new)}. Delete what you do not change, so that it follows "
        f"later releases.\nIn the stock file, under [report], write: templates = "
        f'"{folder.as_posix()}"'
    )
