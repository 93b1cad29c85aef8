import gc
import os
from pathlib import Path

import pytest
from hypothesis import settings

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # as the command does
gc.set_threshold(100_000)  # likewise

SHARED = Path(__file__).resolve().parents[2] / "shared"

settings.register_profile("quick", derandomize=True, deadline=None, max_examples=50, database=None)
settings.load_profile("quick")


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
