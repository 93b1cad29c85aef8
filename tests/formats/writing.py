"""Runs the commands on the samples' inputs: `python -m tests.formats.writing FOLDER`.

Pages are left blank and not printed, since they cost most of the time and are not stored formats.
"""

import shutil
import sys
from contextlib import ExitStack, chdir
from pathlib import Path
from unittest.mock import Mock, patch

SAMPLES = Path(__file__).parent / "1"
COMMANDS = {
    "run": "run stock.toml",
    "assess": "assess stock.toml --method surba",
    "forecast": "forecast forecast.toml",
    "simulate": "simulate scenario.toml --workers 1",
}
BLANK = "<html><body></body></html>"
LEFT_OUT = {
    "monitor.report.status.files.report_html": BLANK,
    "monitor.report.assessment.model_html": BLANK,
    "monitor.report.sections.template": Mock(render=Mock(return_value=BLANK)),
    "monitor.report.document.print_pdf": b"",
    "monitor.report.status.files.workbook_bytes": b"",
    "monitor.report.document.tables_workbook": b"",
    "monitor.report.status.files.geopackage_bytes": b"",
    "monitor.runtime.second.local_cores": 1,
}


def write_inputs(folder):
    from monitor.readers import plain_tables
    from monitor.runtime.files import write_files
    from monitor.simulation import Scenario, simulate_survey
    from monitor.simulation.scenario import Change

    scenario = Scenario(years=12, hauls=20, fishing=Change(2008, 4))
    write_files(folder / "data", plain_tables(simulate_survey(scenario, 1).survey))
    for path in (*SAMPLES.glob("*.toml"), SAMPLES / "years.csv"):
        shutil.copy(path, folder)


def write_results(folder):
    from monitor.cli import app

    with chdir(folder), ExitStack() as stack:
        for name, value in LEFT_OUT.items():
            stack.enter_context(patch(name, return_value=value))
        for out, line in COMMANDS.items():
            app([*line.split(), "--out", out], standalone_mode=False)


if __name__ == "__main__":
    write_results(Path(sys.argv[1]))
