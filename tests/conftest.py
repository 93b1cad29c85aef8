import gc
import os
from copy import copy
from dataclasses import replace
from pathlib import Path

import pytest
from hypothesis import settings

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # as the command does
gc.set_threshold(100_000)  # likewise

SHARED = Path(__file__).resolve().parents[2] / "shared"

settings.register_profile("quick", derandomize=True, deadline=None, max_examples=50, database=None)
settings.load_profile("quick")


ON_REAL_SURVEYS = (
    "workflow/test_real_surveys", "workflow/test_assess", "workflow/test_load",
    "workflow/test_catches", "workflow/test_shipped", "draft/test_drafts",
    "readers/survey/test_real_surveys", "indicators/checks/test_known_faults",
    "screening/test_recording",
)  # fmt: skip
"""These files go to one worker, and first, since together they take the longest."""


def pytest_configure():
    from monitor import readers

    readers.read_survey = reading_once(readers.read_survey)


def reading_once(read):
    """`read_survey`, but each real survey is parsed once for all tests.

    Every caller gets its own copies of the tables.
    """
    from monitor.readers import ReadSettings
    from monitor.readers.tables.files import named_files

    surveys = {}

    def read_survey(settings, base, *arguments, **keywords):
        if base != SHARED / "data":
            return read(settings, base, *arguments, **keywords)
        options = settings.model_dump_json(include=set(ReadSettings.model_fields) - {"files"})
        if (key := (options, *named_files(settings.files, base))) not in surveys:
            surveys[key] = read(settings, base, *arguments, **keywords)
        tables = ("hauls", "catches", "lengths", "specimens", "strata")
        return replace(surveys[key], **{name: copy(getattr(surveys[key], name)) for name in tables})

    return read_survey


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """A worker takes a whole file at a time, so that no file's fixtures are built twice."""

    def on_real_surveys(item):
        return item.path.with_suffix("").as_posix().endswith(ON_REAL_SURVEYS)

    items.sort(key=on_real_surveys, reverse=True)
    for item in items:
        group = "real surveys" if on_real_surveys(item) else item.nodeid.partition(".py")[0]
        item.add_marker(pytest.mark.xdist_group(group))


@pytest.fixture(scope="session")
def shared():
    """The folder of real surveys and reference figures beside the repository."""
    if not SHARED.is_dir():
        pytest.skip("the folder ../shared, with the real surveys and reference figures, is absent")
    return SHARED


@pytest.fixture(scope="session")
def pango():
    """For tests that read a PDF. Continuous integration installs Pango, so there they must run."""
    try:
        import weasyprint  # noqa: F401
    except OSError:
        if os.environ.get("CI"):
            raise
        pytest.skip("the Pango library, which lays out the PDF, is not installed")
