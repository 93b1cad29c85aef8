"""The demonstration: a simulated survey, run from the same kind of files that users bring."""

import tempfile
from pathlib import Path

from monitor.readers import plain_tables
from monitor.runtime.bundled import bundled
from monitor.runtime.files import write_files
from monitor.runtime.progress import Progress
from monitor.simulation import DEMO, simulate_survey
from monitor.stock.pipeline import run
from monitor.stock.result import Result

SEED = 2
"""One under which the true recruitment, which is random, happens to stay level."""
STOCK_FILE = "demo.toml"


def run_demo(progress: Progress) -> tuple[Result, dict[str, bytes]]:
    """The result, and the stock file and tables that give it, by their paths."""
    progress("Simulating a survey")
    tables = plain_tables(simulate_survey(DEMO, SEED).survey)
    files = {f"demo-data/{name}": content for name, content in tables.items()}
    files[STOCK_FILE] = (bundled("stock_configs") / STOCK_FILE).read_bytes()
    with tempfile.TemporaryDirectory() as folder:
        write_files(Path(folder), files)
        return run(Path(folder, STOCK_FILE), progress=progress), files
