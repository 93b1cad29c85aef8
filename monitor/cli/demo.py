"""`monitor demo`."""

from monitor.cli.options import REPORTS, Extras, Figures, Out, Short, Style, Word
from monitor.cli.outputs import in_style
from monitor.cli.terminal import showing_progress


def demo(
    out: Out = None,
    short: Short = False,
    word: Word = False,
    figures: Figures = False,
    style: Style = None,
) -> None:
    """Write the report of a simulated survey, with its tables and stock file to copy."""
    from monitor.runtime.second import second_process

    with in_style(style), second_process() as second:
        with showing_progress() as progress:
            from monitor.cli.publish import publish
            from monitor.stock.demo import run_demo

            result, files = run_demo(progress)
        publish(result, second, out or REPORTS / "demo", short, Extras(word, figures), files)
