"""One screening, from the stock files to the outputs."""

from collections.abc import Sequence
from contextlib import ExitStack, closing
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path

from monitor import __version__
from monitor.data.errors import InputError
from monitor.runtime.executors import Workers
from monitor.runtime.files import among_inputs
from monitor.runtime.progress import Progress
from monitor.runtime.results import ResultsFolder, results_folder
from monitor.screening import summary as summary_file
from monitor.screening.changes import find_changes
from monitor.screening.computing import Computer
from monitor.screening.dispatch import Dispatcher
from monitor.screening.history import History, Run, open_history
from monitor.screening.inputs import digest, stock_files
from monitor.screening.publishing import ALWAYS, output_files
from monitor.screening.ranking import in_order
from monitor.screening.records import Overview
from monitor.screening.summary import Summary


def screen(
    paths: Sequence[Path],
    out: Path,
    data_dir: Path | None,
    pdf: str,
    workers: Workers,
    progress: Progress,
) -> Summary:
    """A run counts in the history only once its outputs are written, so no alarm goes untold."""
    files = stock_files(paths)
    if data_dir and not data_dir.is_dir():
        raise InputError("this folder does not exist.", "Check --data-dir.", data_dir)
    with results_folder(out, "screen", wait_seconds=1) as folder, ExitStack() as stack:
        folder.claim([*ALWAYS, summary_file.FILE])  # before hours of work, and a new history
        history = stack.enter_context(open_history(out))
        dispatcher = Dispatcher(history, workers, progress)
        if fault := _printing_fault(pdf, history):
            pdf = "none"
            dispatcher.warnings.append(fault)
        computer = Computer(history, dispatcher, pdf, progress)
        with closing(workers):
            computer.update(files, data_dir)
        return _conclude(computer, folder)


def _printing_fault(pdf: str, history: History) -> str:
    if pdf == "none" or ((last := history.last_run()) and "overview.pdf" in last.files):
        return ""
    from monitor.report.pdf import missing_printer, print_pdf

    return "" if print_pdf("<title>Trial</title>") else missing_printer()


def _conclude(computer: Computer, folder: ResultsFolder) -> Summary:
    out = folder.path
    history, dispatcher, last = computer.history, computer.dispatcher, computer.history.last_run()
    records = {key: record for key in computer.keys if (record := history.record(key))}
    keys = {record.id: key for key, record in records.items()}
    if len(keys) < len(computer.keys):
        raise InputError("Two stocks have the same id.", "Rename one of their stock files.")
    stocks, now = in_order(list(records.values())), datetime.now(UTC).astimezone()
    overview = Overview(
        version=__version__,
        date=now.date().isoformat(),
        previous_date=last.finished[:10] if last else "",
        stocks=stocks,
        changes=find_changes(history, stocks, keys),
    )
    fingerprint = digest(computer.synopses, *sorted(records), *sorted(dispatcher.warnings))
    unchanged = last is not None and last.fingerprint == fingerprint and _is_intact(last, out)
    number = (last.number if last else 0) + (not unchanged)
    run = Run(number, now.isoformat(timespec="seconds"), fingerprint, {})
    summary = Summary(
        overview, number, run.finished, unchanged, dispatcher.computed, dispatcher.crashed,
        dispatcher.warnings,
    )  # fmt: skip
    told = {summary_file.FILE: summary.to_json()}
    if unchanged:
        return replace(summary, moved=folder.amend(told))
    files = output_files(history, overview, keys, run, computer.synopses, computer.progress)
    # A pattern such as *.csv also matches the last run's outputs, which the readers pass over.
    matched = among_inputs(out, files, computer.inputs)
    inputs = [out / name for name in matched if not folder.is_as_written(name)]
    moved = folder.write({**files, **told}, inputs, keep_stale=False)
    sizes = {name: (out / name).stat().st_size for name in files}
    history.finish(replace(run, files=sizes), __version__, keys, overview.changes, computer.plans)
    return replace(summary, moved=moved)


def _is_intact(run: Run, out: Path) -> bool:
    return all((out / n).is_file() and (out / n).stat().st_size == s for n, s in run.files.items())
