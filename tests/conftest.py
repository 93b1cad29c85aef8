from pathlib import Path

import pytest
from hypothesis import settings

SHARED = Path(__file__).resolve().parents[2] / "shared"

settings.register_profile("quick", derandomize=True, deadline=None, max_examples=50, database=None)
settings.load_profile("quick")


@pytest.fixture(scope="session")
def shared():
    """The folder of real surveys and reference figures beside the repository."""
    if not SHARED.is_dir():
        pytest.skip("the folder ../shared, with the real surveys and reference figures, is absent")
    return SHARED
