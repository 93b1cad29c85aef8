"""`monitor demo`."""

from monitor.cli.options import REPORTS, Extras, Figures, Out, Short, Style, Word
from monitor.cli.output import in_style, publish, save, showing_progress
from monitor.data.errors import InputError


def demo(
    out: Out = None,
    short: Short = False,
    word: Word = False,
    figures: Figures = False,
    style: Style = None,
) -> None:
    """Write the report of a simulated survey, with its tables and stock file to copy."""
    from monitor.runtime.results import owners
    from monitor.runtime.second import second_process

    folder = out or REPORTS / "demo"
    commands = {owner.command for owner in owners(folder).values()}
    if "demo" not in commands and (others := sorted(commands - {"check", "table", "export"})):
        problem = f"this folder holds the results of monitor {others[0]}."
        raise InputError(problem, "Choose another --out.", folder)
    with in_style(style), second_process("weasyprint") as second:
        with showing_progress() as progress:
            from monitor.workflow.status import run_demo

            result, files = run_demo(progress)
        save(folder, "demo", files, ())
        # The report is that of `monitor run demo.toml`, which may renew it.
        publish(result, second, folder, short, Extras(word, figures), "run", ())
